"""A result as CSV or as a workbook. A replan reads the sheet of batches, and compares it with the sheet of lots."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache

from cpsat_batch.data.clock import UNIT_NAMES
from cpsat_batch.data.exact import Number, exact_arithmetic, tidy
from cpsat_batch.data.instance import Instance, clock_of, order_label, real_date, to_make
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import LastBatch
from cpsat_batch.files.tables.grid.delimited import format_delimited
from cpsat_batch.files.tables.grid.sheet import Listing, Value
from cpsat_batch.files.tables.instance.listings import time_cells, with_units
from cpsat_batch.files.tables.plan.cells import LAST_RUN, Cells, PlanCells
from cpsat_batch.files.tables.plan.lots import moment_text
from cpsat_batch.files.tables.plan.written import AsWritten, digest
from cpsat_batch.reports.plan import ShownBatch, ShownLot, by_machine, is_as_given, result_batches
from cpsat_batch.reports.summary import (
    changes_in_words,
    cost_terms,
    first_setup,
    largest_lateness,
    mean_fill,
    objective_name,
    objective_unit,
    rounded,
    settings_in_force,
    shown_bound,
)

TimeCell = Callable[[Number], Value]
Row = tuple[Value | None, ...]

_LONGEST_TEXT = 4000
"""Characters in a cell that is only for reading."""
Figure = tuple[str, Value, str | None]


def result_table(instance: Instance, result: Result, suffix: str) -> bytes:
    """The batches as `.csv` or `.tsv`. A `.xlsx` also has the orders, a summary, the lots, any changes or workload."""
    batches = [batch for own in by_machine(instance, result_batches(instance, result)).values() for batch in own]
    # One table has no other place for the last batches. They matter only if the next batch depends on them.
    has_setups, now = instance.changeovers or instance.first_setup_done, instance.now or 0
    last = [batch for batch in result.last_batches if suffix != ".xlsx" and (has_setups or batch.end > now)]
    cells = PlanCells(instance, result)
    steps_done = list(cells.steps_done_rows())
    listing = _batches_sheet(instance, result, cells, batches, last, steps_done if suffix != ".xlsx" else [])
    if instance.start:
        listing = with_units(listing, instance.time_unit)
    if suffix != ".xlsx":
        return format_delimited(listing, suffix)
    from cpsat_batch.files.tables.grid.workbook_writer import format_workbook

    clock = clock_of(instance)
    at = cache(lambda time: time_cells(clock, [time])[time])
    with exact_arithmetic():
        plan = {"batches": listing, "orders": _orders_sheet(instance, result, batches, at)}
        about = {"summary": _summary_sheet(instance, result, at)}
        if batches:
            about["lots"] = _lots_sheet(batches, at)
        if result.changes:
            about["changes"] = _changes_sheet(result, at)
        if result.last_batches:
            about["last_batches"] = _last_batches_sheet(result, at)
        if steps_done:
            about["steps_done"] = Listing([*steps_done[0]], [[*row.values()] for row in steps_done], ["as_written"])
        if result.workload:
            about["workload"] = _workload_sheet(result, at)
    return format_workbook(plan | about if batches else about | plan)


def _batches_sheet(
    instance: Instance,
    result: Result,
    cells: PlanCells,
    batches: Sequence[ShownBatch],
    last: Sequence[LastBatch],
    steps_done: Sequence[Cells],
) -> Listing:
    """The batches come machine by machine. After them come the rows that only the next replan needs."""
    times = [time for b in batches for time in (b.setup_start, b.start, b.end, b.unload)]
    times += [time for b in result.overdue_batches for time in (b.start, b.end) if time is not None]
    times += [instance.now or 0] if steps_done else []
    at = time_cells(clock_of(instance), [*times, *(time for b in last for time in (b.start, b.end))])

    def text(time: Number) -> str:
        return moment_text(date if isinstance(date := at[time], datetime) else time)

    lots_of = {(b.number or place, b.machine, b.start): b.serves for place, b in enumerate(result.batches, 1)}
    rows: list[Row] = []
    for before, b in zip([None, *batches], batches, strict=False):
        lots = cells.lots(serves := lots_of[b.number, b.machine, b.start])
        orders = _listed([f"{lot.name} ({lot.quantity}{' late' if lot.late else ''})" for lot in b.lots])
        run = [before.recipe, text(before.start), text(before.end)] if before and before.machine == b.machine else []
        record = AsWritten(
            b.machine, b.recipe, b.quantity, text(b.start), text(b.end), b.state, digest(lots), digest(orders), run
        )._replace(routings=cells.routings(serves))
        facts = b.number, b.machine, b.recipe, b.quantity, b.capacity, at[b.setup_start], at[b.start], at[b.end]
        rows.append(
            (*facts, orders, _share(b.fill), at[b.unload], b.state or None, lots, b.pinned or None, str(record))
        )
    carried = list(cells.overdue_rows(at.__getitem__))
    for run_last in last:
        row: Cells = {"batch": run_last.number, "machine": run_last.machine, "item": run_last.item, "quantity": 0}
        carried.append(row | {"start": at[run_last.start], "end": at[run_last.end], "state": LAST_RUN})
    carried += [row | dict.fromkeys(("start", "end"), at[instance.now or 0]) for row in steps_done]
    header = (
        *("batch", "machine", "item", "quantity", "capacity", "setup_start", "start", "end", "orders"),
        *("fill", "unload", "state", "lots", "pinned", "as_written"),
    )
    return Listing(header, [*rows, *(tuple(map(row.get, header)) for row in carried)], hidden=["as_written"])


def _last_batches_sheet(result: Result, at: TimeCell) -> Listing:
    rows = [(b.number, b.machine, b.item, 0, at(b.start), at(b.end)) for b in result.last_batches]
    return Listing(("batch", "machine", "item", "quantity", "start", "end"), rows)


def _lots_sheet(batches: Sequence[ShownBatch], at: TimeCell) -> Listing:
    return Listing(
        ("machine", "batch", "load", "unload", "recipe", "order", "item", "parts", "due", "ready", "status"),
        [
            (
                *(b.machine, b.number, at(b.start), at(b.unload), b.recipe),
                *(lot.name, lot.item, lot.quantity, at(lot.due), at(lot.ready), "late" if lot.late else "on time"),
            )
            for b in batches
            for lot in b.lots
        ],
    )


def _orders_sheet(instance: Instance, result: Result, batches: Sequence[ShownBatch], at: TimeCell) -> Listing:
    sources: list[list[tuple[ShownBatch, ShownLot]]] = [[] for _ in instance.orders]
    for batch in sorted(batches, key=lambda batch: (batch.start, batch.number)):
        for lot in batch.lots:
            sources[lot.order].append((batch, lot))
    lateness, conflict = {late.order: late.lateness for late in result.late_orders}, set(result.conflict)
    rows: list[Row] = []
    for index, (order, own, wanted) in enumerate(zip(instance.orders, sources, to_make(instance), strict=True)):
        row: Row = order_label(instance, index), order.item, order.quantity, at(real_date(instance, order.due))
        stock, short = order.quantity - wanted or None, sum(lot.quantity for _, lot in own) < wanted
        if own:
            status = "short" if short else "late" if index in lateness else "on time"
            times = at(min(batch.start for batch, _ in own)), at(max(lot.ready for _, lot in own))
            numbers = _listed([f"{batch.number} ({lot.quantity})" for batch, lot in own])
            rows.append((*row, status, *times, lateness.get(index), numbers, stock))
        else:
            unmade = "short" if short and batches else "from stock" if stock and not short else None
            rows.append((*row, "in conflict" if index in conflict else unmade, None, None, None, None, stock))
    late_by = f"late_by ({instance.time_unit})"
    header = "order", "item", "quantity", "due", "status", "first_start", "ready", late_by, "batches", "from_stock"
    width = len(header) - (not any(item.stock for item in instance.items))
    return Listing(header[:width], [row[:width] for row in rows])


def _listed(entries: list[str]) -> str:
    length = 0
    for count, entry in enumerate(entries):
        if (length := length + len(entry) + 2) > _LONGEST_TEXT:
            return ", ".join([*entries[:count], f"and {len(entries) - count:,} more"])
    return ", ".join(entries)


def _share(fill: float) -> Number:
    return tidy(Decimal(f"{fill:.4f}"))


def _summary_sheet(instance: Instance, result: Result, at: TimeCell) -> Listing:
    rows = [
        *_verdict(instance, result),
        *_costs(instance, result),
        *_plan(instance, result, at),
        *_run(instance, result),
    ]
    return Listing(("figure", "value", "remark"), rows)


def _changes_sheet(result: Result, at: TimeCell) -> Listing:
    return Listing(
        ("change", "batch", "machine", "item", "parts", "load", "old_machine", "old_parts", "old_load"),
        [
            (c.kind, c.number, c.machine, c.item, c.quantity, at(c.start), c.old_machine, c.old_quantity, old_start)
            for c in sorted(result.changes, key=lambda change: (change.start, change.number))
            for old_start in [None if c.old_start is None else at(c.old_start)]
        ],
    )


def _workload_sheet(result: Result, at: TimeCell) -> Listing:
    lengths = (f"{name} ({result.time_unit})" for name in ("needed", "available", "short_by"))
    return Listing(
        ("orders_due_by", "batches", *lengths),
        [
            (at(load.due), load.batches, load.needed, load.available, tidy(max(0, load.needed - load.available)))
            for load in result.workload
        ],
    )


def _verdict(instance: Instance, result: Result) -> Iterator[Figure]:
    if instance.name:
        yield "order book", instance.name, None
    yield "status", result.status.value, result.reason[:_LONGEST_TEXT] or None
    yield from (("broken rule", "", violation[:_LONGEST_TEXT]) for violation in result.violations)
    if result.late_orders:
        lateness, remark = largest_lateness(instance, result)
        yield "late orders", len(result.late_orders), None
        yield "largest lateness", lateness, ", ".join(filter(None, [f"{UNIT_NAMES[instance.time_unit]}s", remark]))


def _costs(instance: Instance, result: Result) -> Iterator[Figure]:
    objective = objective_name(instance)
    if result.objective is not None:
        yield objective, rounded(result.objective), objective_unit(instance) or None
        yield from ((name, cost, "of the total cost") for name, cost in cost_terms(instance, result.costs))
    if (bound := shown_bound(result)) is not None:
        yield "bound", bound, "no schedule can do better"
        yield "gap", _percent(result.gap or 0), f"% of the {objective}, at most, can still be saved"
    for name, other in ("A2", result.a2_objective), ("the initial plan", result.initial_objective):
        if other is not None:
            yield f"{objective} of {name}", rounded(other), None


def _plan(instance: Instance, result: Result, at: TimeCell) -> Iterator[Figure]:
    if instance.now is not None:
        yield "now", at(instance.now), None
    if (first := first_setup(instance, result)) is not None:
        yield "first setup" if instance.now is None else "next setup", at(first), None
    if result.batches:
        yield "last batch ends", at(max(batch.end for batch in result.batches)), None
        yield "batches", len(result.batches), None
        yield "mean fill", _percent(mean_fill(result)), "% of the capacity"
    if result.replanned and result.objective is not None:
        yield "changes", len(result.changes), changes_in_words(result)
    yield from ((label.lower(), value, remark) for label, value, remark in settings_in_force(instance, result))
    yield "orders", len(instance.orders), None
    yield "parts", sum(order.quantity for order in instance.orders), None


def _run(instance: Instance, result: Result) -> Iterator[Figure]:
    yield "time unit", instance.time_unit, None
    if instance.start and (instance.time_zone or instance.start.tzinfo):
        yield "time zone", instance.time_zone or f"UTC{instance.start:%z}", "of all dates in this workbook"
    run = "the plan as it stands" if is_as_given(result) else f"{result.seconds:,.2f} seconds"
    yield "mode", result.mode, f"{result.anchoring} anchoring, {run}{', interrupted' if result.interrupted else ''}"
    yield from (("note", "", note[:_LONGEST_TEXT]) for note in result.notes)


def _percent(share: float) -> Number:
    return tidy(Decimal(f"{share * 100:.2f}"))
