"""What a book says about itself: its name, time unit, start and `first_setup_done`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.book.instance import unknown
from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.cells.dates import parse_date
from cpsat_batch.files.tables.cells.durations import UNITS
from cpsat_batch.files.tables.columns.headers import find_header
from cpsat_batch.files.tables.columns.layout import SETTING_COLUMNS, SETTINGS, key_of
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Sheet, Value, parse_name, shown

_YES, _NO = ("yes", "y", "true", "1", "x", "ja", "wahr"), ("no", "n", "false", "0", "nein", "falsch")
_NAMES = {key_of(spelling): name for column, name in SETTING_COLUMNS.items() for spelling in (column, name)}


@dataclass(frozen=True)
class Settings:
    name: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None
    first_setup_done: bool = False


def with_header(sheet: Sheet) -> Sheet:
    """A list of settings is clear without a header."""
    if not find_header(sheet, SETTINGS).missing:
        return sheet
    return replace(sheet, rows=[(0, list(SETTINGS.required)), *sheet.rows])


def read_settings(settings: Table, orders: Table) -> Settings:
    parsers: dict[str, Callable[[Value], Any]] = {
        "name": parse_name,
        "time_unit": _parse_unit,
        "start": lambda value: value if isinstance(value, datetime) else parse_date(str(value), order),
        "first_setup_done": _parse_yes_or_no,
    }
    order = orders.conventions.date_order
    values: dict[str, Any] = {}
    for name, table, field in _places(settings, orders):
        for index, value in enumerate(table.read(field, parsers[name])):
            if value is not None and values.setdefault(name, value) != value:
                table.fault(index, field, f"{name} was already given as {shown(values[name])}")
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


def _parse_yes_or_no(value: Value) -> bool:
    if str(value).casefold() not in (*_YES, *_NO):
        raise InputError(f"first_setup_done must be yes or no, not {shown(value)}")
    return str(value).casefold() in _YES
