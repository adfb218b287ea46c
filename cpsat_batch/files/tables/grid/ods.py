"""Reading OpenDocument spreadsheets (.ods)."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import chain
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element

from cpsat_batch.data.exact import Number, decimals
from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.cells.durations import iso_duration
from cpsat_batch.files.tables.cells.numbers import from_float, readings
from cpsat_batch.files.tables.cells.units import MEASURES
from cpsat_batch.files.tables.grid.filling import UNCALCULATED, Filling, error_cell, too_many_rows, unused_title
from cpsat_batch.files.tables.grid.markup import events
from cpsat_batch.files.tables.grid.number_formats import NumberFormat, in_thousands, is_unit, label_in
from cpsat_batch.files.tables.grid.sheet import Cell, MergedRange, Sheet, cleaned

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_SHOWN = re.compile(r"(\D*?)[+\-\u2212]?([.,]?\d(?:[\d.,'\u2019\s]*\d)?(?:[eE][+-]?\d+)?)(.*)")
_FRACTION = re.compile(r"(\d+ )?\d+/\d+( .*)?")
_MOST_CELLS = 10_000_000
"""A few bytes can say that a cell is repeated a billion times."""


class _Run(NamedTuple):
    """Like cells side by side."""

    columns: range
    cell: Cell
    unit: str
    name: str
    spanned_rows: int
    spanned_columns: int


class Ods:
    def __init__(self, parts: Iterable[IO[bytes]], row_limit: Callable[[str], int]) -> None:
        """The `parts` are the styles and then the content, or one that has both."""
        self.sheets, self.hidden = dict[str, Sheet](), set[str]()
        self._in_thousands, hidden_styles = set[str](), set[str | None]()
        filling, title = Filling(""), ""
        number = column = cells_in_all = limit = 0
        for is_complete, element in chain.from_iterable(events(part, f"{_TABLE}table-row") for part in parts):
            tag = element.tag
            if tag == f"{_TABLE}table" and not is_complete:
                title = unused_title(element.get(f"{_TABLE}name", ""), self.sheets)
                filling, number, column, limit = Filling(title), 0, 0, row_limit(title)
                if element.get(f"{_TABLE}style-name") in hidden_styles:
                    self.hidden.add(title)
            elif not is_complete:
                continue
            elif tag == f"{_TABLE}table-row":
                repeats = _count(element, "rows-repeated")
                if runs := list(self._filled_runs(element)):
                    if len(filling.rows) + repeats > limit:
                        raise too_many_rows(limit).at(filling.place)
                    if (cells_in_all := cells_in_all + repeats * sum(len(run.columns) for run in runs)) > _MOST_CELLS:
                        raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells")
                    for own in range(number + 1, number + repeats + 1):
                        _add_row(filling, own, runs, _is_hidden(element))
                number += repeats
            elif tag == f"{_TABLE}table":
                self.sheets[title] = filling.sheet()
            elif tag == f"{_TABLE}table-column":
                filling.hide_columns(column, _count(element, "columns-repeated") if _is_hidden(element) else 0)
                column += _count(element, "columns-repeated")
            elif tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden_styles.add(element.get(f"{_STYLE}name"))
            elif tag.startswith(_NUMBER) and element.find(f"*[@{_NUMBER}display-factor]") is not None:
                self._in_thousands.add(label_in(element[-1].text or ""))

    def _filled_runs(self, row: Element) -> Iterator[_Run]:
        column = 0
        for element in row:
            columns = range(column, column + _count(element, "columns-repeated"))
            column = columns.stop
            if element.tag == f"{_TABLE}table-cell" and columns:
                text = cleaned(" ".join(map(_text, element.findall(f"{_TEXT}p")))) or ""
                cell, unit = self._cell(element, text)
                name = text if type(cell) is int and unit != "%" and re.search(r"[^\W\d]|#|^0\d", text) else ""
                if cell is not None:
                    spanned = _count(element, "rows-spanned"), _count(element, "columns-spanned")
                    yield _Run(columns, cell, unit, "" if readings(name) and name[0] != "0" else name, *spanned)

    def _cell(self, element: Element, text: str) -> tuple[Cell, str]:
        """With its unit. The file has each cell's `text` as it is shown, which tells what its number format adds."""
        if element.get(_CALC_TYPE) == "error":
            return error_cell(text), ""
        if element.get(f"{_TABLE}formula") and not len(element) and element.get(f"{_OFFICE}value", "0") in ("0", "0.0"):
            return UNCALCULATED, ""
        match element.get(f"{_OFFICE}value-type"):
            case "percentage":
                return from_float(float(element.attrib[f"{_OFFICE}value"])), "%"
            case "float" | "currency":
                return self._number(float(element.attrib[f"{_OFFICE}value"]), text)
            case "date":
                value = element.attrib[f"{_OFFICE}date-value"]
                shows_time = ":" in (text or value)
                return NumberFormat("moment" if shows_time else "day").date(datetime.fromisoformat(value)), ""
            case "time":
                return iso_duration(element.attrib[f"{_OFFICE}time-value"]), ""
            case "boolean":
                return element.attrib[f"{_OFFICE}boolean-value"].lower() in ("true", "1"), ""
        return text or cleaned(element.get(f"{_OFFICE}string-value", "")), ""

    def _number(self, value: float, text: str) -> tuple[Cell, str]:
        before, numeral, after = shown.groups() if (shown := _SHOWN.fullmatch(text)) else ("", "", "")
        is_code = re.fullmatch(r"0\d+", text) or (re.match(r"[^\d\s]+\d", after) and after.casefold() not in MEASURES)
        if is_code and value.is_integer():
            return text, ""
        if fraction := _FRACTION.fullmatch(text):
            after = fraction[2] or ""
        label = label_in(after) or (label_in(before) if is_unit(before) else "")
        form = NumberFormat(label=label, scale=-2 if label == "%" else 0)
        for times in (1, 2) if label in self._in_thousands else ():
            scaled = abs(value) / 1000**times
            if abs(value) > 1 and any(_rounds_to(scaled, number) for number in readings(numeral).values()):
                form = in_thousands(label, times)
                break
        return form.cell(value), form.label


def _add_row(filling: Filling, number: int, runs: list[_Run], is_hidden: bool) -> None:
    filling.add_row(number, {column: run.cell for run in runs for column in run.columns}, is_hidden)
    for columns, _, unit, name, rows, width in runs:
        if unit:
            filling.units |= {(number, column): unit for column in columns}
        if name:
            filling.names |= {(number, column): name for column in columns}
        if rows > 1 or width > 1:
            filling.spans += [MergedRange(number, number + rows - 1, column, column + width - 1) for column in columns]


def _rounds_to(value: float, shown: Number) -> bool:
    return abs(value - float(shown)) <= 0.51 * 0.1 ** decimals(shown)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _text(element: Element) -> str:
    parts = ((" " if child.tag in _SPACES else _text(child)) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(parts)
