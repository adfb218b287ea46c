"""Gathering a workbook's cells into a sheet, in memory that follows the cells that are filled."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.grid.number_formats import NumberFormat
from cpsat_batch.files.tables.grid.sheet import Cell, Row, Sheet, SparseCells, Unreadable

UNCALCULATED = Unreadable("its formula has no value yet; open the workbook in a spreadsheet program and save it")

_MOST_GAPS = 32


class Filling:
    """Rows are numbered as a spreadsheet program shows them, and columns count from 0."""

    def __init__(self, title: str) -> None:
        self.place = f"sheet {quoted(title)}"
        self.rows: list[Row] = []
        self.hidden: set[int] = set()
        self.units: dict[tuple[int, int], str] = {}
        self.merges: list[tuple[int, int, int]] = []
        """The first row, the last row and the first column of each."""

    def add_row(self, number: int, cells: dict[int, Cell]) -> None:
        """`cells` are those that are not empty."""
        if cells:
            width = max(cells) + 1
            is_sparse = width > 2 * len(cells) + _MOST_GAPS
            self.rows.append((number, SparseCells(cells) if is_sparse else list(map(cells.get, range(width)))))

    def labelled(self, number: int, column: int, cell: Cell, form: NumberFormat) -> Cell:
        """Keeps the unit of a number's format, also where the number was stored as text."""
        is_numeral = isinstance(cell, str) and form.label != "%" and readings(cell)
        if not form.label or not (is_numeral or type(cell) in (int, Decimal, timedelta)):
            return cell
        self.units[number, column] = form.label
        return f"{cell} {form.label}" if is_numeral and form.is_time_unit else cell

    def sheet(self) -> Sheet:
        merged = dict(self._merged_values()) if self.merges else {}
        return Sheet(self.place, self.rows, hidden_rows=frozenset(self.hidden), merged=merged, units=self.units)

    def _merged_values(self) -> Iterator[tuple[tuple[int, int], Cell]]:
        numbers, cells_by_number = [number for number, _ in self.rows], dict(self.rows)
        for first, last, column in self.merges:
            top = cells_by_number.get(first, ())
            if column < len(top):
                for number in numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]:
                    if (first, column) in self.units:
                        self.units[number, column] = self.units[first, column]
                    yield (number, column), top[column]


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"it holds the error {text if text.isprintable() and len(text) < 20 else quoted(text)}")
