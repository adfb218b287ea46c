"""A workbook's sheets by lot, by order, and by machine and day."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from cpsat_batch.data.clock import SECONDS
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import Instance, after_stock, clock_of, has_steps, order_label, to_make
from cpsat_batch.data.operations import operations_of, still_to_pass
from cpsat_batch.data.result import Result
from cpsat_batch.files.tables.grid.sheet import Day, Listing, Value
from cpsat_batch.reports.delays import delays
from cpsat_batch.reports.dispatch import sources, targets
from cpsat_batch.reports.machine_load import MachineLoad, ShopLoad, Usage
from cpsat_batch.reports.plan import ShownBatch, ShownLot, shown_due
from cpsat_batch.reports.summary import step_in_words

TimeCell = Callable[[Number], Value]
Row = tuple[Value | None, ...]

LONGEST_TEXT = 4000
"""Characters in a cell that is only for reading."""


def lots_sheet(instance: Instance, batches: Sequence[ShownBatch], at: TimeCell) -> Listing:
    moment = clock_of(instance).moment

    def row(batch: ShownBatch, lot: ShownLot) -> Row:
        times = lot.due, lot.ready, lot.flow.start_by if lot.flow else None
        due, ready, by = (None if time is None else at(time) for time in times)
        status = None if due is None or ready is None else "late" if lot.late else "on time"
        places = [abridged(list(side(moment, lot)), "; ") for side in (sources, targets)]
        own = lot.name, lot.item, lot.step_name, lot.quantity, due, ready, status
        return batch.machine, batch.number, at(batch.start), at(batch.unload), batch.recipe, *own, by, *places

    header = (
        *("machine", "batch", "load", "unload", "recipe", "order", "item", "step", "parts", "due", "ready", "status"),
        *("load_by", "comes_from", "goes_to"),
    )
    needed = dict.fromkeys(("step", "load_by", "comes_from", "goes_to"), has_steps(instance))
    return _listing(header, [row(batch, lot) for batch in batches for lot in batch.lots], needed)


def orders_sheet(instance: Instance, result: Result, batches: Sequence[ShownBatch], at: TimeCell) -> Listing:
    lots: list[list[tuple[ShownBatch, ShownLot]]] = [[] for _ in instance.orders]
    for batch in sorted(batches, key=lambda batch: (batch.start, batch.number)):
        for lot in batch.lots:
            lots[lot.order].append((batch, lot))
    lateness, conflict = {late.order: late.lateness for late in result.late_orders}, set(result.conflict)
    operations, ordered, wanted = operations_of(instance.items), after_stock(instance), to_make(instance)
    causes = {delay.order: delay.text for delay in delays(instance, result, list(lateness))}
    rows: list[Row] = []
    for index, (order, own) in enumerate(zip(instance.orders, lots, strict=True)):
        made, steps, due = Counter[int](), operations[order.item], shown_due(instance, index)
        for _, lot in own:
            made[lot.step] += lot.quantity
        short = any(made[step] < still_to_pass(order, ordered[index], step) for step in range(len(steps)))
        stock, status = order.quantity - wanted[index] or None, None
        if short and batches:
            status = "short"
        elif own:
            status = "late" if index in lateness else "planned" if due is None else "on time"
        elif index in conflict or (stock and not short):
            status = "in conflict" if index in conflict else "from stock"
        ready = max((lot.ready for _, lot in own if lot.ready is not None), default=None)
        times = [None if time is None else at(time) for time in (due, own[0][0].start if own else None, ready)]
        passed = [
            f"{step.name}: {parts}" if step.name else str(parts)
            for step, parts in zip(steps, order.steps_done, strict=False)
            if parts
        ]
        facts = order_label(instance, index), order.item, order.quantity, times[0], status, *times[1:]
        rows.append(
            (*facts, lateness.get(index), _batches_by_step(own), causes.get(index), abridged(passed, "; "), stock)
        )
    header = (
        *("order", "item", "quantity", "due", "status", "first_start", "ready", f"late_by ({instance.time_unit})"),
        *("batches", "why_late", "passed_already", "from_stock"),
    )
    needed = {"passed_already": any(row[-2] for row in rows), "from_stock": any(i.stock for i in instance.items)}
    return _listing(header, rows, needed | {"why_late": bool(causes)})


def _batches_by_step(lots: Sequence[tuple[ShownBatch, ShownLot]]) -> str:
    """'Wash: 1 (15); Harden: 3 (10), 4 (5)', and without steps '3 (10), 4 (5)'."""
    steps = groupby(sorted(lots, key=lambda entry: entry[1].step), key=lambda entry: entry[1].step_name)
    texts = {name: abridged([f"{batch.number} ({lot.quantity})" for batch, lot in own]) for name, own in steps}
    return texts.get("") or abridged([f"{step_in_words(name)}: {text}" for name, text in texts.items()], "; ")


def load_sheet(instance: Instance, load: ShopLoad) -> Listing:
    """The machines' totals with the busiest first, and then each day on which a machine is open."""
    unit = "h" if instance.start else instance.time_unit
    factor, bottleneck = SECONDS[instance.time_unit] / SECONDS[unit], load.bottleneck

    def row(own: MachineLoad, day: Value, usage: Usage, remark: str | None) -> Row:
        lengths = (tidy(Decimal(f"{length * factor:.{2 if instance.start else 6}f}")) for length in usage[:2])
        numbers = abridged(list(map(str, usage.batches))) if day != "whole plan" else None
        share = None if usage.share is None else tidy(Decimal(f"{100 * usage.share:.1f}"))
        return own.machine, day, *lengths, share, len(usage.batches), numbers, remark

    busiest = sorted(load.machines, key=lambda own: -(own.total.share or 0))
    rows = [row(own, "whole plan", own.total, "bottleneck" if own is bottleneck else None) for own in busiest]
    for own in load.machines:
        for (day, _, _), usage in zip(load.periods, own.by_period, strict=True):
            if day and usage.open:
                rows.append(row(own, Day(day.year, day.month, day.day), usage, None))
    header = "machine", "day", f"busy ({unit})", f"open ({unit})", "load (%)", "batches", "batch_numbers", "remark"
    return _listing(header, rows, {"batch_numbers": len(rows) > len(busiest)})


def abridged(entries: Sequence[str], separator: str = ", ") -> str:
    length = 0
    for count, entry in enumerate(entries):
        if (length := length + len(entry) + 2) > LONGEST_TEXT:
            return separator.join([*entries[:count], f"and {len(entries) - count:,} more"])
    return separator.join(entries)


def share_cell(share: float | None) -> Number | None:
    return None if share is None else tidy(Decimal(f"{share:.4f}"))


def _listing(header: Sequence[str], rows: Sequence[Row], needed: Mapping[str, bool]) -> Listing:
    kept = [index for index, name in enumerate(header) if needed.get(name, True)]
    return Listing([header[index] for index in kept], [[row[index] for index in kept] for row in rows])
