"""A schedule from a table: one of ours, edited or not, or a planner's own."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from cpsat_batch.book.exact import Number, exact_arithmetic
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Batch
from cpsat_batch.book.shop import family_of
from cpsat_batch.checking.checker import check
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.plans.allotment import schedule_from_plan
from cpsat_batch.files.plans.stored import StoredPlan
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between
from cpsat_batch.files.tables.cells.flags import parse_yes_or_no
from cpsat_batch.files.tables.columns.layout import BATCHES, ORDERS
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.opening import note_unused, open_table, sheet_called, sheet_with_columns
from cpsat_batch.files.tables.columns.table import Faults, Table, rows_text
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import Sheets, Value, parse_name
from cpsat_batch.files.tables.plan.rows import PlanRow, plan_from_rows
from cpsat_batch.files.tables.plan.served import Served


def plan_from_sheets(sheets: Sheets, instance: Instance, conventions: Conventions, *, is_current: bool) -> StoredPlan:
    """A batch's end and setup follow from its start, so an edit needn't keep them up."""
    faults, unused = Faults(), list[str]()
    name = sheet_called(sheets, BATCHES) or sheet_with_columns(sheets, BATCHES, list(sheets.loaders))
    table = open_table(sheets.loaders[name](), BATCHES, conventions, faults, unused)
    if table.columns and "machine" not in table.columns and len(instance.machines) != 1:
        faults.add(table.place, "no column for machine, which only a shop with one machine can do without")
    note_unused(unused, conventions)
    table, clock = _with_dates_joined(table), ScheduleClock(instance)
    with exact_arithmetic():
        batches = _batches(table, instance, clock)
        lenient, own_clock = _lenient(table), ScheduleClock(instance)
        has_places = "orders" in table.columns and "lots" not in table.columns
        served = Served(
            instance,
            cache(lambda date: own_clock.time(seconds_between(instance.start or date, date, instance.time_zone))),
            _dues_by_label(sheets, name, instance, lenient.conventions) if has_places else {},
        )
        lots = served.by_row(table, batches, _times(lenient, "due", instance, own_clock))
        faults.raise_any()
        rows = list(map(PlanRow, table.rows, batches, lots))
        plan = plan_from_rows(rows, table, instance)
        clock.report(conventions)
        if conventions.on_note and is_current:
            _note_stale_times(table, batches, plan, instance)
    return plan


def _batches(table: Table, instance: Instance, clock: ScheduleClock) -> list[Batch]:
    only = instance.machines[0].name if len(instance.machines) == 1 else None
    required = only is None and "machine" in table.columns
    known_items = Known("item", [name for item in instance.items for name in (family_of(item), item.name)])
    columns = (
        table.read("machine", _matcher(Known("machine", [m.name for m in instance.machines])), required=required),
        table.read("item", _matcher(known_items), required=True),
        counts(table, "quantity", least=0, required=True),
        _times(table, "start", instance, clock),
        table.read("pinned", parse_yes_or_no),
    )
    table.faults.raise_any()
    ends, setups = (_times(_lenient(table), name, instance, ScheduleClock(instance)) for name in ("end", "setup_start"))
    numbers = counts(_lenient(table), "batch", least=1)
    batches = []
    for index, (machine, item, quantity, start, pinned) in enumerate(zip(*columns, strict=True)):
        assert item is not None and quantity is not None and start is not None
        try:
            batch = Batch(machine or only or "", item, quantity, start, number=numbers[index], pinned=bool(pinned))
        except InputError as error:
            table.fault(index, "start", str(error))
            continue
        with suppress(InputError):
            batch = replace(batch, end=ends[index], setup_start=setups[index])
        batches.append(batch)
    table.faults.raise_any()
    return batches


def _lenient(table: Table) -> Table:
    """For columns that are only a help: a bad cell counts as empty."""
    return replace(table, faults=Faults(), conventions=replace(table.conventions, on_note=None))


def _dues_by_label(sheets: Sheets, plan: str, instance: Instance, conventions: Conventions) -> dict[str, Number]:
    """A workbook without the column `lots` has the due dates on its sheet of orders."""
    if "orders" not in sheets.loaders or plan == "orders":
        return {}
    table = open_table(sheets.loaders["orders"](), ORDERS, conventions, Faults(), [])
    dues = _times(table, "due", instance, ScheduleClock(instance))
    return {str(label): due for label, due in zip(table.cells("order"), dues, strict=True) if due is not None}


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


def _note_stale_times(table: Table, batches: Sequence[Batch], plan: StoredPlan, instance: Instance) -> None:
    if not (fields := [field for field in ("setup_start", "end") if field in table.columns]):
        return
    verdict = check(instance, schedule_from_plan(plan, instance, Conventions()))
    checked = {(batch.machine, batch.start): batch for batch in verdict.batches}
    stale = [
        number
        for number, batch in zip(table.rows, batches, strict=True)
        if (actual := checked.get((batch.machine, batch.start)))
        # A batch that had begun was written without a setup.
        and (batch.end not in (None, actual.end) or batch.setup_start not in (None, actual.setup_start, batch.start))
    ]
    if stale:
        table.note(f"{rows_text(stale)}: {' and '.join(fields)} were worked out afresh from start")
