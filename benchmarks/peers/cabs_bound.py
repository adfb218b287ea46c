"""The state model's dual bound. It adds up three kinds of waiting, of which none counts in another."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

import didppy as dp  # type: ignore[import-untyped, unused-ignore]

from benchmarks.peers.cabs_item import ItemState
from benchmarks.peers.reversed_time import ReversedProblem
from heuristics.problem import Problem


class _Fluid(NamedTuple):
    """An item as if each part took its share of a full batch on the best machine, and could be interrupted."""

    item: int
    weight: float
    time_per_part: float
    capacity: int


def waiting_bound(
    model: Any,
    problem: Problem,
    shop: ReversedProblem,
    items: Mapping[int, ItemState],
    free: Sequence[Any],
    amount: Any,
) -> Any:
    """What released parts have waited so far, their wait for each other, and that of each later date's parts."""
    now = model.add_element_state_fun(reduce(dp.min, free) + 0)
    dates = sorted({time for releases in shop.releases.values() for time, _ in releases})
    passed = model.add_element_table([bisect_right(dates, time) for time in range(shop.horizon + 2)])
    date = model.add_element_state_fun(passed[now])
    waited, queues = [], {}
    for item, state in items.items():
        times = [time for time, _ in shop.releases[item]]
        released = model.add_element_table([0, *(bisect_right(times, time) for time in dates)])[date]
        queues[item] = model.add_float_state_fun(dp.max(state.before[released] - state.served, 0.0))
        release_sum = dp.max(state.sum_before[released] - state.release_sum(state.open_order, state.served), 0.0)
        waited.append(float(problem.weights[item]) * (queues[item] * amount[now] - release_sum))
    later = model.add_float_table(_later_dates(problem, shop, dates))[date]
    return sum(waited) + _queueing(model, problem, shop, queues) + later


def _queueing(model: Any, problem: Problem, shop: ReversedProblem, queues: Mapping[int, Any]) -> Any:
    """Smith's rule on one machine that is as fast as all together, less half a batch for each part."""
    fluids = [
        _Fluid(
            item,
            float(problem.weights[item]),
            min((recipe.duration + recipe.setup) / recipe.capacity for recipe in recipes.values()),
            max(recipe.capacity for recipe in recipes.values()),
        )
        for item, recipes in shop.recipes.items()
        if problem.weights[item]
    ]
    ahead, total = dp.FloatExpr(0.0), dp.FloatExpr(0.0)
    for item, weight, time_per_part, capacity in sorted(fluids, key=lambda fluid: fluid.time_per_part / fluid.weight):
        work = queues[item] * (time_per_part / len(shop.calendars))
        total += weight * queues[item] * (ahead + work / 2 - capacity * time_per_part / 2)
        ahead = model.add_float_state_fun(ahead + work)
    # Costs are whole, so a rounding error here can't cut off a better schedule.
    return dp.max(total, 0.0)


def _later_dates(problem: Problem, shop: ReversedProblem, dates: Sequence[int]) -> list[float]:
    """By dates passed. On one machine, a date's orders alone wait least in full batches by Smith's rule.

    The bound of Eastman, Even and Isaacs carries that over to several machines.
    """
    batches: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for item, releases in shop.releases.items():
        recipes, weight = shop.recipes[item].values(), problem.weights[item]
        length = min(recipe.duration + recipe.setup for recipe in recipes)
        capacity = max(recipe.capacity for recipe in recipes)
        for time, parts in releases if weight else ():
            full, rest = divmod(parts, capacity)
            batches[time] += [(length, weight * size) for size in [capacity] * full + [rest] * (rest > 0)]
    costs, machines = [], len(shop.calendars)
    for date in dates:
        start, cost = 0, 0.0
        for length, weight in sorted(batches[date], key=lambda batch: batch[0] / batch[1]):
            cost += weight * (start - length * (machines - 1) / 2) / machines
            start += length
        costs.append(max(0.0, cost))
    return list(accumulate(reversed(costs), initial=0.0))[::-1]
