"""Gathering a workbook's cells into a sheet, in memory that follows the cells that are filled, and within limits."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from datetime import timedelta
from decimal import Decimal
from pathlib import PurePath

from cpsat_batch.data.validation import MAX_ORDERS
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.layout import INSTANCE_TABLES, ORDERS
from cpsat_batch.files.tables.grid.number_formats import NumberFormat
from cpsat_batch.files.tables.grid.sheet import Cell, MergedRange, Row, Sheet, SparseCells, Unreadable

UNCALCULATED = Unreadable(
    "its formula has no value yet; open the workbook in a spreadsheet program, recalculate it and save it"
)

_MOST_GAPS = 32
MOST_ORDER_ROWS = MAX_ORDERS + 10_000
"""With room for titles, totals and rows that are left out."""
MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384


class Filling:
    """Rows are numbered as a spreadsheet program shows them, and columns count from 0."""

    def __init__(self, title: str | None) -> None:
        self.place = "" if title is None else f"sheet {quoted(title)}"
        self.rows: list[Row] = []
        self.hidden: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.units: dict[tuple[int, int], str] = {}
        self.names: dict[tuple[int, int], str] = {}
        self.spans: list[MergedRange] = []

    def add_row(self, number: int, cells: dict[int, Cell], is_hidden: bool = False) -> None:
        """`cells` are those that are not empty."""
        if is_hidden:
            self.hidden.add(number)
        if cells:
            width = max(cells) + 1
            is_sparse = width > 2 * len(cells) + _MOST_GAPS
            self.rows.append((number, SparseCells(cells) if is_sparse else list(map(cells.get, range(width)))))

    def hide_columns(self, first: int, count: int) -> None:
        self.hidden_columns.update(range(max(first, 0), min(first + count, MOST_COLUMNS)))

    def labelled(self, number: int, column: int, cell: Cell, form: NumberFormat) -> Cell:
        """Keeps the unit of a number's format, also where the number was stored as text, and the name that it shows."""
        if name := form.name(cell):
            self.names[number, column] = name
        is_numeral = isinstance(cell, str) and form.label != "%" and readings(cell)
        if not form.label or not (is_numeral or type(cell) in (int, Decimal, timedelta)):
            return cell
        self.units[number, column] = form.label
        return f"{cell} {form.label}" if is_numeral and form.is_time_unit else cell

    def sheet(self) -> Sheet:
        merged = dict(self._merged_values()) if self.spans else {}
        rows, columns = frozenset(self.hidden), frozenset(self.hidden_columns)
        return Sheet(self.place, self.rows, "", rows, merged, self.units, self.names, columns, self.spans)

    def _merged_values(self) -> Iterator[tuple[tuple[int, int], Cell]]:
        numbers, cells_by_number = [number for number, _ in self.rows], dict(self.rows)
        for first, last, column, _ in self.spans:
            top = cells_by_number.get(first, ())
            if column < len(top):
                for number in numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]:
                    for shown in self.units, self.names:
                        if (first, column) in shown:
                            shown[number, column] = shown[first, column]
                    yield (number, column), top[column]


def unused_title(title: str, sheets: Collection[str]) -> str:
    """A second sheet of the same name must not replace the first."""
    return f"{title} ({len(sheets) + 1})" if title in sheets else title


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"it holds the error {text if text.isprintable() and len(text) < 20 else quoted(text)}")


def row_limit(name: str, most_rows: int) -> int:
    """Rows are counted before they are read. A sheet may hold the orders, unless it is called like another table."""
    names = name, PurePath(name).stem
    is_other = any(layout.is_called(name) for layout in INSTANCE_TABLES if layout is not ORDERS for name in names)
    return max(most_rows, MOST_ROWS) if is_other else most_rows


def too_many_rows(limit: int) -> InputError:
    if limit == MOST_ORDER_ROWS:
        return InputError(f"it has over {limit:,} rows, more than the limit of {MAX_ORDERS:,} orders")
    return InputError(f"it has more than the limit of {limit:,} rows")
