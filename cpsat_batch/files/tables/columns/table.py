"""A table whose columns are known, and the list of all that is wrong with a file's cells."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.cells.numbers import Ambiguous
from cpsat_batch.files.tables.columns.systems import OTHER, System
from cpsat_batch.files.tables.grid.sheet import Cell, Row, Unreadable, Value

T = TypeVar("T")

_MOST_LISTED = 1000
DASH = re.compile(r"[-\u2010-\u2015\u2212]+")
ZERO = re.compile(r"0+([.,:]0*)*")
FILTER = "only "
"""Before a header, it is the key of a column by which the user picks rows."""


class Faults:
    """Collects bad cells, so that one run reports them all."""

    def __init__(self) -> None:
        self._by_place: dict[str, dict[tuple[int, int], str]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._by_place.values()))

    def add(self, place: str, cause: str, row: int | None = None, column: "Column | None" = None) -> None:
        """A cell keeps only its first fault: the later ones follow from it."""
        where = ", ".join(
            filter(None, (place, "" if row is None or row < 0 else f"row {row}", column.label if column else ""))
        )
        faults = self._by_place.setdefault(place, {})
        key = -1 if row is None else row, column.index if column else -len(faults) - 1
        faults.setdefault(key, f"{where}: {cause}" if where else cause)

    def raise_any(self) -> None:
        lines = [line for faults in self._by_place.values() for _, line in sorted(faults.items())]
        if len(lines) == 1:
            raise InputError(lines[0])
        if lines:
            rest = [f"and {len(lines) - _MOST_LISTED:,} more"] if len(lines) > _MOST_LISTED else []
            raise InputError("\n  ".join([f"{len(lines):,} problems:", *lines[:_MOST_LISTED], *rest]))


@dataclass(frozen=True)
class Column:
    header: str
    index: int
    remark: str
    """What the header has in brackets, such as a unit."""
    cells: Sequence[Cell]
    units: Sequence[str | None] = ()
    """For each cell, if a column of units or the cells' formats give any."""

    def only(self, indexes: Sequence[int]) -> "Column":
        units = [self.units[index] for index in indexes] if self.units else ()
        return replace(self, cells=[self.cells[index] for index in indexes], units=units)

    @property
    def label(self) -> str:
        return f"column {column_letter(self.index)} ({quoted(self.header)})"


@dataclass(frozen=True)
class Table:
    """Columns by field. A row is addressed by its index, and reported by its number in `rows`."""

    place: str
    conventions: Conventions
    faults: Faults
    rows: Sequence[int] = ()
    columns: dict[str, Column] = field(default_factory=dict)
    delimiter: str = ""
    name: str = ""
    required: Collection[str] = ()
    system: System = OTHER
    leftovers: dict[str, Sequence[Cell]] = field(default_factory=dict)
    """The cells of each column that is no field, by its header."""
    subjects: Mapping[int, str] = field(default_factory=dict)
    """By a row's number, what its messages are about."""
    marks: Mapping[str, Collection[int]] = field(default_factory=dict)
    """By field, the numbers of the rows whose cell had a word or a sign in place of a value."""
    chosen: Collection[str] = ()
    """The fields whose columns the user named."""

    @property
    def holds_items(self) -> bool:
        """Of a list of orders that has no table of items beside it."""
        return "processing_time" in self.required or "time_per_part" in self.required

    def quiet(self) -> "Table":
        """For a look at its cells that reports nothing."""
        return replace(self, faults=Faults(), conventions=replace(self.conventions, on_note=None))

    def cells(self, name: str) -> Sequence[Cell]:
        return self.columns[name].cells if name in self.columns else [None] * len(self.rows)

    def remark(self, name: str) -> str:
        return self.columns[name].remark if name in self.columns else ""

    def read(self, name: str, parse: Callable[[Value], T], *, required: bool = False) -> list[T | None]:
        """A value for each row: `None` where the cell is empty or bad."""
        return self._read(name, lambda value, _: parse(value), (), required)

    def read_with_units(
        self, name: str, parse: Callable[[Value, str | None], T], *, required: bool = False
    ) -> list[T | None]:
        """Like `read`, and `parse` also gets the cell's own unit."""
        return self._read(name, parse, self.columns[name].units if name in self.columns else (), required)

    def _read(
        self, name: str, parse: Callable[[Value, str | None], T], units: Sequence[str | None], required: bool
    ) -> list[T | None]:
        if name not in self.columns and not required:
            return [None] * len(self.rows)
        cells, known, causes = self.cells(name), dict[object, T](), dict[object, str]()
        keys = list(zip(_keys(cells), units, strict=True)) if units else _keys(cells)
        for key, row in dict(zip(keys, range(len(cells)), strict=True)).items():
            try:
                if isinstance(cell := cells[row], Unreadable) or (cell is None and required):
                    causes[key] = cell.cause if cell else "it is empty"
                elif cell is not None:
                    known[key] = parse(cell, units[row] if units else None)
            except Ambiguous as error:
                self.fault(None, name, str(error))
            except InputError as error:
                causes[key] = str(error)
        for index, key in enumerate(keys if causes else ()):
            if key in causes:
                self.fault(index, name, causes[key])
        return list(map(known.get, keys))

    def fault(self, index: int | None, name: str, cause: str) -> None:
        """Without an index, of the whole column."""
        row = None if index is None else self.rows[index]
        subject = "" if row is None or row not in self.subjects else f"{self.subjects[row]}: "
        self.faults.add(self.place, subject + cause, row, self.columns.get(name))

    def without_marks(self, name: str, mark: re.Pattern[str]) -> "Table":
        """With those cells of this column empty. `is_marked` tells which they were."""
        if name not in self.columns or not (
            found := {c for c in set(self.cells(name)) if c is not None and mark.fullmatch(str(c))}
        ):
            return self
        cells = self.cells(name)
        rows = {*self.marks.get(name, ()), *(row for row, cell in zip(self.rows, cells, strict=True) if cell in found)}
        column = replace(self.columns[name], cells=[None if cell in found else cell for cell in cells])
        return replace(self, columns=self.columns | {name: column}, marks={**self.marks, name: rows})

    def is_marked(self, index: int, name: str) -> bool:
        return self.rows[index] in self.marks.get(name, ())

    def fields_like(self, prefix: str) -> list[str]:
        return [name for name in self.columns if name.startswith(prefix)]

    def note(self, text: str) -> None:
        self.conventions.note(text, self.place)

    def only(self, indexes: Sequence[int]) -> "Table":
        columns = {name: column.only(indexes) for name, column in self.columns.items()}
        leftovers: dict[str, Sequence[Cell]] = {
            title: [cells[index] for index in indexes] for title, cells in self.leftovers.items()
        }
        return replace(self, rows=[self.rows[index] for index in indexes], columns=columns, leftovers=leftovers)


def _keys(cells: Sequence[Cell]) -> Sequence[object]:
    """Equal only for cells that read alike. True equals 1, and one moment may be written in two time zones."""
    if set(map(type, cells)) <= {str, int, type(None)}:
        return cells
    return [(type(cell), cell, getattr(cell, "tzinfo", None)) for cell in cells]


def cell_at(cells: Sequence[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else None


def cells_at(rows: Sequence[Row], index: int) -> list[Cell]:
    try:
        return [cells[index] for _, cells in rows]
    except IndexError:
        return [cells[index] if index < len(cells) else None for _, cells in rows]


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def rows_text(numbers: Sequence[int]) -> str:
    """'row 7', 'rows 7, 9', or the first few of many."""
    rest = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return ("row " if len(numbers) == 1 else "rows ") + ", ".join(map(str, numbers[:10])) + rest
