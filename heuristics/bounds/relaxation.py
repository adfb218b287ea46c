"""Relaxations: easier problems, whose bounds and proofs of infeasibility hold for the real one. And one restriction."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from heuristics.calendar import FOREVER, Calendar
from heuristics.problem import Demand, Plan, Problem, Recipe
from heuristics.timing import deadlines

_FINEST_SHARE = 10_000
_CHARGES = frozenset({"late_cost", "late_fee", "batch_cost", "running_cost", "changeover_costs"})
_ON_ITS_OWN = {
    name: Demand._field_defaults[name] for name in ("min_lot", "previous", "next", "max_wait", "arrivals", "waiting")
}


def hard_date(order: Demand) -> int:
    """By when its batches must have come out; `FOREVER` if there is no limit."""
    return FOREVER if order.grace >= FOREVER else order.due + order.grace


def least_lot(order: Demand) -> int:
    """The fewest parts that one of its lots can have."""
    return order.quantity if order.whole else order.min_lot


def least_time(problem: Problem, order: Demand) -> int:
    """The shortest batch that holds one of its lots."""
    return min((r.duration + least_lot(order) * r.per_part for r in problem.recipes[order.item].values()), default=0)


def inflow_ready(order: Demand) -> int:
    """When the first of its parts are ready that come from no batch in the schedule; `FOREVER` if there are none."""
    return 0 if order.waiting or order.previous < 0 else order.arrivals[0].ready if order.arrivals else FOREVER


def first_starts(problem: Problem) -> list[int]:
    """By order. A later step starts no sooner than the earlier ones can pass a lot on."""
    orders, starts = problem.orders, [order.release for order in problem.orders]
    for earlier, later in (link for chain in problem.chains for link in pairwise(chain)):
        before, ready = orders[earlier], inflow_ready(orders[later])
        if before.quantity:
            ready = min(ready, starts[earlier] + least_time(problem, before) + before.finishing)
        starts[later] = max(starts[later], ready)
    return starts


def hard_dates(problem: Problem) -> list[int]:
    """By order. An earlier step must leave the time that the later ones take at their fastest."""
    orders, dates = problem.orders, list(map(hard_date, problem.orders))
    for chain in problem.chains:
        for later, earlier in pairwise(reversed(chain)):
            if dates[later] < FOREVER:
                start = dates[later] - least_time(problem, orders[later])
                dates[earlier] = min(dates[earlier], start - orders[earlier].finishing)
    return dates


def has_only_a_makespan_cost(problem: Problem) -> bool:
    if not problem.makespan_cost or problem.has_holding_costs or not _CHARGES.isdisjoint(problem.rules):
        return False
    return not any(change.cost for station in problem.stations for change in station.changeovers.values())


def open_quantities(problem: Problem) -> list[int]:
    """By order, the parts that no fixed batch holds."""
    quantities = [order.quantity for order in problem.orders]
    for load in problem.fixed:
        for index, parts in load.lots:
            quantities[index] -= parts
    return quantities


def open_calendar(problem: Problem, machine: int) -> Calendar:
    """When the machine can work on batches that aren't fixed."""
    calendar = problem.calendars[machine]
    if not problem.fixed:
        return calendar
    taken = [(load.start, problem.end(load)) for load in problem.fixed if load.machine == machine]
    return Calendar.around([(0, problem.now), *taken, *_stops(calendar)])


def open_time(calendars: Sequence[Calendar]) -> Callable[[int], int]:
    """The open time of these machines together between 0 and a moment."""
    steps = sorted(
        [(time, 1) for calendar in calendars for time in calendar.opens]
        + [(time, -1) for calendar in calendars for time in calendar.closes]
    )
    times = [time for time, _ in steps]
    running = [0, *accumulate(step for _, step in steps)]
    offsets = [0, *accumulate(time * step for time, step in steps)]

    def until(moment: int) -> int:
        passed = bisect_left(times, moment)
        return running[passed] * moment - offsets[passed]

    return until


def without_changeovers(problem: Problem) -> Problem:
    """Each item has its shortest setup, so no added batch can make room for another."""
    recipes = tuple(_with_shortest_setups(problem, item) for item in range(len(problem.recipes)))
    stations = tuple(replace(station, changeovers={}) for station in problem.stations)
    return replace(
        problem, recipes=recipes, stations=stations, changeovers={}, changeover_costs={}, forbidden=frozenset()
    )


def with_only(problem: Problem, kept: Collection[int]) -> Problem:
    """These orders with all their steps, and the fixed batches. It serves only to decide feasibility.

    An order that is left out could have helped to reach a least fill, or made a batch longer so that its parts wait
    less for their next step. In its family, those rules go.
    """
    kept = {*kept, *(index for chain in problem.chains if any(step in kept for step in chain) for index in chain)}
    orders, families, lost = list(problem.orders), problem.families, set()
    for index, open_parts in enumerate(open_quantities(problem)):
        if index not in kept:
            order = orders[index]
            orders[index] = order._replace(quantity=order.quantity - open_parts, **_ON_ITS_OWN)
            lost.update([families[order.item]] if open_parts else [])
    for index in kept:
        order = orders[index]
        if order.previous >= 0 and families[orders[order.previous].item] in lost:
            arrivals = tuple(arrival._replace(expires=FOREVER) for arrival in order.arrivals)
            orders[index] = order._replace(max_wait=FOREVER, arrivals=arrivals)
    easier = replace(without_changeovers(problem), orders=tuple(orders))
    return without_least_fills(easier) if any(families[orders[index].item] in lost for index in kept) else easier


def without_least_fills(problem: Problem) -> Problem:
    return replace(problem, stations=tuple(replace(station, min_fill=Fraction(0)) for station in problem.stations))


def pooled(problem: Problem) -> Problem:
    """A basic problem whose items are the families, and whose parts are shares of a batch that can be cut at will.

    It has the orders with a hard date, and no releases. A family runs as fast as one part of its fastest item.
    """
    dates = hard_dates(problem)
    quantities = [n if date < FOREVER else 0 for date, n in zip(dates, open_quantities(problem), strict=True)]
    members = defaultdict(set)
    for order, quantity in zip(problem.orders, quantities, strict=True):
        if quantity:
            members[problem.families[order.item]].add(order.item)
    alone = {item: _with_shortest_setups(problem, item) for items in members.values() for item in items}
    recipes: list[dict[int, Recipe]] = [{} for _ in problem.recipes]
    shares: dict[int, Fraction] = {}  # by item, what a unit of size counts in its pool
    for family, items in members.items():
        largest = {item: max(recipe.capacity for recipe in alone[item].values()) for item in items if alone[item]}
        whole_batch = min(math.lcm(*largest.values()), max([_FINEST_SHARE, *largest.values()]))
        for item, capacity in largest.items():
            shares[item] = Fraction(whole_batch, capacity)
            for machine, recipe in alone[item].items():
                room = -(-recipe.capacity * whole_batch // capacity)
                own = recipe._replace(duration=recipe.duration + recipe.per_part, capacity=room, per_part=0)
                other = recipes[family].get(machine)
                recipes[family][machine] = _most_lenient(own, other) if other else own
        for machine, recipe in recipes[family].items():
            if recipe.is_unlimited:  # parts that add nothing to the fill come on top of a full batch
                recipes[family][machine] = recipe._replace(capacity=2 * recipe.capacity, is_unlimited=False)
    orders = tuple(
        Demand(problem.families[order.item], int(n * order.size * shares.get(order.item, 0)), date)
        for order, n, date in zip(problem.orders, quantities, dates, strict=True)
        if n
    )
    calendars = tuple(less_idle_nights(problem, machine) for machine in range(len(problem.calendars)))
    return Problem(calendars, tuple(recipes), (0,) * len(recipes), orders)


def _with_shortest_setups(problem: Problem, item: int) -> dict[int, Recipe]:
    recipes = dict(problem.recipes[item])
    for machine, recipe in recipes.items():
        shortest = problem.setup_range(machine, item)[0]
        if shortest != recipe.setup or shortest < recipe.first_setup:
            recipes[machine] = recipe._replace(setup=shortest, first_setup=min(shortest, recipe.first_setup))
    return recipes


def _most_lenient(one: Recipe, other: Recipe) -> Recipe:
    capacity, is_unlimited = max(one.capacity, other.capacity), one.is_unlimited or other.is_unlimited
    return Recipe._make(map(min, one, other))._replace(capacity=capacity, is_unlimited=is_unlimited)


def less_idle_nights(problem: Problem, machine: int) -> Calendar:
    """Without staff, a machine works at most until the longest batch has ended."""
    calendar, away = open_calendar(problem, machine), problem.stations[machine].unstaffed
    if not away.starts:
        return calendar
    longest = max((own[machine].duration for own in problem.recipes if machine in own), default=0)
    longest += sum(n * r.per_part for item, n in problem.parts.items() if (r := problem.recipes[item].get(machine)))
    idle = [(start + longest, end) for start, end in zip(away.starts, away.ends, strict=True) if start + longest < end]
    return Calendar.around([*idle, *_stops(calendar)]) if idle else calendar


def _stops(calendar: Calendar) -> list[tuple[int, int]]:
    return list(zip((0, *calendar.closes), (*calendar.opens, FOREVER), strict=True))


def relaxed(problem: Problem) -> Problem:
    """Each item with its shortest setup and its fastest processing; a slower machine spends the rest as setup.

    Any schedule is valid in it with the same ends and no more flowtime, and full loads suffice in it.
    """

    def recipes(item: int) -> dict[int, Recipe]:
        fastest = problem.fastest[item]
        return {
            machine: Recipe(fastest, recipe.capacity, rest + setup, rest + min(setup, recipe.first_setup))
            for machine, recipe in problem.recipes[item].items()
            for rest, setup in [(recipe.duration - fastest, problem.setup_range(machine, item)[0])]
        }

    return replace(problem, recipes=tuple(map(recipes, range(len(problem.recipes)))), changeovers={})


def with_later_due_dates(problem: Problem, most: int) -> Problem:
    """A relaxation with about so many due dates. The early ones stay, as time is most often short there."""
    dues, half = sorted({order.due for order in problem.orders}), most // 2
    if len(dues) <= most:
        return problem
    kept = sorted({*dues[:half], *dues[:: -(len(dues) // half)]})
    return replace(problem, orders=tuple(o._replace(due=kept[bisect_left(kept, o.due)]) for o in problem.orders))


def with_same_ends(plan: Plan, source: Problem, target: Problem) -> Plan:
    shifted = (load._replace(start=load.start + source.end(load) - target.end(load)) for load in plan)
    return tuple(sorted(shifted))


def with_fewer_due_dates(problem: Problem, plan: Plan, per_batch: int) -> Problem:
    """A restriction that the plan still meets: orders are moved earlier, to about so many due dates a batch."""
    stride = max(1, sum(map(len, problem.demand.values())) // (per_batch * len(plan)))
    kept = {item: {due for due, _ in dues[::stride]} for item, dues in problem.demand.items()}
    for load, due in zip(plan, deadlines(problem, plan), strict=True):
        kept[load.item].add(due)
    dates = {item: sorted(dues) for item, dues in kept.items()}
    orders = tuple(
        Demand(item, quantity, dates[item][bisect_right(dates[item], due) - 1])
        for item, dues in problem.demand.items()
        for due, quantity in dues
    )
    return replace(problem, orders=orders)
