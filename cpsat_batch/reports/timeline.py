"""A schedule along time: its extent, downtime, due dates and stock, and how to cut it into readable rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from math import ceil, floor
from statistics import median

from cpsat_batch.checking.calendars import Periods
from cpsat_batch.data.clock import SECONDS
from cpsat_batch.data.exact import DIGITS, Number
from cpsat_batch.data.instance import Instance, clock_of, has_steps, real_date
from cpsat_batch.data.shop import Downtime, Machine
from cpsat_batch.reports.dates import DAY, Interval, Ruler
from cpsat_batch.reports.plan import ShownBatch, by_machine, recipe_word

_BATCHES_ACROSS_A_ROW = 45
_MOST_ROWS = 32
MOST_LANES_ON_PAPER = 960
"""A single picture has a tenth of that."""


def extent(instance: Instance, batches: Sequence[ShownBatch]) -> Interval:
    """From the first setup to the last due date or unloading."""
    times = [*_landmarks(instance), *(time for batch in batches for time in (batch.setup_start, batch.unload))]
    return float(min(times)), float(max(times))


def due_dates(instance: Instance) -> list[Number]:
    return sorted(
        {real_date(instance, order.due) for order in instance.orders if order.quantity and order.due is not None}
    )


def stops(machine: Machine) -> list[Interval]:
    """The machine's downtime in order, with overlapping stops joined. With any, it is also closed before time 0."""
    return joined([Downtime(1 - 10**DIGITS, 0), *machine.downtime]) if machine.downtime else []


def joined(periods: Sequence[Downtime]) -> list[Interval]:
    return [(float(period.start), float(period.end)) for period in Periods.joined(periods).periods]


def signs(instance: Instance, batches: Sequence[ShownBatch]) -> list[tuple[str, str]]:
    """(kind, words) of each sign that a chart of these batches uses."""
    late = any(batch.late for batch in batches)
    height = "its fill or its fullest limit" if any(batch.limits for batch in batches) else "its fill"
    has_room = any(batch.fullness not in (None, 1) for batch in batches)
    every = (
        ("fill", f"Batch: {recipe_word(instance)} (parts){f', coloured up to {height}' * has_room}", True),
        ("setup", "Setup", any(batch.setup_start < batch.start for batch in batches)),
        ("held", "Waits to be unloaded", any(batch.end < batch.unload for batch in batches)),
        ("unstaffed", "Unstaffed", any(machine.unstaffed for machine in instance.machines)),
        ("downtime", "Downtime", any(machine.downtime for machine in instance.machines)),
        ("now", "Now", instance.now is not None),
        ("settled", "Begun or fixed", any(batch.is_settled for batch in batches)),
        ("due", "Due date", bool(due_dates(instance))),
        ("missed", "Missed due date", late),
        ("late", "Batch with late parts", late),
    )
    return [(kind, words) for kind, words, used in every if used]


def parts_in_shop(batches: Sequence[ShownBatch]) -> list[tuple[Number, int]]:
    """(time, parts from then on). A part arrives with its first step, and leaves when it is both due and ready.

    One that has passed its first step before the plan is there from time 0.
    """
    changes: Counter[Number] = Counter()
    under_way: Counter[int] = Counter()
    for batch in batches:
        for lot in batch.lots:
            if not lot.step:
                changes[batch.start] += lot.quantity
                under_way[lot.order] -= lot.quantity
            if lot.ready is not None:
                changes[lot.ready if lot.due is None else max(lot.ready, lot.due)] -= lot.quantity
                under_way[lot.order] += lot.quantity
    if parts := (+under_way).total():
        changes[0] += parts
    times = sorted(changes)
    return list(zip(times, accumulate(changes[moment] for moment in times), strict=True))


def rows(
    instance: Instance, batches: Sequence[ShownBatch], most_lanes: int = MOST_LANES_ON_PAPER // 10
) -> list[Interval]:
    """Stretches of one round length, short enough to label a usual batch if that doesn't take too many of them.

    Those without a batch or a due date are left out.
    """
    most = max(1, min(_MOST_ROWS, most_lanes // len(instance.machines)))
    first, last = extent(instance, batches)
    wanted = _BATCHES_ACROSS_A_ROW * _usual_length(batches)
    if has_steps(instance):  # a wash is far shorter than a hardening cycle, and needs a label too
        shortest = min(_usual_length(own) for own in by_machine(instance, batches).values() if own)
        wanted = min(wanted, max(wanted / 3, 2 * _BATCHES_ACROSS_A_ROW * shortest))
    ruler = Ruler.over(clock_of(instance), (first, last))
    busy = [(float(batch.setup_start), float(batch.unload)) for batch in batches]
    dues = [float(due) for due in _landmarks(instance)]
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


def _usual_length(batches: Sequence[ShownBatch]) -> float:
    return median(float(batch.end - batch.start) for batch in batches)


def _landmarks(instance: Instance) -> list[Number]:
    """What a chart shows besides batches. An order that was overdue at time 0 would only add empty weeks."""
    return [due for due in due_dates(instance) if due >= 0] + ([] if instance.now is None else [instance.now])


def _reach(begin: float, end: float, length: float) -> float:
    """How far something reaches into its row, or beyond it."""
    return begin % length + end - begin or length
