"""A result as CSV or as a workbook. A replan reads the sheet of batches, and compares it with the sheet of lots."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache

from cpsat_batch.data.clock import UNIT_NAMES
from cpsat_batch.data.exact import Number, exact_arithmetic, tidy
from cpsat_batch.data.instance import Instance, clock_of
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import LastBatch
from cpsat_batch.files.tables.grid.delimited import format_delimited
from cpsat_batch.files.tables.grid.sheet import Listing, Value
from cpsat_batch.files.tables.instance.listings import time_cells, with_units
from cpsat_batch.files.tables.plan.cells import LAST_RUN, Cells, PlanCells
from cpsat_batch.files.tables.plan.lots import moment_text
from cpsat_batch.files.tables.plan.written import AsWritten, digest
from cpsat_batch.reports.machine_load import ShopLoad, shop_load
from cpsat_batch.reports.objective import Measure, cost_terms
from cpsat_batch.reports.plan import ShownBatch, by_machine, is_as_given, result_batches
from cpsat_batch.reports.sheets import (
    LONGEST_TEXT,
    Row,
    TimeCell,
    abridged,
    load_sheet,
    lots_sheet,
    orders_sheet,
    share_cell,
)
from cpsat_batch.reports.summary import (
    changes_in_words,
    finish_time,
    first_setup,
    largest_lateness,
    limits_in_words,
    mean_fills,
    percent,
    settings_in_force,
    shown_bound,
)

Figure = tuple[str, Value, str | None]


def result_table(instance: Instance, result: Result, suffix: str) -> bytes:
    """The batches as `.csv` or `.tsv`. A `.xlsx` also has the orders, a summary, the lots, the load and more."""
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
        load = shop_load(instance, batches)
        plan = {"batches": listing, "orders": orders_sheet(instance, result, batches, at)}
        about = {"summary": _summary_sheet(instance, result, load, at)}
        if batches:
            about["lots"] = lots_sheet(instance, batches, at)
        if load.machines:
            about["machine_load"] = load_sheet(instance, load)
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
    has_limits = any(machine.limits for machine in instance.machines)
    for before, b in zip([None, *batches], batches, strict=False):
        lots = cells.lots(serves := lots_of[b.number, b.machine, b.start])
        orders = abridged([f"{lot.name} ({lot.quantity}{' late' if lot.late else ''})" for lot in b.lots])
        run = [before.recipe, text(before.start), text(before.end)] if before and before.machine == b.machine else []
        record = AsWritten(
            b.machine, b.recipe, b.quantity, text(b.start), text(b.end), b.state, digest(lots), digest(orders), run
        )._replace(routings=cells.routings(serves))
        facts = b.number, b.machine, b.recipe, b.quantity, b.capacity, at[b.setup_start], at[b.start], at[b.end]
        room = share_cell(b.fill), *([limits_in_words(b)] if has_limits else [])
        rows.append((*facts, orders, *room, at[b.unload], b.state or None, lots, b.pinned or None, str(record)))
    carried = list(cells.overdue_rows(at.__getitem__))
    for run_last in last:
        row: Cells = {"batch": run_last.number, "machine": run_last.machine, "item": run_last.item, "quantity": 0}
        carried.append(row | {"start": at[run_last.start], "end": at[run_last.end], "state": LAST_RUN})
    carried += [row | dict.fromkeys(("start", "end"), at[instance.now or 0]) for row in steps_done]
    header = (
        *("batch", "machine", "item", "quantity", "capacity", "setup_start", "start", "end", "orders"),
        *("fill", *["limits"] * has_limits, "unload", "state", "lots", "pinned", "as_written"),
    )
    return Listing(header, [*rows, *(tuple(map(row.get, header)) for row in carried)], hidden=["as_written"])


def _last_batches_sheet(result: Result, at: TimeCell) -> Listing:
    rows = [(b.number, b.machine, b.item, 0, at(b.start), at(b.end)) for b in result.last_batches]
    return Listing(("batch", "machine", "item", "quantity", "start", "end"), rows)


def _summary_sheet(instance: Instance, result: Result, load: ShopLoad, at: TimeCell) -> Listing:
    rows = [
        *_verdict(instance, result),
        *_costs(instance, result, at),
        *_plan(instance, result, load, at),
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
    yield "status", result.status.value, result.reason[:LONGEST_TEXT] or None
    yield from (("broken rule", "", violation[:LONGEST_TEXT]) for violation in result.violations)
    if result.late_orders:
        lateness, remark = largest_lateness(instance, result)
        yield "late orders", len(result.late_orders), None
        yield "largest lateness", lateness, ", ".join(filter(None, [f"{UNIT_NAMES[instance.time_unit]}s", remark]))


def _costs(instance: Instance, result: Result, at: TimeCell) -> Iterator[Figure]:
    measure = Measure(instance)

    def cell(value: Number) -> Value:
        return at(value) if measure.price else value

    if result.objective is not None:
        yield measure.name, cell(measure.value(result.objective)), measure.unit or None
        yield from ((name, cost, "of the total cost") for name, cost in cost_terms(instance, result.costs))
    if (bound := shown_bound(measure, result)) is not None:
        yield "bound", cell(bound), f"no schedule can {'finish sooner' if measure.price else 'do better'}"
        whole = "time" if measure.price else measure.name
        yield "gap", _percent(result.gap or 0), f"% of the {whole}, at most, can still be saved"
    for name, other in ("A2", result.a2_objective), ("the initial plan", result.initial_objective):
        if other is not None:
            yield f"{measure.name} of {name}", cell(measure.value(other)), None
    if not measure.price and (finish := finish_time(instance, result)) is not None:
        yield "finish time", at(finish), "when the last part is ready"


def _plan(instance: Instance, result: Result, load: ShopLoad, at: TimeCell) -> Iterator[Figure]:
    if instance.now is not None:
        yield "now", at(instance.now), None
    if (first := first_setup(instance, result)) is not None:
        yield "first setup" if instance.now is None else "next setup", at(first), None
    if result.batches:
        yield "last batch ends", at(max(batch.end for batch in result.batches)), None
        yield "batches", len(result.batches), None
        yield from ((name.lower(), _percent(share), f"% {of}") for name, share, of in mean_fills(instance, result))
    if worst := load.bottleneck:
        yield "bottleneck", worst.machine, f"busy for {percent(worst.total.share or 0, 0)} of its open time"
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
    yield from (("note", "", note[:LONGEST_TEXT]) for note in result.notes)


def _percent(share: float) -> Number:
    return tidy(Decimal(f"{share * 100:.2f}"))
