"""What a book says about itself: its name, its time unit, its start and the like."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from cpsat_batch.book.clock import SECONDS, TimeUnit, zone_named
from cpsat_batch.book.exact import Number
from cpsat_batch.errors import InputError, unknown
from cpsat_batch.files.tables.cells.dates import (
    is_time_of_day,
    looks_like_date,
    parse_date,
    parse_time_of_day,
    with_separators,
)
from cpsat_batch.files.tables.cells.durations import UNITS, parse_duration
from cpsat_batch.files.tables.cells.flags import parse_yes_or_no
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.headers import find_header
from cpsat_batch.files.tables.columns.layout import SETTING_COLUMNS, SETTINGS, key_of
from cpsat_batch.files.tables.columns.moments import Moment
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Sheet, Value, parse_name, shown

_NAMES = {key_of(spelling): name for column, name in SETTING_COLUMNS.items() for spelling in (column, name)}


@dataclass(frozen=True)
class Settings:
    name: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None
    first_setup_done: bool = False
    now: Moment | None = None
    time_zone: str | None = None
    due_time: timedelta | None = None


def with_header(sheet: Sheet) -> Sheet:
    """A list of settings is clear without a header."""
    if not find_header(sheet, SETTINGS).missing:
        return sheet
    return replace(sheet, rows=[(0, list(SETTINGS.required)), *sheet.rows])


def read_settings(settings: Table, orders: Table, now: datetime | Number | None = None) -> Settings:
    """The options `now` and `due_time` replace their settings."""

    def date(value: Value) -> datetime:
        text = with_separators(str(value)) or str(value)
        return value if isinstance(value, datetime) else parse_date(text, conventions.date_order)

    def moment(value: Value) -> Moment:
        text = str(value)
        if isinstance(value, datetime) or with_separators(text) or (looks_like_date(text) and not readings(text)):
            return date(value)
        if is_time_of_day(value):
            raise InputError(f"{shown(value)} is a time of day; add its date, or write a time from time 0 like 8 h")
        return parse_duration(value, "", values.get("time_unit", "min"), conventions.decimal)

    parsers: dict[str, Callable[[Value], Any]] = {
        "name": parse_name,
        "time_unit": _parse_unit,
        "start": date,
        "first_setup_done": parse_yes_or_no,
        "now": moment,
        "time_zone": _parse_zone,
        "due_time": parse_time_of_day,
    }
    conventions = orders.conventions
    values: dict[str, Any] = {}
    # A number for `now` needs the time unit.
    for name, table, field in sorted(_places(settings, orders), key=lambda place: place[0] == "now"):
        for index, value in enumerate(table.read(field, parsers[name])):
            if value is not None and values.setdefault(name, value) != value:
                table.fault(index, field, f"{name} was already given as {shown(values[name])}")
    if conventions.due_time is not None:
        values["due_time"] = conventions.due_time
    if now is not None:
        values["now"] = now if isinstance(now, datetime) else now * SECONDS[values.get("time_unit", "min")]
    return Settings(**values)


def _places(settings: Table, orders: Table) -> Iterator[tuple[str, Table, str]]:
    for index, name in enumerate(settings.read("setting", _parse_setting, required=True)):
        if name:
            yield name, settings.only([index]), "value"
    for column, name in SETTING_COLUMNS.items():
        if column in orders.columns:
            yield name, orders, column


def _parse_setting(value: Value) -> str:
    if key_of(str(value)) not in _NAMES:
        raise InputError(unknown("setting", str(value), SETTING_COLUMNS.values()))
    return _NAMES[key_of(str(value))]


def _parse_unit(value: Value) -> TimeUnit:
    if key_of(str(value)) not in UNITS:
        raise InputError(f"time_unit must be one of s, min, h, d, not {shown(value)}")
    return UNITS[key_of(str(value))]


def _parse_zone(value: Value) -> str:
    zone_named(name := parse_name(value))
    return name
