"""Reading a whole column as numbers or durations. What one cell leaves open, the others may settle."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from cpsat_batch.book.clock import SECONDS, UNIT_NAMES, TimeUnit
from cpsat_batch.book.exact import Number, plain, shift_point, tidy, to_number, to_whole
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import DecimalMark
from cpsat_batch.files.tables.cells.dates import looks_like_date
from cpsat_batch.files.tables.cells.durations import parse_duration, unit_in
from cpsat_batch.files.tables.cells.numbers import NUMERAL, Ambiguous, parse_number, readings
from cpsat_batch.files.tables.columns.fields import KINDS
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.units import MEASURES, PARTS, Unit, measure_called, measure_in
from cpsat_batch.files.tables.grid.sheet import Value, shown

_COUNTS = tuple(name for name, kind in KINDS.items() if kind == "count")
_MOMENTS = ("start", "end", "setup_start", *(name for name, kind in KINDS.items() if kind == "moment"))
_NUMERIC = (*_MOMENTS, *(name for name, kind in KINDS.items() if kind not in ("name", "flag", "moment")))
_WITH_UNIT = re.compile(rf"({NUMERAL}) ?([^\W\d]\w*)\.?")
_MONEY = re.compile(rf"(?:[€$£¥]|[A-Z]{{3}})? ?({NUMERAL}) ?(?:[€$£¥]|[A-Z]{{3}}\b)? ?((?:/|per ).+)?")
_FOR_EACH_PART = re.compile(r"(/|\bper|\bpro|\bje) ?(part|piece|pce?|pcs|unit|item|ea|each|stk?|stück|kg)\b")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_ROUNDED_RATE = Context(prec=6)


class Amount(NamedTuple):
    number: Number
    unit: Unit | None


def amounts(table: Table, field: str) -> list[Amount | None]:
    return table.read_with_units(field, _amount_parser(table, field))


def counts(table: Table, field: str, *, least: int, required: bool = False) -> list[int | None]:
    """Of parts, unless the units of a book's sizes have been taken off."""
    amount = _amount_parser(table, field)
    return table.read_with_units(
        field, lambda value, unit: _count(amount(value, unit), field, least), required=required
    )


def _amount_parser(table: Table, field: str) -> Callable[[Value, str | None], Amount]:
    """A cell's own unit goes before that of its format or its column of units, and that before its header's."""
    mark, usual = decimal_mark(table, field), measure_in(_remark(table, field))

    def parse(value: Value, unit: str | None) -> Amount:
        if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)) and match[2].casefold() in MEASURES:
            value, unit = match[1], match[2]
        return Amount(parse_number(value, mark), measure_called(unit) if unit else usual)

    return parse


def _count(amount: Amount, field: str, least: int) -> int:
    if amount.unit and amount.unit.measures != PARTS.measures:
        raise InputError(f"{field} must be a number of parts, not of {quoted(amount.unit.name)}")
    count = to_whole(amount.number * int(amount.unit.factor if amount.unit else 1), field)
    if count < least:
        raise InputError(f"{field} must be at least {least}, not {count}")
    return count


def sizes(table: Table, field: str) -> list[Number | None]:
    mark = decimal_mark(table, field)

    def parse(value: Value) -> Number:
        if (size := to_number(parse_number(value, mark), field)) <= 0:
            raise InputError(f"{field} must be above 0, not {shown(value)}")
        return size

    return table.read(field, parse)


def shares(table: Table, field: str) -> list[Number | None]:
    """0.3, 30% or, under a header with %, 30."""
    mark, remark = decimal_mark(table, field), _remark(table, field)

    def parse(value: Value, unit: str | None) -> Number:
        text = str(value)
        # A cell that is formatted as 30% holds 0.3.
        in_percent = text.endswith("%") or ("%" in remark and unit != "%")
        number = to_number(parse_number(text.rstrip(" %") if isinstance(value, str) else value, mark), field)
        share = shift_point(number, -2) if in_percent else number
        if not 0 <= share <= 1 or measure_in(remark) or unit not in (None, "%"):
            raise InputError(
                f"{field} is a share of the capacity, like 0.3 or 30%, not {f'{text} {unit or remark}'.strip()}"
            )
        return share

    return table.read_with_units(field, parse)


def costs(table: Table, field: str, unit: TimeUnit | None = None) -> list[Number | None]:
    """With a `unit` they are rates, and one that is for another unit of time is converted."""
    mark, remark, rounded = decimal_mark(table, field), _remark(table, field), list[Number]()

    def parse(value: Value, shown_beside: str | None) -> Number:
        money = _MONEY.fullmatch(value) if isinstance(value, str) else None
        if (cost := to_number(parse_number(money[1] if money else value, mark), field)) < 0:
            raise InputError(f"{field} must be at least 0, not {shown(value)}")
        said = " ".join(filter(None, (money and money[2], shown_beside, remark))).casefold()
        if re.search(r"week|month|year|woche|monat|jahr|(/|per ) ?(kg|t|lb)\b", said):
            raise Ambiguous(f"{field} can't be given {quoted(said)}")
        if (per := unit_in(said)) and unit is None:
            raise Ambiguous(f"{field} is paid once, not for each {UNIT_NAMES[per]}")
        if per is None or unit is None:
            return cost
        exact = Fraction(cost) * SECONDS[unit] / SECONDS[per]
        if exact.denominator % 3:
            return to_number(exact, field)
        rounded.append(tidy(_ROUNDED_RATE.divide(exact.numerator, exact.denominator)))
        return rounded[-1]

    values = table.read_with_units(field, parse)
    if rounded and unit:
        table.note(f"{table.columns[field].label} was rounded, as in {plain(rounded[0])} for each {UNIT_NAMES[unit]}")
    return values


def durations(table: Table, field: str, unit: TimeUnit, *, positive: bool = False) -> list[Number | None]:
    """In seconds."""
    mark, remark = decimal_mark(table, field), _remark(table, field)
    stated = set(table.columns[field].units if field in table.columns else ())
    others = {unit_in(own.casefold()) for own in stated if own} - {unit}

    def parse(value: Value, own: str | None) -> Number:
        if isinstance(value, datetime):
            raise InputError(f"{shown(value)} is a date, not a duration")
        said = own.casefold() if own else remark
        if _FOR_EACH_PART.search(said):
            raise Ambiguous(f"{field} is that of a whole batch, however full, so it can't be in {quoted(said)}")
        if own and unit_in(said) is None:
            raise InputError(f"{quoted(own)} is not a unit of time like s, min, h or d")
        seconds = parse_duration(value, said, unit, mark)
        if seconds and others and not own and unit_in(remark) is None and readings(str(value)):
            raise InputError(f"{shown(value)} has no unit, unlike others in its column; give it one, as in 2 h")
        if seconds < 0 or (seconds == 0 and positive):
            raise InputError(f"{field} must be {'above 0' if positive else 'at least 0'}, not {shown(value)}")
        if seconds > timedelta.max.total_seconds():
            raise InputError(f"{shown(value)} is too long")
        return seconds

    return table.read_with_units(field, parse)


def _remark(table: Table, field: str) -> str:
    return table.columns[field].remark if field in table.columns else ""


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
    has_dotted_dates = any(_DOTTED_DATE.match(str(cell)) for cell in set(table.cells("due")))
    if table.delimiter == ";" and has_dotted_dates and all("," in text for text in doubtful):
        table.note(
            f"{table.columns[field].label}: {quoted(doubtful[0])} has a decimal comma, as is usual with semicolons "
            "between the cells and dots in the dates; if not, give --decimal point"
        )
        return "comma"
    return None


def _numerals(table: Table, fields: Iterable[str]) -> Iterator[tuple[str, dict[DecimalMark, Number]]]:
    """Each number with a point or a comma in these columns, and its readings."""
    for field in fields:
        for cell in dict.fromkeys(table.cells(field)):
            if isinstance(cell, str) and ("." in cell or "," in cell) and ":" not in cell and not looks_like_date(cell):
                for text in re.findall(NUMERAL, cell):
                    yield text, readings(text)
