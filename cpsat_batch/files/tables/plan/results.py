"""A result as tables for the shop floor."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.book.exact import Number, exact_arithmetic, tidy
from cpsat_batch.book.instance import Instance, clock_of, order_label
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import CheckedBatch
from cpsat_batch.files.tables.book.listings import time_cells, with_units
from cpsat_batch.files.tables.grid.delimited import format_delimited
from cpsat_batch.files.tables.grid.sheet import Listing, Value

_LONGEST_LIST = 4000
"""Characters of a list in one cell. The sheet by order has every batch's orders in full."""


def result_table(instance: Instance, result: Result, suffix: str) -> bytes:
    """The batches as `.csv` or `.tsv`. A `.xlsx` also has the orders, a summary and any workload."""
    batches = _batches(instance, result)
    if instance.start:
        batches = with_units(batches, instance.time_unit)
    if suffix != ".xlsx":
        return format_delimited(batches, suffix)
    from cpsat_batch.files.tables.grid.workbook_writer import format_workbook

    clock = clock_of(instance)
    at = cache(lambda time: time_cells(clock, [time])[time])
    with exact_arithmetic():
        sheets = {"batches": batches, "orders": _orders(instance, result, at)}
        summary = {"summary": Listing(("figure", "value", "remark"), list(_summary(instance, result, at)))}
        if result.workload:
            summary["workload"] = _workload(result, at)
    return format_workbook(sheets | summary if result.batches else summary | sheets)


def _batches(instance: Instance, result: Result) -> Listing:
    """Numbered by their place in the result, as in every other report."""
    at = time_cells(clock_of(instance), (time for b in result.batches for time in (b.setup_start, b.start, b.end)))
    lanes = {machine.name: index for index, machine in enumerate(instance.machines)}
    numbered = sorted(enumerate(result.batches, 1), key=lambda entry: (lanes[entry[1].machine], entry[1].start))
    return Listing(
        ("batch", "machine", "item", "quantity", "capacity", "setup_start", "start", "end", "orders"),
        [
            (number, b.machine, b.item, b.quantity, b.capacity, at[b.setup_start], at[b.start], at[b.end], served)
            for number, b in numbered
            for served in [_listed([_delivery(instance, b, order, parts) for order, parts in b.serves])]
        ],
    )


def _delivery(instance: Instance, batch: CheckedBatch, order: int, parts: int) -> str:
    return f"{order_label(instance, order)} ({parts}{' late' if batch.end > instance.orders[order].due else ''})"


def _orders(instance: Instance, result: Result, at: Callable[[Number], Value]) -> Listing:
    sources: list[list[tuple[int, CheckedBatch, int]]] = [[] for _ in instance.orders]
    for number, batch in enumerate(result.batches, 1):
        for index, parts in batch.serves:
            sources[index].append((number, batch, parts))
    lateness, conflict = {late.order: late.lateness for late in result.late_orders}, set(result.conflict)
    rows: list[tuple[Value | None, ...]] = []
    for index, (order, own) in enumerate(zip(instance.orders, sources, strict=True)):
        row: tuple[Value | None, ...] = order_label(instance, index), order.item, order.quantity, at(order.due)
        if own:
            times = at(min(batch.start for _, batch, _ in own)), at(max(batch.end for _, batch, _ in own))
            batches = _listed([f"{number} ({parts})" for number, _, parts in own])
            rows.append((*row, "late" if index in lateness else "on time", *times, lateness.get(index), batches))
        else:
            rows.append((*row, "in conflict" if index in conflict else None, None, None, None, None))
    late_by = f"late_by ({result.time_unit})"
    return Listing(("order", "item", "quantity", "due", "status", "first_start", "ready", late_by, "batches"), rows)


def _summary(
    instance: Instance, result: Result, at: Callable[[Number], Value]
) -> Iterator[tuple[str, Value, str | None]]:
    unit, batches = f"{UNIT_NAMES[instance.time_unit]}s", result.batches
    weighted = "weighted " if any(item.weight != 1 for item in instance.items) else ""
    if instance.name:
        yield "order book", instance.name, None
    yield "status", result.status.value, result.reason[:_LONGEST_LIST] or None
    if result.late_orders:
        yield "late orders", len(result.late_orders), None
        yield "largest lateness", result.max_lateness, f"{unit}, {'' if result.lateness_proven else 'not '}proven least"
    if result.objective is not None and result.bound is not None:
        yield "flowtime", result.objective, f"{weighted}part-{unit}"
        yield "bound", result.bound, "no schedule can do better"
        yield "gap", _percent(result.gap or 0), "% of the flowtime, at most, is left to save"
    for name, other in ("A2", result.a2_objective), ("the initial plan", result.initial_objective):
        if other is not None:
            yield f"flowtime of {name}", other, None
    if batches:
        yield "first setup", at(min(batch.setup_start for batch in batches)), None
        yield "last batch ends", at(max(batch.end for batch in batches)), None
        yield "batches", len(batches), None
        yield "mean fill", _percent(sum(b.quantity / b.capacity for b in batches) / len(batches)), "% of the capacity"
    yield "orders", len(instance.orders), None
    yield "parts", sum(order.quantity for order in instance.orders), None
    yield "time unit", instance.time_unit, None
    if instance.start and instance.start.tzinfo:
        yield "time zone", f"UTC{instance.start:%z}", "of all dates in this workbook"
    stopped = ", interrupted" if result.interrupted else ""
    yield "mode", result.mode, f"{result.anchoring} anchoring, {result.seconds:,.2f} seconds{stopped}"
    yield from (("note", "", note[:_LONGEST_LIST]) for note in result.notes)


def _workload(result: Result, at: Callable[[Number], Value]) -> Listing:
    lengths = (f"{name} ({result.time_unit})" for name in ("needed", "available", "short_by"))
    return Listing(
        ("orders_due_by", "batches", *lengths),
        [
            (at(load.due), load.batches, load.needed, load.available, tidy(max(0, load.needed - load.available)))
            for load in result.workload
        ],
    )


def _listed(entries: list[str]) -> str:
    length = 0
    for count, entry in enumerate(entries):
        if (length := length + len(entry) + 2) > _LONGEST_LIST:
            return ", ".join([*entries[:count], f"and {len(entries) - count:,} more"])
    return ", ".join(entries)


def _percent(share: float) -> Number:
    return tidy(Decimal(f"{share * 100:.2f}"))
