"""A schedule from a table: one of ours, edited or not, or a planner's own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from cpsat_batch.book.exact import Number, exact_arithmetic
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Batch, Schedule
from cpsat_batch.checking.checker import check
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between
from cpsat_batch.files.tables.columns.layout import BATCHES
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.opening import note_unused, open_table, sheet_called, sheet_with_columns
from cpsat_batch.files.tables.columns.table import Faults, Table, rows_text
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import Sheets, Value, parse_name


def schedule_from_sheets(sheets: Sheets, instance: Instance, conventions: Conventions) -> Schedule:
    """Only machine, item, quantity and start count. The rest follows from them, so an edit needn't keep it up."""
    faults, unused = Faults(), list[str]()
    name = sheet_called(sheets, BATCHES) or sheet_with_columns(sheets, BATCHES, list(sheets.loaders))
    table = open_table(sheets.loaders[name](), BATCHES, conventions, faults, unused)
    if table.columns and "machine" not in table.columns and len(instance.machines) != 1:
        faults.add(table.place, "no column for machine, which only a shop with one machine can do without")
    note_unused(unused, conventions)
    table, clock = _with_dates_joined(table), ScheduleClock(instance)
    only = instance.machines[0].name if len(instance.machines) == 1 else None
    required = only is None and "machine" in table.columns
    machines = table.read("machine", _matcher(Known("machine", [m.name for m in instance.machines])), required=required)
    items = table.read("item", _matcher(Known("item", [item.name for item in instance.items])), required=True)
    with exact_arithmetic():
        columns = machines, items, counts(table, "quantity", least=0, required=True)
        starts = _times(table, "start", instance, clock)
        faults.raise_any()
        batches = []
        for index, (machine, item, quantity, start) in enumerate(zip(*columns, starts, strict=True)):
            assert item is not None and quantity is not None and start is not None
            try:
                batches.append(Batch(machine or only or "", item, quantity, start))
            except InputError as error:
                table.fault(index, "start", str(error))
        faults.raise_any()
        if zeros := [number for number, batch in zip(table.rows, batches, strict=True) if not batch.quantity]:
            table.note(f"skipped {rows_text(zeros)} with a quantity of zero")
        schedule = Schedule([batch for batch in _by_number(table, batches) if batch.quantity])
        clock.report(conventions)
        if conventions.on_note:
            _note_stale_times(table, batches, schedule, instance)
    return schedule


def _by_number(table: Table, batches: list[Batch]) -> list[Batch]:
    """In the order of the column `batch`, so that the checker's 'batch 7' is the table's. Added rows go last."""
    texts = map(str, table.cells("batch"))
    numbers = [int(text) if text.isdecimal() and len(text) < 10 else math.inf for text in texts]
    return [batches[index] for index in sorted(range(len(batches)), key=numbers.__getitem__)]


def _with_dates_joined(table: Table) -> Table:
    """Beside a column `date`, a start without a date of its own is a time of day."""
    if "date" not in table.columns or not all(map(_is_time_of_day, filter(None, table.cells("start")))):
        return table
    kept = {name: column for name, column in table.columns.items() if name not in ("end", "setup_start")}
    for index, cell in enumerate(table.cells("start")):
        if cell is None:
            table.fault(index, "start", "it is empty")
    return replace(table, columns=kept | {"start": table.columns["date"], "start_time": table.columns["start"]})


def _is_time_of_day(cell: object) -> bool:
    return isinstance(cell, timedelta) or (isinstance(cell, str) and ":" in cell[:3])


def _times(table: Table, field: str, instance: Instance, clock: ScheduleClock) -> list[Number | None]:
    times: list[Number | None] = []
    for index, (moment, cell) in enumerate(
        zip(
            moments(table, field, instance.time_unit, dated=instance.start is not None), table.cells(field), strict=True
        )
    ):
        if isinstance(moment, datetime):
            if instance.start is None:
                table.fault(None, field, "it has dates, but the order book has none; date its time 0 with --start")
            moment = seconds_between(instance.start or moment, moment, instance.time_zone)
        elif instance.start and _is_time_of_day(cell):
            table.fault(index, field, "it is a time of day; add its date, or a column 'date'")
        times.append(None if moment is None else clock.time(moment))
    return times


def _matcher(known: Known) -> Callable[[Value], str]:
    """A name that fits nothing is left for the checker to report."""
    return lambda value: known.find(parse_name(value)) or parse_name(value)


def _note_stale_times(table: Table, batches: Sequence[Batch], schedule: Schedule, instance: Instance) -> None:
    fields = [field for field in ("setup_start", "end") if field in table.columns]
    if not fields:
        return
    checked = {(batch.machine, batch.item, batch.start): batch for batch in check(instance, schedule).batches}
    lenient = replace(table, faults=Faults(), conventions=replace(table.conventions, on_note=None))
    stale = {
        number
        for field in fields
        for number, batch, stated in zip(
            table.rows, batches, _times(lenient, field, instance, ScheduleClock(instance)), strict=True
        )
        if (actual := checked.get((batch.machine, batch.item, batch.start)))
        and stated not in (None, getattr(actual, field))
    }
    if stale:
        table.note(f"{rows_text(sorted(stale))}: {' and '.join(fields)} were worked out afresh from start")
