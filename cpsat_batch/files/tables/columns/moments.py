"""Reading a whole column as moments: dates, or times that count from time 0."""

import re
from collections.abc import Collection
from datetime import datetime, time, timedelta
from decimal import Decimal

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.book.exact import Number
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import DateOrder
from cpsat_batch.files.tables.cells.dates import (
    date_orders,
    is_compact_date,
    looks_like_date,
    parse_date,
    parse_time_of_day,
)
from cpsat_batch.files.tables.cells.durations import parse_duration, unit_in
from cpsat_batch.files.tables.cells.numbers import Ambiguous, parse_number, readings
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import decimal_mark
from cpsat_batch.files.tables.grid.sheet import Cell, Value, shown

Moment = datetime | Number
"""A number is in seconds."""

_EXCEL_EPOCH = datetime(1899, 12, 30)
_LIKELY_DAY_NUMBERS = ((datetime(2020, 1, 1) - _EXCEL_EPOCH).days, (datetime(2036, 1, 1) - _EXCEL_EPOCH).days)


def moments(table: Table, field: str, unit: TimeUnit, *, dated: bool = True) -> list[Moment | None]:
    """A column `field`_time adds the time of day. Unless the table may be `dated`, a number is never a date."""
    if field not in table.columns:
        return [None] * len(table.rows)
    remark, cells = table.columns[field].remark, set(table.cells(field)) - {None}
    doubtful = dated and unit_in(remark) is None and may_stand_for_dates(cells)
    # 20270315 would be 38 years in minutes, but only 8 months in seconds.
    all_dates = remark == "date" or (doubtful and unit != "s" and all(is_compact_date(str(cell)) for cell in cells))
    mark, order = decimal_mark(table, field), _date_order(table, field, remark)

    def parse(value: Value) -> Moment:
        if isinstance(value, datetime):
            return value
        if all_dates and is_compact_date(str(value)):
            return parse_date(str(value), order)
        if isinstance(value, str) and not readings(value) and looks_like_date(value):
            return parse_date(value, order)
        if all_dates:
            return _date_of_day_number(parse_number(value, mark))
        if doubtful:
            raise Ambiguous(
                f"{shown(value)} may be a date written as a number, or a time; format the column as dates, "
                f"or end its header with (date) or with a unit like (min)"
            )
        try:
            return parse_duration(value, remark, unit, mark)
        except Ambiguous:
            raise
        except InputError:
            if isinstance(value, str) and readings(value):
                raise
            raise InputError(f"{shown(value)} is neither a date nor a number") from None

    values = table.read(field, parse, required=True)
    _require_one_kind(table, field, values)
    return _with_times_of_day(table, f"{field}_time", values)


def may_stand_for_dates(cells: Collection[Cell]) -> bool:
    """All are like 20270315, or like 46461, which is Excel's number for that day."""
    return bool(cells) and (all(is_compact_date(str(c)) for c in cells) or all(map(_looks_like_day_number, cells)))


def _date_order(table: Table, field: str, remark: str) -> DateOrder | None:
    """What the option says, or else the header, the column or the whole table."""
    if table.conventions.date_order:
        return table.conventions.date_order
    if layout := re.match(r"(dd?)\W(mm?)\Wyy|mm?\Wdd?\Wyy", remark):
        return "dmy" if layout[1] else "mdy"
    if not any(len(date_orders(cell)) == 2 for cell in set(table.cells(field)) if isinstance(cell, str)):
        return None
    for fields in [field], ["due", "start", "end", "setup_start", "book_start"]:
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
        return _EXCEL_EPOCH + timedelta(seconds=round(days * 86400 / step) * step)
    except OverflowError:
        raise InputError(f"{shown(days)} is not the number of a date") from None


def _require_one_kind(table: Table, field: str, values: list[Moment | None]) -> None:
    """A number among dates is a slip, and so is a date among numbers."""
    dates = [index for index, value in enumerate(values) if isinstance(value, datetime)]
    numbers = [index for index, value in enumerate(values) if isinstance(value, int | Decimal)]
    fewer, cause = (numbers, "it is no date") if len(numbers) <= len(dates) else (dates, "it is a date")
    for index in fewer:
        table.fault(index, field, f"{cause}, unlike most of its column")
        values[index] = None


def _with_times_of_day(table: Table, field: str, values: list[Moment | None]) -> list[Moment | None]:
    for index, (value, of_day) in enumerate(zip(values, table.read(field, parse_time_of_day), strict=True)):
        if value is not None and of_day is not None:
            if isinstance(value, datetime) and value.time() == time() and value.date() < datetime.max.date():
                values[index] = value + of_day
            else:
                table.fault(index, field, "a time of day needs a date without one beside it")
    return values
