"""Reading the binary workbooks of Excel 97-2003 (.xls)."""

import io

import xlrd
from xlrd.biffh import XLRDError

from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.grid.filling import Filling, error_cell
from cpsat_batch.files.tables.grid.number_formats import (
    MAC_EPOCH,
    WINDOWS_EPOCH,
    NumberFormat,
    built_in_pattern,
    number_format,
)
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned

_LOCKED = "it has a password; save it without one"


class Xls:
    def __init__(self, data: bytes) -> None:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(_LOCKED)
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        except XLRDError as error:
            if "encrypted" in str(error):
                raise InputError(_LOCKED) from None
            raise
        self.titles = self._book.sheet_names()

    def read(self, title: str) -> Sheet:
        source, filling = self._book.sheet_by_name(title), Filling(title)
        formats = [self._format(style.format_key) for style in self._book.xf_list]
        epoch = MAC_EPOCH if self._book.datemode else WINDOWS_EPOCH
        for row in range(source.nrows):
            cells: dict[int, Cell] = {}
            for column, (kind, value) in enumerate(zip(source.row_types(row), source.row_values(row), strict=True)):
                if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    form = formats[source.cell_xf_index(row, column)]
                    cells[column] = form.cell(float(value), epoch)
                    if form.unit:
                        filling.units[row + 1, column] = form.unit
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    cells[column] = bool(value)
                elif kind == xlrd.XL_CELL_ERROR:
                    cells[column] = error_cell(xlrd.error_text_from_code.get(int(value), "#N/A"))
                elif value and (text := cleaned(str(value))):
                    cells[column] = text
            filling.add_row(row + 1, cells)
        filling.hidden = {row + 1 for row, look in source.rowinfo_map.items() if look.hidden}
        filling.merges = [(first + 1, last, column) for first, last, column, _ in source.merged_cells]
        return filling.sheet()

    def _format(self, key: int) -> NumberFormat:
        own = self._book.format_map.get(key)
        return number_format((own.format_str if own else None) or built_in_pattern(key))
