"""A proof in words, the orders that it names, and what a planner can do about it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import time

from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Instance, clock_of, order_label
from cpsat_batch.book.shop import Order, is_soft
from cpsat_batch.errors import quoted
from cpsat_batch.solving.options import Options

MOST_NAMED = 12


@dataclass(frozen=True)
class Explanation:
    reason: str
    conflict: tuple[int, ...] = ()
    """Orders that can't all be met."""
    hopeless: bool = False
    """No lateness would help."""


def with_advice(explanation: Explanation, instance: Instance, options: Options) -> str:
    sentences = [explanation.reason]
    if explanation.conflict and not explanation.hopeless:
        sentences += _about_dates(instance, explanation.conflict)
        if options.anchoring == "strict":
            sentences.append("With --anchoring free, a batch may span a due date.")
        if not (options.allow_late or options.customize):
            sentences.append("--allow-late gives the least late schedule.")
    return " ".join(sentences)


def order_in_words(instance: Instance, index: int) -> str:
    order, moment = instance.orders[index], clock_of(instance).moment
    deadline = "" if order.deadline is None else f", deadline {moment(order.deadline)}"
    terms = f"{order.quantity:,} of item {quoted(order.item)}, due {moment(order.due)}{deadline}"
    return f"{quoted(order_label(instance, index))} ({terms})"


def order_names(instance: Instance, orders: Sequence[int]) -> str:
    """'W1', 'W2' and 'W3'."""
    names = [quoted(order_label(instance, index)) for index in orders[:MOST_NAMED]]
    if more := len(orders) - len(names):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _about_dates(instance: Instance, conflict: Sequence[int]) -> Iterable[str]:
    clock, now = clock_of(instance), instance.now or 0
    dates = {index: date for index in conflict if (date := _hard_date(instance.orders[index])) is not None}
    if overdue := [index for index, date in dates.items() if date <= now]:
        present = "now is" if instance.now else "the start is"
        yield f"{_are(instance, overdue)} already overdue: {present} {clock.moment(now)}."
    midnight = [index for index, date in dates.items() if clock.has_date(date) and clock.date(date).time() == time()]
    if midnight:
        yield (
            f"{_are(instance, midnight)} due at 00:00, as the day begins; "
            "--due-time HH:MM sets the time of a date that has none."
        )


def _hard_date(order: Order) -> Number | None:
    return order.deadline if is_soft(order) else order.due


def _are(instance: Instance, orders: Sequence[int]) -> str:
    return (
        f"Order {order_names(instance, orders)} is"
        if len(orders) == 1
        else f"Orders {order_names(instance, orders)} are"
    )
