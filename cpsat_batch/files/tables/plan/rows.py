"""A row of a plan's table is a batch, or one lot of it."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Batch
from cpsat_batch.book.shop import family_of
from cpsat_batch.errors import InputError
from cpsat_batch.files.plans.stored import Edits, StoredLot, StoredPlan, fitted
from cpsat_batch.files.tables.columns.table import Table, rows_text


class PlanRow(NamedTuple):
    number: int
    """In the sheet."""
    batch: Batch
    lots: Sequence[StoredLot]
    edits: Edits


def plan_from_rows(rows: Sequence[PlanRow], table: Table, instance: Instance) -> StoredPlan:
    """In the order of the batches' numbers. Rows that were added, or copied with their number, go last."""
    families = {item.name: family_of(item) for item in instance.items}
    families |= {family: family for family in list(families.values())}
    if zeros := [row.number for row in rows if not row.batch.quantity]:
        table.note(f"skipped {rows_text(zeros)} with a quantity of zero")
    rows = _with_fitting_lots([row for row in rows if row.batch.quantity], table, families)
    rows = _without_repeated_numbers(_merged(rows, "order" in table.columns, families), table)
    rows = sorted(rows, key=lambda row: (row.batch.number is None, row.batch.number))
    batches, lots, edits = ([getattr(row, field) for row in rows] for field in ("batch", "lots", "edits"))
    return StoredPlan(batches, lots, edits, times_are_hints=True)


def _with_fitting_lots(rows: Sequence[PlanRow], table: Table, families: dict[str, str]) -> list[PlanRow]:
    """The columns item and quantity count, so an edit needn't keep up the lots."""
    fitting, edited = [], []
    for number, batch, lots, edits in rows:
        family = families.get(batch.item)
        is_stale = family and lots and all(families.get(lot.order.item, family) != family for lot in lots)
        if is_stale or (lots and sum(lot.quantity for lot in lots) != batch.quantity):
            edited += [number] if "lots" in table.columns else []
        fitting.append(PlanRow(number, batch, fitted(batch, () if is_stale else lots), edits))
    if edited:
        table.note(f"{rows_text(edited)}: the lots don't agree with the item and the quantity, which go first")
    return fitting


def _merged(rows: Sequence[PlanRow], are_lots: bool, families: dict[str, str]) -> list[PlanRow]:
    """Rows of one family in one place are the lots of a batch, if they name orders or differ in their items."""
    together: dict[Hashable, list[PlanRow]] = {}
    for row in rows:
        batch = row.batch
        together.setdefault((batch.machine, batch.start, families.get(batch.item, batch.item)), []).append(row)
    merged = []
    for same in together.values():
        first = same[0].batch
        if len(same) == 1 or not (are_lots or any(row.batch.item != first.item for row in same)):
            merged += same
            continue
        batch = replace(
            first,
            item=families.get(first.item, first.item),
            quantity=sum(row.batch.quantity for row in same),
            pinned=any(row.batch.pinned for row in same),
        )
        if len({row.batch.state for row in same}) > 1:
            raise InputError(f"{rows_text([row.number for row in same])} are one batch, so they need the same state")
        merged.append(same[0]._replace(batch=batch, lots=[lot for row in same for lot in row.lots]))
    return sorted(merged, key=lambda row: row.number)


def _without_repeated_numbers(rows: Sequence[PlanRow], table: Table) -> list[PlanRow]:
    first: dict[int | None, int] = {}
    copies = {row.number for row in rows if first.setdefault(row.batch.number, row.number) != row.number}
    copies -= {row.number for row in rows if row.batch.number is None}
    if copies:
        table.note(f"{rows_text(sorted(copies))}: an earlier row has this batch number, so it gets a new one")
    return [row._replace(batch=replace(row.batch, number=None)) if row.number in copies else row for row in rows]
