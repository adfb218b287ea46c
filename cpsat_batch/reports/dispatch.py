"""The dispatch lists, in words: what each machine loads on each day. The PDF and the page only lay them out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple

from cpsat_batch.data.clock import UNIT_NAMES, Clock, counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, clock_of, has_steps
from cpsat_batch.data.result import Change, Result, Status
from cpsat_batch.reports.dates import day_of, length_in_words, long_day, seen_from
from cpsat_batch.reports.flow import Link
from cpsat_batch.reports.plan import ShownBatch, ShownLot, by_machine, has_due_dates, recipe_word, result_batches
from cpsat_batch.reports.summary import percent

_OF_A_BATCH = 6
"""How many columns come before the lot's."""
NO_WORK = "No batch is set up, loaded or unloaded on this day."


class LotLine(NamedTuple):
    cells: tuple[str, ...]
    late: bool
    notes: tuple[str, ...] = ()
    """Lines below its cells: where its parts come from, and where they go."""


class Entry(NamedTuple):
    """A batch. `remarks` go below its cells, by column."""

    cells: tuple[str, ...]
    remarks: tuple[str, ...]
    lots: tuple[LotLine, ...]


@dataclass
class DayList:
    """`before` and `after` are sentences on batches that are loaded on another day, or no longer here."""

    title: str = ""
    before: list[str] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    after: list[str] = field(default_factory=list)


def dispatch_columns(instance: Instance) -> tuple[str, ...]:
    """A batch's, then a lot's. Where each item is its own recipe, the lots don't repeat it."""
    word = recipe_word(instance)
    needed = {"Item": word == "recipe", "Step": has_steps(instance), "Due": has_due_dates(instance)}
    lot = (name for name in ("Order", "Item", "Step", "Parts", "Due") if needed.get(name, True))
    return "Batch", "Set up", "Load", "Unload", word.capitalize(), "Fill", *lot


def dispatch_lists(instance: Instance, result: Result, only: date | None = None) -> dict[str, list[DayList]]:
    """By machine, its days with work or with a change, or `only` one day. Without dates, a machine has one list."""
    clock, lanes = clock_of(instance), by_machine(instance, result_batches(instance, result))
    columns = dispatch_columns(instance)[_OF_A_BATCH:]
    lists = {machine: _days(clock, batches, columns) for machine, batches in lanes.items()}
    for machine, day, sentence in _withdrawn(clock, result.changes):
        lists.setdefault(machine, defaultdict(DayList))[day].after.append(sentence)
    if only and result.batches:
        lists = {machine: {only: days.get(only) or DayList(before=[NO_WORK])} for machine, days in lists.items()}
    for days in lists.values():
        for day, listed in days.items():
            listed.title = long_day(day) if day else "All batches"
    return {
        machine: [days[day] for day in sorted(days, key=lambda day: day or date.max)]
        for machine, days in lists.items()
        if days
    }


def dispatch_caption(instance: Instance, result: Result) -> str:
    """What tells this list from an older one, and how to read its times."""
    clock = clock_of(instance)
    planned = "" if instance.now is None else f"planned as of {clock.moment(instance.now)}"
    zone = f"times in {instance.time_zone}" if instance.time_zone and instance.start else ""
    unit = "" if instance.start else f"times in {UNIT_NAMES[instance.time_unit]}s"
    title = "INVALID PLAN: it breaks rules" if result.status is Status.INVALID else "Dispatch list"
    return "  ·  ".join(filter(None, [title, instance.name, planned, zone, unit]))


def _days(clock: Clock, batches: Sequence[ShownBatch], columns: Sequence[str]) -> dict[date | None, DayList]:
    days: dict[date | None, DayList] = defaultdict(DayList)
    for batch in batches:
        day, name = day_of(clock, batch.start), f"batch {batch.number} ({batch.recipe})"
        days[day].entries.append(_entry(clock, day, batch, columns))
        if (first := day_of(clock, batch.setup_start)) != day:
            set_up, load = (seen_from(clock, first, time) for time in (batch.setup_start, batch.start))
            days[first].after.append(f"{set_up}  Set up for {name}, to be loaded {load}")
        if (last := day_of(clock, batch.unload)) != day:
            unload, load = (seen_from(clock, last, time) for time in (batch.unload, batch.start))
            days[last].before.append(f"{unload}  Unload {name}, loaded {load}")
            for lot in batch.lots:  # whoever unloads it may not have the earlier day's list
                places = targets(partial(seen_from, clock, last), lot)
                days[last].before += [f"Take {lot.name} ({lot.quantity:,} {lot.item}) to {place}" for place in places]
    return days


def _withdrawn(clock: Clock, changes: Sequence[Change]) -> Iterator[tuple[str, date | None, str]]:
    """(machine, day, sentence) for each batch that has left the list on which the earlier plan had it."""
    for change in sorted(changes, key=lambda change: change.number):
        machine, start = (
            change.old_machine or change.machine,
            change.start if change.old_start is None else change.old_start,
        )
        day = day_of(clock, start)
        was = f"Batch {change.number} ({change.item}), planned for {seen_from(clock, day, start)},"
        if change.kind == "dropped":
            yield machine, day, f"{was} is dropped"
        elif (machine, day) != (change.machine, day_of(clock, change.start)):
            yield machine, day, f"{was} has moved to {change.machine}, {seen_from(clock, day, change.start)}"


def _entry(clock: Clock, day: date | None, batch: ShownBatch, columns: Sequence[str]) -> Entry:
    setup = seen_from(clock, day, batch.setup_start) if batch.setup_start < batch.start else ""
    times = setup, seen_from(clock, day, batch.start), seen_from(clock, day, batch.unload)
    held = f"cycle ends {seen_from(clock, day, batch.end)}" if batch.end < batch.unload else ""
    cycle = f"cycle {length_in_words(clock, batch.end - batch.start)}"
    total = counted(batch.quantity, "part") if len(batch.lots) > 1 else ""
    latest = "" if (limit := batch.start_by) is None else f"by {seen_from(clock, day, limit)}"
    fullest, *others = _shares(batch) or [""]
    return Entry(
        (str(batch.number), *times, batch.recipe, fullest),
        (batch.state, "", latest, held, cycle, ", ".join(filter(None, [*others, total]))),
        tuple(_lot_lines(partial(seen_from, clock, day), batch, columns)),
    )


def _shares(batch: ShownBatch) -> list[str]:
    """The fullest first, so that a batch that is full by one limit doesn't look half empty."""
    shares = [] if batch.fill is None else [(batch.fill, "capacity " if batch.limits else "")]
    shares += [(limit.share, f"{limit.name} ") for limit in batch.limits]
    return [name + percent(share, 0) for share, name in sorted(shares, key=lambda entry: -entry[0])]


def _lot_lines(when: Callable[[Number], str], batch: ShownBatch, columns: Sequence[str]) -> Iterator[LotLine]:
    def cells(**texts: str) -> tuple[str, ...]:
        return tuple(texts.get(name, "") for name in columns)

    for lot in batch.lots:
        due = "" if lot.due is None else when(lot.due) + " LATE" * lot.late
        own = cells(Order=lot.name, Item=lot.item, Step=lot.step_name, Parts=f"{lot.quantity:,}", Due=due)
        notes = [*(f"From {text}" for text in sources(when, lot)), *(f"To {text}" for text in targets(when, lot))]
        if lot.flow and lot.ready is not None:
            notes.append(f"Last step, ready {when(lot.ready)}")
        yield LotLine(own, lot.late, tuple(notes))
    if spare := batch.quantity - sum(lot.quantity for lot in batch.lots):
        yield LotLine(cells(Order="no order", Parts=f"{spare:,}"), False)


def sources(when: Callable[[Number], str], lot: ShownLot) -> Iterator[str]:
    """'Washer, batch 3, out 07:10, load by 09:10', for each place that the lot's parts come from."""
    if lot.flow:
        yield from (_place(when, lot, link, "out") for link in lot.flow.sources)
        if lot.flow.from_stock:
            yield "stock between steps" + _share(lot, lot.flow.from_stock)
        if lot.flow.missing:
            yield "NOWHERE, not there in time" + _share(lot, lot.flow.missing)


def targets(when: Callable[[Number], str], lot: ShownLot) -> Iterator[str]:
    """'Temperer, batch 9, at 12:30, load by 13:10', for each place that they go to."""
    if lot.flow and lot.ready is None:
        yield from (_place(when, lot, link, "at") for link in lot.flow.targets)
        if left := lot.quantity - sum(link.parts for link in lot.flow.targets):
            yield "NO BATCH of the next step" + _share(lot, left)


def _place(when: Callable[[Number], str], lot: ShownLot, link: Link, event: str) -> str:
    limit = "" if link.wait_ends is None else f", load by {when(link.wait_ends)}"
    return f"{link.machine}, batch {link.number}{_share(lot, link.parts)}, {event} {when(link.time)}{limit}"


def _share(lot: ShownLot, parts: int) -> str:
    return "" if parts == lot.quantity else f" ({counted(parts, 'part')})"
