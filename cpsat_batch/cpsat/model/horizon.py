"""The time that a model spans. Hard dates limit it at one end; the rest needs an argument."""

from collections.abc import Mapping
from dataclasses import replace

from cpsat_batch.cpsat.model.families import Family, families
from cpsat_batch.cpsat.model.scope import Scope
from heuristics.calendar import FOREVER
from heuristics.problem import Plan, Problem


def horizon(problem: Problem, scope: Scope, by_family: Mapping[int, Family]) -> int:
    """Some best schedule within the scope has all its batches out by then.

    After the last due date, release and fixed start, a batch only gains by coming out earlier. Each can be moved to
    the next stretch that is open and staffed for the longest batch, where it also comes out the moment that it ends.
    """
    orders = [order for family in by_family.values() for order in family.orders.values()]
    last_limit = max((family.last_limit for family in by_family.values()), default=0)
    if not any(order.grace for order in orders):
        return last_limit
    fixed_starts = (load.start for load in problem.fixed)
    calm = max(problem.horizon, problem.now, scope.last_start, *fixed_starts, *(order.release for order in orders))
    latest = calm
    for machine in range(len(problem.calendars)):
        own = {index: family for index, family in by_family.items() if machine in family.recipes}
        length = max((_longest_batch(problem, family, machine) for family in own.values()), default=0)
        end = calm + length
        for _ in range(sum(scope.slots[index] for index in own)):
            end = _end_of_a_clear_stretch(problem, machine, end, length)
        latest = max(latest, end)
    return min(latest, last_limit)


def least_cost_beyond(problem: Problem, latest: int) -> int | None:
    """Of a schedule with a batch that comes out after that time; None if the hard dates allow none."""
    cut = (order for order in problem.orders if order.quantity and order.due + order.grace > latest)
    extra = min((order.late_fee + order.late_cost * (latest + 1 - order.due) for order in cut), default=None)
    return None if extra is None else problem.processing_bound + extra


def without_idle_start(problem: Problem, scope: Scope, hint: Plan) -> Problem:
    """Leave out the time that no schedule needs once its batches wait for nothing, which may be decades of seconds."""
    first_limit = min(
        *(dues[0][0] for dues in problem.demand.values()),
        *(load.start for load in (*problem.fixed[:1], *hint[:1])),
        *(close for calendar in problem.calendars for close in calendar.closes[:1]),
        *(start for station in problem.stations for start in station.unstaffed.starts[:1]),
        FOREVER,
    )
    work = sum(
        scope.slots[index] * max((_longest_batch(problem, family, machine) for machine in family.recipes), default=0)
        for index, family in families(problem).items()
    )
    return replace(problem, calendars=tuple(c.between(first_limit - work, FOREVER) for c in problem.calendars))


def _longest_batch(problem: Problem, family: Family, machine: int) -> int:
    recipes = family.recipes[machine]
    setup = max(max(recipe.first_setup, problem.setup_range(machine, item)[1]) for item, recipe in recipes.items())
    return setup + max(recipe.duration for recipe in recipes.values())


def _end_of_a_clear_stretch(problem: Problem, machine: int, not_before: int, length: int) -> int:
    calendar, unstaffed = problem.calendars[machine], problem.stations[machine].unstaffed
    while (begin := calendar.earliest_begin(not_before, length)) is not None:
        if (period := unstaffed.clash(begin, begin + length)) is None:
            return begin + length
        not_before = unstaffed.ends[period]
    return unstaffed.out(max(calendar.closes, default=0))  # the machine closes for good
