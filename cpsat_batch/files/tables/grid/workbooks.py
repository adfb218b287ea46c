"""Reading .xlsx workbooks.

openpyxl's streaming interface hides merged cells, hidden rows and formulas that were never calculated, and its full
one takes gigabytes for a large book. So this module, and no other, drives the sheet parser that lies under both.
"""

import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.disk import MAX_FILE_BYTES
from cpsat_batch.files.tables.cells.numbers import from_float
from cpsat_batch.files.tables.grid.sheet import Cell, Row, Sheet, Sheets, Unreadable, cleaned

_MOST_COLUMNS = 1024
_LONGEST_DURATION_DAYS = 1000
"""A date this close to the workbook's epoch is a duration whose format hides the days."""
_UNCALCULATED = Unreadable("its formula has no value yet; open the workbook in a spreadsheet program and save it")


def workbook_sheets(data: bytes) -> Sheets:
    with _refusing_damage():
        _require_small_workbook(data)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    return Sheets("sheet", {sheet.title: cache(partial(_read_sheet, sheet)) for sheet in book.worksheets})


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make zipfile, the XML parser and openpyxl raise nearly anything
        raise InputError(f"the workbook is damaged ({quoted(error)}); open it and save it again") from None


def _require_small_workbook(data: bytes) -> None:
    """zipfile never unpacks more than an entry declares, so the declared sizes are enough."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names, size = archive.namelist(), sum(entry.file_size for entry in archive.infolist())
    if size > MAX_FILE_BYTES:
        raise InputError(f"it unpacks to {size // 2**20:,} MiB, more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if "content.xml" in names or "xl/workbook.bin" in names:
        kind = "an OpenDocument file (.ods)" if "content.xml" in names else "a binary workbook (.xlsb)"
        raise InputError(f"it is {kind}; save it as .xlsx or .csv")
    if not any(name.startswith("xl/") for name in names):
        raise InputError("it is a zip archive but no workbook; unpack it, or save it as .xlsx or .csv")


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        # A formula that gives empty text is marked "str"; one that never ran is not.
        if cell["value"] is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
            cell["value"] = _UNCALCULATED
        return cell

    def parse_extensions(self, element: Any) -> None:
        """They hold no values, and openpyxl would warn of each."""

    def parse_formatting(self, element: Any) -> None:
        """Nor does conditional formatting."""


def _read_sheet(sheet: Any) -> Sheet:
    book, rows = sheet.parent, list[Row]()

    @cache
    def least_digits(style: int) -> int:
        """3 for the format 000, which shows 7 as 007."""
        pattern = ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format or ""
        return len(pattern) if re.fullmatch("00+", pattern) else 0

    with _refusing_damage(), sheet._get_source() as source:
        parser: Any = _Parser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        for number, parsed in parser.parse():
            filled = [cell for cell in parsed if cell["value"] is not None and cell["column"] <= _MOST_COLUMNS]
            cells: list[Cell] = [None] * max((cell["column"] for cell in filled), default=0)
            for cell in filled:
                value = _cell(cell["value"], cell["data_type"], book.epoch)
                if type(value) is int and cell["style_id"] and (digits := least_digits(cell["style_id"])):
                    value = f"{value:0{digits}}"
                cells[cell["column"] - 1] = value
            if any(cell is not None for cell in cells):
                rows.append((number, cells))
        hidden = {int(number) for number, row in parser.row_dimensions.items() if row.get("hidden") in ("1", "true")}
        merged = _merged_values(rows, parser.merged_cells.mergeCell if parser.merged_cells else ())
    return Sheet(f"sheet {quoted(sheet.title)}", rows, hidden_rows=frozenset(hidden), merged=merged)


def _cell(value: Any, data_type: str, epoch: datetime) -> Cell:
    if data_type == "e" and isinstance(value, str):
        return Unreadable(f"it holds the error {value}")
    if isinstance(value, str):
        return cleaned(value)
    if isinstance(value, float):
        return from_float(value)
    if isinstance(value, time) or (isinstance(value, datetime) and 0 <= (value - epoch).days < _LONGEST_DURATION_DAYS):
        days = to_excel(value, epoch)  # type: ignore[no-untyped-call]
        return timedelta(milliseconds=round(days * 86_400_000))
    cell: Cell = datetime.combine(value, time()) if type(value) is date else value
    return cell


def _merged_values(rows: list[Row], ranges: Any) -> dict[tuple[int, int], Cell]:
    numbers, cells_by_number, values = [number for number, _ in rows], dict(rows), {}
    for area in ranges:
        column, top = area.min_col - 1, cells_by_number.get(area.min_row, ())
        if column < len(top):
            for number in numbers[bisect_right(numbers, area.min_row) : bisect_right(numbers, area.max_row)]:
                values[number, column] = top[column]
    return values
