"""Reading Excel's XML Spreadsheet 2003, which several ERP systems export under the name .xls."""

from collections.abc import Callable
from datetime import datetime
from typing import IO
from xml.etree.ElementTree import Element

from cpsat_batch.files.tables.grid.filling import UNCALCULATED, Filling, error_cell
from cpsat_batch.files.tables.grid.limits import too_many_rows
from cpsat_batch.files.tables.grid.markup import events
from cpsat_batch.files.tables.grid.number_formats import NumberFormat, number_format
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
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


def excel_xml_sheets(content: IO[bytes], row_limit: Callable[[str], int]) -> dict[str, Sheet]:
    sheets, formats = {}, dict[str | None, NumberFormat]()
    filling, number, limit = Filling(""), 0, 0
    for is_complete, element in events(content):
        if element.tag == f"{_SS}Worksheet":
            title = element.get(f"{_SS}Name", "")
            if is_complete:
                sheets[title] = filling.sheet()
            else:
                filling, number, limit = Filling(title), 0, row_limit(title)
        elif is_complete and element.tag == f"{_SS}Style":
            for entry in element.findall(f"{_SS}NumberFormat"):
                pattern = entry.get(f"{_SS}Format", "")
                formats[element.get(f"{_SS}ID")] = number_format(_NAMED_FORMATS.get(pattern, pattern))
        elif is_complete and element.tag == f"{_SS}Row":
            number = int(element.get(f"{_SS}Index", number + 1))
            _add_row(filling, number, element, formats)
            number += int(element.get(f"{_SS}Span", 0))
            element.clear()
            if len(filling.rows) > limit:
                raise too_many_rows(limit).at(filling.place)
    return sheets


def _add_row(filling: Filling, number: int, row: Element, formats: dict[str | None, NumberFormat]) -> None:
    cells, column = dict[int, Cell](), -1
    for element in row.findall(f"{_SS}Cell"):
        column = int(element.get(f"{_SS}Index", column + 2)) - 1
        form = formats.get(element.get(f"{_SS}StyleID"), _GENERAL)
        if (cell := _cell(element, form)) is not None:
            cells[column] = filling.labelled(number, column, cell, form)
        if below := int(element.get(f"{_SS}MergeDown", 0)):
            filling.merges.append((number, number + below, column))
        column += int(element.get(f"{_SS}MergeAcross", 0))
    filling.add_row(number, cells)
    if row.get(f"{_SS}Hidden") == "1":
        filling.hidden.add(number)


def _cell(element: Element, form: NumberFormat) -> Cell:
    if (data := element.find(f"{_SS}Data")) is None:
        return UNCALCULATED if element.get(f"{_SS}Formula") else None
    if (text := cleaned("".join(data.itertext()))) is None:
        return None
    match data.get(f"{_SS}Type"):
        case "Number":
            return form.cell(float(text))
        case "DateTime":
            return form.date(datetime.fromisoformat(text), _EPOCH)
        case "Boolean":
            return text == "1"
        case "Error":
            return error_cell(text)
    return text
