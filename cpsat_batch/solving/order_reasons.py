"""Why one order can't be met even with the shop to itself: it fits no machine, waits too long or lacks the time."""

from collections.abc import Callable
from typing import NamedTuple

from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import exact_arithmetic, readable
from cpsat_batch.data.instance import clock_of
from cpsat_batch.data.operations import Operation, Process
from cpsat_batch.data.shop import Machine, Order
from cpsat_batch.errors import listed, quoted
from cpsat_batch.solving.explanations import Explanation, in_the_instance, order_in_words, order_names
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.lone_orders import (
    LoneOrders,
    earliest_outs,
    shortest_setup,
    waiting_too_long,
    without_a_machine,
)
from heuristics.bounds.relaxation import hard_date, least_lot, open_calendar
from heuristics.room import room_for


class _Obstacle(NamedTuple):
    """What keeps a lot out of one machine."""

    rule: str
    words: str


def order_without_a_machine(ticks: Ticks) -> Explanation | None:
    problem = ticks.problem
    if problem.is_basic and all(problem.recipes[item] for item in problem.demand):
        return None
    return _naming(ticks, without_a_machine(problem), _why_no_machine, hopeless=True)


def order_waiting_too_long(ticks: Ticks) -> Explanation | None:
    return _naming(ticks, waiting_too_long(ticks.problem), _why_it_waits, hopeless=True)


def order_without_time(ticks: Ticks) -> Explanation | None:
    outs = earliest_outs(ticks.problem)
    orders = [index for index, out in outs.items() if out > hard_date(ticks.problem.orders[index])]
    return _naming(ticks, orders, lambda ticks, index: _why_no_time(ticks, index, outs[index]), hopeless=False)


def _naming(ticks: Ticks, found: list[int], why: Callable[[Ticks, int], str], *, hopeless: bool) -> Explanation | None:
    """`found` are orders of the problem, so with steps an order of the instance may be there several times."""
    if not found:
        return None
    first, *others = orders = in_the_instance(ticks, found)
    index = min(found, key=ticks.order_steps.__getitem__)
    step = _operation(ticks, index).name if hopeless else ""
    where = f"at step {quoted(step)}, " if step else ""
    with exact_arithmetic():
        reason = f"Order {order_in_words(ticks.instance, first)} can't be met: {where}{why(ticks, index)}."
    if others:
        reason += f" Nor can {order_names(ticks.instance, others)}."
    return Explanation(reason, orders, hopeless)


def _operation(ticks: Ticks, index: int) -> Operation:
    return ticks.operations[ticks.problem.orders[index].item]


def _order(ticks: Ticks, index: int) -> Order:
    return ticks.instance.orders[ticks.order_steps[index][0]]


def _why_no_machine(ticks: Ticks, index: int) -> str:
    lone, operation, demand = LoneOrders(ticks.problem), _operation(ticks, index), ticks.problem.orders[index]
    least, open_parts = operation.item.min_lot or 1, lone.quantities[index]
    if not (largest := lone.largest_lot(index)):
        return f"the fixed batches leave {counted(open_parts, 'part')} to be made, and the min_lot is {least:,}"
    for parts in 1, min(least, largest), largest:
        if words := _why_it_does_not_fit(ticks, index, parts):
            return words
    machines = [m for m in ticks.problem.recipes[demand.item] if room_for(ticks.problem, index, m) >= largest]
    if not any(lone.can_fill(ticks.problem.families[demand.item], machine) for machine in machines):
        return (
            f"all the open orders of {quoted(operation.family)} together are below the min_fill of every machine that "
            "can take it; lower that, or order more"
        )
    return (
        f"on every machine that can take it, the changeover to {quoted(operation.family)} is forbidden after what the "
        "machine ran last, and no other order can run in between; allow a changeover, or order an item for in between"
    )


def _why_it_does_not_fit(ticks: Ticks, index: int, parts: int) -> str | None:
    """None if some machine has room for a lot of so many parts."""
    operation, order = _operation(ticks, index), _order(ticks, index)
    machines = {machine.name: machine for machine in ticks.instance.machines}
    processes, obstacles = operation.processes(machines), {}
    for name, process in processes.items():
        if not (obstacle := _obstacle(ticks, index, machines[name], process, parts)):
            return None
        obstacles[name] = obstacle
    least, advice = operation.item.min_lot or 1, ""
    if parts == 1:
        lot = "one part"
    elif order.whole:
        lot, advice = "it must stay whole, which", "; without `whole` it can be split"
    else:
        lot, advice = f"with the min_lot of {least:,} it needs a lot of {parts:,} parts, which", "; lower the min_lot"
    rules = {obstacle.rule for obstacle in obstacles.values()}
    if rules == {"capacity"}:
        needed = readable(parts * (order.size or operation.size))
        takes = f"has the size {needed}" if parts == 1 else f"takes a capacity of {needed}"
        most = max(process.capacity or 0 for process in processes.values())
        return f"{lot} {takes}, and no machine that can run it holds more than {most:,}{advice}"
    if "limits" not in rules and not any(process.time_per_part for process in processes.values()):
        longest = clock_of(ticks.instance).duration(operation.work.max_processing_time or 0)
        return f"its max_processing_time is {longest}, and every machine that holds it takes longer"
    causes = [f"on {quoted(name)} {obstacle.words}" for name, obstacle in obstacles.items()]
    return f"{lot} fits no machine: {listed(causes)}{advice}"


def _obstacle(ticks: Ticks, index: int, machine: Machine, process: Process, parts: int) -> _Obstacle | None:
    operation, order, duration = _operation(ticks, index), _order(ticks, index), clock_of(ticks.instance).duration
    if process.capacity and (size := parts * (order.size or operation.size)) > process.capacity:
        return _Obstacle("capacity", f"it has the size {readable(size)} (the capacity is {process.capacity:,})")
    for name, most in machine.limits.items():
        if (used := parts * operation.uses_of(order).get(name, 0)) > most:
            return _Obstacle("limits", f"it takes {readable(used)} of {quoted(name)} (the limit is {readable(most)})")
    time, longest = process.processing_time + parts * process.time_per_part, operation.work.max_processing_time
    if longest and time > longest:
        return _Obstacle("time", f"it takes {duration(time)} (the max_processing_time is {duration(longest)})")
    return None


def _why_it_waits(ticks: Ticks, index: int) -> str:
    problem, clock = ticks.problem, clock_of(ticks.instance)
    demand, before = problem.orders[index], _operation(ticks, problem.orders[index].previous)
    wait = f"the max_wait is {clock.duration(ticks.time(demand.max_wait))}"
    if demand.max_wait < problem.orders[demand.previous].finishing:
        finishing = f"the finishing_time of step {quoted(before.name)} is {clock.duration(before.work.finishing_time)}"
        return f"{wait}, but {finishing}, and that counts as waiting; raise the max_wait"
    lone = LoneOrders(problem)
    start, expires = next(
        (s, a.expires) for a in demand.arrivals if (s := lone.earliest(index, a.ready)[0]) > a.expires
    )
    return (
        f"{wait}, so the parts from step {quoted(before.name)} must start by {clock.moment(ticks.time(expires))}, "
        f"but no machine can start them before {clock.moment(ticks.time(start))}"
    )


def _why_no_time(ticks: Ticks, index: int, out: int) -> str:
    problem, clock, order = ticks.problem, clock_of(ticks.instance), _order(ticks, index)
    demand, finishing = problem.orders[index], _operation(ticks, index).work.finishing_time
    earliest, limit = clock.moment(ticks.time(out) + finishing), hard_date(demand)
    route = _route(ticks, index) if demand.previous >= 0 else ""
    if order.release is not None and demand.release:
        return f"it is released at {clock.moment(order.release)}, {route}and can't be ready before {earliest}"
    if route:
        return f"{route}and even with the shop to itself it can't be ready before {earliest}"
    machines = list(LoneOrders(problem).machines(index))
    length = min(_lot_time(ticks, index, m) + shortest_setup(problem, m, demand.item) for m in machines)
    open_times = [open_calendar(problem, machine).between(0, limit) for machine in machines]
    longest = max((b - a for c in open_times for a, b in zip(c.opens, c.closes, strict=True)), default=0)
    if longest < length <= limit - ticks.unfolded.now:  # there is time enough, but not in one piece
        return (
            f"a batch of item {quoted(order.item)} takes at least {clock.duration(ticks.time(length))} with its setup, "
            "but until then no machine that can run it is open for so long without a stop "
            f"(the longest time is {clock.duration(ticks.time(longest))})"
        )
    after = f", with {clock.duration(finishing)} of finishing," if finishing else ""
    return f"no batch of its item can be ready{after} before {earliest}"


def _route(ticks: Ticks, last: int) -> str:
    """The steps that some of the order's parts have yet to pass, and their least time."""
    lone, chain = LoneOrders(ticks.problem), next(chain for chain in ticks.problem.chains if chain[-1] == last)
    steps = [index for index in chain if lone.quantities[index]]
    time = sum(
        ticks.time(min(_lot_time(ticks, index, machine) for machine in lone.machines(index)))
        + _operation(ticks, index).work.finishing_time
        for index in steps
    )
    names = listed([quoted(_operation(ticks, index).name) for index in steps])
    return f"it needs at least {clock_of(ticks.instance).duration(time)} for its route ({names}), "


def _lot_time(ticks: Ticks, index: int, machine: int) -> int:
    demand = ticks.problem.orders[index]
    recipe = ticks.problem.recipes[demand.item][machine]
    return recipe.duration + least_lot(demand) * recipe.per_part
