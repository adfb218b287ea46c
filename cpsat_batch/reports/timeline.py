"""A schedule along time: its extent, downtime, due dates and stock, and how to cut it into readable rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from itertools import accumulate, count
from math import ceil, floor, log10
from statistics import median

from cpsat_batch.book.clock import SECONDS, Clock
from cpsat_batch.book.exact import DIGITS, Number
from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.schedule import CheckedBatch
from cpsat_batch.book.shop import Machine

Span = tuple[float, float]

DAY = 86400
_CALENDAR_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY * days for days in (1, 2, 7, 14, 28, 91, 182, 364)),
)
_BATCHES_ACROSS_A_ROW = 45
_MOST_ROWS, _MOST_LANES = 32, 96


@dataclass(frozen=True)
class Ruler:
    """Round times: hours, days and weeks where there are dates, else 1, 2 and 5 times a power of ten."""

    clock: Clock
    dated: bool

    @classmethod
    def over(cls, clock: Clock, extent: Span) -> "Ruler":
        margin = extent[1] - extent[0] + 7 * DAY / SECONDS[clock.unit]
        return cls(clock, clock.has_date(floor(extent[0] - margin)) and clock.has_date(ceil(extent[1] + margin)))

    def steps(self, least: float) -> Iterator[float]:
        """Round lengths from `least` upward, without end."""
        if self.dated:
            yield from (step for seconds in _CALENDAR_STEPS if (step := seconds / SECONDS[self.clock.unit]) >= least)
            least = max(least, 2 * _CALENDAR_STEPS[-1] / SECONDS[self.clock.unit])
        for power in count(floor(log10(least))):
            yield from (step for digit in (1, 2, 5) if (step := digit * 10.0**power) >= least)

    def round_down(self, moment: float, step: float) -> float:
        origin = 0.0
        if self.dated and self.clock.start:  # a Monday's midnight
            midnight = self.clock.time(datetime.combine(self.clock.start.date(), time()))
            origin = float(midnight) - self.clock.start.weekday() * DAY / SECONDS[self.clock.unit]
        return origin + floor((moment - origin) / step + 1e-9) * step


def extent(instance: Instance, batches: Sequence[CheckedBatch]) -> Span:
    """From the first setup to the last due date or end."""
    ends = [*due_dates(instance), *(batch.end for batch in batches)]
    return float(min(*ends, *(batch.setup_start for batch in batches))), float(max(ends))


def due_dates(instance: Instance) -> list[Number]:
    return sorted({order.due for order in instance.orders if order.quantity})


def is_late(instance: Instance, batch: CheckedBatch) -> bool:
    return any(batch.end > instance.orders[order].due for order, _ in batch.serves)


def stops(machine: Machine) -> list[Span]:
    """The machine's downtime in order, with overlapping stops joined. With any, it is also closed before time 0."""
    joined: list[Span] = [(-(10.0**DIGITS), 0.0)] if machine.downtime else []
    for start, end in sorted((float(stop.start), float(stop.end)) for stop in machine.downtime):
        if start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def parts_in_shop(instance: Instance, batches: Sequence[CheckedBatch]) -> list[tuple[Number, int]]:
    """(time, parts from then on). A part arrives with its batch, and leaves when it is both due and made."""
    changes: Counter[Number] = Counter()
    for batch in batches:
        for order, quantity in batch.serves:
            changes[batch.start] += quantity
            changes[max(batch.end, instance.orders[order].due)] -= quantity
    times = sorted(changes)
    return list(zip(times, accumulate(changes[moment] for moment in times), strict=True))


def rows(instance: Instance, batches: Sequence[CheckedBatch]) -> list[Span]:
    """Stretches of one round length, short enough to label a usual batch if that doesn't take too many of them.

    Those without a batch or a due date are left out.
    """
    most = max(1, min(_MOST_ROWS, _MOST_LANES // len(instance.machines)))
    first, last = extent(instance, batches)
    wanted = _BATCHES_ACROSS_A_ROW * median(float(batch.end - batch.start) for batch in batches)
    ruler = Ruler.over(clock_of(instance), (first, last))
    busy = [(float(batch.setup_start), float(batch.end)) for batch in batches]
    dues = [float(due) for due in due_dates(instance)]
    for length in ruler.steps(0.55 * wanted):
        if last - first <= max(length, wanted) or most == 1:
            break
        if max(end - begin for begin, end in busy) > most * length:
            continue
        origin = ruler.round_down(first, min(length, DAY / SECONDS[instance.time_unit]) if ruler.dated else length / 10)
        used = {max(0, ceil((due - origin) / length) - 1) for due in dues}
        for begin, end in busy:
            used.update(range(floor((begin - origin) / length), ceil((end - origin) / length)))
        if len(used) <= most:
            # Where every row ends idle, as weeks do, the batches get that room.
            reach = max(
                _reach(begin - origin, end - origin, length) for begin, end in [*busy, *zip(dues, dues, strict=True)]
            )
            shown = min(length, reach + length / 100)
            return [(origin + index * length, origin + index * length + shown) for index in sorted(used)]
    margin = (last - first) / 100
    return [(first - margin, last + margin)]


def _reach(begin: float, end: float, length: float) -> float:
    """How far something reaches into its row, or beyond it."""
    return begin % length + end - begin or length
