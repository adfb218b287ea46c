"""Reading .xlsx workbooks, in their usual form and as Strict OOXML.

The libraries for this either leave out number formats, hidden rows and formulas that were never calculated, or take
time and memory for every empty cell. The few parts that hold values are simple, so they are read here.
"""

import posixpath
from datetime import datetime
from functools import cache, cached_property
from xml.etree.ElementTree import Element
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

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_GENERAL = NumberFormat()


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower(): name for name in archive.namelist()}
        main = next(iter(self._parts("", "officeDocument").values()), "xl/workbook.xml")
        book, worksheets = whole(archive.open(main)), self._parts(main, "worksheet")
        self._main, self._namespace = main, namespace_of(book)
        is_mac = any(options.get("date1904") in _TRUE for options in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if is_mac else WINDOWS_EPOCH
        self._sheets = {
            sheet.attrib["name"]: worksheets[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in worksheets
        }
        self.titles = list(self._sheets)

    def read(self, title: str, most_rows: int) -> Sheet:
        filling, part = Filling(title), self._sheets[title]
        if self._has_more_rows(part, most_rows):
            raise too_many_rows(most_rows).at(filling.place)
        number, rest = 0, Element("rest")
        value_tag, inline_tag, text_tag = (self._namespace + tag for tag in ("v", "is", "t"))
        with_label = {style: form for style, form in self._formats.items() if form.label}
        value_of, clean = cache(self._value), cache(cleaned)
        for row in streamed(self._archive.open(part), "{*}worksheet/{*}sheetData", rest):
            number = int(float(row.get("r") or number + 1))
            if row.get("hidden") in _TRUE:
                filling.hidden.add(number)
            cells: dict[int, Cell] = {}
            column = -1
            for element in row[:]:
                reference = element.get("r")
                column = _column_index(reference.rstrip(_DIGITS)) if reference else column + 1
                if not len(element):
                    continue
                content = element[-1]
                if content.tag == value_tag and content.text:
                    cell = value_of(content.text, element.get("t"), element.get("s"))
                elif content.tag == inline_tag and len(content) == 1 and content[0].tag == text_tag:
                    cell = clean(content[0].text or "")
                else:
                    cell = self._unusual_cell(element)
                if with_label and (form := with_label.get(element.get("s"))):
                    cell = filling.labelled(number, column, cell, form)
                if cell is not None:
                    cells[column] = cell
            filling.add_row(number, cells)
        for merge in rest.iterfind("{*}worksheet/{*}mergeCells/{*}mergeCell"):
            first, _, last = merge.attrib["ref"].replace("$", "").partition(":")
            rows = (int(corner.removeprefix(corner.rstrip(_DIGITS))) for corner in (first, last or first))
            filling.merges.append((next(rows), next(rows), _column_index(first.rstrip(_DIGITS))))
        return filling.sheet()

    def _value(self, text: str, kind: str | None, style: str | None) -> Cell:
        form = self._formats.get(style or "0", _GENERAL)
        match kind:
            case None | "n":
                return form.cell(int(text) if text.isdecimal() else float(text), self._epoch)
            case "s":
                return self._strings[int(text)]
            case "b":
                return text in _TRUE
            case "e":
                return error_cell(text)
            case "d" if text[4:5] == "-":
                return (form if "T" in text else NumberFormat("day")).date(datetime.fromisoformat(text.rstrip("Z")))
            case "d":
                return iso_duration(text)
        return cleaned(text)

    def _unusual_cell(self, element: Element) -> Cell:
        kind = element.get("t")
        if text := element.findtext(f"{self._namespace}v"):
            return self._value(text, kind, element.get("s"))
        if (inline := element.find(f"{self._namespace}is")) is not None:
            return self._text(inline)
        # A formula that gives empty text is marked "str"; one that never ran is not.
        return UNCALCULATED if kind != "str" and element.find(f"{self._namespace}f") is not None else None

    def _text(self, element: Element) -> str | None:
        """Plain, or in runs of several styles. The reading aid of a Japanese name is no part of it."""
        tag = f"{self._namespace}t"
        if len(element) == 1 and element[0].tag == tag:
            return cleaned(element[0].text or "")
        return cleaned("".join(part.findtext(tag) or "" for part in (element, *element.findall(f"{self._namespace}r"))))

    @cached_property
    def _strings(self) -> list[str | None]:
        parts = self._parts(self._main, "sharedStrings").values()
        return [self._text(text) for part in parts for text in streamed(self._archive.open(part), "{*}sst")]

    @cached_property
    def _formats(self) -> dict[str | None, NumberFormat]:
        """By the number of a cell's style."""
        formats: dict[str | None, NumberFormat] = {}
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
