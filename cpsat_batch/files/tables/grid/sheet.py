"""Sheets of cells, whatever file they came from, and how a name or a yes is kept in a cell."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from cpsat_batch.data.exact import plain
from cpsat_batch.errors import InputError, quoted

_YES = ("yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "sí", "si", "✓", "✔", "是", "はい")
_NO = ("no", "n", "false", "0", "-", "nein", "falsch", "non", "否", "いいえ")


@dataclass(frozen=True)
class Unreadable:
    """A cell without a usable value. It is an error only in a column that is read."""

    cause: str


class Day(datetime):
    """A date that was written without a time. It equals 00:00 of that day, but its column may give it another time."""


Value = str | bool | int | Decimal | datetime | timedelta
Cell = Value | Unreadable | None
Row = tuple[int, Sequence[Cell]]
"""The number that a spreadsheet program shows, and the cells."""


class SparseCells(Sequence[Cell]):
    """A row with a few cells far apart."""

    __slots__ = ("_width", "by_column")

    def __init__(self, by_column: Mapping[int, Cell]) -> None:
        self.by_column, self._width = by_column, max(by_column) + 1

    def __len__(self) -> int:
        return self._width

    def __getitem__(self, index: Any) -> Any:
        columns = range(self._width)[index]
        return self.by_column.get(columns) if isinstance(columns, int) else list(map(self.by_column.get, columns))

    def __iter__(self) -> Iterator[Cell]:
        return map(self.by_column.get, range(self._width))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SparseCells) and self.by_column == other.by_column


def filled(cells: Sequence[Cell]) -> Iterable[tuple[int, Cell]]:
    """Each cell that is not empty, with its column's index. It takes no time for the gaps in a sparse row."""
    if isinstance(cells, SparseCells):
        return cells.by_column.items()
    return [(index, cell) for index, cell in enumerate(cells) if cell is not None]


class MergedRange(NamedTuple):
    """Merged cells: the numbers of their first and last row, and the indexes of their first and last column."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. Their text is `cleaned`."""

    place: str
    rows: Sequence[Row]
    delimiter: str = ""
    hidden_rows: frozenset[int] = frozenset()
    merged: Mapping[tuple[int, int], Cell] = field(default_factory=dict)
    """By row number and column index: the value that a cell shares with the one above it."""
    units: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """By row number and column index: what a number's format shows beside it, such as kg or %."""
    names: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """By row number and column index: what a cell shows, such as WO-0012 for 12. It counts where a name is wanted."""
    hidden_columns: frozenset[int] = frozenset()
    spans: Sequence[MergedRange] = ()


@dataclass(frozen=True)
class Sheets:
    """A file's or a folder's sheets by name. Each is read only when it is called for."""

    noun: str
    loaders: Mapping[str, Callable[[], Sheet]]
    hidden: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Listing:
    """A table to be written. Its text is not yet `escaped`."""

    header: Sequence[str]
    rows: Sequence[Sequence[Value | None]]
    hidden: Sequence[str] = ()
    """The columns that a workbook doesn't show."""


_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#NV", "#WERT!")
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\ufeff"))
# _x001B_ is how workbooks spell a character that XML can't hold. We use it in CSV too.
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
# Other programs leave it in for a line end. We write neither small letters nor a real line end after it.
_LINE_END = re.compile(r"_x000D_(?=[\r\n])|(?<!_x005F)_x000d_")
_NEEDS_ESCAPE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff]"
    r"|[^\S ]|^ | \Z|(?<= ) |_(?=x[0-9A-Fa-f]{4})"
)


def cleaned(text: str) -> str | None:
    """Without stray spaces, and with one spelling for each accent. `None` if nothing is left."""
    if not text.isascii() or "\x00" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join((_LINE_END.sub(" ", text) if "_x000" in text else text).split()) or None


def unescaped(text: str) -> str | None:
    """The `cleaned` text of an .xlsx cell from another program, which may spell any character like _x0020_."""
    if "_x" not in text:
        return cleaned(text)
    name = cleaned(re.sub(_ESCAPE.pattern, _character, text, flags=re.IGNORECASE))
    return name and (name if name in _SPREADSHEET_ERRORS else escaped(name))


def escaped(name: str) -> str:
    """Text that `parse_name` turns back into this very name, and that can't steer a terminal."""
    text = _NEEDS_ESCAPE.sub(_spelled_out, name)
    if not unicodedata.is_normalized("NFC", text):
        text = re.sub(r"[\x80-\uffff]", _spelled_out, text)
    return re.sub("^#", _spelled_out, text) if text in _SPREADSHEET_ERRORS else text


def parse_name(value: Value) -> str:
    if isinstance(value, datetime | timedelta):
        raise InputError(f"{shown(value)} is a date or time, not a name; format the column as text and type it again")
    if value in _SPREADSHEET_ERRORS:
        raise InputError(f"it holds the error {value}")
    if isinstance(value, str):
        return _ESCAPE.sub(_character, value)
    return str(value).upper() if isinstance(value, bool) else plain(value)


def shown(value: Value) -> str:
    """A cell's value for a message."""
    return plain(value) if isinstance(value, Decimal) else quoted(value)


def _spelled_out(match: re.Match[str]) -> str:
    return f"_x{ord(match.group()):04X}_"


def _character(match: re.Match[str]) -> str:
    code = int(match.group(1), 16)
    return match.group() if 0xD800 <= code <= 0xDFFF else chr(code)


def parse_yes_or_no(value: Value) -> bool:
    if (text := str(value).casefold()) not in (*_YES, *_NO):
        raise InputError(f"it must be yes or no, not {shown(value)}")
    return text in _YES
