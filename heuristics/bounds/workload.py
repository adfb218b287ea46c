"""Work needed against time available: quick proofs that a book doesn't fit."""

from bisect import bisect_left
from collections.abc import Callable
from itertools import accumulate, groupby
from typing import NamedTuple

from heuristics.calendar import FOREVER, Calendar
from heuristics.problem import Problem


class Workload(NamedTuple):
    """The least that the orders due by a date need, and the machine time before it."""

    due: int
    batches: int
    needed: int
    available: int


def workload_decides(problem: Problem) -> bool:
    """Whether a book fits whenever no due date needs more time than is available."""
    return (
        problem.calendars == (Calendar(),)
        and not problem.changeovers
        and all(problem.recipes[item][0].first_setup == problem.recipes[item][0].setup for item in problem.demand)
    )


def workloads(problem: Problem) -> list[Workload]:
    """One entry a due date. Each item counts with its largest capacity and its shortest setup and batch."""
    capacity, length = {}, {}
    first_saves = [0] * len(problem.calendars)
    for item in problem.demand:
        recipes = problem.recipes[item]
        shortest = {machine: problem.setup_range(machine, item)[0] for machine in recipes}
        capacity[item] = max(recipe.capacity for recipe in recipes.values())
        length[item] = min(recipe.duration + shortest[machine] for machine, recipe in recipes.items())
        for machine, recipe in recipes.items():
            first_saves[machine] = max(first_saves[machine], shortest[machine] - recipe.first_setup)

    available = _open_time(problem)
    room = dict.fromkeys(problem.demand, 0)  # left in the item's last batch
    batches = work = 0
    entries = []
    orders = sorted((due, item, quantity) for item, dues in problem.demand.items() for due, quantity in dues)
    for due, same_day in groupby(orders, key=lambda order: order[0]):
        for _, item, quantity in same_day:
            more = -((room[item] - quantity) // capacity[item])
            room[item] += more * capacity[item] - quantity
            batches += more
            work += more * length[item]
        entries.append(Workload(due, batches, max(0, work - sum(first_saves)), available(due)))
    return entries


def earliest_ends(problem: Problem) -> dict[int, int]:
    """For each ordered item, the earliest that a batch of it could end with the shop to itself."""
    ends = dict.fromkeys(problem.demand, FOREVER)
    for item in problem.demand:
        for machine, recipe in problem.recipes[item].items():
            length = recipe.duration + min(recipe.first_setup, problem.setup_range(machine, item)[0])
            if (begin := problem.calendars[machine].earliest_begin(0, length)) is not None:
                ends[item] = min(ends[item], begin + length)
    return ends


def lateness_bound(problem: Problem) -> int:
    """No schedule has a smaller largest lateness. Above zero, it proves that the book doesn't fit."""
    available = _open_time(problem)
    least = max([0, *(end - problem.demand[item][0][0] for item, end in earliest_ends(problem).items())])
    for entry in workloads(problem):
        if available(entry.due + least) < entry.needed:
            least = bisect_left(range(FOREVER), entry.needed, lo=entry.due + least, key=available) - entry.due
    return least


def _open_time(problem: Problem) -> Callable[[int], int]:
    """The open time of all machines together between 0 and a moment."""
    steps = sorted(
        [(time, 1) for calendar in problem.calendars for time in calendar.opens]
        + [(time, -1) for calendar in problem.calendars for time in calendar.closes]
    )
    times = [time for time, _ in steps]
    running = [0, *accumulate(step for _, step in steps)]
    offsets = [0, *accumulate(time * step for time, step in steps)]

    def until(moment: int) -> int:
        passed = bisect_left(times, moment)
        return running[passed] * moment - offsets[passed]

    return until
