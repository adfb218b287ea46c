"""Reading the binary workbooks of Excel 97-2003 (.xls)."""

import io
from datetime import datetime

import xlrd
from xlrd.biffh import XLRDError

from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.grid.filling import UNCALCULATED, Filling, error_cell
from cpsat_batch.files.tables.grid.number_formats import (
    MAC_EPOCH,
    WINDOWS_EPOCH,
    NumberFormat,
    built_in_pattern,
    number_format,
)
from cpsat_batch.files.tables.grid.sheet import Cell, MergedRange, Sheet, cleaned

_LOCKED = "it has a password; save it without one"
_NEVER_CALCULATES = "None"
"""The author that the library xlwt puts down. It gives each formula the value of an empty text."""


class Xls:
    def __init__(self, data: bytes) -> None:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(_LOCKED)
        try:
            self._workbook = xlrd.open_workbook(
                file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        except XLRDError as error:
            if "encrypted" in str(error):
                raise InputError(_LOCKED) from None
            raise
        self.titles = self._workbook.sheet_names()
        states = self._workbook._sheet_visibility  # type: ignore[attr-defined]  # a sheet tells it only once it is read
        self.hidden = frozenset(title for title, state in zip(self.titles, states, strict=False) if state)

    def read(self, title: str) -> Sheet:
        source, filling = self._workbook.sheet_by_name(title), Filling(title)
        formats = [self._format(style.format_key) for style in self._workbook.xf_list]
        epoch = MAC_EPOCH if self._workbook.datemode else WINDOWS_EPOCH
        for row in range(source.nrows):
            cells: dict[int, Cell] = {}
            for column, (kind, value) in enumerate(zip(source.row_types(row), source.row_values(row), strict=True)):
                form = formats[source.cell_xf_index(row, column)] if value != "" else None
                if form and (cell := _cell(kind, value, form, epoch)) is not None:
                    cells[column] = filling.labelled(row + 1, column, cell, form)
                elif kind == xlrd.XL_CELL_TEXT and not value and self._workbook.user_name == _NEVER_CALCULATES:
                    cells[column] = UNCALCULATED
            filling.add_row(row + 1, cells)
        filling.hidden = {row + 1 for row, look in source.rowinfo_map.items() if look.hidden}
        filling.hidden_columns = {column for column, look in source.colinfo_map.items() if look.hidden}
        filling.spans = [
            MergedRange(top + 1, bottom, left, right - 1) for top, bottom, left, right in source.merged_cells
        ]
        return filling.sheet()

    def _format(self, key: int) -> NumberFormat:
        own = self._workbook.format_map.get(key)
        return number_format((own.format_str if own else None) or built_in_pattern(key))


def _cell(kind: int, value: str | float, form: NumberFormat, epoch: datetime) -> Cell:
    if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return form.cell(float(value), epoch)
    if kind == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(int(value), "#N/A"))
    return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else cleaned(str(value))
