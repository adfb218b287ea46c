"""Which format some bytes are in. Their content counts for more than the file's extension."""

import re
from typing import Literal

from cpsat_batch.errors import InputError

Format = Literal["json", "binary", "workbook", "delimited"]
Markup = Literal["excel xml", "flat ods", "web page"]

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
ZIP_ARCHIVES = (b"PK\x03\x04", b"PK\x05\x06")

_SAVE_AS = "save it as .xlsx or .csv"
_FOREIGN = {
    b"%PDF-": f"it is a PDF; open the table that it was printed from and {_SAVE_AS}",
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"\x89PNG": "it is a picture, not a table",
}
_BYTE_ORDER_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"\x00\x00\xfe\xff")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# The tags of a message's fields are control characters, which text doesn't have.
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_MARKUP: dict[Markup, re.Pattern[bytes]] = {
    "excel xml": re.compile(rb"(?=<).*?<(\w+:)?workbook\s[^>]*office:spreadsheet", re.DOTALL),
    "flat ods": re.compile(rb"(?=<).*?<office:document\s", re.DOTALL),
    "web page": re.compile(
        rb"<(\?xml|!doctype|!--|(html|head|meta|title|link|style|script|body|div|span|font|center|form|table|h\d|p|br?)[\s/>])"
        rb"|([\w-]+:.*\n([ \t].*\n)*)*mime-version:"
    ),
}


def sniff(data: bytes, suffix: str) -> Format:
    for magic, cause in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(cause)
    if data.startswith((COMPOUND_FILE, *ZIP_ARCHIVES)):
        return "workbook"
    if suffix in (".json", ".pb"):
        return "json" if suffix == ".json" else "binary"
    if markup_kind(data):
        return "workbook"
    if suffix not in _TEXT_SUFFIXES and _looks_binary(data):
        return "binary"
    return "json" if re.match(rb'(\[\s*)?\{\s*["}]', _opening(data)) else "delimited"


def markup_kind(data: bytes) -> Markup | None:
    opening = _opening(data)
    return next((kind for kind, pattern in _MARKUP.items() if pattern.match(opening)), None)


def _opening(data: bytes) -> bytes:
    return data[:16384].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").lower()


def _looks_binary(data: bytes) -> bool:
    wide_text = data.startswith(_BYTE_ORDER_MARKS) or b"\x00" in data[:2]
    return not wide_text and _CONTROL.search(data) is not None
