"""Reading a whole column as moments: dates, or times that count from time 0."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal

from cpsat_batch.data.clock import TimeUnit
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import DateOrder
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.tables.cells.dates import (
    date_orders,
    is_compact_date,
    looks_like_date,
    parse_date,
    parse_time_of_day,
    with_separators,
    written_time,
)
from cpsat_batch.files.tables.cells.durations import parse_duration, unit_in
from cpsat_batch.files.tables.cells.numbers import Ambiguous, parse_number, readings
from cpsat_batch.files.tables.columns.layout import MOMENTS
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import decimal_mark
from cpsat_batch.files.tables.grid.number_formats import WINDOWS_EPOCH
from cpsat_batch.files.tables.grid.sheet import Cell, Day, Value, shown

Moment = datetime | Number
"""A number is in seconds."""

_LIKELY_DAY_NUMBERS = ((datetime(2020, 1, 1) - WINDOWS_EPOCH).days, (datetime(2036, 1, 1) - WINDOWS_EPOCH).days)


def moments(
    table: Table,
    field: str,
    unit: TimeUnit,
    *,
    dated: bool = True,
    required: bool = True,
    time_of_day: timedelta | None = None,
    exact_midnight: bool = False,
) -> list[Moment | None]:
    """Unless the table may be `dated`, a number is never a date.

    A date without a time takes it from a column `field`_time, or else is at `time_of_day`. Many programs give every
    date the time 00:00:00, so a column of nothing else has no times, unless midnight is to be `exact`.
    """
    if field not in table.columns:
        return [None] * len(table.rows)
    table = _with_separators(table, field, unit) if dated else table
    remark, cells = table.columns[field].remark, set(table.cells(field)) - {None}
    doubtful = dated and unit_in(remark) is None and _are_numbers_of_dates(cells)
    # 20270315 would be 38 years in minutes, but only 8 months in seconds.
    all_dates = remark == "date" or (doubtful and unit != "s" and all(is_compact_date(str(cell)) for cell in cells))
    mark, order = decimal_mark(table, field), _date_order(table, field, remark)

    def parse(value: Value, own: str | None) -> Moment:
        if isinstance(value, datetime):
            return value
        if own and unit_in(own.casefold()) is None:
            raise InputError(f"its format shows {shown(value)} with {quoted(own)}; write a date, or a time like 90 min")
        if all_dates and is_compact_date(str(value)):
            return parse_date(str(value), order)
        if isinstance(value, str) and looks_like_date(value) and (":" in value or not readings(value)):
            return parse_date(value, order)
        if all_dates:
            return _date_of_day_number(parse_number(value, mark))
        if doubtful:
            raise Ambiguous(
                f"{shown(value)} may be a date written as a number, or a time; format the column as dates, "
                f"or end its header with (date) or with a unit like (min)"
            )
        try:
            return parse_duration(value, own.casefold() if own else remark, unit, mark)
        except Ambiguous:
            raise
        except InputError:
            if isinstance(value, str) and readings(value):
                raise
            raise InputError(f"{shown(value)} is neither a date nor a number") from None

    values = table.read_with_units(field, parse, required=required)
    _require_one_kind(table, field, values)
    usual = _usual_times(table.cells(field), values, time_of_day, exact_midnight) if time_of_day else {}
    return _with_times_of_day(table, f"{field}_time", values, usual)


def may_stand_for_dates(cells: Collection[Cell]) -> bool:
    """All are like 20270315 or 15032027, or like 46461, which is Excel's number for that day."""
    return bool(cells) and (all(with_separators(str(cell)) for cell in cells) or _are_numbers_of_dates(cells))


def _are_numbers_of_dates(cells: Collection[Cell]) -> bool:
    return bool(cells) and (all(is_compact_date(str(c)) for c in cells) or all(map(_looks_like_day_number, cells)))


def _with_separators(table: Table, field: str, unit: TimeUnit) -> Table:
    """Numbers that are all like 15032027 are dates, unless they are said to be times."""
    column = table.columns[field]
    says_date = column.remark == "date"
    filled = (cell for cell in column.cells if cell is not None)
    if not says_date and (unit == "s" or unit_in(column.remark) or not all(with_separators(str(c)) for c in filled)):
        return table
    cells = [with_separators(str(cell)) or cell for cell in column.cells]
    return replace(table, columns=table.columns | {field: replace(column, cells=cells)})


def _date_order(table: Table, field: str, remark: str) -> DateOrder | None:
    """What the option says, or else the header, the column or the whole table."""
    if table.conventions.date_order:
        return table.conventions.date_order
    if layout := re.match(r"(dd?|tt)\W?(mm?)\W?(?:yy|jj)|mm?\W?dd?\W?yy", remark):
        return "dmy" if layout[1] else "mdy"
    if not any(len(date_orders(cell)) == 2 for cell in set(table.cells(field)) if isinstance(cell, str)):
        return None
    for fields in [field], [*MOMENTS, "date", "book_start"]:
        allowed = (date_orders(cell) for name in fields for cell in set(table.cells(name)) if isinstance(cell, str))
        if orders := {order for only in allowed if len(only) == 1 for order in only}:
            return orders.pop() if len(orders) == 1 else None
    return None


def _looks_like_day_number(cell: Cell) -> bool:
    numbers = readings(cell).values() if isinstance(cell, str) else [cell] if isinstance(cell, int | Decimal) else []
    return bool(numbers) and all(_LIKELY_DAY_NUMBERS[0] <= number < _LIKELY_DAY_NUMBERS[1] for number in numbers)


def _date_of_day_number(days: Number) -> datetime:
    """To the second, or to the minute if too few places were saved to tell seconds."""
    step = 1 if isinstance(days, Decimal) and days != round(days, 6) else 60
    try:
        return WINDOWS_EPOCH + timedelta(seconds=round(days * 86400 / step) * step)
    except OverflowError:
        raise InputError(f"{shown(days)} is not the number of a date") from None


def _require_one_kind(table: Table, field: str, values: list[Moment | None]) -> None:
    """A number among dates is a slip, and so is a date among numbers."""
    dates = [index for index, value in enumerate(values) if isinstance(value, datetime)]
    numbers = [index for index, value in enumerate(values) if isinstance(value, int | Decimal)]
    fewer, cause = (numbers, "it is not a date") if len(numbers) <= len(dates) else (dates, "it is a date")
    for index in fewer:
        table.fault(index, field, f"{cause}, unlike most of its column; use only dates or only numbers")
        values[index] = None


def _usual_times(
    cells: Sequence[Cell], values: Sequence[Moment | None], time_of_day: timedelta, exact_midnight: bool
) -> dict[int, timedelta]:
    """By the index of each date that has no time of its own."""
    dates = {index: value for index, value in enumerate(values) if isinstance(value, datetime)}
    precision = {index: _written_time(cells[index]) for index, date in dates.items() if date.time() == time()}
    is_filler = not exact_midnight and len(precision) == len(dates) and set(precision.values()) == {"seconds"}
    return {index: time_of_day for index, written in precision.items() if is_filler or written == "none"}


def _written_time(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return "none" if isinstance(cell, Day) else "seconds"
    return written_time(str(cell))


def _with_times_of_day(
    table: Table, field: str, values: list[Moment | None], usual: Mapping[int, timedelta]
) -> list[Moment | None]:
    own = {index: of_day for index, of_day in enumerate(table.read(field, parse_time_of_day)) if of_day is not None}
    for index, of_day in {**usual, **own}.items():
        value = values[index]
        if isinstance(value, datetime) and value.time() == time():
            # 9999-12-31 stands for "never", and has no next day.
            values[index] = value + of_day if value.date() < datetime.max.date() else value
        elif value is not None:
            table.fault(index, field, "this time of day can't be used; its date cell must hold a date without a time")
    return values
