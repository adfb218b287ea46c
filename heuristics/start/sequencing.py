"""Batches with their lots for any problem. Their starts are rough, and only give each machine's sequence.

Both rules return None if an order fits no machine. When the budget is used up they hurry, but still finish.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest
from operator import le

from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Load, Problem
from heuristics.rules import FILLING
from heuristics.start.backlog import Backlog, Filled
from heuristics.start.insertion import by_insertion
from heuristics.timing import with_lots

_ORDERS_COMPARED = 6
_MACHINES_TRIED = 4


def sequences(problem: Problem, placed: Sequence[Load], budget: Budget | None = None) -> Iterator[list[Load]]:
    """Each holds the placed batches, which include the fixed ones, and new ones for all other parts."""
    for is_backward in (True, False) if problem.has_holding_costs else (False,):
        if (loads := sequence(problem, placed, budget, is_backward=is_backward)) is not None:
            yield loads


def sequence(
    problem: Problem, placed: Sequence[Load], budget: Budget | None, *, is_backward: bool
) -> list[Load] | None:
    if not FILLING.covers(problem):
        return by_insertion(problem, placed, budget, backward=is_backward)
    return (backward_sequence if is_backward else forward_sequence)(problem, placed, budget)


def completions(problem: Problem, loads: Sequence[Load], budget: Budget | None = None) -> list[list[Load]]:
    """The sequences that keep these batches, but for those that no timing could make valid. Some may lack lots."""
    fixed, kept, left = set(problem.fixed), list(problem.fixed), [order.quantity for order in problem.orders]
    others = [load for load in loads if load not in fixed]
    if others and not others[0].lots:
        others = list(with_lots(problem, others))
    for load in (*problem.fixed, *others):
        if load in fixed or _can_stay(problem, load, left):
            kept += [load] * (load not in fixed)
            for index, parts in load.lots:
                left[index] -= parts
    return list(sequences(problem, kept, budget))


def _can_stay(problem: Problem, load: Load, left: Sequence[int]) -> bool:
    items = problem.items(load)
    if any(problem.families[item] != load.item or load.machine not in problem.recipes[item] for item in items):
        return False
    if any(parts > left[index] or (parts < left[index] and problem.orders[index].whole) for index, parts in load.lots):
        return False
    duration = problem.end(load) - load.start
    uses = ([parts * use for use in problem.orders[index].uses] for index, parts in load.lots)
    is_within_limits = all(map(le, map(sum, zip_longest(*uses, fillvalue=0)), problem.stations[load.machine].limits))
    return (
        is_within_limits and problem.fill(load) <= 1 and all(duration <= problem.max_durations[item] for item in items)
    )


def backward_sequence(problem: Problem, placed: Sequence[Load], budget: Budget | None = None) -> list[Load] | None:
    """A2's idea for any instance: going back in time, a free machine gets the waiting load with the least ratio."""
    backlog = Backlog(problem, placed, lambda order: (-order.due, -order.release), budget)
    free, loads = [FOREVER] * len(problem.calendars), list(placed)
    following: list[int | None] = [None] * len(problem.calendars)

    def latest_end(index: int, machine: int) -> int:
        order, after = problem.orders[index], following[machine]
        recipe = problem.recipes[order.item][machine]
        setup = 0 if after is None else problem.setup(machine, backlog.family(index), after)
        end = problem.stations[machine].unstaffed.last_end_out_by(min(order.due, free[machine] - setup))
        found = backlog.calendars[machine].latest_end(end, recipe.duration + recipe.setup)
        return min(end, 0) if found is None else found

    def rank(index: int, machine: int, filled: Filled, end: int) -> tuple[bool, bool, float]:
        """A load whose release is near can't wait for another."""
        weight = sum(parts * problem.weight(problem.orders[order]) for order, parts in filled.lots)
        length = filled.duration + problem.recipes[problem.orders[index].item][machine].setup
        release = problem.orders[index].release
        return filled.is_too_empty, not release or end - 3 * length > release, -weight / length

    while line := backlog.first(_ORDERS_COMPARED):
        options = sorted((empty, -latest_end(line[0], m), m) for m, empty in backlog.machines(line[0]))
        if not options:
            return None
        fills = [(backlog.fill(m, line[0], partial(_suits_end, -end)), -end, m) for _, end, m in options[:1]]
        for _, end, m in options[1:_MACHINES_TRIED] if fills[0][0].is_too_empty else ():
            fills.append((backlog.fill(m, line[0], partial(_suits_end, -end)), -end, m))
        filled, end, machine = min(fills, key=lambda fill: fill[0].is_too_empty)
        rivals = {backlog.family(line[0]): (rank(line[0], machine, filled, end), line[0], filled)}
        for index in line[1:]:
            order, family = problem.orders[index], backlog.family(index)
            if order.due >= end and family not in rivals and machine in problem.recipes[order.item]:
                rival = backlog.fill(machine, index, partial(_suits_end, end))
                if index in dict(rival.lots):
                    rivals[family] = rank(index, machine, rival, end), index, rival
        _, index, filled = min(rivals.values())
        end = min(latest_end(order, machine) for order, _ in filled.lots)
        start = problem.stations[machine].unstaffed.last_end_out_by(end - filled.duration)
        loads.append(backlog.load(start, machine, filled.lots))
        free[machine], following[machine] = start, problem.orders[index].item
    return sorted(loads)


def forward_sequence(problem: Problem, placed: Sequence[Load], budget: Budget | None = None) -> list[Load] | None:
    """Earliest due first, each batch as full as what is released allows, on the machine that ends it first."""
    backlog = Backlog(problem, placed, lambda order: (order.due, order.grace), budget)
    free, loads = [0] * len(problem.calendars), list(placed)
    previous: list[int | None] = [None] * len(problem.calendars)

    def earliest_end(order: Demand, machine: int) -> int:
        setup, duration = (
            problem.setup(machine, previous[machine], order.item),
            problem.recipes[order.item][machine].duration,
        )
        begin = max(free[machine], order.release - setup)
        if (unstaffed := problem.stations[machine].unstaffed).starts:
            absence = unstaffed.clash(begin, begin + setup)
            begin = begin if absence is None else unstaffed.ends[absence]
        found = backlog.calendars[machine].earliest_begin(begin, setup + duration)
        return (max(begin, FOREVER) if found is None else found) + setup + duration

    while line := backlog.first(1):
        order, fills = problem.orders[line[0]], []
        options = sorted((empty, earliest_end(order, m), m) for m, empty in backlog.machines(line[0]))
        for _, end, machine in options[:_MACHINES_TRIED]:
            start = end - problem.recipes[order.item][machine].duration
            fills.append((backlog.fill(machine, line[0], partial(_suits_start, start)), start, machine))
            if not fills[-1][0].is_too_empty:
                break
        if not fills:
            return None
        filled, start, machine = min(fills, key=lambda fill: fill[0].is_too_empty)
        loads.append(backlog.load(start, machine, filled.lots))
        free[machine], previous[machine] = start + filled.duration, loads[-1].item
    return sorted(loads)


def _suits_end(end: int, order: Demand) -> bool:
    return order.release < end <= order.due


def _suits_start(start: int, order: Demand) -> bool:
    return order.release <= start
