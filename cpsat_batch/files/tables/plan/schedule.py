"""A schedule from a table: one of ours, edited or not, or a planner's own."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from itertools import compress
from typing import NamedTuple

from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, exact_arithmetic
from cpsat_batch.data.instance import Instance, has_steps
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.schedule import Batch, BatchState
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.plans.allotment import schedule_from_plan
from cpsat_batch.files.plans.stored import Edits, StoredLot, StoredPlan, fitted
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between
from cpsat_batch.files.records import grouped
from cpsat_batch.files.tables.columns.choosing import has_clock_time
from cpsat_batch.files.tables.columns.layout import BATCHES, ORDERS, TableLayout, key_of
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.opening import note_unused, open_table, sheet_called, sheet_with_columns
from cpsat_batch.files.tables.columns.table import Faults, Table, rows_text
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import Cell, Sheets, parse_name, parse_yes_or_no
from cpsat_batch.files.tables.plan.cells import LAST_RUN, OVERDUE, STEPS_DONE
from cpsat_batch.files.tables.plan.served import Served, families_called
from cpsat_batch.files.tables.plan.written import Original, compared, deleted, on_the_lots_sheet, recorded

_TYPED_STATES: dict[str, BatchState] = {"done": "done", "scrapped": "scrapped", "notrun": "not run"}
_WRITTEN_STATES = "begun", "fixed", "new", "moved", "refilled", LAST_RUN, OVERDUE
_LOTS = TableLayout(
    "lots",
    "",
    {"start": "load", "end": "unload"} | dict.fromkeys(("machine", "batch", "recipe", "order", "parts"), ""),
    {},
)


_WITH_STEPS = replace(BATCHES, optional={**BATCHES.optional, "step": "operation,op"})
_STEPS_DONE = TableLayout(
    "steps_done", "", {"lots": ""}, dict.fromkeys(("item", "quantity", "state", "as_written"), "")
)


class PlanRow(NamedTuple):
    """A row of a plan's table is a batch, or one lot of it."""

    number: int
    """In the sheet."""
    batch: Batch
    lots: Sequence[StoredLot]
    edits: Edits
    is_overdue: bool = False


def plan_from_sheets(sheets: Sheets, instance: Instance, conventions: Conventions, *, is_current: bool) -> StoredPlan:
    """A batch's end and setup follow from its start, so an edit needn't keep them up."""
    faults, unused = Faults(), list[str]()
    name = sheet_called(sheets, BATCHES) or sheet_with_columns(sheets, BATCHES, list(sheets.loaders))
    table = open_table(
        sheets.loaders[name](), _WITH_STEPS if has_steps(instance) else BATCHES, conventions, faults, unused
    )
    if table.columns and "machine" not in table.columns and len(instance.machines) != 1:
        faults.add(table.place, "no column for machine; add one that says where each batch runs")
    note_unused(unused, conventions)
    is_done = [_state_text(cell) == STEPS_DONE for cell in table.cells("state")]
    done = table.only([index for index, mark in enumerate(is_done) if mark])
    table = table.only([index for index, mark in enumerate(is_done) if not mark]) if done.rows else table
    if _STEPS_DONE.name in sheets.loaders:
        done = open_table(sheets.loaders[_STEPS_DONE.name](), _STEPS_DONE, conventions, faults, [])
    table, clock = _with_dates_joined(table), ScheduleClock(instance)

    def other_table(title: str, layout: TableLayout) -> Table:
        """One that is only a help, and has no rows if it is missing."""
        blank = Table("", table.quiet().conventions, Faults())
        if title == name or title not in sheets.loaders:
            return blank
        return open_table(sheets.loaders[title](), layout, blank.conventions, blank.faults, [])

    with exact_arithmetic():
        batches = _batches(table, instance, clock)
        rows, gone, served = _rows(table, batches, instance, other_table)
        steps_done = served.steps_done(done) if done.rows else []
        faults.raise_any()
        is_last = [_state_text(cell) == LAST_RUN for cell in table.cells("state")]
        last = [*compress(batches, is_last), *_batches(other_table("last_batches", BATCHES), instance, clock)]
        rows = [row for row, skip in zip(rows, is_last, strict=True) if not (skip or (is_current and row.is_overdue))]
        plan = replace(
            _plan_from_rows(rows, table, Shop(instance)),
            last_batches=[replace(batch, quantity=0) for batch in last],
            deleted=gone,
            routings=served.routings,
            steps_done=steps_done,
        )
        clock.report(conventions)
        if conventions.on_note and is_current:
            _note_stale_times(table, batches, plan, instance)
    return plan


def _rows(
    table: Table, batches: Sequence[Batch], instance: Instance, other_table: Callable[[str, TableLayout], Table]
) -> tuple[list[PlanRow], list[Batch], Served]:
    """With their lots and edits, the batches whose rows were deleted, and what read the lots."""
    clock, name_of = ScheduleClock(instance), _name_finder(instance)

    @cache
    def time_of(moment: datetime | Number) -> Number:
        if not isinstance(moment, datetime):
            return moment
        return clock.time(seconds_between(instance.start or moment, moment, instance.time_zone))

    def times(own: Table, field: str) -> list[Number | None]:
        return _times(own.quiet(), field, instance, clock)

    originals, listed = recorded(table, time_of, name_of), on_the_lots_sheet(other_table("lots", _LOTS), times, name_of)
    if not (is_recorded := any(originals)):
        originals = [listed.get(batch.number or 0) for batch in batches]
    # A workbook without the column `lots` has the due dates on its sheet of orders.
    orders = other_table("orders" if "orders" in table.columns and "lots" not in table.columns else "", ORDERS)
    dues = {
        str(label): due
        for label, due in zip(orders.cells("order"), times(orders, "due"), strict=True)
        if due is not None
    }
    served = Served(instance, time_of, dues)
    lots = served.by_row(table, batches, times(table, "due"), originals)
    slack, rows = clock.time(60) if instance.start else 0, []
    for index, (batch, original, (own, are_edited)) in enumerate(zip(batches, originals, lots, strict=True)):
        edits = Edits(table.rows[index], lots=are_edited)
        state = _state_text(table.cells("state")[index])
        if original:
            batch, edits = compared(batch, original, edits, slack)
        elif state == OVERDUE or (state == "begun" and batch.setup_start == batch.start):
            edits = edits._replace(moved=False)
        elif is_recorded and batch.setup_start is None:
            edits = edits._replace(moved=True)
        batch = replace(batch, state=_state(table, index, original))
        rows.append(PlanRow(table.rows[index], batch, own, edits, OVERDUE in (state, original and original.state)))
    return rows, deleted(list(listed.values()), list(filter(None, originals))), served


def _state(table: Table, index: int, original: Original | None) -> BatchState | None:
    """What a planner has typed. A table that isn't ours may mean anything by this column."""
    text = _state_text(table.cells("state")[index])
    if not text or (text in _WRITTEN_STATES and (original is None or original.state in (None, text))):
        return None
    if (state := _TYPED_STATES.get(key_of(text))) is None:
        cause = f"{quoted(text)} is not a state that you can type; type done, scrapped or not run"
        if "lots" in table.columns:
            table.fault(index, "state", cause)
        else:
            table.note(f"row {table.rows[index]}: {cause}")
    return state


def _state_text(cell: Cell) -> str:
    return str(cell or "").strip().casefold()


def _batches(table: Table, instance: Instance, clock: ScheduleClock) -> list[Batch]:
    only = instance.machines[0].name if len(instance.machines) == 1 else None
    required, name_of = only is None and "machine" in table.columns, _name_finder(instance)
    columns = (
        table.read("machine", lambda cell: name_of("machine", parse_name(cell)), required=required),
        table.read("item", lambda cell: name_of("item", parse_name(cell)), required=True),
        counts(table, "quantity", least=0, required=True),
        _times(table, "start", instance, clock),
        table.read("pinned", parse_yes_or_no),
    )
    # A planner may change the end in one of our plans, so there it has to be readable.
    ends = _times(table if "lots" in table.columns else table.quiet(), "end", instance, ScheduleClock(instance))
    table.faults.raise_any()
    setups = _times(table.quiet(), "setup_start", instance, ScheduleClock(instance))
    numbers = counts(table.quiet(), "batch", least=1)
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


def _with_dates_joined(table: Table) -> Table:
    """Beside a column `date`, a start without a date of its own is a time of day."""
    if "date" not in table.columns or not all(map(has_clock_time, filter(None, table.cells("start")))):
        return table
    kept = {name: column for name, column in table.columns.items() if name not in ("end", "setup_start")}
    for index, cell in enumerate(table.cells("start")):
        if cell is None:
            table.fault(index, "start", "it is empty")
    return replace(table, columns=kept | {"start": table.columns["date"], "start_time": table.columns["start"]})


def _times(table: Table, field: str, instance: Instance, clock: ScheduleClock) -> list[Number | None]:
    times: list[Number | None] = []
    for index, (moment, cell) in enumerate(
        zip(
            moments(table, field, instance.time_unit, dated=instance.start is not None), table.cells(field), strict=True
        )
    ):
        if isinstance(moment, datetime):
            if instance.start is None:
                table.fault(None, field, "it has dates, but the orders have none; give the date of time 0 with --start")
            moment = seconds_between(instance.start or moment, moment, instance.time_zone)
        elif instance.start and has_clock_time(cell):
            table.fault(index, field, "it is a time of day; add its date, or a column 'date'")
        times.append(None if moment is None else clock.time(moment))
    return times


def _name_finder(instance: Instance) -> Callable[[str, str], str]:
    """For the kinds "machine" and "item". A name that fits nothing is left for the checker to report."""
    operations = operations_of(instance.items)
    known = {
        "machine": Known("machine", [machine.name for machine in instance.machines]),
        "item": Known("item", [name for item, own in operations.items() for op in own for name in (op.family, item)]),
    }
    return cache(lambda kind, name: known[kind].find(name) or name)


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
        table.note(f"{rows_text(stale)}: {' and '.join(fields)} were calculated again from start")


def _plan_from_rows(rows: Sequence[PlanRow], table: Table, shop: Shop) -> StoredPlan:
    """In the order of the batches' numbers. Rows that were added, or copied with their number, go last."""
    if zeros := [row.number for row in rows if not row.batch.quantity]:
        table.note(f"skipped {rows_text(zeros)} with a quantity of zero")
    rows = _with_fitting_lots([row for row in rows if row.batch.quantity], table, shop)
    rows = _without_repeated_numbers(_merged(rows, "order" in table.columns, shop), table)
    rows = sorted(rows, key=lambda row: (row.batch.number is None, row.batch.number))
    batches, lots, edits = ([getattr(row, field) for row in rows] for field in ("batch", "lots", "edits"))
    return StoredPlan(batches, lots, edits, times_are_hints=True)


def _with_fitting_lots(rows: Sequence[PlanRow], table: Table, shop: Shop) -> list[PlanRow]:
    """The columns item and quantity count, so an edit needn't keep up the lots."""

    def is_foreign(lot: StoredLot, families: set[str], edits: Edits) -> bool:
        """Where a step's family has changed since, the lot still tells what ran."""
        operations = shop.operations.get(lot.order.item, ())
        if len(operations) > 1 and not edits.resized:
            return False
        own = {operation.family for operation in operations} or families_called(shop, lot.order.item)
        return bool(own) and not own & families

    fitting, edited = [], []
    for row in rows:
        number, batch, lots, edits, _ = row
        own = families_called(shop, batch.item)
        is_stale = own and lots and all(is_foreign(lot, own, edits) for lot in lots)
        if is_stale or (lots and sum(lot.quantity for lot in lots) != batch.quantity):
            edited += [number] if "lots" in table.columns else []
        fitting.append(row._replace(lots=fitted(batch, () if is_stale else lots)))
    if edited:
        table.note(f"{rows_text(edited)}: the lots don't agree with the item and the quantity, so they were changed")
    return fitting


def _merged(rows: Sequence[PlanRow], are_lots: bool, shop: Shop) -> list[PlanRow]:
    """Rows of one family in one place are the lots of a batch, if they name orders or differ in their items.

    So is the row of a batch's overdue lots.
    """

    def family(row: PlanRow) -> str:
        own = () if row.batch.item in shop.families else shop.operations.get(row.batch.item, ())
        return own[min(row.lots[0].step, len(own) - 1)].family if own else row.batch.item

    together = grouped(rows, lambda row: (row.batch.machine, row.batch.start, family(row)))
    merged = []
    for same in together.values():
        lead = max(same, key=lambda row: bool(row.edits.end))
        first = lead.batch
        if len(same) == 1 or not (are_lots or any(row.batch.item != first.item or row.is_overdue for row in same)):
            merged += same
            continue
        batch = replace(
            first,
            item=family(lead),
            quantity=sum(row.batch.quantity for row in same),
            pinned=any(row.batch.pinned for row in same),
        )
        if len({row.batch.state for row in same}) > 1:
            raise InputError(f"{rows_text([row.number for row in same])} are one batch, so they need the same state")
        merged.append(lead._replace(batch=batch, lots=[lot for row in same for lot in row.lots]))
    return sorted(merged, key=lambda row: row.number)


def _without_repeated_numbers(rows: Sequence[PlanRow], table: Table) -> list[PlanRow]:
    first: dict[int | None, int] = {}
    copies = {row.number for row in rows if first.setdefault(row.batch.number, row.number) != row.number}
    copies -= {row.number for row in rows if row.batch.number is None}
    if copies:
        table.note(f"{rows_text(sorted(copies))}: an earlier row has this batch number, so it gets a new one")
    return [row._replace(batch=replace(row.batch, number=None)) if row.number in copies else row for row in rows]
