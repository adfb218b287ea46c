"""What a batch may hold. A basic problem has no lots, and needs none of these."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr

from cpsat_batch.cpsat.model.deliveries import counted_lots
from cpsat_batch.cpsat.model.families import FamilyData, stays_whole
from cpsat_batch.cpsat.model.variables import BatchVars, Variables

_FINEST_FILL = 2**44
"""Where the items' capacities have no smaller common multiple, a part's share is rounded down to this."""


class _FillLimits(NamedTuple):
    """A machine's capacity for one family, in whole units."""

    takes: tuple[int, ...]
    """For one part of each order."""
    least: int
    most: int


def lots_make_up_batches_and_orders(v: Variables) -> None:
    for family, batches in _with_lots(v):
        for batch in batches:
            v.pause()
            v.model.add(batch.size == LinearExpr.sum([lot.parts for lot in batch.lots.values()]))
            v.model.add_bool_and([~lot.present for lot in batch.lots.values()]).only_enforce_if(~batch.present)
        for index, order in family.orders.items():
            if index in v.scope.optional:
                v.model.add(LinearExpr.sum([batch.lots[index].parts for batch in batches]) <= order.quantity)
            elif stays_whole(order):
                v.model.add_exactly_one(batch.lots[index].present for batch in batches)
            else:
                v.model.add(LinearExpr.sum([batch.lots[index].parts for batch in batches]) == order.quantity)


def items_keep_to_their_machines(v: Variables) -> None:
    for family, batches in _with_lots(v):
        for batch in batches:
            for slot in batch.slots:
                allowed = family.recipes[slot.machine]
                if banned := [~holds for item, holds in batch.holds.items() if item not in allowed]:
                    v.model.add_bool_and(banned).only_enforce_if(slot.present)


def the_fill_keeps_its_limits(v: Variables) -> None:
    """A batch fills its machine to at least `min_fill`, and to at most 100%."""
    for family, batches in _with_lots(v):
        limits = [_fill_limits(v, family, machine) for machine in family.recipes]
        for batch in batches:
            v.pause()
            parts, choices = [lot.parts for lot in batch.lots.values()], [slot.present for slot in batch.slots]
            if len({limit.takes for limit in limits}) == 1:  # without a condition, which makes for a better LP
                taken = LinearExpr.weighted_sum(parts, limits[0].takes)
                v.model.add(taken <= LinearExpr.weighted_sum(choices, [limit.most for limit in limits]))
                if any(limit.least for limit in limits):
                    v.model.add(taken >= LinearExpr.weighted_sum(choices, [limit.least for limit in limits]))
                continue
            for chosen, (takes, least, most) in zip(choices, limits, strict=True):
                taken = LinearExpr.weighted_sum(parts, takes)
                v.model.add_linear_constraint(taken, least, most).only_enforce_if(chosen)


def further_limits_are_kept(v: Variables) -> None:
    for family, batches in _with_lots(v):
        users = {index: order for index, order in family.orders.items() if order.uses}
        for place, machine in enumerate(family.recipes):
            for limit, total in enumerate(v.problem.stations[machine].limits):
                if sum(order.quantity * order.uses[limit] for order in users.values()) <= total:
                    continue
                uses = [min(order.uses[limit], total + 1) for order in users.values()]
                for batch in batches:
                    used = LinearExpr.weighted_sum([batch.lots[index].parts for index in users], uses)
                    v.model.add(used <= total).only_enforce_if(batch.slots[place].present)


def a_batch_takes_its_longest_processing_time(v: Variables) -> None:
    for _, batches in _with_lots(v):
        for batch in batches:
            for slot in batch.slots:
                v.model.add(batch.end == batch.start + slot.duration).only_enforce_if(slot.present)


def no_item_stays_in_too_long(v: Variables) -> None:
    for family, batches in _with_lots(v):
        longest = max((family.durations(machine)[1] for machine in family.recipes), default=0)
        for batch in batches:
            for item, holds in batch.holds.items():
                if (limit := v.problem.max_durations[item]) < longest:
                    v.model.add(batch.end - batch.start <= limit).only_enforce_if(holds)


def what_comes_out_first_serves_what_is_due_first(v: Variables) -> None:
    """Only if the scope asks for it. It excludes no schedule, and it makes the lots equal to the checker's."""
    for family, batches in _with_lots(v) if v.scope.first_out_first_served else ():
        for order in family.orders:
            for batch, parts in zip(batches, counted_lots(v, order), strict=True):
                v.model.add(batch.lots[order].parts == parts)


def _with_lots(v: Variables) -> Iterator[tuple[FamilyData, list[BatchVars]]]:
    return ((v.families[family], batches) for family, batches in v.batches.items() if not v.problem.is_basic)


def _fill_limits(v: Variables, family: FamilyData, machine: int) -> _FillLimits:
    recipes = {item: recipe for item, recipe in family.recipes[machine].items() if not recipe.is_unlimited}
    capacities = [recipe.capacity for recipe in recipes.values()]
    common = math.lcm(*capacities)
    whole = min(common, max([_FINEST_FILL, *capacities]))
    takes = tuple(
        min(whole + 1, order.size * whole // recipes[order.item].capacity) if order.item in recipes else 0
        for order in family.orders.values()
    )
    lost_in_rounding = 0 if whole == common else family.capacities[machine]
    return _FillLimits(takes, max(0, math.ceil(v.problem.stations[machine].min_fill * whole) - lost_in_rounding), whole)
