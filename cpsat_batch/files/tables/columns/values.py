"""Reading a whole column as numbers or durations. What one cell leaves open, the others may settle."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from decimal import Context
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from cpsat_batch.data.clock import SECONDS, UNIT_NAMES, TimeUnit
from cpsat_batch.data.exact import Number, plain, shift_point, tidy, to_number, to_whole
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import DecimalMark
from cpsat_batch.files.tables.cells.dates import looks_like_date
from cpsat_batch.files.tables.cells.durations import UNITS, parse_duration, unit_in
from cpsat_batch.files.tables.cells.numbers import NUMERAL, Ambiguous, parse_number, readings
from cpsat_batch.files.tables.cells.units import (
    BASES,
    FILLERS,
    PARTS,
    Unit,
    known_measure,
    measure_called,
    measure_in,
    measure_of_header,
    split_rate,
    words_in,
)
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.layout import FIELDS, KINDS, LIMITS, MOMENTS, USES, kind_of
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, shown

_COUNTS = tuple(name for name, kind in KINDS.items() if kind == "count")
_NUMERIC = (*MOMENTS, *(name for name, kind in KINDS.items() if kind not in ("name", "flag", "moment", "counts")))
_WITH_UNIT = re.compile(rf"({NUMERAL}) ?([^\W\d].{{0,40}})")
_MONEY = re.compile(rf"(?:[€$£¥]|[A-Z]{{3}})? ?({NUMERAL}) ?(?:[€$£¥]|[A-Z]{{3}}\b)? ?((?:/|per ).+)?")
_CURRENCY = re.compile(r"(?!pct|tsd|mio|cts|ppm|ton|lbs|kgs)[a-z]{3}|euros?|dollars?|us|yuan|francs?|kr|zł|元|円")
_OF_A_COST = FILLERS | {"relative", "priority", "importance", "holding", "fixed", "flat", "once", "late", "currency"}
_PER_IN_HEADER = re.compile(r"(?:[ _](?:per|pro|je)[ _]|/(?= ?\d))[^(\[]*", re.IGNORECASE)
_EACH = re.compile(r" ?(?:(?:/|per ) ?(?:part|piece|pcs?|unit|ea|stk?)\.?|each)$", re.IGNORECASE)
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_ROUNDED_RATE = Context(prec=6)


class Amount(NamedTuple):
    number: Number
    unit: Unit | None


def amounts(table: Table, field: str) -> list[Amount | None]:
    return table.read_with_units(field, _amount_parser(table, field))


def counts(table: Table, field: str, *, least: int, required: bool = False) -> list[int | None]:
    """Of parts, unless the units of an instance's sizes have been taken off."""
    amount = _amount_parser(table, field)
    return table.read_with_units(
        field, lambda value, unit: _count(amount(value, unit), field, least), required=required
    )


def _amount_parser(table: Table, field: str) -> Callable[[Value, str | None], Amount]:
    """A cell's own unit goes before that of its format or its column of units, and that before its header's."""
    mark, remark = decimal_mark(table, field), table.remark(field)
    basis = "part" if kind_of(field) == "size" or field == "weight" else "order"
    basis = "batch" if field == "capacity" or field.startswith(LIMITS) else basis
    per = _PER_IN_HEADER.search(table.columns[field].header) if remark and basis == "part" else None

    @cache
    def unit_of(own: str | None) -> Unit | None:
        text = own or remark
        remedy = "write a plain unit like kg or pcs"
        if not field.startswith((LIMITS, USES)):
            remedy += f", or drop the unit with {option(table.name, f'{field}_unit')}"
        for said in text, per[0].replace("_", " ") if per else "":
            if any(BASES.get(word) != basis for word in split_rate(said)[1]):
                raise Ambiguous(
                    f"{field.rpartition(':')[2]} is for one {basis}, so it can't be in {quoted(said.strip())}; {remedy}"
                )
        if own:
            return known_measure(split_rate(own)[0].strip()) or measure_called(own)
        try:
            return measure_of_header(remark, is_quantity=basis == "order")
        except Ambiguous as error:
            raise Ambiguous(f"{error}; {remedy}") from None

    def parse(value: Value, unit: str | None) -> Amount:
        match = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
        if match and known_measure(split_rate(match[2])[0]):
            value, unit = match[1], match[2]
        return Amount(parse_number(value, mark), unit_of(unit))

    return parse


def _count(amount: Amount, field: str, least: int) -> int:
    if amount.unit and amount.unit.measures != PARTS.measures:
        raise InputError(f"{field} must be a number of parts, not of {quoted(amount.unit.name)}")
    count = to_whole(amount.number * int(amount.unit.factor if amount.unit else 1), field)
    if count < least:
        raise InputError(f"{field} must be at least {least}, not {count}")
    return count


def sizes(table: Table, field: str) -> list[Number | None]:
    """In parts, unless the units of an instance's sizes have been taken off."""
    amount = _amount_parser(table, field)

    def parse(value: Value, own: str | None) -> Number:
        number, unit = amount(value, own)
        if (size := to_number(number * int(unit.factor if unit else 1), field)) <= 0:
            raise InputError(f"{field} must be above 0, not {shown(value)}")
        return size

    return table.read_with_units(field, parse)


def lists_of_counts(table: Table, field: str) -> list[tuple[int, ...] | None]:
    """Like 40; 10."""
    mark = table.conventions.decimal

    def parse(value: Value) -> tuple[int, ...]:
        parts = re.split(r" ?(?:[;|/]|, ) ?", value.rstrip("; ")) if isinstance(value, str) else [value]
        try:
            return tuple(_count(Amount(parse_number(part, mark), None), field, 0) for part in parts)
        except InputError:
            raise InputError(f'{shown(value)} is not a list of whole numbers like "40; 10"') from None

    return table.read(field, parse)


def shares(table: Table, field: str) -> list[Number | None]:
    """0.3, 30% or, under a header with %, 30."""
    mark, remark = decimal_mark(table, field), table.remark(field)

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
    mark, remark, rounded = decimal_mark(table, field), table.remark(field), list[Number]()

    def parse(value: Value, shown_beside: str | None) -> Number:
        money = _MONEY.fullmatch(value) if isinstance(value, str) else None
        if (cost := to_number(parse_number(money[1] if money else value, mark), field)) < 0:
            raise InputError(f"{field} must be at least 0, not {shown(value)}")
        said = [text for text in (money and money[2], shown_beside, remark) if text]
        per = next(filter(None, [_time_of_cost(field, text.casefold()) for text in said]), None)
        if per and unit is None:
            raise Ambiguous(f"{field} is paid once, not for each {UNIT_NAMES[per]}; correct it, or remove its unit")
        if per is None or unit is None:
            return cost
        if (rate := converted_rate(cost, per, unit)) * SECONDS[per] != cost * SECONDS[unit]:
            rounded.append(rate)
        return rate

    values = table.read_with_units(field, parse)
    if rounded and unit:
        table.note(f"{table.columns[field].label} was rounded, as in {plain(rounded[0])} for each {UNIT_NAMES[unit]}")
    return values


def converted_rate(cost: Number, per: TimeUnit, unit: TimeUnit) -> Number:
    exact = Fraction(cost) * SECONDS[unit] / SECONDS[per]
    is_finite = exact.denominator % 3
    return to_number(exact, "a rate") if is_finite else tidy(_ROUNDED_RATE.divide(exact.numerator, exact.denominator))


def rate_unit(table: Table, field: str) -> TimeUnit | None:
    """The unit of time of a column of rates: its header's, or else the one that all its filled cells name."""
    if (column := table.columns.get(field)) is None:
        return None
    cells = zip(column.cells, column.units or [None] * len(column.cells), strict=True)
    units = {unit_in(f"{cell} {unit}".casefold()) for cell, unit in set(cells) if cell is not None}
    return unit_in(column.remark) or (units.pop() if len(units) == 1 else None)


@lru_cache(maxsize=256)
def _time_of_cost(field: str, text: str) -> TimeUnit | None:
    """Every other word must leave the amount as it is, which 'cents', 'per shift' and 'per 100 parts' don't."""
    money, per = split_rate(text)
    basis = FIELDS[field].per
    times = {UNITS[word] for word in (*words_in(money), *per) if word in UNITS}
    others = [word for word in words_in(money) if not _CURRENCY.fullmatch(word)]
    others += [word for word in per if word not in ("eur", "usd", "gbp", "chf", "jpy", "cny")]
    if len(times) > 1 or any(
        BASES.get(word, basis) != basis or not (word in BASES or word in UNITS or word in _OF_A_COST) for word in others
    ):
        per_time = ", and for each s, min, h or d" if KINDS.get(field) == "rate" else ""
        raise Ambiguous(
            f"{field} can't be given {quoted(text)}; give it as an amount of money for one {basis}{per_time}"
        )
    return times.pop() if times else None


def durations(table: Table, field: str, unit: TimeUnit, *, positive: bool = False) -> list[Number | None]:
    """In seconds."""
    mark, remark = decimal_mark(table, field), table.remark(field)
    stated = set(table.columns[field].units if field in table.columns else ())
    others = {unit_in(own.casefold()) for own in stated if own} - {unit}

    def parse(value: Value, own: str | None) -> Number:
        if isinstance(value, datetime):
            raise InputError(f"{shown(value)} is a date, not a duration")
        said = own.casefold() if own else remark
        if own and unit_in(said) is None:
            raise InputError(f"{quoted(own)} is not a unit of time like s, min, h or d")
        basis = "part" if field == "time_per_part" else "batch"
        is_for_each = basis == "batch" and "each" in words_in(said)[-1:]
        if is_for_each or any(BASES.get(word) != basis for word in split_rate(said)[1]):
            remedy = f"give the time of one {basis} in s, min, h or d"
            raise Ambiguous(f"{field} is the time of one {basis}, so it can't be in {quoted(said)}; {remedy}")
        if basis == "part":
            said, value = split_rate(said)[0], _EACH.sub("", value) if isinstance(value, str) else value
        seconds = parse_duration(value, said, unit, mark)
        if seconds and others and not own and unit_in(remark) is None and readings(str(value)):
            raise InputError(f"{shown(value)} has no unit, unlike others in its column; give it one, as in 2 h")
        if seconds < 0 or (seconds == 0 and positive):
            raise InputError(f"{field} must be {'above 0' if positive else 'at least 0'}, not {shown(value)}")
        if seconds > timedelta.max.total_seconds():
            raise InputError(f"{shown(value)} is too long")
        return seconds

    return table.read_with_units(field, parse)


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
    if table.delimiter == "," and field in (*_COUNTS, *MOMENTS) and all("," in text for text in doubtful):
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
