"""Optima of tiny instances with whole times, from the rules alone: every load of every machine at every moment.

It shares no code with the checker or the solvers.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from cpsat_batch import Schedule
from tests.brute_force import all_machines, each_machine
from tests.brute_force.rules import Shop, after_stock, first_given, is_plain, is_soft


class Best(NamedTuple):
    cost: int | Fraction
    schedule: Schedule


def best(instance, anchoring="free", limits=None, *, search=None, is_priced=True):
    """A best schedule, or None if there is none. `limits` replaces the orders' hard dates."""
    shop = Shop(instance, anchoring, limits or hard_dates(instance), is_priced)
    are_linked = shop.makespan_cost or any(task.step for task in shop.tasks)
    if not (found := (search or (all_machines if are_linked else each_machine)).cheapest(shop)):
        return None
    cost = Fraction(found[0], shop.scale)
    return Best(cost if cost % 1 else int(cost), Schedule([shop.batch(*batch) for batch in found[1]]))


def any_schedule(instance, anchoring="free", limits=None):
    """Quicker than `best`. None if there is none."""
    found = best(instance, anchoring, limits, is_priced=False)
    return found and found.schedule


def least_cost(instance, anchoring="free", lateness=0):
    """The optimum, or None if the instance doesn't fit. `lateness` extends every hard date."""
    found = best(instance, anchoring, [limit + lateness for limit in hard_dates(instance)])
    return found and found.cost


def least_lateness(instance, anchoring="free"):
    """Past the hard dates. None if no lateness makes the instance fit."""

    def fits(lateness):
        return any_schedule(instance, anchoring, [limit + lateness for limit in hard_dates(instance)]) is not None

    if fits(0):
        return 0
    low, high = 0, 4
    while not fits(high):
        if high == 16 and not fits(math.inf):
            return None
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


def least_late(instance, anchoring="free"):
    """(largest lateness, orders that miss a hard date, cost), each the least given those before it."""
    if (lateness := least_lateness(instance, anchoring)) is None:
        return None
    orders, dates = instance.orders, hard_dates(instance)
    places, wanted = range(len(orders)), after_stock(instance)

    def limits(late):
        own = [date + lateness * (index in late) for index, date in enumerate(dates)]
        if not is_plain(instance):
            return own
        # Parts out first go to the order due first, so those before an order that is on time are done by then.
        queue = [(order.item, order.due, index) for index, order in enumerate(orders)]
        return [min(own[b[2]] for b in queue if a == b or (a[0] == b[0] and a < b and wanted[b[2]])) for a in queue]

    for count in range(len(orders) + 1):
        choices = ((late, limits(late)) for late in itertools.combinations(places, count))
        found = [best(instance, anchoring, own) for late, own in choices if all(own[i] > dates[i] for i in late)]
        if any(found):
            return lateness, count, min(option.cost for option in found if option)
    raise AssertionError("it fits with every order late")


def hard_dates(instance):
    return [first_given(order.deadline if is_soft(order) else order.due, math.inf) for order in instance.orders]
