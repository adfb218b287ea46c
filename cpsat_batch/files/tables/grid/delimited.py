"""CSV and TSV files, and folders of them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import cache, partial
from itertools import islice
from pathlib import Path

from cpsat_batch.data.clock import date_text
from cpsat_batch.data.exact import plain
from cpsat_batch.errors import InputError, blaming
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.disk import read_bytes
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.headers import HEADER_DEPTH, is_column_name
from cpsat_batch.files.tables.grid.decoding import decode
from cpsat_batch.files.tables.grid.filling import MOST_ORDER_ROWS, row_limit, too_many_rows
from cpsat_batch.files.tables.grid.sheet import Listing, Row, Sheet, Sheets, Unreadable, Value, cleaned, escaped

_DELIMITERS = ",;\t|"
_DELIMITER_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# A spreadsheet program runs a field that starts like this, unless an apostrophe stands in front.
_FORMULA = re.compile(r"'*[=+\-@]")
_RAW_ROW = re.compile(rb'(?:[^"\r\n]++|(?<![^,;\t|"\r\n\0])"[^"]*+"|")++')
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_CTRL_Z = re.compile(r"(?m)^\x1a+|\x1a+(?=\s*\Z)")
_NUMBER_OR_DITTO = re.compile(r' *("?-?\d|" *$)')
_DITTO = Unreadable('it holds only a ditto mark ("); write the value itself')


class _QuotesAreText(Exception):
    """Holds the number of a row whose quote would swallow the cells after it."""


def single_sheet(data: bytes, conventions: Conventions, most_rows: int = MOST_ORDER_ROWS) -> Sheets:
    return Sheets("file", {"": partial(parse_delimited, data, conventions, "", most_rows)})


def folder_sheets(folder: Path, conventions: Conventions, most_rows: int = MOST_ORDER_ROWS) -> Sheets:
    def load(path: Path) -> Sheet:
        with blaming(path.name):
            return parse_delimited(read_bytes(path), conventions, path.name, most_rows)

    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}") from None
    tables = [path for path in paths if path.suffix.lower() in (".csv", ".tsv", ".txt")]
    if not tables:
        raise InputError("it is a folder without CSV files; name a file, or a folder that has orders.csv")
    if workbooks := [path.name for path in paths if path.suffix.lower() in (".xlsx", ".xls", ".ods")]:
        conventions.note(f"only the CSV files of a folder are read, so these are not used: {', '.join(workbooks)}")
    return Sheets("file", {path.name: partial(load, path) for path in tables})


def parse_delimited(data: bytes, conventions: Conventions, place: str, most_rows: int = MOST_ORDER_ROWS) -> Sheet:
    _require_few_rows(data, row_limit(place, most_rows))
    # DOS ended a file with Ctrl-Z, and `copy` still adds one byte of it, even to UTF-16.
    text = decode(data.removesuffix(b"\x1a") if len(data) % 2 else data, conventions, place)
    text = _CTRL_Z.sub("", text) if "\x1a" in text else text
    if stated := _DELIMITER_LINE.match(text):
        text = text[stated.end() :]
    delimiter = stated.group(1) if stated and stated.group(1) in _DELIMITERS else _likeliest_delimiter(text)
    try:
        try:
            rows = list(_rows(text, delimiter, strict=True))
        except InputError:
            rows = list(_rows(text, delimiter, strict=False))
    except _QuotesAreText as found:
        conventions.note(f'the quote (") in row {found} is read as text, because it does not enclose a cell', place)
        rows = list(_rows_by_line(text, delimiter))
    return Sheet(place, rows, delimiter)


def format_delimited(listing: Listing, suffix: str) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs only where there is more than ASCII."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t" if suffix == ".tsv" else ",", lineterminator="\n")
    writer.writerow(listing.header)
    writer.writerows(map(_field, row) for row in listing.rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _require_few_rows(data: bytes, limit: int) -> None:
    """Counted in the bytes, as the text alone may take four times their memory."""
    if max(data.count(b"\n"), data.count(b"\r")) >= limit:
        rows = (row for row in _RAW_ROW.finditer(data) if row[0].strip(b',;\t|" \0'))
        if next(islice(rows, limit, None), None):
            raise too_many_rows(limit)


def _likeliest_delimiter(text: str) -> str:
    """The one that splits some early line into the most column names. Counting would fall for decimal commas."""

    def score(delimiter: str) -> tuple[int, int]:
        best = (0, 0)
        with suppress(csv.Error):
            for fields in islice(filter(any, csv.reader(head, delimiter=delimiter)), HEADER_DEPTH):
                best = max(best, (sum(map(is_column_name, fields)), len(fields)))
        return best

    head = text[:200_000].splitlines()
    return max(_DELIMITERS, key=score)


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    """Sloppy quotes are fine within a line. Across lines they would swallow rows."""
    lines = io.StringIO(text if strict else text + "\n\n", newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = line = width = 0
    text_of = cache(_text)  # most cells are repeats, which then share their memory too
    try:
        for number, fields in enumerate(reader, 1):
            if reader.line_num > line + 1:
                own = lines[line : reader.line_num]
                if not (strict and max(len(_fields(part, delimiter)) for part in own) < len(fields) <= width):
                    _require_one_row(own, delimiter, number, is_closed=strict)
            elif len(fields) < width and any(_is_between_marks(field, delimiter) for field in fields):
                raise _QuotesAreText(number)
            line, width = reader.line_num, max(width, len(fields))
            cells = list(map(text_of, fields))
            if any(cells):
                yield number, cells
    except csv.Error:
        if not strict:
            _require_one_row(lines[line : reader.line_num], delimiter, number + 1, is_closed=False)
        raise InputError(f'row {number + 1}: a quote (") is not closed, or a cell is far too long') from None


def _is_between_marks(field: str, delimiter: str) -> bool:
    """Two ditto marks or inch marks in one line look like the quotes around a cell."""
    return delimiter in field and (delimiter == "\t" or not field.strip(delimiter))


def _require_one_row(lines: list[str], delimiter: str, number: int, *, is_closed: bool) -> None:
    """Many exports quote nothing, so an inch mark or a ditto mark may look like the start of a cell of many lines."""
    first, *others = (_fields(line, delimiter) for line in lines)
    digits = {index for index, field in enumerate(first) if field.strip('" ')[:1].isdigit()}

    def is_row(fields: list[str]) -> bool:
        """It has numbers and dates where the first line has them."""
        alike = sum(_NUMBER_OR_DITTO.match(field) is not None for index, field in enumerate(fields) if index in digits)
        lacking = len(first) - len(fields)
        return (delimiter == "\t" and not lacking) or (alike > 0 and lacking <= 0) or alike > 1

    if len(first) > 1 and any(map(is_row, others)):
        has_mark = any(re.search(r'(^|\d ?)"$', field.strip()) for field in others[-1])
        if delimiter == "\t" or has_mark or '"' in first:
            raise _QuotesAreText(number)
        if is_closed:
            raise InputError(
                f'row {number}: a quote (") starts a cell of {len(lines):,} lines, which look like rows of their own; '
                "remove the quote if they are rows, or else remove the line breaks"
            )
    if not is_closed and len(first) > 1 and '"' in first:
        raise _QuotesAreText(number)
    if not is_closed and len(lines) > 1:
        raise InputError(f'row {number}: a quote (") is not closed where its cell ends; close it or remove it')


def _rows_by_line(text: str, delimiter: str) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text, newline=""), 1):
        cells = [_DITTO if field.strip() == '"' else _text(field) for field in _fields(line, delimiter)]
        if any(cells):
            yield number, cells


def _fields(line: str, delimiter: str) -> list[str]:
    """Of one line. Quotes count only around a whole field."""
    mark = re.escape(delimiter)
    field = rf'(?:^|{mark})(?: *"(?!{mark}+"(?:{mark}|$))((?:[^"\t]|"")*+)" *(?={mark}|$)|([^{mark}]*))'
    return [bare or inner.replace('""', '"') for inner, bare in re.findall(field, " " + line.rstrip("\r\n"))]


def _text(field: str) -> str | None:
    if field[:1] == "'" and _FORMULA.match(field):
        field = field[1:]
    elif field[:1] == "=" and (kept := _KEPT_AS_TEXT.fullmatch(field)):
        field = kept.group(1)
    return cleaned(field)


def _field(value: Value | None) -> str:
    if isinstance(value, str):
        return ("'" if _FORMULA.match(value) else "") + escaped(value)
    if isinstance(value, datetime):
        return date_text(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):  # 1.1250 can't be taken for a thousand and more, as 1.125 can
        return plain(value) + ("0" if len(set(readings(plain(value)).values())) > 1 else "")
    return "" if value is None else str(value)
