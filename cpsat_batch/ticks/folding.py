"""Rules that can be said as quantities, dates and stops. With those folded away, more instances are plain."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from heuristics.bounds.relaxation import hard_date
from heuristics.calendar import FOREVER
from heuristics.problem import Arrival, Demand, Plan, Problem, Recipe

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
    for fold in _without_the_past, _with_first_changeovers, _with_ordered_families, _with_load_rules, _with_item_terms:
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
    _add_arrivals(problem, begun, orders)
    return replace(
        problem,
        calendars=tuple(calendar.between(at, FOREVER) for calendar, at in zip(problem.calendars, free, strict=True)),
        orders=tuple(order._replace(release=0) if order.release <= problem.now else order for order in orders),
        stations=tuple(stations),
        fixed=pending,
        late_ends={},
        now=problem.now if pending else 0,
        makespan_floor=problem.makespan(begun) if problem.makespan_cost else 0,
    )


def _add_arrivals(problem: Problem, begun: Plan, orders: list[Demand]) -> None:
    """What the batches that have begun leave between two steps."""
    lots = defaultdict(list)
    for load in begun if problem.has_steps else ():
        for index, parts in load.lots:
            lots[index].append((load, parts))
    for index, order in enumerate(orders if lots else ()):
        if order.previous < 0:
            continue
        queue, waiting = sorted((problem.out(load), parts) for load, parts in lots[order.previous]), order.waiting
        for load, needed in lots[index]:
            while needed and queue and (queue[0][0] <= load.start or needed > waiting):
                out, parts = queue.pop(0)
                queue[:0] = [(out, parts - needed)] * (parts > needed)
                needed = max(0, needed - parts)
            waiting = max(0, waiting - needed)
        finishing, wait = orders[order.previous].finishing, order.max_wait
        arrivals = (
            Arrival(out + finishing, out + wait if problem.now <= out + wait and wait < FOREVER else FOREVER, parts)
            for out, parts in queue
        )
        orders[index] = order._replace(arrivals=tuple(arrivals), waiting=waiting)


def _with_load_rules(problem: Problem) -> Problem:
    """A least lot may mean a whole order. A capacity that holds a whole family is as good as none."""
    orders, recipes = problem.orders, problem.recipes
    if any(order.min_lot > 1 for order in orders):
        orders = tuple(_with_simplest_lots(order, may_be_whole=not problem.fixed) for order in orders)
    if any(recipe.is_unlimited for own in recipes for recipe in own.values()):
        ordered = ((problem.families[item], recipes[item]) for item in problem.demand)
        limited = {(family, m) for family, own in ordered for m, recipe in own.items() if not recipe.is_unlimited}
        recipes = tuple(
            {
                m: r if (family, m) in limited or problem.stations[m].min_fill else r._replace(is_unlimited=False)
                for m, r in own.items()
            }
            for family, own in zip(problem.families, recipes, strict=True)
        )
    return (
        problem
        if orders is problem.orders and recipes is problem.recipes
        else replace(problem, orders=orders, recipes=recipes)
    )


def _with_simplest_lots(order: Demand, *, may_be_whole: bool) -> Demand:
    least = max(1, min(order.min_lot, order.quantity))
    if order.whole or (may_be_whole and least > 1 and order.quantity < 2 * least):
        return order._replace(whole=True, min_lot=1)
    return order._replace(min_lot=least)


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
        forbidden=frozenset((named(previous), named(family)) for previous, family in problem.forbidden),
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
        usable = {
            m: r for m, r in recipes[item].items() if r.capacity >= smallest and r.duration + r.per_part <= longest
        }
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
