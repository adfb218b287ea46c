"""Reading .xlsx workbooks, in their usual form and as Strict OOXML.

The libraries for this either leave out number formats, hidden rows and formulas that were never calculated, or take
time and memory for every empty cell. The few parts that hold values are simple, so they are read here.
"""

import posixpath
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache, cached_property
from typing import IO
from zipfile import ZipFile

from cpsat_batch.files.tables.cells.durations import iso_duration
from cpsat_batch.files.tables.grid.filling import UNCALCULATED, Filling, error_cell
from cpsat_batch.files.tables.grid.limits import too_many_rows
from cpsat_batch.files.tables.grid.markup import chunks, namespace_of, streamed, whole
from cpsat_batch.files.tables.grid.number_formats import (
    MAC_EPOCH,
    WINDOWS_EPOCH,
    NumberFormat,
    built_in_pattern,
    number_format,
)
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned
from cpsat_batch.files.tables.grid.xlsx_rows import (
    DIGITS,
    TRUE,
    StoredRow,
    UnusualXml,
    matched_rows,
    parsed_rows,
    text_of,
)

_GENERAL = NumberFormat()


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower(): name for name in archive.namelist()}
        main = next(iter(self._parts("", "officeDocument").values()), "xl/workbook.xml")
        book, worksheets = whole(archive.open(main)), self._parts(main, "worksheet")
        self._main, self._namespace = main, namespace_of(book)
        is_mac = any(options.get("date1904") in TRUE for options in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if is_mac else WINDOWS_EPOCH
        self._sheets = {
            sheet.attrib["name"]: worksheets[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in worksheets
        }
        self.titles = list(self._sheets)

    def read(self, title: str, most_rows: int) -> Sheet:
        part = self._sheets[title]
        if self._has_more_rows(part, most_rows):
            raise too_many_rows(most_rows).at(Filling(title).place)
        with suppress(UnusualXml):
            return self._sheet(title, matched_rows)
        return self._sheet(title, parsed_rows)

    def _sheet(self, title: str, rows_of: Callable[[IO[bytes], list[str]], Iterator[StoredRow]]) -> Sheet:
        filling, number, merges = Filling(title), 0, list[str]()
        with_label = {style: form for style, form in self._formats.items() if form.label}
        value_of = cache(self._value)
        for stated, is_hidden, stored in rows_of(self._archive.open(self._sheets[title]), merges):
            number = int(float(stated or number + 1))
            if is_hidden:
                filling.hidden.add(number)
            cells: dict[int, Cell] = {}
            column = -1
            for letters, style, kind, formula, text in stored:
                column = _column_index(letters) if letters else column + 1
                if text and (cell := value_of(text, kind, style)) is not None:
                    cells[column] = (
                        filling.labelled(number, column, cell, with_label[style]) if style in with_label else cell
                    )
                elif formula and not text and kind != "str":  # one that gives empty text is marked "str"
                    cells[column] = UNCALCULATED
            filling.add_row(number, cells)
        for merge in merges:
            first, _, last = merge.replace("$", "").partition(":")
            top, bottom = (int(corner.removeprefix(corner.rstrip(DIGITS))) for corner in (first, last or first))
            filling.merges.append((top, bottom, _column_index(first.rstrip(DIGITS))))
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
        return cleaned(text)

    @cached_property
    def _strings(self) -> list[str | None]:
        parts = self._parts(self._main, "sharedStrings").values()
        entries = (entry for part in parts for entry in streamed(self._archive.open(part), "{*}sst"))
        return [cleaned(text_of(entry, self._namespace)) for entry in entries]

    @cached_property
    def _formats(self) -> dict[str, NumberFormat]:
        """By the number of a cell's style."""
        formats: dict[str, NumberFormat] = {}
        for part in self._parts(self._main, "styles").values():
            styles = whole(self._archive.open(part))
            own = {entry.get("numFmtId"): entry.get("formatCode") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                key = style.get("numFmtId", "0")
                formats[str(index)] = number_format(own.get(key) or built_in_pattern(int(key)))
        return formats

    def _parts(self, source: str, kind: str) -> dict[str, str]:
        """By their link's id, the archive's members of this kind that `source` links to."""
        folder, name = posixpath.split(source)
        links = self._members.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
        found = {}
        for link in whole(self._archive.open(links)) if links else ():
            if link.get("Type", "").endswith(f"/{kind}"):
                path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
                found[link.attrib["Id"]] = self._members.get(path.lower(), path)
        return found

    def _has_more_rows(self, part: str, limit: int) -> bool:
        """Rows with a format and no value don't count. Bytes are searched many times faster than XML is parsed."""
        if self._archive.getinfo(part).file_size < limit * len("<row><c><v>1</v></c></row>"):
            return False
        rows = 0
        for chunk in chunks(self._archive.open(part), 2**20):
            rows += sum(b"v>" in row or b"is>" in row for row in chunk.split(b"row>")[:-1])
            if rows > limit:
                return True
        return False


@cache
def _column_index(letters: str) -> int:
    if not (0 < len(letters) <= 3 and letters.isascii() and letters.isalpha()):
        raise ValueError(f"no column is called {letters}")
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
