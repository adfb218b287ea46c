"""Adds rows to the shop's own tables and removes them, so that the command reads the same shop as the board."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import openpyxl

from cpsat_batch.board.folder import Folder
from cpsat_batch.errors import InputError, blaming
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.disk import read_bytes
from cpsat_batch.files.formats import read_content
from cpsat_batch.files.tables.columns.headers import find_header
from cpsat_batch.files.tables.columns.layout import COLUMNS, DOWNTIME, SHIFTS
from cpsat_batch.files.tables.columns.opening import sheet_called
from cpsat_batch.files.tables.grid.sheet import Sheet, Sheets, escaped
from cpsat_batch.files.tables.instance.reader import shop_sheets
from cpsat_batch.v1 import scheduling_pb2 as pb

_LAYOUTS = {layout.name: layout for layout in (COLUMNS, DOWNTIME, SHIFTS)}
Cells = dict[tuple[int, int], str]
"""By the row's number and the column's index."""


def sheets_of(shop: Path) -> Sheets:
    with blaming(shop.name):
        return shop_sheets(read_content(shop, pb.Instance, Conventions()), shop.name)


class ShopTable:
    def __init__(self, folder: Folder, shop: Path, table: str) -> None:
        self._folder, self._shop, self._layout = folder, shop, _LAYOUTS[table]
        sheets = sheets_of(shop)
        self._name = sheet_called(sheets, self._layout)
        self._sheet = sheets.loaders[self._name]() if self._name else Sheet(table, [])
        self._columns: dict[str, int] = {}
        self._header_row = 1
        self.rows: dict[int, dict[str, str]] = {}
        """By number, the cells that are not empty."""
        if self._sheet.rows:
            header = find_header(self._sheet, self._layout)
            self._columns = {field: rivals[0].index for field, rivals in header.candidates.items()}
            self._header_row = self._sheet.rows[header.position][0]
            for number, cells in self._sheet.rows[header.position + 1 :]:
                found = ((field, cells[index]) for field, index in self._columns.items() if index < len(cells))
                self.rows[number] = {field: str(cell) for field, cell in found if cell is not None}

    def text(self, number: int) -> str:
        return ", ".join(self.rows.get(number, {}).values())

    def add(self, values: Mapping[str, str]) -> None:
        cells: Cells = {}
        columns, width = dict(self._columns), max((len(cells) for _, cells in self._sheet.rows), default=0)
        for index, field in enumerate((field for field in values if field not in columns), width):
            columns[field], cells[self._header_row, index] = index, field
            if field == "machine":  # without this column, each row was for every machine
                cells |= {(number, index): "all" for number in self.rows}
        row = max(self.rows, default=self._header_row) + 1
        cells |= {(row, columns[field]): escaped(value) for field, value in values.items()}
        self._write(cells, None, "add the row " + ", ".join(f"{field}: {value}" for field, value in values.items()))

    def remove(self, number: int, text: str) -> None:
        if not text or self.text(number) != text:
            raise InputError("That row has changed in the shop's file. Load the page again.")
        self._write({}, number, f"remove row {number}")

    def _write(self, cells: Cells, removed: int | None, task: str) -> None:
        if self._shop.is_dir():
            path = self._shop / (self._name or f"{self._layout.name}.csv")
            self._folder.save(path, self._as_text(cells, removed))
        elif self._shop.suffix == ".xlsx" and (data := self._as_workbook(cells, removed)):
            if not (original := self._folder.inside("originals", self._shop.name)).exists():
                self._folder.save(original, read_bytes(self._shop))
            self._folder.save(self._shop, data)
        else:
            raise InputError(
                f"The board can change only CSV files, or an .xlsx workbook without formulas. Open {self._shop.name} "
                f'yourself, and in its table "{self._layout.name}" {task}. Then load this page again.'
            )

    def _as_text(self, cells: Cells, removed: int | None) -> bytes:
        rows = ((number, enumerate(own)) for number, own in self._sheet.rows if number != removed)
        cells = {(n, i): escaped(str(cell)) for n, own in rows for i, cell in own if cell is not None} | cells
        width, text = max(index for _, index in cells) + 1, io.StringIO()
        writer = csv.writer(text, delimiter=self._sheet.delimiter or ",")
        for number in sorted({number for number, _ in cells}):
            writer.writerow(cells.get((number, index), "") for index in range(width))
        return text.getvalue().encode("utf-8-sig")

    def _as_workbook(self, cells: Cells, removed: int | None) -> bytes | None:
        """None if it has formulas, since saving would lose their values."""
        book = openpyxl.load_workbook(io.BytesIO(read_bytes(self._shop)))
        if any(cell.data_type == "f" for sheet in book.worksheets for row in sheet.iter_rows() for cell in row):
            return None
        sheet = book[self._name] if self._name else book.create_sheet(self._layout.name)
        for (number, index), text in cells.items():
            sheet.cell(number, index + 1, text)
        if removed:
            sheet.delete_rows(removed)
        book.save(data := io.BytesIO())
        return data.getvalue()
