"""Times stay within what dates and the file formats can hold."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpsat_batch.book.clock import Clock
from cpsat_batch.book.exact import DIGITS, Number, decimals, plain
from cpsat_batch.book.shop import is_soft
from cpsat_batch.errors import InputError

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Instance


def check_times(instance: "Instance", clock: Clock) -> None:
    for index, order in enumerate(instance.orders):
        if order.due < 0 and not is_soft(order) and instance.start is None:
            raise InputError(f"orders[{index}]: due must be at least 0, not {plain(order.due)}")
    extremes = list(_extremes(instance))
    for time, what, place in extremes if instance.start is not None else ():
        if not clock.has_date(time):
            raise InputError(f"{place}: counted from start, its {what} is outside the years 1 to 9999")
    finest = max(every_time(instance), key=decimals, default=0)
    time, what, _ = max(extremes, key=lambda extreme: max(extreme[0], -extreme[0]), default=(0, "start", ""))
    largest = max(time, -time)
    if len(str(int(largest))) + decimals(finest) > DIGITS:
        raise InputError(
            f"the time {plain(finest)} is too fine beside the {what} {plain(largest)}: "
            f"together they need more than {DIGITS} digits; round it"
        )


def every_time(instance: "Instance") -> Iterator[Number]:
    yield instance.now or 0
    yield from (time for batch in instance.fixed for time in (batch.start, batch.end or 0))
    for order in instance.orders:
        yield from (order.due, order.release or 0, order.deadline or 0)
    yield from (changeover.setup_time or 0 for changeover in instance.changeovers)
    for machine in instance.machines:
        for stop in (*machine.downtime, *machine.unstaffed):
            yield from (stop.start, stop.end)
    for item in instance.items:
        yield from (item.processing_time, item.setup_time, item.finishing_time, item.max_processing_time or 0)
        for route in item.machines:
            yield from (route.processing_time or 0, route.setup_time or 0)


def _extremes(instance: "Instance") -> Iterator[tuple[Number, str, str]]:
    """The first and the last of each kind of moment that a batch may be placed by: the time, the kind and the place."""
    if instance.now:
        yield instance.now, "present", "now"
    for what, place, times in (
        ("due date", "orders", [order.due for order in instance.orders]),
        ("release", "orders", [order.release or 0 for order in instance.orders]),
        ("start", "fixed", [batch.start for batch in instance.fixed]),
        ("end", "fixed", [batch.end or 0 for batch in instance.fixed]),
    ):
        for time in (min(times), max(times)) if times else ():
            yield time, what, f"{place}[{times.index(time)}]"
