"""Rules that can be said as quantities, dates and stops. With those folded away, more instances are plain."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from heuristics.bounds.relaxation import hard_date
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Plan, Problem, Recipe

T = TypeVar("T")


def begun_batches(problem: Problem) -> Plan:
    return tuple(load for load in problem.fixed if load.start <= problem.now)


def missed_dates(problem: Problem) -> dict[int, int]:
    missed: dict[int, int] = {}
    for load in begun_batches(problem):
        out = problem.out(load)
        for index, _ in load.lots:
            if (overrun := out - hard_date(problem.orders[index])) > missed.get(index, 0):
                missed[index] = overrun
    return missed


def folded(problem: Problem) -> Problem:
    """The same schedules, less the batches that have begun, at the same cost, less theirs."""
    for fold in _without_the_past, _with_first_changeovers, _with_ordered_families, _with_item_terms:
        problem = fold(problem)
    return problem


def _without_the_past(problem: Problem) -> Problem:
    if not problem.fixed and not problem.now:
        return problem
    orders, stations, begun = list(problem.orders), list(problem.stations), begun_batches(problem)
    pending = problem.fixed[len(begun) :]
    free = [0 if pending else problem.now] * len(stations)
    for load in begun:
        end, station = problem.late_ends.get(load, problem.end(load)), stations[load.machine]
        free[load.machine] = max(free[load.machine], end)
        stations[load.machine] = replace(station, initial=load.item)
        for index, parts in load.lots:
            order = orders[index]
            fee_is_paid = station.unstaffed.out(end) > order.due
            orders[index] = order._replace(
                quantity=order.quantity - parts, late_fee=0 if fee_is_paid else order.late_fee
            )
    return replace(
        problem,
        calendars=tuple(calendar.between(at, FOREVER) for calendar, at in zip(problem.calendars, free, strict=True)),
        orders=tuple(order._replace(release=0) if order.release <= problem.now else order for order in orders),
        stations=tuple(stations),
        fixed=pending,
        late_ends={},
        now=problem.now if pending else 0,
    )


def _with_first_changeovers(problem: Problem) -> Problem:
    initial = [station.initial for station in problem.stations]
    if all(family is None for family in initial):
        return problem
    recipes = tuple(
        {m: recipe._replace(first_setup=problem.setup(m, initial[m], item)) for m, recipe in by_machine.items()}
        for item, by_machine in enumerate(problem.recipes)
    )
    return replace(problem, recipes=recipes)


def _with_ordered_families(problem: Problem) -> Problem:
    """Name each family after an item that is still to be made, so that one with a single such item is that item."""
    names: dict[int, int] = {}
    for item in sorted({order.item for order in problem.orders if order.quantity}):
        names.setdefault(problem.families[item], item)
    if all(family == item for family, item in names.items()):
        return problem

    def named(family: int) -> int:
        return names.get(family, family)

    def renamed(by_pair: Mapping[tuple[int, int], T]) -> dict[tuple[int, int], T]:
        return {(named(previous), named(family)): value for (previous, family), value in by_pair.items()}

    return replace(
        problem,
        families=tuple(map(named, problem.families)),
        changeovers=renamed(problem.changeovers),
        changeover_costs=renamed(problem.changeover_costs),
        stations=tuple(
            replace(s, initial=None if s.initial is None else named(s.initial), changeovers=renamed(s.changeovers))
            for s in problem.stations
        ),
        fixed=tuple(load._replace(item=named(load.item)) for load in problem.fixed),
    )


def _with_item_terms(problem: Problem) -> Problem:
    """A weight or a size that all of an item's orders share is the item's. Machines that can't take it are dropped."""
    weights, recipes = list(problem.weights), list(problem.recipes)
    own_weights, own_sizes = defaultdict(set), defaultdict(set)
    for order in problem.orders:
        if order.quantity:
            own_weights[order.item].add(problem.weight(order))
            own_sizes[order.item].add(order.size)
    members = Counter(problem.families[item] for item in own_sizes)
    counted_in_parts = set()
    for item, sizes in own_sizes.items():
        smallest, longest = min(sizes), problem.max_durations[item]
        usable = {m: r for m, r in recipes[item].items() if r.capacity >= smallest and r.duration <= longest}
        is_alone = len(sizes) == members[problem.families[item]] == 1
        if is_alone and smallest > 1 and not any(problem.stations[machine].min_fill for machine in usable):
            usable = {machine: _in_parts(recipe, smallest) for machine, recipe in usable.items()}
            counted_in_parts.add(item)
        recipes[item] = usable
        if len(own_weights[item]) == 1:
            weights[item] = min(own_weights[item])

    def simplest(order: Demand) -> Demand:
        if order[3:] == _PLAIN_TERMS:
            return order
        return order._replace(
            release=max(order.release, 0),
            size=1 if order.item in counted_in_parts else order.size,
            weight=None if order.weight == weights[order.item] else order.weight,
            whole=order.whole and order.quantity > 1,
        )

    return replace(problem, recipes=tuple(recipes), weights=tuple(weights), orders=tuple(map(simplest, problem.orders)))


def _in_parts(recipe: Recipe, size: int) -> Recipe:
    return recipe._replace(capacity=recipe.capacity // size)


_PLAIN_TERMS = Demand(0, 0, 0)[3:]
