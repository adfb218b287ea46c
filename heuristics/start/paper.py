"""Algorithms A1 and A2 of Hidayat et al. (2018): one machine, no downtime, no changeovers."""

import heapq
import math
from collections import defaultdict

from heuristics.problem import Load, Plan, Problem, Recipe


def ratio(recipe: Recipe, weight: int, size: int) -> float:
    """The sort key of Theorems 1 and 2, per unit of weight: the least runs closest to the due date."""
    return (recipe.duration + recipe.setup) / (weight * size) if weight else math.inf


def a1(problem: Problem) -> Plan | None:
    """Schedule an instance with one due date; None if it doesn't fit after time 0."""
    batches = []
    for item, parts in problem.parts.items():  # steps 1-5
        recipe = problem.recipes[item][0]
        full, rest = divmod(parts, recipe.capacity)
        for size in [recipe.capacity] * full + [rest] * (rest > 0):
            batches.append((ratio(recipe, problem.weights[item], size), item, size))
    batches.sort(key=lambda batch: batch[0])  # steps 6-7

    loads, free = [], problem.horizon
    for _, item, size in batches:  # step 8
        recipe = problem.recipes[item][0]
        loads.append(Load(free - recipe.duration, 0, item, size))
        free -= recipe.duration + recipe.setup
    if loads and loads[-1].start < problem.setup(0, None, loads[-1].item):  # constraint (11)
        return None
    return tuple(reversed(loads))


def a2(problem: Problem) -> Plan | None:
    """Fill each interval backward from its due date and carry the rest; None if parts are left at time 0."""
    ordered = defaultdict(list)
    for item, dues in problem.demand.items():
        for due, quantity in dues:
            ordered[due].append((item, quantity))
    # An order for no parts still has a due date, at which strict anchoring ends an interval.
    due_dates = sorted({order.due for order in problem.orders}, reverse=True)

    required = dict.fromkeys(problem.demand, 0)
    unmade = sum(problem.parts.values())
    queue: list[tuple[float, int, int]] = []  # steps 7-8: each item's next batch, so that no interval sorts afresh
    loads = []

    def queue_next_batch(item: int) -> None:  # step 4
        recipe = problem.recipes[item][0]
        if size := min(required[item], recipe.capacity):
            heapq.heappush(queue, (ratio(recipe, problem.weights[item], size), item, required[item]))

    for due, earlier_due in zip(due_dates, [*due_dates[1:], 0], strict=False):
        for item, quantity in ordered[due]:  # step 3
            required[item] += quantity
            queue_next_batch(item)
        free = due
        while queue:
            _, item, queued_for = queue[0]
            if queued_for != required[item]:
                heapq.heappop(queue)
                continue
            recipe = problem.recipes[item][0]
            size = min(required[item], recipe.capacity)
            start = free - recipe.duration  # steps 13 and 16
            free = start - (recipe.first_setup if size == unmade else recipe.setup)
            if free < max(earlier_due, 0):  # step 14
                break
            heapq.heappop(queue)
            loads.append(Load(start, 0, item, size))
            required[item] -= size  # steps 11 and 18
            unmade -= size
            queue_next_batch(item)
    return None if unmade else tuple(reversed(loads))
