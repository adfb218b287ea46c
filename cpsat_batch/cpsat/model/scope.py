"""The slots and the time that a model has, and when they are enough for a proof. Slots are counted by family."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from cpsat_batch.cpsat.model.families import FamilyData, families, stays_whole
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Plan, Problem

_MOST_TRIPLES_COMPARED = 50_000
_MOST_SLOTS_SOLVED_WHOLE = 24
_MOST_SPARE_SLOTS = 10
_MOST_EMPTY_SLOTS = 25
"""Beyond full batches. The model grows with a family's slots times this."""


@dataclass(frozen=True)
class Scope:
    slots: Mapping[int, int]
    """For each ordered family, the most batches that it may have."""
    full_loads: bool = False
    """Each batch takes all the parts that it can. Only for a basic problem."""
    last_start: int = 0
    """Soft due dates let a batch start this late, and perhaps later."""
    first_out_first_served: bool = False
    """The times decide the lots. This is for an instance whose parts are alike, but whose problem isn't basic."""
    linear_products: bool = False
    """The same schedules, in a larger model whose LP finds the best lots once the times are chosen."""
    sequences: bool = False
    """Every machine gets a circuit through its slots, also where the setups among them don't need one."""
    optional: frozenset[int] = frozenset()
    """Orders of which any number of parts may be made. Only for a model with lots, and without a cost."""

    def has(self, slots: Mapping[int, int]) -> bool:
        return all(self.slots[family] >= count for family, count in slots.items())

    def holding(self, plan: Plan) -> "Scope":
        """With enough slots and time for the plan."""
        slots = Counter(self.slots) | Counter(load.item for load in plan)
        return replace(self, slots=slots, last_start=max(self.last_start, plan[-1].start if plan else 0))

    def doubled(self, most: Mapping[int, int]) -> "Scope":
        return replace(self, slots={family: max(n, min(2 * n, most[family])) for family, n in self.slots.items()})


def slots_to_fit(problem: Problem) -> dict[int, int]:
    """Where `dropping_is_harmless`, enough for a schedule, if there is any: fill an item's earliest batches first."""
    return slots_for_full_loads(problem) if problem.is_basic else slots_for_the_best(problem)


def slots_for_full_loads(problem: Problem) -> dict[int, int]:
    """On each family's smallest machine."""
    if problem.is_basic:
        return {item: -(-parts // _least_capacity(problem, item)) for item, parts in problem.parts.items()}
    return {index: math.ceil(family.most_loads()) for index, family in families(problem).items()}


def slots_for_the_best(problem: Problem) -> dict[int, int]:
    """Where `dropping_is_harmless`, enough for a best schedule."""
    slots = usual_slots(problem)
    if problem.has_steps or "per_part" in problem.rules:
        most = slots_for_any(problem)
        slots |= {index: most[index] for index, f in families(problem).items() if f.has_steps or f.has_time_per_part}
    return slots


def usual_slots(problem: Problem) -> dict[int, int]:
    """Enough for a best schedule if parts can move between a family's batches, and emptied batches can be dropped.

    Of two batches with room that serve the same due date, or the same order, the cheaper can take parts from the other
    until it is full or the other has none. So some best schedule has at most one such batch for each. Parts can't move
    like that if they make a batch longer, or if another step depends on their times.
    """
    if problem.is_basic:
        return {
            item: sum(-(-quantity // _least_capacity(problem, item)) for _, quantity in dues)
            for item, dues in problem.demand.items()
        }
    fixed = Counter(load.item for load in problem.fixed)
    return {
        index: min(family.most_lots, len(family.orders) + _most_full_batches(problem, family) + fixed[index])
        for index, family in families(problem).items()
    }


def slots_for_any(problem: Problem) -> dict[int, int]:
    """Enough for every schedule: a batch has at least one lot, is as full as it must be, and takes time."""
    slots = {}
    for index, family in families(problem).items():
        fitting, last_limit = 0, family.last_limit
        for machine, recipes in family.recipes.items():
            open_times = problem.calendars[machine].between(0, last_limit)
            setup, duration = _shortest_batch(problem, family, machine)
            saved = max(0, setup - min(recipe.first_setup for recipe in recipes.values()))
            fitting += (sum(open_times.closes) - sum(open_times.opens) + saved) // (setup + duration)
        if least_fill := min((problem.stations[machine].min_fill for machine in family.recipes), default=0):
            fitting = min(fitting, family.most_loads() // least_fill)
        slots[index] = max(1, min(family.most_lots, fitting))
    return slots


def slots_within(problem: Problem, cost: int) -> dict[int, int]:
    """Enough for every schedule of at most that cost.

    Each batch has its machine's costs. Each due date can have one batch next to it on each machine, or one on either
    side if it is soft. Further batches are ever farther off, and each makes at least one part wait or be late.
    """
    slots, spare = slots_for_any(with_deadlines_within(problem, cost)), cost - problem.processing_bound
    for index, family in families(problem).items():
        shortest = {machine: _shortest_batch(problem, family, machine) for machine in family.recipes}
        if not shortest:
            continue
        orders, stations = family.orders.values(), problem.stations
        sides = {(order.due, side) for order in orders for side in range(1 + bool(order.grace))}
        rate = min([*map(problem.weight, orders), *(order.late_cost for order in orders if order.grace)])
        lanes, spacing = len(shortest) * len(sides), rate * min(map(sum, shortest.values()))
        charge = min(stations[m].batch_cost + stations[m].running_cost * time for m, (_, time) in shortest.items())
        count = spent = 0
        while count < slots[index] and (spent := spent + charge + count // lanes * spacing) <= spare:
            count = count + 1 if charge or spacing else slots[index]
        slots[index] = max(1, count)
    return slots


def with_deadlines_within(problem: Problem, cost: int) -> Problem:
    """It keeps every schedule of at most that cost. Only steps and a makespan cost need this to shorten the horizon."""
    if not (problem.has_steps or problem.makespan_cost):
        return problem
    spare = cost - problem.processing_bound

    def limited(order: Demand) -> Demand:
        graces = [order.grace]
        if order.late_cost:
            graces.append(spare // order.late_cost)
        if problem.makespan_cost:
            graces.append(problem.makespan_floor + spare // problem.makespan_cost - order.finishing - order.due)
        return order._replace(grace=max(0, min(graces)))

    return replace(problem, orders=tuple(limited(order) if order.next < 0 else order for order in problem.orders))


def slots_with_spares(problem: Problem) -> dict[int, int]:
    """For a model that gets constraints of the caller's, which may call for more and smaller batches."""
    most, full = slots_for_any(problem), slots_for_full_loads(problem)
    packing = 1 if problem.is_basic else 2  # whole orders may leave batches half empty
    return {
        family: min(most[family], n + min(n + 2, _MOST_SPARE_SLOTS), packing * full[family] + _MOST_EMPTY_SLOTS)
        for family, n in usual_slots(problem).items()
    }


def is_small(problem: Problem, slots: Callable[[Problem], Mapping[int, int]] = slots_for_the_best) -> bool:
    """Whether one model of the whole problem is worth solving; by default for a proof."""
    orders = len(problem.demand) if problem.is_basic else sum(order.quantity > 0 for order in problem.orders)
    return orders <= _MOST_SLOTS_SOLVED_WHOLE and sum(slots(problem).values()) <= _MOST_SLOTS_SOLVED_WHOLE


def dropping_is_harmless(problem: Problem) -> bool:
    """Whether every schedule stays valid, and costs no more, when an emptied batch is left out. If in doubt, False.

    With changeovers, the setup after the missing batch may get longer or cost more, or it may run into a stop.
    The batch may also be a bridge between two families whose changeover is forbidden.
    """
    if not has_changeovers(problem):
        return True
    if len(problem.demand) ** 3 * len(problem.calendars) > _MOST_TRIPLES_COMPARED:
        return False
    for machine, (calendar, station) in enumerate(zip(problem.calendars, problem.stations, strict=True)):
        items = {item: problem.families[item] for item in problem.demand if machine in problem.recipes[item]}
        for before, dropped, after in product([None, *set(items.values())], items, items):
            into, out_of = (
                problem.change(machine, before, items[dropped]),
                problem.change(machine, items[dropped], items[after]),
            )
            if into.forbidden or out_of.forbidden:
                continue
            direct, recipe = problem.change(machine, before, items[after]), problem.recipes[dropped][machine]
            duration = recipe.duration + recipe.per_part
            room = problem.setup(machine, items[dropped], after)
            if len(calendar.opens) == 1 and not station.unstaffed.starts:
                room += problem.setup(machine, before, dropped) + duration
            saved = station.batch_cost + station.running_cost * duration + into.cost + out_of.cost
            if direct.forbidden or problem.setup(machine, before, after) > room or direct.cost > saved:
                return False
    return True


def has_lots_to_split(problem: Problem) -> bool:
    return not problem.is_basic and any(order.quantity and not stays_whole(order) for order in problem.orders)


def has_changeovers(problem: Problem) -> bool:
    shared = problem.changeovers or problem.changeover_costs or problem.forbidden
    return bool(shared or any(s.changeovers for s in problem.stations))


def _most_full_batches(problem: Problem, family: FamilyData) -> int:
    """Those without room for another least lot of one of their orders, or that `min_fill` keeps from giving any."""
    shares = [family.largest_share(o) * o.min_lot for o in family.orders.values() if not stays_whole(o)]
    if not shares:
        return 0
    least_fills = (problem.stations[machine].min_fill for machine in family.recipes)
    return family.most_loads() // min([max(1 - max(shares), Fraction(1, 2)), *filter(None, least_fills)])


def _shortest_batch(problem: Problem, family: FamilyData, machine: int) -> tuple[int, int]:
    """The least setup after another batch, and the least duration."""
    return min(problem.setup_range(machine, item)[0] for item in family.recipes[machine]), family.durations(machine)[0]


def _least_capacity(problem: Problem, item: int) -> int:
    return min((recipe.capacity for recipe in problem.recipes[item].values()), default=1)


def horizon(problem: Problem, scope: Scope, by_family: Mapping[int, FamilyData]) -> int:
    """Some best schedule within the scope has all its batches out by then.

    After the last due date, release and fixed start, a batch only gains by coming out earlier. Each can be moved to
    the next period that is open and staffed for the longest batch, where it also comes out the moment that it ends.

    With steps, a batch can't move alone. But once the calendars have ended too, all that follows a time in which
    nothing happens can move earlier together.
    """
    orders = [order for family in by_family.values() for order in family.orders.values()]
    last_limit = max((family.last_limit for family in by_family.values()), default=0)
    if not any(order.grace for order in orders):
        return last_limit
    fixed_starts = (load.start for load in problem.fixed)
    last_event = max(
        problem.horizon, problem.now, scope.last_start, *fixed_starts, *(order.release for order in orders)
    )
    if any(family.has_steps for family in by_family.values()):
        return min(last_limit, _end_of_the_calendars(problem, last_event) + _all_work(problem, scope, by_family))
    latest = last_event
    for machine in range(len(problem.calendars)):
        own = {index: family for index, family in by_family.items() if machine in family.recipes}
        length = max((_longest_batch(problem, family, machine) for family in own.values()), default=0)
        end = last_event + length
        for _ in range(sum(scope.slots[index] for index in own)):
            end = _end_of_a_free_period(problem, machine, end, length)
        latest = max(latest, end)
    return min(latest, last_limit)


def least_cost_beyond(problem: Problem, latest: int) -> int | None:
    """Of a schedule with a batch that comes out after that time; None if the hard dates allow none."""
    cut = (o for o in problem.orders if o.quantity and o.next < 0 and o.due + o.grace > latest)
    extra = min((order.late_fee + order.late_cost * (latest + 1 - order.due) for order in cut), default=None)
    longer = max(0, latest + 1 - problem.makespan_floor)
    return None if extra is None else problem.processing_bound + extra + problem.makespan_cost * longer


def without_idle_start(problem: Problem, scope: Scope, hint: Plan) -> Problem:
    """Leave out the time that no schedule needs once its batches wait for nothing, which may be decades of seconds."""
    if problem.makespan_cost:
        return problem
    first_limit = min(
        *(dues[0][0] for dues in problem.demand.values()),
        *(load.start for load in (*problem.fixed[:1], *hint[:1])),
        *(close for calendar in problem.calendars for close in calendar.closes[:1]),
        *(start for station in problem.stations for start in station.unstaffed.starts[:1]),
        *(arrival.expires for order in problem.orders for arrival in order.arrivals),
        FOREVER,
    )
    work = _all_work(problem, scope, families(problem))
    return replace(problem, calendars=tuple(c.between(first_limit - work, FOREVER) for c in problem.calendars))


def _all_work(problem: Problem, scope: Scope, by_family: Mapping[int, FamilyData]) -> int:
    """The longest that all the slots can take one after another, with their setups and finishing times."""
    total = 0
    for index, family in by_family.items():
        longest = max((_longest_batch(problem, family, machine) for machine in family.recipes), default=0)
        total += scope.slots[index] * (longest + max(order.finishing for order in family.orders.values()))
    return total


def _end_of_the_calendars(problem: Problem, not_before: int) -> int:
    """From then on, no machine opens or closes, staff are always there, and all parts under way have arrived."""
    times = [time for calendar in problem.calendars for time in (*calendar.opens[-1:], *calendar.closes[-1:])]
    times += (end for station in problem.stations for end in station.unstaffed.ends[-1:])
    times += (arrival.ready for order in problem.orders for arrival in order.arrivals)
    return max([not_before, *(time for time in times if time < FOREVER)])


def _longest_batch(problem: Problem, family: FamilyData, machine: int) -> int:
    recipes = family.recipes[machine]
    setup = max(max(recipe.first_setup, problem.setup_range(machine, item)[1]) for item, recipe in recipes.items())
    return setup + family.durations(machine)[1]


def _end_of_a_free_period(problem: Problem, machine: int, not_before: int, length: int) -> int:
    calendar, unstaffed = problem.calendars[machine], problem.stations[machine].unstaffed
    while (begin := calendar.earliest_begin(not_before, length)) is not None:
        if (period := unstaffed.clash(begin, begin + length)) is None:
            return begin + length
        not_before = unstaffed.ends[period]
    return unstaffed.out(max(calendar.closes, default=0))  # the machine closes for good
