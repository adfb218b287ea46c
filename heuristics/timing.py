"""What follows from a sequence of batches: whom they serve, their setups and their latest times.

`with_lots`, `setups` and `largest_lateness` take any problem; the rest need a basic one.
"""

from collections.abc import Iterator, Sequence

from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Load, Lot, Plan, Problem


def deliveries(problem: Problem, plan: Sequence[Load]) -> Iterator[tuple[int, Demand]]:
    """(index in the plan, the parts it makes for one due date). What ends first serves what is due first."""
    unserved = {item: dues[::-1] for item, dues in problem.demand.items()}
    ends = [problem.end(load) for load in plan]
    for index in sorted(range(len(plan)), key=ends.__getitem__):
        _, _, item, size, _ = plan[index]
        dues = unserved[item]
        while size:
            due, quantity = dues.pop()
            if quantity > size:
                dues.append((due, quantity - size))
                quantity = size
            size -= quantity
            yield index, Demand(item, quantity, due)


def with_lots(problem: Problem, plan: Sequence[Load]) -> Plan:
    """Of batches that each hold one item and name no orders. What comes out first serves what is due first."""
    waiting: dict[int, list[Lot]] = {}
    for index, order in sorted(enumerate(problem.orders), key=lambda entry: entry[1].due)[::-1]:
        if order.quantity:
            waiting.setdefault(order.item, []).append(Lot(index, order.quantity))
    loads = []
    for load in sorted(plan, key=problem.out):
        lots, room, queue = [], load.size, waiting[load.item]
        while room:
            index, parts = queue.pop()
            if parts > room:
                queue.append(Lot(index, parts - room))
            lots.append(Lot(index, min(parts, room)))
            room -= lots[-1].quantity
        loads.append(load._replace(lots=tuple(sorted(lots))))
    return tuple(sorted(loads))


def deadlines(problem: Problem, plan: Sequence[Load]) -> list[int]:
    """For each batch, the earliest due date that it serves."""
    earliest = [FOREVER] * len(plan)
    for index, served in deliveries(problem, plan):
        if served.due < earliest[index]:
            earliest[index] = served.due
    return earliest


def setups(problem: Problem, plan: Sequence[Load]) -> list[int]:
    previous: list[int | None] = [None] * len(problem.calendars)
    times = []
    for load in plan:
        times.append(max(problem.setup(load.machine, previous[load.machine], item) for item in problem.items(load)))
        previous[load.machine] = load.item
    return times


def largest_lateness(problem: Problem, plan: Sequence[Load]) -> int:
    """Past the hard dates. Zero when none is missed."""
    if not problem.is_basic:
        outs = [(problem.out(load), load.lots) for load in plan]
        orders = problem.orders
        return max([0, *(out - orders[order].due - orders[order].grace for out, lots in outs for order, _ in lots)])
    return max([0, *(problem.end(load) - due for load, due in zip(plan, deadlines(problem, plan), strict=True))])


def retime(problem: Problem, plan: Sequence[Load]) -> Plan | None:
    """The same batches in the same order on each machine, each as late as it can be; None if they don't fit."""
    free: list[int | None] = [None] * len(problem.calendars)
    loads = []
    timed = zip(reversed(plan), reversed(setups(problem, plan)), reversed(deadlines(problem, plan)), strict=True)
    for (_, machine, item, size, _), setup, due in timed:
        recipe = problem.recipes[item][machine]
        following = free[machine]
        latest = min(due, recipe.last_end if following is None else following)
        end = problem.calendars[machine].latest_end(latest, setup + recipe.duration)
        if end is None:
            return None
        loads.append(Load(end - recipe.duration, machine, item, size))
        free[machine] = end - recipe.duration - setup
    return tuple(sorted(loads))


def as_early_as_possible(problem: Problem, loads: Sequence[Load]) -> Plan | None:
    """The same batches in the same order on each machine; None if a machine closes for good before them."""
    free, early = [0] * len(problem.calendars), []
    for load, setup in zip(loads, setups(problem, loads), strict=True):
        length = setup + problem.recipes[load.item][load.machine].duration
        if (begin := problem.calendars[load.machine].earliest_begin(free[load.machine], length)) is None:
            return None
        early.append(load._replace(start=begin + setup))
        free[load.machine] = begin + length
    return tuple(sorted(early))


def refill(problem: Problem, plan: Sequence[Load]) -> list[Load]:
    """Let each batch, from the last backward, take all the parts that it can, and drop those left empty."""
    not_yet_due = {item: list(dues) for item, dues in problem.demand.items()}
    waiting = dict.fromkeys(problem.demand, 0)
    loads = []
    for load in sorted(plan, key=problem.end, reverse=True):
        start, machine, item, _, _ = load
        recipe, dues = problem.recipes[item][machine], not_yet_due[item]
        while dues and dues[-1][0] >= start + recipe.duration:
            waiting[item] += dues.pop()[1]
        if size := min(waiting[item], recipe.capacity):
            waiting[item] -= size
            loads.append(Load(start, machine, item, size))
    return sorted(loads)


def tighten(problem: Problem, plan: Plan) -> Plan:
    """The best of a valid schedule as it is, re-timed, and refilled and re-timed."""
    candidates = (plan, retime(problem, plan), retime(problem, refill(problem, plan)))
    return min((candidate for candidate in candidates if candidate is not None), key=problem.cost)
