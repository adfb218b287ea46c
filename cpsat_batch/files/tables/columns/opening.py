"""From a sheet to a table: its header, and the rows below that hold data."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import PurePath

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.cells.durations import UNITS
from cpsat_batch.files.tables.columns.headers import Header, find_header
from cpsat_batch.files.tables.columns.layout import Layout, key_of
from cpsat_batch.files.tables.columns.table import Column, Faults, Table, column_letter, rows_text
from cpsat_batch.files.tables.grid.sheet import Cell, Row, Sheet, Sheets

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?\b.*|.* total:?|(sum|summe|gesamt|gesamtsumme|ergebnis):?", re.IGNORECASE)
_OTHER_UNITS = {"pcs", "pieces", "parts", "units", "ea", "stk", "date", "hhmm", "hmm", "mmss", ""}


def sheet_called(sheets: Sheets, layout: Layout) -> str | None:
    """The name of the sheet or file that is called like the table. Its proper name goes before the others."""
    stems = {name: PurePath(name).stem if sheets.noun == "file" else name for name in sheets.loaders}
    names = [name for name, stem in stems.items() if key_of(stem) == layout.name]
    names = names or [name for name, stem in stems.items() if layout.is_called(stem)]
    if len(names) > 1:
        raise InputError(f"{' and '.join(map(quoted, names))} are both the table of {layout.name}; remove one")
    return names[0] if names else None


def sheet_with_columns(sheets: Sheets, layout: Layout, names: Sequence[str]) -> str:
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
    return min(names, key=lambda name: (missing[name], not sheets.loaders[name]().rows))


def open_table(sheet: Sheet, layout: Layout, conventions: Conventions, faults: Faults, unused: list[str]) -> Table:
    """Adds the columns that it doesn't know to `unused`."""
    header = find_header(sheet, layout)
    table = Table(sheet.place, conventions, faults, delimiter=sheet.delimiter)
    if header.missing:
        faults.add(sheet.place, _missing_text(sheet, header, layout))
        return table
    number, titles = sheet.rows[header.position]
    for first, second in header.repeated:
        letters = f"{column_letter(first.index)} and {column_letter(second.index)}"
        faults.add(sheet.place, f"columns {letters} are both {quoted(first.text)}; remove or rename one", number)
    body = sheet.rows[header.position + 1 :]
    units = body[0][1] if body and _is_row_of_units(body[0][1], header) else ()
    rows = _data_rows(table, body[1:] if units else body, header, titles, layout)
    if hidden := [number for number, _ in rows if number in sheet.hidden_rows]:
        table.note(f"hidden rows count too: {rows_text(hidden)}")
    unused += _unused_columns(sheet, header, body, layout)
    columns = {}
    for name, heading in header.headings.items():
        cells = [_at(cells, heading.index) for _, cells in rows]
        if sheet.merged and name != "quantity":  # a quantity that spans two rows is not ordered twice
            cells = [sheet.merged.get((row[0], heading.index), cell) for row, cell in zip(rows, cells, strict=True)]
        remark = heading.remark or str(_at(units, heading.index) or "").casefold().strip("()[]-")
        columns[name] = Column(heading.text, heading.index, remark, cells)
    return Table(sheet.place, conventions, faults, [number for number, _ in rows], columns, sheet.delimiter)


def note_unused(unused: Sequence[str], conventions: Conventions) -> None:
    if unused:
        conventions.note(f"not used: {'; '.join(unused)}")


def _at(cells: Sequence[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else None


def _missing_text(sheet: Sheet, header: Header, layout: Layout) -> str:
    if not sheet.rows:
        return "it is empty" if sheet.place else "the file is empty"
    needed = f"a table of {layout.name} needs the columns {', '.join(layout.required)}"
    if not header.headings:
        return f"no row is a header; {needed}"
    number, titles = sheet.rows[header.position]
    found = ", ".join(quoted(title) for title in titles[:30] if title is not None)
    return f"no column for {', '.join(header.missing)}; {needed}, and row {number} has {found}"


def _is_row_of_units(cells: Sequence[Cell], header: Header) -> bool:
    """A unit under a column of names is a name: there may be an item 'd'."""
    under = {name: _at(cells, heading.index) for name, heading in header.headings.items()}
    keys = {name: key_of(str(cell)) for name, cell in under.items() if cell is not None}
    return all(
        key in _OTHER_UNITS or (key in UNITS and not name.endswith(("item", "machine", "setting")))
        for name, key in keys.items()
    )


def _data_rows(table: Table, body: Sequence[Row], header: Header, titles: Sequence[Cell], layout: Layout) -> list[Row]:
    known = [heading.index for heading in header.headings.values()]
    needed = [header.headings[name].index for name in ("item", "quantity", "due", "start") if name in layout.required]
    rows, totals = [], []
    for number, cells in body:
        if table.delimiter and len(cells) > len(titles) and any(cells[len(titles) :]):
            cause = f"it has more cells than the header; put a cell that holds {quoted(table.delimiter)} in quotes"
            table.faults.add(table.place, cause, number)
        elif cells == titles or all(_at(cells, index) is None for index in known):
            continue
        elif any(_at(cells, index) is None for index in needed) and _says_total(cells):
            totals.append(number)
        else:
            rows.append((number, cells))
    if _ends_in_sum(rows, header):
        totals.append(rows.pop()[0])
    if totals:
        table.note(f"skipped the totals in {rows_text(totals)}")
    return rows


def _says_total(cells: Sequence[Cell]) -> bool:
    first = next(cell for cell in cells if cell is not None)
    return isinstance(first, str) and _TOTAL.fullmatch(first) is not None


def _ends_in_sum(rows: Sequence[Row], header: Header) -> bool:
    """The last row has no item, or says 'total', and its quantity is the sum of the others."""
    if len(rows) < 3 or not {"item", "quantity"} <= header.headings.keys():
        return False
    if _at(rows[-1][1], header.headings["item"].index) is not None and not _says_total(rows[-1][1]):
        return False
    digits = (re.sub(r"\D", "", str(_at(cells, header.headings["quantity"].index)))[:20] for _, cells in rows)
    *parts, total = (int(text or 0) for text in digits)
    return sum(parts) == total


def _unused_columns(sheet: Sheet, header: Header, body: Sequence[Row], layout: Layout) -> list[str]:
    titles, used = sheet.rows[header.position][1], {heading.index for heading in header.headings.values()}
    filled = {index for _, cells in body for index, cell in enumerate(cells) if cell is not None} - used
    absent = [name for name in layout.optional if name not in header.headings]
    names = []
    for index in sorted(filled):
        title = _at(titles, index)
        close = get_close_matches(str(title).casefold(), absent, n=1, cutoff=0.75) if title else []
        hint = f" (did you mean {quoted(close[0])}?)" if close and close[0] not in str(title).casefold() else ""
        names.append(column_letter(index) if title is None else quoted(title) + hint)
    where = f" of {sheet.place}" if sheet.place else ""
    return [f"column{'s' if len(names) > 1 else ''} {', '.join(names)}{where}"] if names else []
