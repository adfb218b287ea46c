"""Which rows of an order list are demand for parts, and how much of each is still open."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import get_args

from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import DIGITS
from cpsat_batch.data.instance import Quantities
from cpsat_batch.errors import listed, quoted
from cpsat_batch.files.records import grouped
from cpsat_batch.files.selection import COUNTED_TWICE, matching, note_unknown_items
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.choosing import argument, option
from cpsat_batch.files.tables.columns.export_fields import PROGRESS
from cpsat_batch.files.tables.columns.headers import is_open_quantity, spellings
from cpsat_batch.files.tables.columns.layout import USES, key_of
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.statuses import Closed, closed_by, is_demand
from cpsat_batch.files.tables.columns.systems import OF_A_SCHEDULE_LINE, SAP_PROGRESS
from cpsat_batch.files.tables.columns.table import FILTER, Table, rows_text
from cpsat_batch.files.tables.columns.unit_columns import QUANTITIES
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import Cell
from cpsat_batch.files.tables.instance.parts import read_column
from cpsat_batch.files.tables.instance.settings import TableSettings

_MOST_STATUSES = 8
_ROWS = {
    "cancelled": "cancelled row",
    "finished": "finished row",
    "unordered": "quotation, return or drop shipment row",
}


def demand_of(table: Table, items: Collection[str] | None) -> Table:
    """Less what the options `only` and `skip_unknown_items` leave out. `items` are the shop's, if it lists them."""
    table, conventions = _without_components(_without_headings(table)), table.conventions
    for header, values in conventions.only.items():
        if column := table.columns.get(FILTER + header):
            marks = matching(column.header, values, column.cells, conventions)
            table = table.only([index for index, mark in enumerate(marks) if mark])
    picked = {column.index for name, column in table.columns.items() if name.startswith(FILTER)}
    for field in "document_type", "line_type":
        if field in table.columns and table.columns[field].index not in picked:
            table = _without_other_types(table, field)
    if conventions.skip_unknown_items and items is not None:
        known, ordered = Known("item", items), names(table.quiet(), "item")
        foreign = {name for name in set(ordered) if name and not known.find(name)}
        note_unknown_items([name for name in ordered if name and name in foreign], items, conventions)
        table = table.only([index for index, name in enumerate(ordered) if name not in foreign])
    columns = {name: own for name, own in table.columns.items() if not name.startswith(FILTER)}
    for name in (*columns.keys() & {"size"}, *table.fields_like(USES)) if table.system.name else ():
        # An ERP system writes 0 for a weight or a volume that it doesn't know.
        columns[name] = replace(columns[name], cells=[None if _is_zero(cell) else cell for cell in columns[name].cells])
    return replace(table, columns=columns)


def require_no_repeats(table: Table) -> None:
    """SAP repeats the quantities of a whole item on the row of each of its delivery dates."""
    if not {"order", "document_line"} <= table.columns.keys():
        return
    keys = list(zip(*map(table.cells, ("order", "document_line", "item")), strict=True))
    lines = grouped(range(len(keys)), keys.__getitem__)
    for field in QUANTITIES:
        if field not in table.columns or OF_A_SCHEDULE_LINE.search((column := table.columns[field]).header):
            continue
        for first, *others in lines.values():
            if others and not _is_zero(cell := column.cells[first]) and all(column.cells[i] == cell for i in others):
                cause = (
                    f"{quoted(cell)} may be the quantity of the whole item, repeated on each of its schedule lines "
                    f"({rows_text([table.rows[index] for index in (first, *others)])}); export the quantity of the "
                    f"schedule line, such as {quoted(table.system.header('quantity'))}, or count every row in full "
                    f"with {option(table.name, 'document_line')}"
                )
                table.fault(first, field, cause)
                break


def _is_zero(cell: Cell) -> bool:
    return cell is None or 0 in readings(str(cell)).values()


def _without(table: Table, indexes: Sequence[int], why: str) -> Table:
    if not indexes:
        return table
    table.note(f"left out {counted(len(indexes), 'row')} {why} ({rows_text([table.rows[i] for i in indexes])})")
    return table.only(sorted(set(range(len(table.rows))).difference(indexes)))


def _without_headings(table: Table) -> Table:
    """Some exports give an order a row without item and quantity, above the rows of its lines."""
    if "order" not in table.columns or None not in table.cells("item"):
        return table
    rows = list(zip(*map(table.cells, ("order", "item", "quantity")), strict=True))
    with_lines = {order for order, item, _ in rows if item is not None} - {None}
    headings = [n for n, (order, item, quantity) in enumerate(rows) if not (item or quantity) and order in with_lines]
    return _without(table, headings, "without item and quantity, beside the lines of the same order")


def _without_components(table: Table) -> Table:
    """NetSuite's work order has its product on its main line, and a component on each other line."""
    if "main_line" not in table.system.headers and "main_line" not in table.columns:
        return table
    is_main = [str(cell).casefold() in ("*", "t", "true", "yes", "y", "1") for cell in table.cells("main_line")]
    orders = table.cells("order")
    with_main = {order for order, main, item in zip(orders, is_main, table.cells("item"), strict=True) if main and item}
    components = [index for index, order in enumerate(orders) if order in with_main and not is_main[index]]
    seen: set[Cell] = set()
    for index, (order, kind) in enumerate(zip(orders, table.cells("document_type"), strict=True)):
        is_work = key_of(str(kind)) == "workorder" or (kind is None and table.system.has_components)
        if is_work and order not in with_main and (order in seen or "main_line" in table.columns):
            cause = "this row may be a component of a work order; export only the rows where Main Line is true"
            table.fault(index, "item", cause)
            break
        seen.add(order)
    return _without(table, components, "of components, below the main line of a work order")


def _without_other_types(table: Table, field: str) -> Table:
    """Among several types, one that is not known is a question."""
    column = table.columns[field]
    kinds = {cell: is_demand(str(cell), table.system) for cell in dict.fromkeys(column.cells) if cell is not None}
    unknown = [kind for kind, is_to_make in kinds.items() if is_to_make is None]
    if unknown and len(kinds) > 1:
        kept = ",".join(str(kind) for kind, is_to_make in kinds.items() if is_to_make is not False)
        remedy = f"list the types that are to be made, as in --only {argument(f'{column.header}={kept}')}"
        table.fault(None, field, f"the type {listed(map(quoted, unknown))} may or may not be an order; {remedy}")
    elif unknown:
        table.note(f"every row has the {quoted(column.header)} {quoted(unknown[0])}, which is taken as an order")
    others = listed(quoted(kind) for kind, is_to_make in kinds.items() if is_to_make is False)
    indexes = [index for index, cell in enumerate(column.cells) if cell is not None and kinds[cell] is False]
    return _without(table, indexes, f"whose {quoted(column.header)} is {others}")


def quantities_of(table: Table, settings: TableSettings) -> Quantities:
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


def without_closed(table: Table, settings: TableSettings) -> Table:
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
            table.note(
                f"these values of {quoted(table.columns[field].header)} count as open: {', '.join(listed)}{more}"
            )
    return table


def _reasons(table: Table, field: str, settings: TableSettings) -> Sequence[Closed | None]:
    cells = table.cells(field)
    if field == "rejection":
        return [None if cell in (None, "-", "0", 0) else "cancelled" for cell in cells]
    if "status" not in field:
        meaning: Closed = "cancelled" if field == "cancelled" else "finished" if field == "finished" else "unordered"
        return [meaning if flag else None for flag in read_column(table, field, PROGRESS[field], settings)]
    if SAP_PROGRESS.search(table.columns[field].header) and set(cells) <= {"A", "B", "C", None}:
        return ["finished" if cell == "C" else None for cell in cells]
    return table.read(field, lambda value: closed_by(str(value), table.system))


def open_quantities(table: Table, settings: TableSettings) -> list[int | None]:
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
