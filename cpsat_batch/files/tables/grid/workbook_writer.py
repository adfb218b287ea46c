"""Writing .xlsx workbooks that are ready to read and to print."""

import io
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.writer.excel import ExcelWriter

from cpsat_batch.data.clock import date_text
from cpsat_batch.data.exact import DIGITS, decimals, plain
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.tables.columns.table import column_letter
from cpsat_batch.files.tables.grid.sheet import Day, Listing, Value, escaped

_MOST_CHARACTERS = 32_767
_MOST_ROWS = 1_048_575
_FIRST_YEAR = 1910
_WIDEST = 70
_MEASURED_ROWS = 2000
_HEADER_FONT, _HEADER_FILL = Font(name="Calibri", bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F3A5F")
_LEFT, _RIGHT = Alignment(horizontal="left", vertical="top"), Alignment(horizontal="right", vertical="top")
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def format_workbook(listings: Mapping[str, Listing]) -> bytes:
    for title, listing in listings.items():
        _require_room(title, listing)
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "cpsat-batch"
    for title, listing in listings.items():
        _write_sheet(workbook.create_sheet(title), listing)
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        _WriterInMemory(workbook, archive).write_data()
    return buffer.getvalue()


class _WriterInMemory(ExcelWriter):
    """openpyxl's own passes each sheet through a temporary file, and on a full disk fails again at exit."""

    _archive: ZipFile

    def write_worksheet(self, ws: Any) -> None:
        ws._drawing, ws._rels = SpreadsheetDrawing(), ws._writer._rels
        self._archive.writestr(ws.path[1:], ws._writer.read())
        self.manifest.append(ws)


def _require_room(title: str, listing: Listing) -> None:
    """openpyxl would cut long text without a word."""
    if len(listing.rows) > _MOST_ROWS:
        raise InputError(f"the {len(listing.rows):,} rows of {title} are more than a sheet holds")
    for row in listing.rows:
        for value in row:
            if isinstance(value, str) and len(value) * 7 > _MOST_CHARACTERS < len(escaped(value)):
                raise InputError(f"{quoted(value)} is longer than a cell of a workbook holds")


def _write_sheet(sheet: Any, listing: Listing) -> None:
    sample = listing.rows[:_MEASURED_ROWS]
    columns = [[value for row in sample if (value := row[index]) is not None] for index in range(len(listing.header))]
    for index, (title, values) in enumerate(zip(listing.header, columns, strict=True)):
        width = max([len(title) + 2, *map(_width, values)])
        sheet.column_dimensions[column_letter(index)].width = min(width, _WIDEST) + 3
        sheet.column_dimensions[column_letter(index)].hidden = title in listing.hidden
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.print_options.gridLines = True
    textual = [not values or any(isinstance(value, str) for value in values) for values in columns]
    shown = [title not in listing.hidden for title in listing.header]
    sheet._writer = WorksheetWriter(sheet, io.BytesIO())
    sheet._writer.write_top()
    with closing(sheet):
        sheet.append([_heading(sheet, title, is_text) for title, is_text in zip(listing.header, textual, strict=True)])
        for row in listing.rows:
            sheet.append(_cells(sheet, row, textual, shown))


def _heading(sheet: Any, title: str, is_text: bool) -> Any:
    cell = WriteOnlyCell(sheet, title)
    cell.font, cell.fill, cell.alignment = _HEADER_FONT, _HEADER_FILL, _LEFT if is_text else _RIGHT
    return cell


def _cells(sheet: Any, row: Sequence[Value | None], textual: Sequence[bool], shown: Sequence[bool]) -> list[Any]:
    cells = []
    for value, among_text, is_shown in zip(row, textual, shown, strict=True):
        content, pattern = _content(value)
        if content is None or (pattern is None and not among_text):
            cells.append(content)  # a bare value is several times quicker to write
            continue
        cell = WriteOnlyCell(sheet, content)
        if pattern:
            cell.number_format = pattern
        if isinstance(content, str):
            cell.data_type = "s"  # or openpyxl makes a formula of =SUM(A1)
            if is_shown and len(content) > _WIDEST:
                cell.alignment = _WRAPPED
        elif among_text:
            cell.alignment = _LEFT
        cells.append(cell)
    return cells


def _content(value: Value | None) -> tuple[Any, str | None]:
    """What goes into the cell, and its format. A value that a cell would round is written as text."""
    if isinstance(value, bool):
        return "yes" if value else "no", None
    if isinstance(value, str):
        # The format for text keeps a name a name when it is edited, but Excel shows long text in it as ####.
        return escaped(value) or None, "@" if len(value) < 256 else "General"
    if isinstance(value, datetime):
        if value.tzinfo or value.microsecond % 1000 or value.year < _FIRST_YEAR:
            return date_text(value), "@"
        if isinstance(value, Day):
            return datetime(value.year, value.month, value.day), "yyyy-mm-dd"
        return value, "yyyy-mm-dd hh:mm" + (":ss.000" if value.microsecond else ":ss" if value.second else "")
    if isinstance(value, timedelta):
        return value, "[hh]:mm"
    if value is None or (-1000 < value < 1000 and decimals(value) < 6):
        return value, None
    if len(plain(value).lstrip("-0.").replace(".", "")) > DIGITS:
        return plain(value), "@"
    return value, "#,##0" + ("." + "0" * decimals(value) if isinstance(value, Decimal) else "")


def _width(value: Value) -> int:
    if isinstance(value, datetime):
        return len(date_text(value)) + 1
    return len(value) if isinstance(value, str) else len(str(value)) * 4 // 3
