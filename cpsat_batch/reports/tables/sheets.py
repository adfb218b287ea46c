"""The plan by batch, by lot and by order. A replan reads the first, and compares it with the second."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from cpsat_batch.book.exact import Number, tidy
from cpsat_batch.book.instance import Instance, clock_of, is_plain, order_label, real_date, to_make
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import LastBatch
from cpsat_batch.files.plans.twins import twins
from cpsat_batch.files.tables.book.listings import time_cells
from cpsat_batch.files.tables.grid.sheet import Listing, Value, escaped
from cpsat_batch.files.tables.plan.lots import WrittenLot, lots_text, moment_text
from cpsat_batch.files.tables.plan.schedule import LAST_RUN
from cpsat_batch.files.tables.plan.written import AsWritten, digest
from cpsat_batch.reports.plan import Lot, ShownBatch

TimeCell = Callable[[Number], Value]
Row = tuple[Value | None, ...]

LONGEST_TEXT = 4000
"""Characters in a cell that is only for reading."""
_LONGEST_CELL = 32_000


def batches_sheet(instance: Instance, batches: Sequence[ShownBatch], last: Sequence[LastBatch] = ()) -> Listing:
    """The batches come machine by machine. Each of `last` gets a row without parts."""
    times = [time for b in batches for time in (b.setup_start, b.start, b.end, b.unload)]
    at = time_cells(clock_of(instance), [*times, *(time for b in last for time in (b.start, b.end))])

    def text(time: Number) -> str:
        return moment_text(date if isinstance(date := at[time], datetime) else time)

    rows: list[Row] = []
    for before, b, lots in zip([None, *batches], batches, _lots_cells(instance, batches), strict=False):
        orders = _listed([f"{lot.name} ({lot.quantity}{' late' if lot.late else ''})" for lot in b.lots])
        run = [before.recipe, text(before.start), text(before.end)] if before and before.machine == b.machine else []
        record = AsWritten(
            b.machine, b.recipe, b.quantity, text(b.start), text(b.end), b.state, digest(lots), digest(orders), run
        )
        facts = b.number, b.machine, b.recipe, b.quantity, b.capacity, at[b.setup_start], at[b.start], at[b.end]
        rows.append(
            (*facts, orders, _share(b.fill), at[b.unload], b.state or None, lots, b.pinned or None, str(record))
        )
    rows += [
        (b.number, b.machine, b.item, 0, None, None, at[b.start], at[b.end], *[None] * 3, LAST_RUN, *[None] * 3)
        for b in last
    ]
    header = "batch", "machine", "item", "quantity", "capacity", "setup_start", "start", "end", "orders"
    return Listing((*header, "fill", "unload", "state", "lots", "pinned", "as_written"), rows, hidden=["as_written"])


def last_batches_sheet(result: Result, at: TimeCell) -> Listing:
    rows = [(b.number, b.machine, b.item, 0, at(b.start), at(b.end)) for b in result.last_batches]
    return Listing(("batch", "machine", "item", "quantity", "start", "end"), rows)


def lots_sheet(batches: Sequence[ShownBatch], at: TimeCell) -> Listing:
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


def orders_sheet(instance: Instance, result: Result, batches: Sequence[ShownBatch], at: TimeCell) -> Listing:
    sources: list[list[tuple[ShownBatch, Lot]]] = [[] for _ in instance.orders]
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


def _lots_cells(instance: Instance, batches: Sequence[ShownBatch]) -> Iterator[str | None]:
    """All of a batch's lots or, past what a workbook's cell holds, none: a part would be read back as the whole."""
    dues = time_cells(clock_of(instance), (lot.due for batch in batches for lot in batch.lots))
    ranks = {} if is_plain(instance) else twins(instance.orders)

    def written(lot: Lot) -> WrittenLot:
        due = date if isinstance(date := dues[lot.due], datetime) else lot.due
        return WrittenLot(lot.quantity, lot.item, instance.orders[lot.order].name, due, ranks.get(lot.order))

    for batch in batches:
        text = lots_text(map(written, batch.lots))
        yield text if len(escaped(text)) <= _LONGEST_CELL else None


def _listed(entries: list[str]) -> str:
    length = 0
    for count, entry in enumerate(entries):
        if (length := length + len(entry) + 2) > LONGEST_TEXT:
            return ", ".join([*entries[:count], f"and {len(entries) - count:,} more"])
    return ", ".join(entries)


def _share(fill: float) -> Number:
    return tidy(Decimal(f"{fill:.4f}"))
