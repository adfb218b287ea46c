"""Reading the tables of a web page (HTML) or a web archive (MHTML), which many ERP systems export as "Excel"."""

import email
import html
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from html.parser import HTMLParser

from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.cells.numbers import from_float, readings
from cpsat_batch.files.tables.grid.decoding import decode_markup
from cpsat_batch.files.tables.grid.filling import MOST_COLUMNS, UNCALCULATED, Filling, too_many_rows
from cpsat_batch.files.tables.grid.markup import MOST_LEVELS, too_deep
from cpsat_batch.files.tables.grid.sheet import Cell, MergedRange, Sheet, cleaned

_LISTED_SHEET = re.compile(r'<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource HRef="(?:[^"]*/)?([^"/]*)"', re.IGNORECASE)
_HIDDEN = re.compile(r"display: ?none", re.IGNORECASE)
_BREAKS = ("br", "p", "div", "li")


def web_sheets(data: bytes, conventions: Conventions, row_limit: Callable[[str], int]) -> dict[str, Sheet]:
    """A page is one sheet, with its tables below each other, as in Excel."""
    pages = _pages(data, conventions)
    titles = {file: html.unescape(title) for text in pages.values() for title, file in _LISTED_SHEET.findall(text)}
    sheets = {}
    for file, text in pages.items():
        if titles and file not in titles:  # the frame around the sheets, and their tabs
            continue
        title = titles.get(file, file)
        page = _Page(Filling(title if len(pages) > 1 else None), row_limit(title))
        page.feed(text)  # and no `close`, which takes quadratic time over tags that never end
        if page.filling.rows and page.tables:
            raise InputError("the web page ends inside a table, so rows may be missing; export it again")
        if page.filling.rows:
            sheets[title] = page.filling.sheet()
    if not sheets:
        raise InputError(
            "it is a web page or XML without a table; open it in a spreadsheet program and save it as .xlsx or .csv"
        )
    return sheets


def _pages(data: bytes, conventions: Conventions) -> dict[str, str]:
    """By file name."""
    if not re.match(rb"[\w-]+:", archive := data.lstrip(b"\xef\xbb\xbf \t\r\n")):
        return {"": decode_markup(data, conventions)}
    pages: dict[str, str] = {}
    for number, part in enumerate(email.message_from_bytes(archive).walk()):
        if part.get_content_type() == "text/html" and isinstance(content := part.get_payload(decode=True), bytes):
            file = re.split(r"[/\\]", str(part.get("Content-Location", "")))[-1]
            name = file if file and file not in pages else f"page {number}"
            pages[name] = decode_markup(content, conventions, part.get_content_charset())
    return pages


@dataclass
class _OpenHtmlTable:
    """What is open of a table. HTML may leave out the end of a cell or a row."""

    cells: dict[int, Cell] = field(default_factory=dict)
    spans: list[tuple[int, int, int]] = field(default_factory=list)
    """Of this row's merged cells: the rows below, and the first and the last column."""
    covered: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By first column of a cell that reaches down: the row after it, and the column after it."""
    row: int = 0
    column: int = 0
    in_row: bool = False
    is_hidden: bool = False
    attributes: dict[str, str | None] = field(default_factory=dict)
    text: list[str] | None = None


class _Page(HTMLParser):
    def __init__(self, filling: Filling, limit: int) -> None:
        super().__init__()
        self.filling, self.tables, self._limit, self._number = filling, list[_OpenHtmlTable](), limit, 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_OpenHtmlTable())
            if len(self.tables) > MOST_LEVELS:
                raise too_deep()
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif self.tables and tag == "tr":
            self._end_row(table := self.tables[-1])
            table.in_row, table.is_hidden = True, _is_hidden(dict(attrs))
        elif self.tables and tag in ("td", "th"):
            self._end_cell(table := self.tables[-1])
            table.in_row, table.attributes, table.text = True, dict(attrs), []

    def handle_endtag(self, tag: str) -> None:
        if self.tables and tag in ("td", "th"):
            self._end_cell(self.tables[-1])
        elif self.tables and tag == "tr":
            self._end_row(self.tables[-1])
        elif self.tables and tag == "table":
            table = self.tables.pop()
            self._end_cell(table)
            if self.tables and not table.row and len(table.cells) == 1:  # it only frames the text of a cell
                self.handle_data(str(*table.cells.values()))
            else:
                self._end_row(table)

    def handle_data(self, data: str) -> None:
        if self.tables and (text := self.tables[-1].text) is not None and not self.cdata_elem:
            text.append(data)

    def _end_cell(self, table: _OpenHtmlTable) -> None:
        if table.text is None:
            return
        while table.covered.get(table.column, (0, 0))[0] > table.row:
            table.column = table.covered[table.column][1]
        rows, columns = (_count(table.attributes.get(name)) for name in ("rowspan", "colspan"))
        if (cell := _cell(cleaned("".join(table.text)), table.attributes)) is not None:
            table.cells[table.column] = cell
            if _is_hidden(table.attributes):
                self.filling.hidden_columns.add(table.column)
        if rows > 1:
            table.covered[table.column] = table.row + rows, table.column + columns
        if rows > 1 or columns > 1:
            table.spans.append((rows - 1, table.column, table.column + columns - 1))
        table.column, table.text = min(table.column + columns, MOST_COLUMNS), None

    def _end_row(self, table: _OpenHtmlTable) -> None:
        self._end_cell(table)
        if not table.in_row:
            return
        self._number = number = self._number + 1
        self.filling.add_row(number, table.cells, table.is_hidden)
        self.filling.spans += [MergedRange(number, number + below, left, right) for below, left, right in table.spans]
        table.cells, table.spans, table.row, table.column, table.in_row = {}, [], table.row + 1, 0, False
        if len(self.filling.rows) > self._limit:
            raise too_many_rows(self._limit)


def _cell(text: str | None, attributes: dict[str, str | None]) -> Cell:
    """Excel and LibreOffice put a number's exact value beside the text, which may be rounded."""
    if text is None:
        return UNCALCULATED if attributes.get("x:fmla") and "x:str" not in attributes else None
    exact = attributes.get("x:num") or attributes.get("sdval")
    if exact and readings(text) and not re.match(r"0\d", text) and (value := readings(exact).get("point")) is not None:
        return from_float(float(value))
    return text


def _count(text: str | None) -> int:
    return max(int(text), 1) if text and text.isdecimal() else 1


def _is_hidden(attributes: dict[str, str | None]) -> bool:
    return "hidden" in attributes or _HIDDEN.search(attributes.get("style") or "") is not None
