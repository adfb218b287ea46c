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
    """What released parts have waited so far, what they must still wait for each other, and the same for later dates."""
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
    bound = sum(waited) + _queueing(model, problem, shop, queues)
    if len(free) == 1:  # on several machines, a batch may have served a later date already
        bound += model.add_float_table(_later_dates(problem, shop, dates))[date]
    return bound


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
    """By dates passed. Each date's orders alone wait least in full batches in the order of Smith's rule."""
    batches = defaultdict(list)
    for item, releases in shop.releases.items():
        recipe, weight = shop.recipes[item][0], problem.weights[item]
        for time, parts in releases if weight else ():
            full, rest = divmod(parts, recipe.capacity)
            sizes = [recipe.capacity] * full + [rest] * (rest > 0)
            batches[time] += [(recipe.duration + recipe.setup, weight * size) for size in sizes]
    costs = []
    for date in dates:
        ordered = sorted(batches[date], key=lambda batch: batch[0] / batch[1])
        starts = accumulate((length for length, _ in ordered), initial=0)
        costs.append(float(sum(start * weight for start, (_, weight) in zip(starts, ordered, strict=False))))
    return list(accumulate(reversed(costs), initial=0.0))[::-1]
