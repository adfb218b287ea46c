"""Orders that can't be met even with the shop to themselves."""

from collections.abc import Callable
from fractions import Fraction

from cpsat_batch.book.exact import exact_arithmetic, readable
from cpsat_batch.book.instance import clock_of
from cpsat_batch.book.shop import family_of
from cpsat_batch.errors import quoted
from cpsat_batch.solving.explain.explanation import Explanation, order_in_words, order_names
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.lone_orders import earliest_outs, least_lot, shortest_setup, without_a_machine
from heuristics.bounds.relaxation import hard_date, open_calendar


def order_without_a_machine(ticks: Ticks) -> Explanation | None:
    problem = ticks.problem
    if problem.is_plain and all(problem.recipes[item] for item in problem.demand):
        return None
    return _naming(ticks, without_a_machine(problem), _why_no_machine, hopeless=True)


def order_without_time(ticks: Ticks) -> Explanation | None:
    outs = earliest_outs(ticks.problem)
    orders = [index for index, out in outs.items() if out > hard_date(ticks.problem.orders[index])]
    return _naming(ticks, orders, lambda ticks, index: _why_no_time(ticks, index, outs[index]), hopeless=False)


def _naming(ticks: Ticks, orders: list[int], why: Callable[[Ticks, int], str], *, hopeless: bool) -> Explanation | None:
    if not orders:
        return None
    first, *others = orders
    with exact_arithmetic():
        reason = f"Order {order_in_words(ticks.instance, first)} can't be met: {why(ticks, first)}."
    if others:
        reason += f" Nor can {order_names(ticks.instance, others)}."
    return Explanation(reason, tuple(orders), hopeless)


def _why_no_machine(ticks: Ticks, index: int) -> str:
    problem, order = ticks.unfolded, ticks.instance.orders[index]
    demand = problem.orders[index]
    item, recipes = ticks.instance.items[demand.item], problem.recipes[demand.item].values()
    size, largest = order.size or item.size, max(recipe.capacity for recipe in recipes)
    capacity = int(largest * Fraction(size) / demand.size)
    room = f"and no machine that can run it holds more than {capacity:,}"
    if demand.size > largest:
        return f"one part has the size {readable(size)}, {room}"
    if least_lot(demand) > largest:
        needed = readable(size * demand.quantity)
        return f"it must stay whole, which takes a capacity of {needed}, {room}; without `whole` it can be split"
    if all(r.duration > problem.max_durations[demand.item] for r in recipes if r.capacity >= least_lot(demand)):
        longest = clock_of(ticks.instance).duration(item.max_processing_time or 0)
        return f"its max_processing_time is {longest}, and every machine that holds it takes longer"
    return (
        f"all the open orders of {quoted(family_of(item))} together are below the min_fill of every machine that "
        "can take it; lower that, or order more"
    )


def _why_no_time(ticks: Ticks, index: int, out: int) -> str:
    problem, clock, order = ticks.problem, clock_of(ticks.instance), ticks.instance.orders[index]
    demand = problem.orders[index]
    finishing, limit = ticks.instance.items[demand.item].finishing_time, hard_date(demand)
    earliest = clock.moment(ticks.time(out) + finishing)
    if order.release is not None and demand.release:
        return f"it is released at {clock.moment(order.release)}, and can't be ready before {earliest}"
    recipes = {m: recipe for m, recipe in problem.recipes[demand.item].items() if recipe.capacity >= least_lot(demand)}
    length = min(recipe.duration + shortest_setup(problem, m, demand.item) for m, recipe in recipes.items())
    stretches = [open_calendar(problem, machine).between(0, limit) for machine in recipes]
    longest = max((b - a for c in stretches for a, b in zip(c.opens, c.closes, strict=True)), default=0)
    if longest < length <= limit - ticks.unfolded.now:  # there is time enough, but not in one piece
        return (
            f"a batch of item {quoted(order.item)} takes at least {clock.duration(ticks.time(length))} with its setup, "
            "and fits no open stretch of a machine that can run it by then "
            f"(the longest is {clock.duration(ticks.time(longest))})"
        )
    after = f", with {clock.duration(finishing)} of finishing," if finishing else ""
    return f"no batch of its item can be ready{after} before {earliest}"
