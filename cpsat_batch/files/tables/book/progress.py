"""What is still open of an export's orders."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args

from cpsat_batch.book.clock import counted
from cpsat_batch.book.exact import DIGITS
from cpsat_batch.book.instance import Quantities
from cpsat_batch.errors import quoted
from cpsat_batch.files.selection import COUNTED_TWICE
from cpsat_batch.files.tables.book.parts import read_column
from cpsat_batch.files.tables.book.settings import Settings
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.fields import PROGRESS
from cpsat_batch.files.tables.columns.headers import is_open_quantity
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.statuses import Closed, closed_by
from cpsat_batch.files.tables.columns.systems import SAP_PROGRESS
from cpsat_batch.files.tables.columns.table import Table, rows_text
from cpsat_batch.files.tables.columns.unit_columns import QUANTITIES
from cpsat_batch.files.tables.columns.values import counts

_MOST_STATUSES = 8
_ROWS = {
    "cancelled": "cancelled row",
    "finished": "finished row",
    "unordered": "quotation, return or drop shipment row",
}


def quantities_of(table: Table, settings: Settings) -> Quantities:
    """The option goes first. A setting that the headers contradict is an error, as it wasn't made for this list."""
    progress = [table.columns[field] for field in ("open_quantity", "done_quantity") if field in table.columns]
    column = progress[0] if progress else table.columns["quantity"]
    header = quoted(column.header)
    shown: Quantities | None = "ordered" if "ordered" in spellings(column.header)[0].key else None
    if progress or is_open_quantity(column.header, table.system):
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


def without_closed(table: Table, settings: Settings) -> Table:
    """Less the rows that a status or a mark says are cancelled or finished."""
    closed: dict[int, Closed] = {}
    for field in table.columns:
        if field.split()[0] in PROGRESS and field not in QUANTITIES:
            closed |= {index: why for index, why in enumerate(_reasons(table, field, settings)) if why}
    for kind in get_args(Closed):
        if numbers := [table.rows[index] for index in sorted(closed) if closed[index] == kind]:
            table.note(f"left out {counted(len(numbers), _ROWS[kind])} ({rows_text(numbers)})")
    table = table.only([index for index in range(len(table.rows)) if index not in closed]) if closed else table
    for field in (field for field in table.columns if "status" in field):
        if statuses := Counter(cell for cell in table.cells(field) if cell is not None):
            listed = [f"{quoted(status)} ({count:,})" for status, count in statuses.most_common(_MOST_STATUSES)]
            more = " and others" if len(statuses) > _MOST_STATUSES else ""
            table.note(f"taken as open by {quoted(table.columns[field].header)}: {', '.join(listed)}{more}")
    return table


def _reasons(table: Table, field: str, settings: Settings) -> Sequence[Closed | None]:
    cells = table.cells(field)
    if field == "rejection":
        return [None if cell in (None, "-", "0", 0) else "cancelled" for cell in cells]
    if "status" not in field:
        meaning: Closed = "cancelled" if field == "cancelled" else "finished" if field == "finished" else "unordered"
        return [meaning if flag else None for flag in read_column(table, field, PROGRESS[field], settings)]
    if SAP_PROGRESS.search(table.columns[field].header) and set(cells) <= {"A", "B", "C", None}:
        return ["finished" if cell == "C" else None for cell in cells]
    return table.read(field, lambda value: closed_by(str(value), table.system))


def open_quantities(table: Table, settings: Settings) -> list[int | None]:
    """What the table calls open, or else the quantity less what is done. Says which rows have nothing left."""
    ordered = counts(table, "quantity", least=0, required="open_quantity" not in table.columns)
    quantities = list(ordered)
    for field in table.columns.keys() & {"done_quantity", "made_quantity"}:
        for index, done in enumerate(read_column(table, field, PROGRESS["done_quantity"], settings)):
            if done and (quantity := ordered[index]):
                quantities[index] = min(max(quantity - done, 0), quantities[index] or 0)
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
