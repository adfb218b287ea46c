"""Reading .xlsx workbooks, in their usual form and as Strict OOXML.

The libraries for this either leave out number formats, hidden rows and formulas that were never calculated, or take
time and memory for every empty cell. The few parts that hold values are simple, so they are read here.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache, cached_property
from typing import IO
from urllib.parse import unquote
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from cpsat_batch.files.tables.cells.durations import iso_duration
from cpsat_batch.files.tables.grid.filling import (
    MOST_COLUMNS,
    MOST_ROWS,
    UNCALCULATED,
    Filling,
    error_cell,
    too_many_rows,
)
from cpsat_batch.files.tables.grid.markup import chunks, namespace_of, streamed, whole
from cpsat_batch.files.tables.grid.number_formats import (
    MAC_EPOCH,
    WINDOWS_EPOCH,
    NumberFormat,
    built_in_pattern,
    number_format,
)
from cpsat_batch.files.tables.grid.sheet import Cell, MergedRange, Sheet, cleaned, unescaped
from cpsat_batch.files.tables.grid.xlsx_rows import (
    TRUE,
    StoredRow,
    UnusualXml,
    matched_rows,
    parsed_rows,
    text_of,
)

_GENERAL = NumberFormat()
_RANGE = re.compile(r"([A-Za-z]*)(\d*)(?::([A-Za-z]*)(\d*))?")
_PLACEHOLDERS = ("", "0", "0.0")


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {member_key(name): name for name in archive.namelist()}
        main = next(iter(self._parts("", "officeDocument").values()), "xl/workbook.xml")
        workbook, worksheets = whole(self._open(main)), self._parts(main, "worksheet")
        self._main, self._namespace = main, namespace_of(workbook)
        is_mac = any(options.get("date1904") in TRUE for options in workbook.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if is_mac else WINDOWS_EPOCH
        self._sheets = {
            sheet.attrib["name"]: worksheets[link]
            for sheet in workbook.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in worksheets
        }
        self.titles = list(self._sheets)
        listed = workbook.iterfind("{*}sheets/{*}sheet")
        self.hidden = frozenset(sheet.attrib["name"] for sheet in listed if sheet.get("state", "visible") != "visible")
        # A library that writes a formula gives it the value 0, and leaves the calculation to whoever opens the file.
        options = workbook.find("{*}calcPr")
        self._is_calculated = options is not None and not _asks_for_calculation(options)

    def read(self, title: str, most_rows: int) -> Sheet:
        part = self._sheets[title]
        if self._has_more_rows(part, most_rows):
            raise too_many_rows(most_rows).at(Filling(title).place)
        with suppress(UnusualXml):
            return self._sheet(title, matched_rows)
        return self._sheet(title, parsed_rows)

    def _sheet(
        self, title: str, rows_of: Callable[[IO[bytes], Element], Iterator[StoredRow]], is_calculated: bool = True
    ) -> Sheet:
        filling, number, rest = Filling(title), 0, Element("rest")
        with_label = {style: form for style, form in self._formats.items() if form.adds_text}
        value_of, has_doubts = cache(self._value), False
        for stated, is_hidden, stored in rows_of(self._open(self._sheets[title]), rest):
            if (number := int(float(stated or number + 1))) > MOST_ROWS:  # empty ones, which were not counted
                raise too_many_rows(MOST_ROWS).at(filling.place)
            cells: dict[int, Cell] = {}
            column = -1
            for letters, style, kind, formula, text in stored:
                column = _column_index(letters) if letters else column + 1
                if formula and text in _PLACEHOLDERS and kind != "s":
                    has_doubts = True
                    # One that gives empty text is marked "str".
                    if not (text or kind == "str") or not (self._is_calculated and is_calculated):
                        cells[column] = UNCALCULATED
                        continue
                if text and (cell := value_of(text, kind, style)) is not None:
                    cells[column] = (
                        filling.labelled(number, column, cell, with_label[style]) if style in with_label else cell
                    )
            filling.add_row(number, cells, is_hidden)
        if has_doubts and is_calculated and any(map(_asks_for_calculation, rest.iterfind("*/{*}sheetCalcPr"))):
            return self._sheet(title, rows_of, is_calculated=False)
        filling.spans = [_span(merge.attrib["ref"]) for merge in rest.iterfind("*/{*}mergeCells/{*}mergeCell")]
        for columns in rest.iterfind("*/{*}cols/{*}col"):
            if columns.get("hidden") in TRUE:
                first = int(columns.attrib["min"]) - 1
                filling.hide_columns(first, int(columns.attrib["max"]) - first)
        return filling.sheet()

    def _value(self, text: str, kind: str, style: str) -> Cell:
        form = self._formats.get(style or "0", _GENERAL)
        match kind:
            case "" | "n":
                return form.cell(int(text) if text.isdecimal() else float(text), self._epoch)
            case "s":
                return self._strings[int(text)]
            case "b":
                return text in TRUE
            case "e":
                return error_cell(text)
            case "d" if text[4:5] == "-":
                return (form if "T" in text else NumberFormat("day")).date(datetime.fromisoformat(text.rstrip("Z")))
            case "d":
                return iso_duration(text)
        return self._cleaned(text)

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._members[member_key(part)])

    @cached_property
    def _cleaned(self) -> Callable[[str], str | None]:
        """In our own workbooks an escape keeps a name exactly as it is, so it stays until the name is read."""
        has_author = "docprops/core.xml" in self._members
        is_ours = has_author and whole(self._open("docprops/core.xml")).findtext("{*}creator") == "cpsat-batch"
        return cleaned if is_ours else unescaped

    @cached_property
    def _strings(self) -> list[str | None]:
        parts = self._parts(self._main, "sharedStrings").values()
        entries = (entry for part in parts for entry in streamed(self._open(part), "{*}sst"))
        return [self._cleaned(text_of(entry, self._namespace)) for entry in entries]

    @cached_property
    def _formats(self) -> dict[str, NumberFormat]:
        """By the number of a cell's style."""
        formats: dict[str, NumberFormat] = {}
        for part in self._parts(self._main, "styles").values():
            styles = whole(self._open(part))
            own = {entry.get("numFmtId"): entry.get("formatCode") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                key = style.get("numFmtId", "0")
                formats[str(index)] = number_format(own.get(key) or built_in_pattern(int(key)))
        return formats

    def _parts(self, source: str, kind: str) -> dict[str, str]:
        """By their link's id, the archive's members of this kind that `source` links to."""
        folder, name = posixpath.split(source)
        links = member_key(posixpath.join(folder, "_rels", f"{name}.rels"))
        found = {}
        for link in whole(self._open(links)) if links in self._members else ():
            if link.get("Type", "").endswith(f"/{kind}"):
                found[link.attrib["Id"]] = member_key(posixpath.join(folder, link.attrib["Target"].replace("\\", "/")))
        return found

    def _has_more_rows(self, part: str, limit: int) -> bool:
        """Rows with a format and no value don't count. Bytes are searched many times faster than XML is parsed."""
        if self._archive.getinfo(self._members[part]).file_size < limit * len("<row><c><v>1</v></c></row>"):
            return False
        rows = 0
        for chunk in chunks(self._open(part), 2**20):
            rows += sum(b"v>" in row or b"is>" in row for row in chunk.split(b"row>")[:-1])
            if rows > limit:
                return True
        return False


def member_key(name: str) -> str:
    """One spelling for the name of an archive's member. Some programs on Windows write backslashes."""
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()


def _asks_for_calculation(options: Element) -> bool:
    return options.get("fullCalcOnLoad") in TRUE or options.get("calcCompleted", "1") not in TRUE


def _span(reference: str) -> MergedRange:
    """Of A1:B2, of whole columns like H:I, or of whole rows like 3:4."""
    if not (match := _RANGE.fullmatch(reference.replace("$", ""))):
        raise ValueError(f"{reference} is no range of cells")
    left, top = match[1], match[2]
    right, bottom = (left, top) if match[3] is None else (match[3], match[4])
    last = _column_index(right) if right else MOST_COLUMNS - 1
    return MergedRange(int(top or 1), int(bottom or MOST_ROWS), _column_index(left or "A"), last)


@cache
def _column_index(letters: str) -> int:
    if not (0 < len(letters) <= 3 and letters.isascii() and letters.isalpha()):
        raise ValueError(f"no column is called {letters}")
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
