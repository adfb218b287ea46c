"""Reading OpenDocument spreadsheets (.ods)."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import IO
from xml.etree.ElementTree import Element

from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.cells.durations import iso_duration
from cpsat_batch.files.tables.grid.filling import UNCALCULATED, Filling, error_cell
from cpsat_batch.files.tables.grid.limits import too_many_rows
from cpsat_batch.files.tables.grid.markup import events
from cpsat_batch.files.tables.grid.number_formats import NumberFormat, label_in
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_AFTER_NUMBER = re.compile(r"[+\-\u2212]?[\d.,'\u2019\s]*\d(?:[eE][+-]?\d+)?(\D.*)")
_MOST_CELLS = 10_000_000
"""A few bytes can say that a cell is repeated a billion times."""


def ods_sheets(content: IO[bytes], row_limit: Callable[[str], int]) -> dict[str, Sheet]:
    sheets, filling, title = {}, Filling(""), ""
    number = cells_in_all = limit = 0
    for is_complete, element in events(content):
        if element.tag == f"{_TABLE}table":
            if is_complete:
                sheets[title] = filling.sheet()
            else:
                title = element.get(f"{_TABLE}name", "")
                filling, number, limit = Filling(title), 0, row_limit(title)
        elif is_complete and element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if runs := list(_filled_runs(element)):
                if len(filling.rows) + repeats > limit:
                    raise too_many_rows(limit).at(filling.place)
                if (cells_in_all := cells_in_all + repeats * sum(len(run[0]) for run in runs)) > _MOST_CELLS:
                    raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells")
                for own in range(number + 1, number + repeats + 1):
                    _add_row(filling, own, runs, element.get(f"{_TABLE}visibility", "visible") != "visible")
            number += repeats
            element.clear()
    return sheets


def _filled_runs(row: Element) -> Iterator[tuple[range, Cell, str, int]]:
    """Like cells side by side: their columns, value and unit, and the rows that they span."""
    column = 0
    for element in row:
        columns = range(column, column + int(element.get(f"{_TABLE}number-columns-repeated", 1)))
        column = columns.stop
        if element.tag == f"{_TABLE}table-cell" and columns:
            cell, unit = _cell(element)
            if cell is not None:
                yield columns, cell, unit, int(element.get(f"{_TABLE}number-rows-spanned", 1))


def _add_row(filling: Filling, number: int, runs: list[tuple[range, Cell, str, int]], is_hidden: bool) -> None:
    filling.add_row(number, {column: cell for columns, cell, _, _ in runs for column in columns})
    if is_hidden:
        filling.hidden.add(number)
    for columns, _, unit, rows in runs:
        if unit:
            filling.units |= {(number, column): unit for column in columns}
        if rows > 1:
            filling.merges += [(number, number + rows - 1, column) for column in columns]


def _cell(element: Element) -> tuple[Cell, str]:
    """With its unit. The file has each cell's text as it is shown, which tells what its number format adds."""
    text = cleaned(" ".join(map(_text, element.findall(f"{_TEXT}p")))) or ""
    if element.get(_CALC_TYPE) == "error":
        return error_cell(text), ""
    match element.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            after = _AFTER_NUMBER.fullmatch(text)
            label = label_in(after[1]) if after else ""
            is_share = element.get(f"{_OFFICE}value-type") == "percentage"
            digits = len(text) if re.fullmatch(r"0\d+", text) else 0
            form = NumberFormat(
                "number", digits, "%" if is_share else label, -2 if label == "%" and not is_share else 0
            )
            return form.cell(float(element.attrib[f"{_OFFICE}value"])), form.label
        case "date":
            value = element.attrib[f"{_OFFICE}date-value"]
            shows_time = ":" in (text or value)
            return NumberFormat("moment" if shows_time else "day").date(datetime.fromisoformat(value)), ""
        case "time":
            return iso_duration(element.attrib[f"{_OFFICE}time-value"]), ""
        case "boolean":
            return element.attrib[f"{_OFFICE}boolean-value"].lower() in ("true", "1"), ""
        case None if element.get(f"{_TABLE}formula") and not len(element):
            return UNCALCULATED, ""
    return text or cleaned(element.get(f"{_OFFICE}string-value", "")), ""


def _text(element: Element) -> str:
    parts = ((" " if child.tag in _SPACES else _text(child)) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(parts)
