"""A proof in words, the orders that it names, and what a planner can do about it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import time

from cpsat_batch.book.instance import Instance, clock_of, order_label, real_date
from cpsat_batch.book.shop import hard_date_of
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
    deadline = "" if order.deadline is None else f", deadline {moment(real_date(instance, order.deadline))}"
    terms = f"{order.quantity:,} of item {quoted(order.item)}, due {moment(real_date(instance, order.due))}{deadline}"
    return f"{quoted(order_label(instance, index))} ({terms})"


def order_names(instance: Instance, orders: Sequence[int]) -> str:
    """'W1', 'W2' and 'W3'."""
    names = [quoted(order_label(instance, index)) for index in orders[:MOST_NAMED]]
    if more := len(orders) - len(names):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _about_dates(instance: Instance, conflict: Sequence[int]) -> Iterable[str]:
    clock, now = clock_of(instance), instance.now or 0
    dates = {index: date for index in conflict if (date := hard_date_of(instance.orders[index])) is not None}
    if instance.applied_margin:
        yield f"Every order has to be ready {clock.duration(instance.applied_margin)} before its date (due_margin)."
    if overdue := [index for index, date in dates.items() if date <= now]:
        present = "now is" if instance.now else "the start is"
        yield f"{_are(instance, overdue)} already overdue: {present} {clock.moment(now)}."
    dates = {index: real_date(instance, date) for index, date in dates.items()}
    midnight = [index for index, date in dates.items() if clock.has_date(date) and clock.date(date).time() == time()]
    if midnight:
        yield (
            f"{_are(instance, midnight)} due at 00:00, as the day begins; "
            "--due-time HH:MM sets the time of a date that has none."
        )


def _are(instance: Instance, orders: Sequence[int]) -> str:
    return (
        f"Order {order_names(instance, orders)} is"
        if len(orders) == 1
        else f"Orders {order_names(instance, orders)} are"
    )
