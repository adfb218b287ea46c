"""The shop as one machine that may interrupt a batch, where running the heaviest work first is best."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.calendar import Calendar
from heuristics.problem import Problem


def heaviest_first(release: Floats, work: Floats, density: Floats) -> Iterator[tuple[int, float, float]]:
    """(job, begin, end) of each uninterrupted piece, in order. `density` is weight for each unit of work."""
    left, keys = work.tolist(), (-density).tolist()
    waiting: list[tuple[float, int]] = []
    now = 0.0
    for arrival, arriving in [*sorted(zip(release.tolist(), range(len(left)), strict=True)), (math.inf, 0)]:
        while waiting and now < arrival:
            job = waiting[0][1]
            if (end := now + left[job]) <= arrival:
                heapq.heappop(waiting)
            yield job, now, min(end, arrival)
            left[job], now = end - arrival, min(end, arrival)
        now = arrival
        heapq.heappush(waiting, (keys[arriving], arriving))


def fluid_bound(problem: Problem) -> int:
    """A bound on the flowtime where full loads suffice, for problems of any size. It is good under a long backlog.

    Each part takes its share of a full batch's time, and the middle of that is half a batch after its start.
    """
    recipes = {item: problem.recipes[item].values() for item in problem.demand}
    lead = {item: min(r.duration - (r.duration + r.setup) / 2 for r in own) for item, own in recipes.items()}
    release, work, density, weight, offset = np.array(
        [
            (problem.horizon - due, quantity * share, unit / share, unit * quantity, lead[item])
            for item in problem.demand
            for unit in [float(problem.weights[item])]
            for due, quantity, share in _shares(problem, item)
        ]
    ).T
    # A setup that the first batch doesn't need may lie in downtime.
    setups_need_open_time = all(r.first_setup == r.setup for own in recipes.values() for r in own)
    times, open_time = _open_time(problem, setups_need_open_time, work.sum())

    pieces = np.array(list(heaviest_first(np.asarray(np.interp(release, times, open_time)), work, density)))
    job, bounds = pieces[:, 0].astype(np.int64), pieces[:, 1:]
    # The integral of real time over open time, which is a parabola between two changes of the calendars.
    before = np.append(0, np.cumsum(np.diff(open_time) * (times[1:] + times[:-1]) / 2))
    last = open_time.searchsorted(bounds, "right") - 1
    moments = before[last] + (bounds - open_time[last]) * (times[last] + np.interp(bounds, open_time, times)) / 2
    bound = density[job] @ (moments[:, 1] - moments[:, 0]) + weight @ (offset - release)
    rounding = 1e-14 * density[job] @ moments[:, 1] + 1e-12 * weight @ release
    return math.ceil(float(bound - rounding))


def _shares(problem: Problem, item: int) -> list[tuple[int, int, float]]:
    """(due, parts, machine time for each). What is left of an item's only order has a whole batch to itself."""
    recipes, dues = problem.recipes[item].values(), problem.demand[item]
    share = min((recipe.duration + recipe.setup) / recipe.capacity for recipe in recipes)
    capacity, *others = {recipe.capacity for recipe in recipes}
    due, quantity = dues[0]
    if others or len(dues) > 1 or not (rest := quantity % capacity):
        return [(due, quantity, share) for due, quantity in dues]
    return [(due, quantity - rest, share), (due, rest, share * capacity / rest)]


def _open_time(problem: Problem, with_stops: bool, work: float) -> tuple[Floats, Floats]:
    """Reversed times, and all machines' open time up to each. Past the deadline they never stop."""
    horizon = problem.horizon
    calendars = [calendar if with_stops else Calendar() for calendar in problem.calendars]
    opens, closes = (
        np.sort(np.maximum(horizon - np.array([time for own in times for time in own], dtype=np.int64), 0))
        for times in ([calendar.closes for calendar in calendars], [calendar.opens for calendar in calendars])
    )
    times = np.unique(np.concatenate([opens, closes, [0, horizon]]))
    running = opens.searchsorted(times, "right") - closes.searchsorted(times, "right")
    running[-1] = len(calendars)
    times = np.append(times, horizon + 2 * work).astype(np.float64)
    return times, np.append(0, np.cumsum(running * np.diff(times)))
