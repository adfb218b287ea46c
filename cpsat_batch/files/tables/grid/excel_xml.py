"""Reading Excel's XML Spreadsheet 2003, which several ERP systems export under the name .xls."""

from collections.abc import Callable
from datetime import datetime
from typing import IO
from xml.etree.ElementTree import Element

from cpsat_batch.files.tables.grid.filling import (
    MOST_COLUMNS,
    UNCALCULATED,
    Filling,
    error_cell,
    too_many_rows,
    unused_title,
)
from cpsat_batch.files.tables.grid.markup import events
from cpsat_batch.files.tables.grid.number_formats import NumberFormat, number_format
from cpsat_batch.files.tables.grid.sheet import Cell, MergedRange, Sheet, cleaned

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_EXCEL = "{urn:schemas-microsoft-com:office:excel}"
_NAMED_FORMATS = {
    **dict.fromkeys(("Short Date", "Medium Date", "Long Date"), "y-m-d"),
    **dict.fromkeys(("General Date", "Short Time", "Medium Time", "Long Time"), "h:mm"),
    **dict.fromkeys(("General Number", "Fixed", "Standard", "Scientific", "Currency", "Euro Currency"), "0"),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), "0"),
    "Percent": "0%",
}
_EPOCH = datetime(1899, 12, 31)
"""The day of a time without a date."""
_GENERAL = NumberFormat()


class ExcelXml:
    def __init__(self, content: IO[bytes], row_limit: Callable[[str], int]) -> None:
        self.sheets, self.hidden = dict[str, Sheet](), set[str]()
        self._formats, self._column_styles = dict[str | None, NumberFormat](), dict[int, str | None]()
        self._is_calculated = False
        filling, title, number, column, limit = Filling(""), "", 0, 0, 0
        for is_complete, element in events(content, f"{_SS}Row"):
            tag = element.tag.removeprefix(_SS)
            if tag == "Worksheet" and not is_complete:
                title, self._column_styles = unused_title(_get(element, "Name") or "", self.sheets), {}
                filling, number, column, limit = Filling(title), 0, 0, row_limit(title)
            elif not is_complete:
                continue
            elif tag == "Row":
                number = int(_get(element, "Index") or number + 1)
                self._add_row(filling, number, element)
                number += int(_get(element, "Span") or 0)
                if len(filling.rows) > limit:
                    raise too_many_rows(limit).at(filling.place)
            elif tag == "Worksheet":
                self.sheets[title] = filling.sheet()
            elif tag == "Style":
                self._add_style(element)
            elif tag == "Column":
                first = int(_get(element, "Index") or column + 1) - 1
                column = min(first + 1 + int(_get(element, "Span") or 0), MOST_COLUMNS)
                self._column_styles |= dict.fromkeys(range(max(first, 0), column), _get(element, "StyleID"))
                filling.hide_columns(first, column - first if _get(element, "Hidden") == "1" else 0)
            elif tag == f"{_EXCEL}Visible" and "Hidden" in (element.text or ""):
                self.hidden.add(title)
            elif tag == f"{_EXCEL}ExcelWorkbook":  # a spreadsheet program saved it
                self._is_calculated = True

    def _add_style(self, style: Element) -> None:
        form = self._formats.get(_get(style, "Parent"), _GENERAL)
        for entry in style.findall(f"{_SS}NumberFormat"):
            pattern = _get(entry, "Format") or ""
            form = number_format(_NAMED_FORMATS.get(pattern, pattern))
        self._formats[_get(style, "ID")] = form

    def _add_row(self, filling: Filling, number: int, row: Element) -> None:
        cells, column = dict[int, Cell](), -1
        for element in row.findall(f"{_SS}Cell"):
            column = int(_get(element, "Index") or column + 2) - 1
            style = _get(element, "StyleID") or _get(row, "StyleID") or self._column_styles.get(column)
            form = self._formats.get(style, _GENERAL)
            cell = _cell(element, form)
            if _get(element, "Formula") and not (cell or (self._is_calculated and len(element))):
                cell = UNCALCULATED
            if cell is not None:
                cells[column] = filling.labelled(number, column, cell, form)
            below, beside = int(_get(element, "MergeDown") or 0), int(_get(element, "MergeAcross") or 0)
            if below or beside:
                filling.spans.append(MergedRange(number, number + below, column, column + beside))
            column += beside
        filling.add_row(number, cells, _get(row, "Hidden") == "1")


def _get(element: Element, name: str) -> str | None:
    """Some programs leave out the attributes' namespace."""
    return element.get(_SS + name) or element.get(name)


def _cell(element: Element, form: NumberFormat) -> Cell:
    if (data := element.find(f"{_SS}Data")) is None or (text := cleaned("".join(data.itertext()))) is None:
        return None
    match _get(data, "Type"):
        case "Number":
            return form.cell(float(text))
        case "DateTime":
            return form.date(datetime.fromisoformat(text), _EPOCH)
        case "Boolean":
            return text == "1"
        case "Error":
            return error_cell(text)
    return text
