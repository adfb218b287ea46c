"""Quick schedules for any shop, to start a search from."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace

from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan, Problem
from heuristics.start.paper import ratio
from heuristics.start.sequencing import backward_sequence, sequence, sequences
from heuristics.start.shortlist import Shortlist
from heuristics.timing import retime

_USUAL_FILL_WEIGHT = 2
_GREATER_FILL_WEIGHTS = 4, 20
_SECONDS_PER_ORDER_OR_BATCH = 1e-5


def due_date_order(problem: Problem, budget: Budget | None = None) -> Plan | None:
    """Full batches, earliest due first, each as early as some machine can end it. They may be late.

    None if they break another rule.
    """
    if not problem.is_basic:
        unlimited = replace(problem, orders=tuple(order._replace(grace=FOREVER) for order in problem.orders))
        return _timed(unlimited, sequence(problem, problem.fixed, budget, is_backward=False))
    unmade = {item: dues[::-1] for item, dues in problem.demand.items()}
    queue = sorted((dues[-1][0], item) for item, dues in unmade.items())
    free = [0] * len(problem.calendars)
    previous: list[int | None] = [None] * len(problem.calendars)
    loads, shortlist = [], Shortlist(budget)

    def options(item: int) -> Iterator[tuple[int, int, int]]:
        for machine, recipe in shortlist.of(problem.recipes[item]):
            length = problem.setup(machine, previous[machine], item) + recipe.duration
            begin = problem.calendars[machine].earliest_begin(free[machine], length)
            if begin is not None:
                yield begin + length, -recipe.capacity, machine

    while queue:
        _, item = heapq.heappop(queue)
        if (best := min(options(item), default=None)) is None:
            return None
        end, _, machine = best
        recipe, dues, size = problem.recipes[item][machine], unmade[item], 0
        while dues and size < recipe.capacity:
            due, quantity = dues.pop()
            size += quantity
            if size > recipe.capacity:
                dues.append((due, size - recipe.capacity))
                size = recipe.capacity
        loads.append(Load(end - recipe.duration, machine, item, size))
        free[machine], previous[machine] = end, item
        if dues:
            heapq.heappush(queue, (dues[-1][0], item))
    return tuple(sorted(loads))


def backward(problem: Problem, fill_weight: float = 0, budget: Budget | None = None) -> Plan | None:
    """Go back from the last due date; whenever a machine is free, give it the waiting load with the least ratio.

    A load that can still grow has its ratio divided by fill ** `fill_weight`, as a backlog makes machine time dear.
    With many machines it gives up when the budget does, as it can't compare just a few.
    """
    not_yet_due = sorted((due, item, quantity) for item, dues in problem.demand.items() for due, quantity in dues)
    waiting, to_come = dict.fromkeys(problem.demand, 0), dict(problem.parts)
    queues: list[list[tuple[float, int, int]]] = [[] for _ in problem.calendars]
    latest = [(-problem.horizon, machine) for machine in range(len(problem.calendars))]  # a heap, latest first
    following: dict[int, Load] = {}
    loads, shortlist = [], Shortlist(budget)

    def requeue(item: int) -> None:
        for machine, recipe in problem.recipes[item].items():
            if size := min(waiting[item], recipe.capacity):
                fill = size / recipe.capacity if to_come[item] else 1
                key = ratio(recipe, problem.weights[item], size) / fill**fill_weight
                heapq.heappush(queues[machine], (key, item, waiting[item]))

    while latest:
        if shortlist.is_hurried(len(queues)):
            return None
        negated, machine = heapq.heappop(latest)
        now, queue = -negated, queues[machine]
        while not_yet_due and not_yet_due[-1][0] >= now:
            _, item, quantity = not_yet_due.pop()
            waiting[item] += quantity
            to_come[item] -= quantity
            requeue(item)
        while queue and queue[0][2] != waiting[queue[0][1]]:
            heapq.heappop(queue)
        if not queue:
            if not_yet_due:
                heapq.heappush(latest, (-not_yet_due[-1][0], machine))
            continue
        item = queue[0][1]
        recipe = problem.recipes[item][machine]
        after = following.get(machine)
        limit = after.start - problem.setup(machine, item, after.item) if after else FOREVER
        # The batch before this one is still open, so leave room for any setup.
        longest_setup = max(recipe.first_setup, problem.setup_range(machine, item)[1])
        end = problem.calendars[machine].latest_end(min(now, limit), recipe.duration + longest_setup)
        if end is None:
            continue
        if end < now:  # other machines and other orders get their turn first
            heapq.heappush(latest, (-end, machine))
            continue
        size = min(waiting[item], recipe.capacity)
        following[machine] = Load(end - recipe.duration, machine, item, size)
        loads.append(following[machine])
        waiting[item] -= size
        requeue(item)
        heapq.heappush(latest, (recipe.duration - end, machine))
    return None if not_yet_due or any(waiting.values()) else retime(problem, sorted(loads))


def first_schedule(problem: Problem, drafts: Iterable[list[Load]] = (), budget: Budget | None = None) -> Plan | None:
    """A valid schedule, if one of these rules finds one. `drafts` are the `sequences`, if they are known."""
    if not problem.is_basic:
        plans = (_timed(problem, loads) for loads in drafts or sequences(problem, problem.fixed, budget))
        return min((plan for plan in plans if plan is not None), key=problem.cost, default=None)
    plan = backward(problem, _USUAL_FILL_WEIGHT, budget)
    if plan is None and Shortlist(budget).is_hurried(len(problem.calendars)):
        plan = _timed(problem, backward_sequence(problem, (), budget))
    if plan is None and (early := due_date_order(problem, budget)) is not None:
        return retime(problem, early)
    return plan


def try_fill_first(incumbent: Incumbent, budget: Budget) -> None:
    """Offer schedules with ever fuller batches while that pays, as no search of pieces can undo a long backlog."""
    problem = incumbent.problem
    if not problem.is_basic:
        return
    seconds = _SECONDS_PER_ORDER_OR_BATCH * (len(problem.orders) + len(incumbent.plan or ()))
    for fill_weight in _GREATER_FILL_WEIGHTS:
        if budget.left < seconds:
            return
        budget.after(seconds)
        if (plan := backward(problem, fill_weight, budget)) is not None and not incumbent.offer(plan):
            return


def _timed(problem: Problem, loads: list[Load] | None) -> Plan | None:
    from heuristics.local.chain import timed

    return None if loads is None else timed(problem, loads)
