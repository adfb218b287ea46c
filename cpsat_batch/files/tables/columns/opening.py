"""From a sheet to a table: its columns by field, and the rows that hold data."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from cpsat_batch.data.clock import TimeUnit
from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.cells.units import measure_in
from cpsat_batch.files.tables.columns.choosing import Chooser, argument, option
from cpsat_batch.files.tables.columns.headers import (
    Header,
    Heading,
    columns_called,
    find_header,
    is_of_a_line,
    spellings,
)
from cpsat_batch.files.tables.columns.layout import (
    BATCHES,
    INSTANCE_TABLES,
    KINDS,
    LIMITS,
    USES,
    TableLayout,
    key_of,
    kind_of,
)
from cpsat_batch.files.tables.columns.leftovers import unused_columns
from cpsat_batch.files.tables.columns.limits import is_exact, limit_in
from cpsat_batch.files.tables.columns.rows import data_rows, is_row_of_units
from cpsat_batch.files.tables.columns.table import FILTER, Column, Faults, Table, cell_at, cells_at, rows_text
from cpsat_batch.files.tables.columns.unit_columns import QUANTITIES, unit_columns
from cpsat_batch.files.tables.grid.sheet import Cell, Row, Sheet, Sheets

_OF_A_WHOLE_ORDER = ("order", "due", "planned_end", "release", "status", "line_status", "document_type", FILTER.strip())
WITHOUT_DATES = "give --objective makespan to get the work done soonest without due dates"
_MOST_UNITS = 4
_MEANINGS = {
    "size": "size (of one part)",
    "weight": "weight (the cost of waiting)",
    "done_quantity": "done_quantity (taken off)",
    "made_quantity": "done_quantity (taken off where it is more)",
}


def sheet_called(sheets: Sheets, layout: TableLayout) -> str | None:
    """The name of the sheet or file that is called like the table. Its proper name goes before the others."""
    stems = {name: PurePath(name).stem if sheets.noun.endswith("file") else name for name in sheets.loaders}
    names = [name for name, stem in stems.items() if key_of(stem) == layout.name]
    names = names or [name for name, stem in stems.items() if layout.is_called(stem)]
    if len(names) > 1:
        raise InputError(f"{' and '.join(map(quoted, names))} are both the table of {layout.name}; remove one")
    return without_visible_rival(sheets, layout, names[0]) if names else None


def sheet_with_columns(sheets: Sheets, layout: TableLayout, names: Sequence[str]) -> str:
    """Of these sheets, the only one with the table's columns, or else the nearest to it."""
    missing = {name: len(find_header(sheets.loaders[name](), layout).missing) for name in names}
    complete = [name for name in names if not missing[name]]
    if len(complete) > 1:
        raise InputError(
            f"the {sheets.noun}s {', '.join(map(quoted, complete))} all hold {layout.name}; "
            f"call the one to use {quoted(layout.name)}"
        )
    if not names:
        raise InputError(f"it has no {sheets.noun} called {quoted(layout.name)}")
    nearest = min(names, key=lambda name: (missing[name], not sheets.loaders[name]().rows))
    return without_visible_rival(sheets, layout, nearest)


def open_table(
    sheet: Sheet,
    layout: TableLayout,
    conventions: Conventions,
    faults: Faults,
    unused: list[str],
    items: Collection[str] = (),
) -> Table:
    """Adds the columns that it doesn't know to `unused`. It has no columns if it lacks one, or one is in doubt.

    The shop's `items` help to tell which column names them.
    """
    header = find_header(sheet, layout)
    table = Table(
        sheet.place, conventions, faults, [], {}, sheet.delimiter, layout.name, layout.required, header.system
    )
    if header.missing:
        faults.add(sheet.place, _missing_text(sheet, header, layout))
        return table
    number, titles = sheet.rows[header.position]
    body = sheet.rows[header.position + 1 :]
    best = {name: rivals[0] for name, rivals in header.candidates.items()}
    remarks = body[0][1] if body and is_row_of_units(body[0][1], best) else ()
    body = body[1:] if remarks else body
    chooser = Chooser(layout, titles, body, items)
    headings = chooser.choose(header)
    chooser.questions += doubts_about_hidden_columns(sheet, layout, header, headings)
    units = unit_columns(chooser, headings)
    filters = _filters(layout, titles)
    unused += unused_columns(chooser, headings, {*units.values(), *filters.values()}, body, table)
    lacking = [f"no column for {name}" for name in layout.required if name not in headings]
    for question in (*chooser.questions, *lacking):
        faults.add(sheet.place, question, number)
    if chooser.questions or lacking:
        return table
    rows = data_rows(table, body, headings, titles, layout)
    if hidden := [number for number, _ in rows if number in sheet.hidden_rows]:
        table.note(f"hidden rows are read too: {rows_text(hidden)}")
    columns = {}
    for name, heading in headings.items():
        remark = heading.remark or str(cell_at(remarks, heading.index) or "").casefold().strip("()[]-")
        column = Column(heading.text, heading.index, remark, _cells(sheet, rows, name, heading.index))
        if layout.chosen.get(f"{name}_unit") == "" or (name in QUANTITIES and layout.chosen.get("quantity_unit") == ""):
            columns[name] = column if name not in (*QUANTITIES, "size", "capacity") else replace(column, remark="")
        else:
            columns[name] = replace(column, units=_units(sheet, rows, heading.index, units.get(name)))
    for name, index in filters.items():
        columns[name] = Column(str(titles[index]), index, "", _cells(sheet, rows, name, index))
    for title in table.leftovers:  # so far with the totals and footers
        table.leftovers[title] = cells_at(rows, list(map(str, titles)).index(title))
    numbers, columns = [number for number, _ in rows], _filled_down(columns, headings)
    return replace(table, rows=numbers, columns=columns, chosen=layout.chosen)


def note_unused(unused: Sequence[str], conventions: Conventions) -> None:
    if unused:
        conventions.note(f"not used: {'; '.join(unused)}")


def _filters(layout: TableLayout, titles: Sequence[Cell]) -> dict[str, int]:
    filters = {}
    for header in layout.filters:
        if not (indexes := columns_called(header, titles)):
            cause = unknown("column", header, [str(title) for title in titles if title is not None])
            raise InputError(f"only: {cause}; correct it, or read every row with --only {argument(f'{header}=*')}")
        filters[FILTER + header] = indexes[0]
    return filters


def _cells(sheet: Sheet, rows: Sequence[Row], field: str, index: int) -> list[Cell]:
    cells = cells_at(rows, index)
    merged = {} if field in QUANTITIES else sheet.merged  # a quantity that spans two rows is not ordered twice
    is_name = kind_of(field) == "name" and field not in ("start", "end", "setup_start", "value", "batch")
    for shown in filter(None, (merged, sheet.names if is_name else {})):
        cells = [shown.get((row[0], index), cell) for row, cell in zip(rows, cells, strict=True)]
    return cells


def _units(sheet: Sheet, rows: Sequence[Row], index: int, unit_index: int | None) -> list[str | None]:
    """For each row, what the number's format shows or else the column of units says. Empty if nothing does."""
    if unit_index is None and not sheet.units:
        return []
    units: Sequence[Cell] = [None] * len(rows) if unit_index is None else _cells(sheet, rows, "", unit_index)
    if sheet.units:
        units = [sheet.units.get((row[0], index), unit) for row, unit in zip(rows, units, strict=True)]
    return [None if unit is None else str(getattr(unit, "cause", unit)) for unit in units] if any(units) else []


def _filled_down(columns: dict[str, Column], headings: Mapping[str, Heading]) -> dict[str, Column]:
    """An order's further lines have no name, and share what its first line says of the whole order."""
    if "order" not in columns or "item" not in columns or not is_of_a_line(headings["item"].text):
        return columns
    firsts: list[int] = []
    for index, name in enumerate(columns["order"].cells):
        firsts.append(firsts[-1] if name is None and firsts else index)
    shared = {
        name: replace(
            column,
            cells=[
                column.cells[first] if cell is None else cell for first, cell in zip(firsts, column.cells, strict=True)
            ],
        )
        for name, column in columns.items()
        if name.split()[0] in _OF_A_WHOLE_ORDER and not is_of_a_line(column.header)
    }
    return columns | shared


def _missing_text(sheet: Sheet, header: Header, layout: TableLayout) -> str:
    if not sheet.rows:
        return "it is empty" if sheet.place else "the file is empty"
    needed = f"a table of {layout.name} needs the columns {', '.join(layout.required)}"
    remedies = []
    if lacking := " and ".join(quoted(name) for name in map(header.system.header, header.missing) if name):
        remedies.append(f"it looks like {header.system.name}, so export it again with the field {lacking}")
    if any(layout.name == table.name for table in INSTANCE_TABLES):
        remedies.append(f"name a column with {option(layout.name, header.missing[0], 'HEADER')}")
        if {"processing_time", "capacity"} & set(header.missing) and "due" in layout.required:
            remedies.append("give the machines and items with --shop FILE")
        if "due" in header.missing:
            remedies.append(WITHOUT_DATES)
    remedy = f"; {', or '.join(remedies)}" if remedies else ""
    if not header.candidates:
        return f"no row is a header; {needed}{remedy}"
    number, titles = sheet.rows[header.position]
    found = ", ".join(quoted(title) for title in titles[:30] if title is not None)
    return f"no column for {', '.join(header.missing)}; {needed}, and row {number} has {found}{remedy}"


def note_reading(table: Table, time_unit: TimeUnit) -> None:
    """A column under its field's own name speaks for itself, and so does a table of nothing else."""
    foreign = [n for n, column in table.columns.items() if column.units or spellings(column.header)[0].key != key_of(n)]
    foreign = [name for name in foreign if not is_exact(table.columns[name].header)]
    readings = []
    for name, column in sorted(table.columns.items(), key=lambda entry: entry[1].index) if foreign else ():
        unit = _unit(name, column, time_unit)
        if name.startswith((LIMITS, USES)):
            meaning = "a limit on a batch" if name.startswith(LIMITS) else f"one part's use of {quoted(limit_in(name))}"
            readings += [] if is_exact(column.header) else [f"{quoted(column.header)} as {meaning}"]
        elif (name in foreign or unit) and name != "document_line":
            readings.append(f"{quoted(column.header)} as {_MEANINGS.get(name, name.split()[0])}{unit}")
    if readings:
        table.note(f"read {', '.join(readings)}")


def _unit(field: str, column: Column, time_unit: TimeUnit) -> str:
    if own := [*dict.fromkeys(filter(None, column.units))][:_MOST_UNITS]:
        return f" in {' or '.join(map(quoted, own))}"
    match KINDS.get(field):
        case "duration" if any(str(cell).replace(".", "").replace(",", "").isdecimal() for cell in set(column.cells)):
            return f" in {unit_in(column.remark) or time_unit}"
        case "rate":
            return f" per {unit_in(column.remark) or time_unit}"
        case "count" | "size" if unit := measure_in(column.remark):
            return f" in {unit.name}"
    return ""


def without_visible_rival(sheets: Sheets, layout: TableLayout, name: str) -> str:
    """Returns the `name` of the table's sheet. A hidden one is often last month's copy."""
    for other in sheets.loaders if name in sheets.hidden else ():
        is_taken = any(table.is_called(other) for table in (*INSTANCE_TABLES, BATCHES) if table.name != layout.name)
        if other in sheets.hidden or is_taken:
            continue
        is_named = layout.is_called(other) or layout.name.rstrip("s") in key_of(PurePath(other).stem)
        header = find_header(sheets.loaders[other](), layout)
        if (is_named and header.candidates) or (len(header.candidates) > 1 and _has_most_columns(header, layout)):
            raise InputError(
                f"the hidden sheet {quoted(name)} and the visible sheet {quoted(other)} could each hold the "
                f"{layout.name}; unhide {quoted(name)} if it is the right one, or else delete it"
            )
    return name


def _has_most_columns(header: Header, layout: TableLayout) -> bool:
    return len(header.missing) <= (len(layout.required) > 2) and len(layout.required) > 1


def doubts_about_hidden_columns(
    sheet: Sheet, layout: TableLayout, header: Header, headings: Mapping[str, Heading]
) -> Iterator[str]:
    used = {heading.index for heading in headings.values()}
    for field, heading in headings.items():
        if heading.index in sheet.hidden_columns and field not in layout.chosen:
            rivals = (own for own in header.candidates.get(field, ()) if own.index not in used | sheet.hidden_columns)
            if rival := next((own for own in rivals if own.key != heading.key), None):
                yield (
                    f"the hidden column {quoted(heading.text)} and the visible column {quoted(rival.text)} could each "
                    f"be the {field}; say which with {option(layout.name, field, heading.text)} or "
                    f"{option(layout.name, field, rival.text)}"
                )
