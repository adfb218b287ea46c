"""What is still open of an export's orders."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from cpsat_batch.book.clock import counted
from cpsat_batch.book.exact import DIGITS
from cpsat_batch.book.instance import Quantities
from cpsat_batch.errors import quoted
from cpsat_batch.files.selection import COUNTED_TWICE, matching, note_unknown_items
from cpsat_batch.files.tables.book.parts import read_column
from cpsat_batch.files.tables.book.settings import Settings
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.fields import PROGRESS
from cpsat_batch.files.tables.columns.layout import ORDERS
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.statuses import Closed, closed_by
from cpsat_batch.files.tables.columns.table import FILTER, Table, rows_text
from cpsat_batch.files.tables.columns.values import counts

_MOST_STATUSES = 8
_SAP_PROGRESS = {"A", "B", "C", None}
"""Not yet, partly and completely processed."""


def picked(table: Table, items: Collection[str] | None) -> Table:
    """The rows that the options `only` and `skip_unknown_items` keep. `items` are the shop's, if it lists them."""
    conventions = table.conventions
    for header, values in conventions.only.items():
        if column := table.columns.get(FILTER + header):
            marks = matching(column.header, values, column.cells, conventions)
            table = table.only([index for index, mark in enumerate(marks) if mark])
    if conventions.skip_unknown_items and items is not None:
        known, ordered = Known("item", items), names(table.quiet(), "item")
        foreign = {name for name in set(ordered) if name and not known.find(name)}
        note_unknown_items([name for name in ordered if name and name in foreign], items, conventions)
        table = table.only([index for index, name in enumerate(ordered) if name not in foreign])
    return replace(table, columns={name: own for name, own in table.columns.items() if not name.startswith(FILTER)})


def quantities_of(table: Table, settings: Settings) -> Quantities:
    """The option goes first. A setting that the headers contradict is an error, as it wasn't made for this list."""
    progress = [table.columns[field] for field in ("open_quantity", "done_quantity") if field in table.columns]
    column = progress[0] if progress else table.columns["quantity"]
    key, header = spellings(column.header)[0].key, quoted(column.header)
    shown: Quantities | None = "ordered" if "ordered" in key else None
    if progress or any(meaning.field == "open_quantity" for meaning in ORDERS.meanings.get(key, ())):
        shown = "open"
    given = table.conventions.quantities or settings.quantities
    if given and shown and given != shown:
        risk = COUNTED_TWICE if given == "ordered" else "a replan makes the parts of its finished batches again"
        clash = f"the column {header} shows that the quantities are {shown}"
        if table.conventions.quantities:
            table.note(f"warning: {clash}, but with --quantities {given} {risk}")
        else:
            remedy = f"empty the setting, or say which is right with --quantities {shown} or --quantities {given}"
            table.faults.add(table.place, f"{clash}, but the setting quantities says {given}; {remedy}")
    elif (given, settings.quantities) == ("ordered", "open"):
        table.note(f"warning: its quantities are open, but with --quantities ordered {COUNTED_TWICE}")
    return given or shown or "ordered"


def without_headings(table: Table) -> Table:
    """Some exports give an order a row without item and quantity, above the rows of its lines."""
    if "order" not in table.columns or None not in table.cells("item"):
        return table
    rows = list(zip(*map(table.cells, ("order", "item", "quantity")), strict=True))
    with_lines = {order for order, item, _ in rows if item is not None} - {None}
    kept = [index for index, (order, item, quantity) in enumerate(rows) if item or quantity or order not in with_lines]
    if headings := sorted(set(table.rows).difference(table.rows[index] for index in kept)):
        table.note(f"skipped {rows_text(headings)}: no item and no quantity, and the order has other rows")
    return table.only(kept)


def without_closed(table: Table, settings: Settings) -> Table:
    """Less the rows that a status or a mark says are cancelled or finished."""
    closed: dict[int, Closed] = {}
    for field in PROGRESS:
        if field in table.columns and PROGRESS[field].kind != "count":
            closed |= {index: why for index, why in enumerate(_reasons(table, field, settings)) if why}
    for kind in "cancelled", "finished":
        if numbers := [table.rows[index] for index in sorted(closed) if closed[index] == kind]:
            table.note(f"left out {counted(len(numbers), f'{kind} row')} ({rows_text(numbers)})")
    table = table.only([index for index in range(len(table.rows)) if index not in closed]) if closed else table
    for field in "status", "line_status":
        if statuses := Counter(cell for cell in table.cells(field) if cell is not None):
            listed = [f"{quoted(status)} ({count:,})" for status, count in statuses.most_common(_MOST_STATUSES)]
            more = " and others" if len(statuses) > _MOST_STATUSES else ""
            table.note(f"taken as open by {quoted(table.columns[field].header)}: {', '.join(listed)}{more}")
    return table


def _reasons(table: Table, field: str, settings: Settings) -> Sequence[Closed | None]:
    cells = table.cells(field)
    if field == "rejection":
        return [None if cell in (None, "-", "0", 0) else "cancelled" for cell in cells]
    if PROGRESS[field].kind == "flag":
        meaning: Closed = "cancelled" if field == "cancelled" else "finished"
        return [meaning if flag else None for flag in read_column(table, field, PROGRESS[field], settings)]
    header = table.columns[field].header.casefold()
    if any(word in header for word in ("overall", "gesamt", "delivery", "liefer")) and set(cells) <= _SAP_PROGRESS:
        return ["finished" if cell == "C" else None for cell in cells]
    return table.read(field, lambda value: closed_by(str(value)))


def open_quantities(table: Table, settings: Settings) -> list[int | None]:
    """What the table calls open, or else the quantity less what is done. Says which rows have nothing left."""
    ordered = counts(table, "quantity", least=0, required="open_quantity" not in table.columns)
    quantities = list(ordered)
    if "done_quantity" in table.columns:
        for index, done in enumerate(read_column(table, "done_quantity", PROGRESS["done_quantity"], settings)):
            if done and (quantity := ordered[index]):
                quantities[index] = max(quantity - done, 0)
    if "open_quantity" in table.columns:
        for index, rest in enumerate(counts(table, "open_quantity", least=-(10**DIGITS))):
            if rest is not None:
                quantities[index] = max(rest, 0)  # below 0 if too many were delivered
            elif ordered[index] is None or (ordered[index] and table.cells("done_quantity")[index] is None):
                remedy = (
                    f"write 0 if nothing is open, or plan the whole quantity with {option('orders', 'open_quantity')}"
                )
                table.fault(index, "open_quantity", f"it is empty; {remedy}")
    nothing = [index for index, quantity in enumerate(quantities) if quantity == 0]
    if zeros := [table.rows[index] for index in nothing if not ordered[index]]:
        table.note(f"skipped {rows_text(zeros)} with a quantity of zero")
    if finished := [table.rows[index] for index in nothing if ordered[index]]:
        table.note(f"left out {counted(len(finished), 'finished row')} with nothing open ({rows_text(finished)})")
    return quantities
