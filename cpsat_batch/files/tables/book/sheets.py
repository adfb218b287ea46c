"""Which sheet of a workbook, or file of a folder, is which table."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import PurePath

from cpsat_batch.errors import quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.book.changeovers import is_matrix
from cpsat_batch.files.tables.book.settings import with_header
from cpsat_batch.files.tables.columns.layout import BOOK, CHANGEOVERS, ORDERS, SETTINGS, key_of, orders_layout
from cpsat_batch.files.tables.columns.opening import note_unused, open_table, sheet_called, sheet_with_columns
from cpsat_batch.files.tables.columns.table import Faults, Table
from cpsat_batch.files.tables.grid.sheet import Sheet, Sheets

HELP_SHEET = "help"


@dataclass(frozen=True)
class Book:
    tables: dict[str, Table]
    matrix: Sheet | None
    """The changeovers, if they are no list."""

    def table(self, name: str) -> Table:
        """An empty one, if the book has none."""
        orders = self.tables[ORDERS.name]
        return self.tables.get(name) or Table("", orders.conventions, orders.faults)


def open_book(sheets: Sheets, conventions: Conventions, faults: Faults) -> Book:
    """Raises if a table lacks a column, as all that refers to that table would then seem wrong."""
    found = _sheet_names(sheets)
    loaded = {table: sheets.loaders[name]() for table, name in found.items()}
    loaded = {table: sheet for table, sheet in loaded.items() if sheet.rows or table == ORDERS.name}
    tables, matrix, unused = {}, None, list[str]()
    for layout in BOOK:
        if (sheet := loaded.get(layout.name)) is None:
            continue
        if layout is CHANGEOVERS and is_matrix(sheet):
            matrix = sheet
            continue
        if layout is ORDERS:
            layout = orders_layout(with_items="items" not in loaded, with_machine="machines" not in loaded)
        sheet = with_header(sheet) if layout is SETTINGS else sheet
        tables[layout.name] = open_table(sheet, layout, conventions, faults, unused)
    absent = [layout.name for layout in BOOK if layout.name not in found]
    for name in sheets.loaders:
        if name not in found.values() and key_of(name) != HELP_SHEET:
            close = get_close_matches(key_of(PurePath(name).stem), absent, n=1, cutoff=0.75)
            unused.append(f"{sheets.noun} {quoted(name)}" + (f" (did you mean {quoted(close[0])}?)" if close else ""))
    note_unused(unused, conventions)
    if not all(table.columns for table in tables.values()):
        faults.raise_any()
    return Book(tables, matrix)


def _sheet_names(sheets: Sheets) -> dict[str, str]:
    """By table. The orders may have any name, and so may the only sheet."""
    if len(sheets.loaders) == 1:
        return {ORDERS.name: next(iter(sheets.loaders))}
    found = {layout.name: name for layout in BOOK if (name := sheet_called(sheets, layout))}
    if ORDERS.name not in found:
        others = [name for name in sheets.loaders if name not in found.values()]
        found[ORDERS.name] = sheet_with_columns(sheets, ORDERS, others)
    return found
