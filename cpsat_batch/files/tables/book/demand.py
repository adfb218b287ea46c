"""Which rows of an order list are demand for parts, as against headings, components, quotations or freight."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from cpsat_batch.book.clock import counted
from cpsat_batch.errors import listed, quoted
from cpsat_batch.files.selection import matching, note_unknown_items
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.choosing import argument, option
from cpsat_batch.files.tables.columns.layout import key_of
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.statuses import is_demand
from cpsat_batch.files.tables.columns.systems import OF_A_SCHEDULE_LINE
from cpsat_batch.files.tables.columns.table import FILTER, Table, rows_text
from cpsat_batch.files.tables.columns.unit_columns import QUANTITIES
from cpsat_batch.files.tables.grid.sheet import Cell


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
    if "size" in columns and table.system.name:  # an ERP system writes 0 for a weight that it doesn't know
        columns["size"] = replace(columns["size"], cells=[None if _is_zero(c) else c for c in columns["size"].cells])
    return replace(table, columns=columns)


def require_no_repeats(table: Table) -> None:
    """SAP repeats the quantities of a whole item on the row of each of its delivery dates."""
    if not {"order", "document_line"} <= table.columns.keys():
        return
    lines: dict[object, list[int]] = {}
    for index, line in enumerate(zip(*map(table.cells, ("order", "document_line", "item")), strict=True)):
        lines.setdefault(line, []).append(index)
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
