"""Routings: tables with a row for each item and step. Which tables are routings, and whose each row is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.choosing import step_number
from cpsat_batch.files.tables.columns.headers import Header, find_header, is_of_a_line
from cpsat_batch.files.tables.columns.layout import ITEMS, KINDS, ROUTES, STEPS, TableLayout
from cpsat_batch.files.tables.columns.table import Table, cells_at, rows_text
from cpsat_batch.files.tables.grid.sheet import Row, Sheet

_OF_A_WHOLE_ROUTING = ("item", "base_quantity", "version")


def routing_layout(layout: TableLayout) -> TableLayout:
    """Of the items or the routes, with the columns of steps too. In the items, a description is the item's."""
    optional = dict(STEPS.optional)
    if layout.name == ITEMS.name:
        optional |= {**layout.optional, "machines": "", "processing_time": optional["processing_time"]}
        optional["step_name"] = optional["step_name"].rpartition(";")[0]
    return replace(
        layout, required={"item": layout.required["item"], "step": STEPS.required["step"]}, optional=optional
    )


def routing_tables(layouts: Mapping[str, TableLayout], sheets: Mapping[str, Sheet]) -> list[str]:
    """Those of the items and the routes that give steps. Their `layouts` are those of routings.

    A column 'Operation' with one value for each item says nothing, unless the steps are in another table.
    """
    names: list[str] = []
    for plain in (plain for plain in (ITEMS, ROUTES) if plain.name in layouts):
        layout, sheet = layouts[plain.name], sheets[plain.name]
        header = find_header(sheet, layout)
        is_asked = any(
            title and field.removesuffix("_unit") not in plain.fields for field, title in layout.chosen.items()
        )
        is_known = header.system.name or (plain is ROUTES and (names or STEPS.name in layouts))
        if is_asked or (not header.missing and (is_known or _has_steps(header, sheet.rows[header.position + 1 :]))):
            names.append(plain.name)
    return names


def _has_steps(header: Header, body: Sequence[Row]) -> bool:
    items: list[str] = []
    for cell in cells_at(body, header.candidates["item"][0].index):
        items.append(items[-1] if cell is None and items else str(cell).casefold())
    for heading in header.candidates["step"]:
        steps = zip(items, cells_at(body, heading.index), strict=True)
        pairs = {(item, step) for item, step in steps if step not in (None, heading.text)}
        if len(pairs) > len(dict(pairs)):
            return True
    return False


def as_routing(table: Table) -> Table:
    """With the item on each of its rows, its system's unit of time, and the item and the step in each message."""
    table = _filled_down(table)
    columns = dict(table.columns)
    for name, column in table.columns.items() if table.system.time_unit else ():
        if KINDS.get(name) == "duration" and not unit_in(column.remark):
            columns[name] = replace(column, remark=f"{table.system.time_unit} {column.remark}".strip())
    rows = zip(table.rows, table.cells("item"), table.cells("step"), strict=True)
    subjects = {
        row: f"item {quoted(str(item))}, step {quoted(str(step))}"
        for row, item, step in rows
        if None not in (item, step)
    }
    return replace(table, columns=columns, subjects=subjects)


def _filled_down(table: Table) -> Table:
    """A row without an item belongs to the item above if it continues its steps."""
    items, numbers = table.cells("item"), [step_number(cell) for cell in table.cells("step")]
    has_lines, firsts = is_of_a_line(table.columns["step"].header), list(range(len(items)))
    for index in range(1, len(items)):
        before, number = numbers[index - 1], numbers[index]
        if items[index] is None and (has_lines or (before is not None and number is not None and number >= before)):
            firsts[index] = firsts[index - 1]
    if not (further := [table.rows[index] for index, first in enumerate(firsts) if first != index]):
        return table
    table.note(f"the item is taken from the row above in {rows_text(further)}")
    columns = dict(table.columns)
    for name in columns.keys() & _OF_A_WHOLE_ROUTING:
        cells = columns[name].cells
        filled = [cells[first] if cell is None else cell for first, cell in zip(firsts, cells, strict=True)]
        columns[name] = replace(columns[name], cells=filled)
    return replace(table, columns=columns)
