"""The rows of an .xlsx sheet as they are stored, before their cells have a meaning."""

import io
import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError, fromstring

from cpsat_batch.files.tables.grid.markup import chunks, namespace_of, streamed, whole

StoredCell = tuple[str, str, str, str, str]
"""Its column's letters, style, type, formula, and value or text. Each may be empty."""
StoredRow = tuple[str, bool, list[StoredCell]]
"""Its number, which may be empty, whether it is hidden, and its cells."""

TRUE = ("1", "true")

_ROW = re.compile(r'<row r="(\d+)"([^>]*)>')
_CELL = re.compile(
    r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="(\w+)")? ?(?:/>|>(?:<(f)(?: [^>]*)?(?:/>|>[^<]*</f>))?'
    r'(?:<v ?/>|<(?:v|is><t(?: xml:space="preserve")?)>([^<]*)</(?:v|t></is)>)?</c>)'
)
_OPENING = re.compile(
    rb'(?:\xef\xbb\xbf)?(?:<\?xml version="1.0"(?: encoding="utf-8")?(?: standalone="\w+")?\?>)?\s*<worksheet ', re.I
)
_BLOCK_BYTES = 2**18


class UnusualXml(Exception):
    """The sheet needs a real parser."""


def parsed_rows(source: IO[bytes], rest: Element) -> Iterator[StoredRow]:
    """Of any sheet. Adds the sheet's XML without its rows to `rest`."""
    for row in streamed(source, "{*}worksheet/{*}sheetData", rest):
        namespace = namespace_of(row)
        yield row.get("r", ""), row.get("hidden") in TRUE, [_stored(cell, namespace) for cell in row]


def matched_rows(source: IO[bytes], rest: Element) -> Iterator[StoredRow]:
    """The same much faster, if the XML is as spreadsheet programs write it. Otherwise `UnusualXml`."""
    head = unread = b""
    for index, chunk in enumerate(chunks(source, _BLOCK_BYTES)):
        if (index == 0 and not _OPENING.match(chunk)) or len(unread) > 16 * _BLOCK_BYTES:
            raise UnusualXml
        block, _, unread = (unread + chunk).rpartition(b"</row>")
        if block and not head:
            head = block.partition(b"<row ")[0]
        yield from _rows_in(block.decode())
    if re.search(rb"[<:]c[\s>]", unread):
        raise UnusualXml
    try:
        rest.append(whole(io.BytesIO(head + unread)))
    except ParseError:
        raise UnusualXml from None


def text_of(element: Element, namespace: str) -> str:
    """Plain, or in runs of several styles. The reading aid of a Japanese name is no part of it."""
    tag = f"{namespace}t"
    if len(element) == 1 and element[0].tag == tag:
        return element[0].text or ""
    return "".join(part.findtext(tag) or "" for part in (element, *element.findall(f"{namespace}r")))


def _stored(cell: Element, namespace: str) -> StoredCell:
    text, formula = cell.findtext(f"{namespace}v"), "" if cell.find(f"{namespace}f") is None else "f"
    if not text and (inline := cell.find(f"{namespace}is")) is not None:
        text = text_of(inline, namespace)
    return cell.get("r", "").rstrip("0123456789"), cell.get("s", ""), cell.get("t", ""), formula, text or ""


def _rows_in(block: str) -> Iterator[StoredRow]:
    if "<!" in block:
        raise UnusualXml
    before, *parts = _ROW.split(block)
    if re.search(r"[<:](?:c|row)[\s>]", before):
        raise UnusualXml
    for number, attributes, content in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        cells = _CELL.findall(content)
        if len(cells) != content.count("<c") or "<row" in content or "'" in attributes:
            raise UnusualXml
        if "&" in content:
            cells = [(*cell[:4], fromstring(f"<t>{cell[4]}</t>").text) if "&" in cell[4] else cell for cell in cells]
        yield number, ' hidden="1"' in attributes or ' hidden="true"' in attributes, cells
