"""Reading a whole column as numbers or durations. What one cell leaves open, the others may settle."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.book.exact import Number, to_number, to_whole
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import DecimalMark
from cpsat_batch.files.tables.cells.dates import looks_like_date
from cpsat_batch.files.tables.cells.durations import parse_duration
from cpsat_batch.files.tables.cells.numbers import NUMERAL, parse_number, readings
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, shown

_COUNTS = ("quantity", "capacity")
_MOMENTS = ("due", "start", "end", "setup_start")
_NUMERIC = (*_COUNTS, *_MOMENTS, "processing_time", "setup_time", "weight")
_PIECES = re.compile(r" ?(pcs?|pieces?|parts?|units?|ea|stk|stück)\.?$", re.IGNORECASE)


def counts(table: Table, field: str, *, least: int, required: bool = False) -> list[int | None]:
    mark = decimal_mark(table, field)

    def parse(value: Value) -> int:
        count = to_whole(parse_number(_PIECES.sub("", value) if isinstance(value, str) else value, mark), field)
        if count < least:
            raise InputError(f"{field} must be at least {least}, not {count}")
        return count

    return table.read(field, parse, required=required)


def weights(table: Table) -> list[Number | None]:
    mark = decimal_mark(table, "weight")

    def parse(value: Value) -> Number:
        if (weight := to_number(parse_number(value, mark), "weight")) < 0:
            raise InputError(f"weight must be at least 0, not {shown(value)}")
        return weight

    return table.read("weight", parse)


def durations(table: Table, field: str, unit: TimeUnit, *, required: bool = False) -> list[Number | None]:
    """In seconds."""
    mark, remark = decimal_mark(table, field), table.columns[field].remark if field in table.columns else ""

    def parse(value: Value) -> Number:
        if isinstance(value, datetime):
            raise InputError(f"{shown(value)} is a date, not a duration")
        seconds = parse_duration(value, remark, unit, mark)
        if seconds < 0 or (seconds == 0 and field == "processing_time"):
            least = "above 0" if field == "processing_time" else "at least 0"
            raise InputError(f"{field} must be {least}, not {shown(value)}")
        if seconds > timedelta.max.total_seconds():
            raise InputError(f"{shown(value)} is too long")
        return seconds

    return table.read(field, parse, required=required)


def decimal_mark(table: Table, field: str) -> DecimalMark | None:
    """For a column with a number like 1.000: what the option says, or else the column, or else the whole table."""
    if table.conventions.decimal:
        return table.conventions.decimal
    doubtful = [text for text, values in _numerals(table, [field]) if len(set(values.values())) > 1]
    if not doubtful:
        return None
    for fields in [field], _NUMERIC:
        if marks := {mark for _, values in _numerals(table, fields) if len(values) == 1 for mark in values}:
            return marks.pop() if len(marks) == 1 else None
    # A quantity of 1.250 is no fraction, unless the delimiter says that this file has decimal points.
    whole = ([m for m, number in values.items() if isinstance(number, int)] for _, values in _numerals(table, _COUNTS))
    marks = {only[0] for only in whole if len(only) == 1}
    if len(marks) == 1 and (marks == {"point"} or table.delimiter != ","):
        return marks.pop()
    if table.delimiter == "," and field in (*_COUNTS, *_MOMENTS) and all("," in text for text in doubtful):
        table.note(
            f"{table.columns[field].label}: the comma in {quoted(doubtful[0])} separates thousands, "
            "as it does in files with commas between their cells; if not, give --decimal comma"
        )
        return "point"
    return None


def _numerals(table: Table, fields: Iterable[str]) -> Iterator[tuple[str, dict[DecimalMark, Number]]]:
    """Each number with a point or a comma in these columns, and its readings."""
    for field in fields:
        for cell in dict.fromkeys(table.cells(field)):
            if isinstance(cell, str) and ("." in cell or "," in cell) and ":" not in cell and not looks_like_date(cell):
                for text in re.findall(NUMERAL, cell):
                    yield text, readings(text)
