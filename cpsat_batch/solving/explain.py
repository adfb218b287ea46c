"""Why a book doesn't fit, in a planner's terms."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsat_batch.book.clock import counted
from cpsat_batch.book.instance import clock_of, order_label
from cpsat_batch.book.result import Workload
from cpsat_batch.errors import quoted
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import earliest_ends, workloads

_MOST_ORDERS_NAMED = 12


@dataclass(frozen=True)
class Explanation:
    reason: str
    conflict: tuple[int, ...] = ()
    """Orders that can't all be met."""


def workload_table(ticks: Ticks) -> tuple[Workload, ...]:
    return tuple(
        Workload(ticks.time(due), batches, ticks.time(needed), ticks.time(available))
        for due, batches, needed, available in workloads(ticks.problem)
    )


def quick_explanation(ticks: Ticks) -> Explanation | None:
    """The proof that one of the quick tests gives, if any does."""
    return _batch_without_a_stretch(ticks) or _overload(ticks) or _order_too_early(ticks)


def conflict_explanation(ticks: Ticks, conflict: Sequence[int]) -> Explanation:
    named = [_order_in_words(ticks, index) for index in conflict[:_MOST_ORDERS_NAMED]]
    if more := len(conflict) - len(named):
        named.append(f"and {more:,} more")
    lead = "This order can't be met" if len(conflict) == 1 else "These orders can't all be met"
    return Explanation(f"{lead}, in any sequence and on any machine: {'; '.join(named)}.", tuple(conflict))


def _overload(ticks: Ticks) -> Explanation | None:
    problem, clock = ticks.problem, clock_of(ticks.instance)
    worst = max(workloads(problem), key=lambda entry: entry.needed - entry.available, default=None)
    if worst is None or worst.needed <= worst.available:
        return None
    needed, short = ticks.time(worst.needed), ticks.time(worst.needed - worst.available)
    exact = len(problem.calendars) == 1 and not problem.changeovers
    return Explanation(
        f"The orders due by {clock.moment(ticks.time(worst.due))} need {'' if exact else 'at least '}"
        f"{counted(worst.batches, 'batch')} and {clock.duration(needed)}, "
        f"{clock.duration(short).rpartition(' ')[0]} more than there are.",
        tuple(index for index, order in enumerate(problem.orders) if order.quantity and order.due <= worst.due),
    )


def _unmeetable_orders(ticks: Ticks) -> list[tuple[int, int]]:
    """(order, the earliest that any batch of its item can end) where that is after its due date."""
    ends = earliest_ends(ticks.problem)
    orders = enumerate(ticks.problem.orders)
    return [(index, ends[order.item]) for index, order in orders if order.quantity and ends[order.item] > order.due]


def _batch_without_a_stretch(ticks: Ticks) -> Explanation | None:
    problem, clock = ticks.problem, clock_of(ticks.instance)
    for index, _ in _unmeetable_orders(ticks):
        item, _, due, *_ = problem.orders[index]
        recipes = problem.recipes[item]
        length = min(r.duration + min(r.first_setup, problem.setup_range(m, item)[0]) for m, r in recipes.items())
        if length <= due:  # there is time enough, but not in one piece
            stretches = [problem.calendars[machine].between(0, due) for machine in recipes]
            longest = max((b - a for c in stretches for a, b in zip(c.opens, c.closes, strict=True)), default=0)
            return Explanation(
                f"A batch of item {quoted(ticks.instance.items[item].name)} takes at least "
                f"{clock.duration(ticks.time(length))} with its setup, and fits no open stretch of a machine that can "
                f"run it (the longest is {clock.duration(ticks.time(longest))}) in time for order "
                f"{_order_in_words(ticks, index)}.",
                (index,),
            )
    return None


def _order_too_early(ticks: Ticks) -> Explanation | None:
    for index, end in _unmeetable_orders(ticks):
        earliest = clock_of(ticks.instance).moment(ticks.time(end))
        reason = f"Order {_order_in_words(ticks, index)} can't be met: no batch of its item can end before {earliest}."
        return Explanation(reason, (index,))
    return None


def _order_in_words(ticks: Ticks, index: int) -> str:
    instance = ticks.instance
    order = instance.orders[index]
    due = clock_of(instance).moment(order.due)
    return f"{quoted(order_label(instance, index))} ({order.quantity:,} of item {quoted(order.item)}, due {due})"
