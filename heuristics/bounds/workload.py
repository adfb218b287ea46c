"""Work needed against time available: quick proofs of infeasibility."""

from bisect import bisect_left
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from heuristics.bounds.lone_orders import earliest_outs
from heuristics.bounds.relaxation import hard_date, open_time, pooled
from heuristics.calendar import FOREVER
from heuristics.problem import Problem

if TYPE_CHECKING:
    from heuristics.bounds.bottleneck import Bottleneck

_BEYOND_POOLING = frozenset({"per_part", "limits", "previous", "makespan_cost"})


class WorkloadInTicks(NamedTuple):
    """The least that the orders due by a date need, and the machine time before it."""

    due: int
    batches: int
    needed: int
    available: int


def workloads(problem: Problem) -> list[WorkloadInTicks]:
    """One entry a hard date. Each family counts with its largest capacity and its shortest setup and batch."""
    problem = _as_basic(problem)
    capacity, length = {}, {}
    first_saves = [0] * len(problem.calendars)
    for item in problem.demand:
        recipes = problem.recipes[item]
        shortest = {machine: problem.setup_range(machine, item)[0] for machine in recipes}
        capacity[item] = max(recipe.capacity for recipe in recipes.values())
        length[item] = min(recipe.duration + shortest[machine] for machine, recipe in recipes.items())
        for machine, recipe in recipes.items():
            first_saves[machine] = max(first_saves[machine], shortest[machine] - recipe.first_setup)

    available = open_time(problem.calendars)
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
        entries.append(WorkloadInTicks(due, batches, max(0, work - sum(first_saves)), available(due)))
    return entries


def tightest_group(problem: Problem) -> "Bottleneck | None":
    """Where `workloads` is too coarse, a group of machines that can't meet the hard dates. It loads NumPy."""
    if _BEYOND_POOLING.isdisjoint(problem.rules):
        return None
    from heuristics.bounds.bottleneck import bottleneck

    return bottleneck(problem)


def lateness_bound(problem: Problem) -> int:
    """No schedule has a smaller largest lateness. Above zero, it proves that the problem is infeasible."""
    orders, easier = problem.orders, _as_basic(problem)
    least = max([0, *(out - hard_date(orders[index]) for index, out in earliest_outs(problem).items())])
    available = open_time(easier.calendars)
    for entry in workloads(easier):
        if available(entry.due + least) < entry.needed:
            from_then = max(0, entry.due + least)
            least = bisect_left(range(FOREVER), entry.needed, lo=from_then, key=available) - entry.due
    return max(least, group.lateness) if (group := tightest_group(problem)) else least


def makespan_bound(problem: Problem) -> int:
    """No schedule has all its parts ready sooner. Finishing times count only if there is a makespan cost."""
    at_once = replace(problem, orders=tuple(order._replace(due=-order.finishing, grace=0) for order in problem.orders))
    return max([lateness_bound(at_once), *map(problem.end, problem.fixed)])


def serial_makespan(problem: Problem) -> int:
    """One part at a time after the last stop, release and fixed batch: no bound is above this, and it is quick."""
    changeovers = (change.setup or 0 for station in problem.stations for change in station.changeovers.values())
    longest_changeover = max([0, *problem.changeovers.values(), *changeovers])
    periods = (*(calendar.opens for calendar in problem.calendars), *(s.unstaffed.ends for s in problem.stations))
    busy = [*(times[-1] for times in periods if times), *map(problem.end, problem.fixed), problem.now]
    busy += [max([order.release, *(arrival.ready for arrival in order.arrivals)]) for order in problem.orders]
    slowest = [
        max((r.duration + r.per_part + r.setup + r.first_setup for r in own.values()), default=0)
        for own in problem.recipes
    ]
    return max(busy) + sum(o.quantity * (longest_changeover + slowest[o.item] + o.finishing) for o in problem.orders)


def _as_basic(problem: Problem) -> Problem:
    return problem if problem.is_basic and all(problem.recipes[item] for item in problem.demand) else pooled(problem)
