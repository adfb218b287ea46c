"""The dispatch lists, in words: what each machine loads on each day. The PDF and the page only lay them out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from cpsat_batch.data.clock import UNIT_NAMES, Clock, counted
from cpsat_batch.data.instance import Instance, clock_of
from cpsat_batch.data.result import Change, Result, Status
from cpsat_batch.reports.dates import day_of, length_in_words, long_day, seen_from
from cpsat_batch.reports.plan import ShownBatch, by_machine, recipe_word, result_batches
from cpsat_batch.reports.summary import percent

NO_WORK = "No batch is set up, loaded or unloaded on this day."


class LotLine(NamedTuple):
    cells: tuple[str, ...]
    late: bool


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
    lot = ("Order", "Item", "Parts", "Due") if word == "recipe" else ("Order", "Parts", "Due")
    return "Batch", "Set up", "Load", "Unload", word.capitalize(), "Fill", *lot


def dispatch_lists(instance: Instance, result: Result, only: date | None = None) -> dict[str, list[DayList]]:
    """By machine, its days with work or with a change, or `only` one day. Without dates, a machine has one list."""
    clock, lanes = clock_of(instance), by_machine(instance, result_batches(instance, result))
    lists = {machine: _days(clock, batches, recipe_word(instance) == "recipe") for machine, batches in lanes.items()}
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


def _days(clock: Clock, batches: Sequence[ShownBatch], with_items: bool) -> dict[date | None, DayList]:
    days: dict[date | None, DayList] = defaultdict(DayList)
    for batch in batches:
        day, name = day_of(clock, batch.start), f"batch {batch.number} ({batch.recipe})"
        days[day].entries.append(_entry(clock, day, batch, with_items))
        if (first := day_of(clock, batch.setup_start)) != day:
            set_up, load = (seen_from(clock, first, time) for time in (batch.setup_start, batch.start))
            days[first].after.append(f"{set_up}  Set up for {name}, to be loaded {load}")
        if (last := day_of(clock, batch.unload)) != day:
            unload, load = (seen_from(clock, last, time) for time in (batch.unload, batch.start))
            days[last].before.append(f"{unload}  Unload {name}, loaded {load}")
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


def _entry(clock: Clock, day: date | None, batch: ShownBatch, with_items: bool) -> Entry:
    setup = seen_from(clock, day, batch.setup_start) if batch.setup_start < batch.start else ""
    times = setup, seen_from(clock, day, batch.start), seen_from(clock, day, batch.unload)
    held = f"cycle ends {seen_from(clock, day, batch.end)}" if batch.end < batch.unload else ""
    cycle = f"cycle {length_in_words(clock, batch.end - batch.start)}"
    total = counted(batch.quantity, "part") if len(batch.lots) > 1 else ""
    return Entry(
        (str(batch.number), *times, batch.recipe, percent(batch.fill, 0)),
        (batch.state, "", "", held, cycle, total),
        tuple(_lot_lines(clock, day, batch, with_items)),
    )


def _lot_lines(clock: Clock, day: date | None, batch: ShownBatch, with_items: bool) -> Iterator[LotLine]:
    def line(order: str, item: str, parts: int, due: str, late: bool) -> LotLine:
        return LotLine((order, *([item] if with_items else []), f"{parts:,}", f"{due} LATE" if late else due), late)

    for lot in batch.lots:
        yield line(lot.name, lot.item, lot.quantity, seen_from(clock, day, lot.due), lot.late)
    if spare := batch.quantity - sum(lot.quantity for lot in batch.lots):
        yield line("no order", "", spare, "", False)
