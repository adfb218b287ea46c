"""What an instance says about itself: its name, its time unit, its start and the like."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from cpsat_batch.data.clock import SECONDS, TimeUnit, zone_named
from cpsat_batch.data.exact import Number
from cpsat_batch.data.fields import Field, fields_of
from cpsat_batch.data.instance import DateOrder, Instance, Quantities
from cpsat_batch.errors import InputError, require_choice, unknown
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.options import parse_share
from cpsat_batch.files.selection import parse_only
from cpsat_batch.files.tables.cells.dates import (
    is_time_of_day,
    looks_like_date,
    parse_date,
    parse_time_of_day,
    with_separators,
)
from cpsat_batch.files.tables.cells.durations import UNITS, parse_duration
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.headers import find_header, spellings
from cpsat_batch.files.tables.columns.layout import ORDER, SETTING_COLUMNS, SETTINGS, key_of
from cpsat_batch.files.tables.columns.moments import Moment
from cpsat_batch.files.tables.columns.table import Table, rows_text
from cpsat_batch.files.tables.columns.values import costs
from cpsat_batch.files.tables.grid.sheet import Sheet, Value, parse_name, parse_yes_or_no, shown

_DEFAULTS = {f"default_{name}": name for name, own in ORDER.items() if own.kind in ("cost", "rate")}
_OF_READING = ("date_order", "only", "skip_unknown_items")
"""Needed before the other tables are opened."""
_OF_ORDERS = ("keep_within", "quantities", "due_margin", "makespan_cost", *_DEFAULTS, *_OF_READING)
"""An order list's own still hold beside a shop that doesn't state them."""
SETTING_NAMES = list(dict.fromkeys((*SETTING_COLUMNS.values(), *_OF_ORDERS)))
_NAMES = {key_of(name): name for name in SETTING_NAMES} | {key_of(own): name for own, name in SETTING_COLUMNS.items()}

Rows = Mapping[str, list[Table]]
"""By setting, each row that gives it a value. The remark of its column `value` is the unit after the name."""


@dataclass(frozen=True)
class TableSettings:
    name: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None
    first_setup_done: bool = False
    now: Moment | None = None
    time_zone: str | None = None
    due_time: timedelta | None = None
    quantities: Quantities | None = None
    keep_within: Number | None = None
    due_margin: Number = 0
    date_order: DateOrder | None = None
    makespan_cost: Number | None = None
    defaults: Mapping[str, Table] = field(default_factory=dict)
    """By field, the row with its default, which is read like a cell of that field's column."""


def with_header(sheet: Sheet) -> Sheet:
    """A list of settings is clear without a header."""
    if not find_header(sheet, SETTINGS).missing:
        return sheet
    return replace(sheet, rows=[(0, list(SETTINGS.required)), *sheet.rows])


def setting_rows(table: Table | None = None, beside: Table | None = None) -> Rows:
    """The `table` is the shop's if the order list has its own `beside` it. Only that knows what its quantities are."""
    rows = _by_name(table) if table else {}
    if beside is not None:
        own = _by_name(beside)
        taken = {
            name: own.pop(name) for name in _OF_ORDERS if name in own and (name not in rows or name == "quantities")
        }
        if numbers := sorted(row.rows[0] for others in own.values() for row in others):
            beside.note(f"not used: {rows_text(numbers)}, because the shop has its own settings")
        rows |= taken
    return rows


def with_saved_options(conventions: Conventions, rows: Rows) -> Conventions:
    """An option replaces its setting."""
    saved = _values(rows, ("date_order", "skip_unknown_items"), conventions)
    only: dict[str, list[str]] = {}
    for row in rows.get("only", ()):
        for header, values in (row.read("value", lambda value: parse_only([str(value)]))[0] or {}).items():
            if key_of(header) not in map(key_of, conventions.only):
                only.setdefault(header, []).extend(values)
    return replace(
        conventions,
        date_order=conventions.date_order or saved.get("date_order"),
        only={**only, **conventions.only},
        skip_unknown_items=conventions.skip_unknown_items or saved.get("skip_unknown_items", False),
    )


def read_settings(rows: Rows, orders: Table, now: datetime | Number | None = None) -> TableSettings:
    """The options `now` and `due_time` replace their settings."""
    rows, conventions = dict(rows), orders.conventions
    for column, name in SETTING_COLUMNS.items():
        if column in orders.columns:
            rows[name] = [*rows.get(name, ()), replace(orders, columns={"value": orders.columns[column]})]
    unit = _values(rows, ["time_unit"], conventions).get("time_unit", "min")
    values = _values(rows, [name for name in rows if name not in ("only", "skip_unknown_items")], conventions, unit)
    defaults = {field: rows[name][0] for name, field in _DEFAULTS.items() if values.pop(name, None) is not None}
    if values.pop("makespan_cost", None) is not None:
        row = rows["makespan_cost"][0]
        rates = costs(replace(row, columns={"makespan_cost": row.columns["value"]}), "makespan_cost", unit)
        values["makespan_cost"] = next(filter(None, rates), 0)
    elif conventions.objective == "makespan":
        values["makespan_cost"] = 0  # until the objective sets every price
    if conventions.due_time is not None:
        values["due_time"] = conventions.due_time
    if now is not None:
        values["now"] = now if isinstance(now, datetime) else now * SECONDS[unit]
    return TableSettings(**values, defaults=defaults)


def _by_name(table: Table) -> dict[str, list[Table]]:
    rows: dict[str, list[Table]] = {}
    for index, found in enumerate(table.read("setting", _parse_setting, required=True)):
        if found and table.cells("value")[index] is not None:
            row = table.only([index])
            column = replace(row.columns["value"], remark=found[1])
            rows.setdefault(found[0], []).append(replace(row, columns={"value": column}))
    return rows


def _values(rows: Rows, names: Collection[str], conventions: Conventions, unit: TimeUnit = "min") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, table in ((own, row) for own in names for row in rows.get(own, ())):
        parse = _parser(name, table.columns["value"].remark, unit, conventions)
        for index, value in enumerate(table.read_with_units("value", parse)):
            if value is not None and values.setdefault(name, value) != value:
                table.fault(index, "value", f"{name} was already given as {shown(values[name])}")
    return values


def _parser(name: str, remark: str, unit: TimeUnit, conventions: Conventions) -> Callable[[Value, str | None], Any]:
    def date(value: Value) -> datetime:
        text = with_separators(str(value)) or str(value)
        return value if isinstance(value, datetime) else parse_date(text, conventions.date_order)

    def parse(value: Value, own: str | None) -> Any:
        text = str(value)
        match name:
            case "start":
                return date(value)
            case "now" if (
                isinstance(value, datetime) or with_separators(text) or (looks_like_date(text) and not readings(text))
            ):
                return date(value)
            case "now" if is_time_of_day(value):
                raise InputError(f"{shown(value)} is a time of day; add its date, or write a time from time 0 like 8 h")
            case "now":
                return parse_duration(value, "", unit, conventions.decimal)
            case "due_margin":
                if (
                    isinstance(value, datetime)
                    or (margin := parse_duration(value, own or remark, unit, conventions.decimal)) < 0
                ):
                    raise InputError(f"due_margin must be a duration of at least 0, like 4 h, not {shown(value)}")
                return margin
            case "keep_within":
                return parse_share(f"{text}%" if "%" in remark and "%" not in text and own != "%" else value)
            case "due_time":
                return parse_time_of_day(value)
            case "time_unit" if key_of(text) in UNITS:
                return UNITS[key_of(text)]
            case "time_zone":
                zone_named(parse_name(value))
        match fields_of(Instance).get(name):
            case Field("choice", of=choices):
                require_choice(name, text.casefold(), choices)
                return text.casefold()
            case Field("name"):
                return parse_name(value)
            case Field("flag"):
                return parse_yes_or_no(value)
        return parse_yes_or_no(value) if name == "skip_unknown_items" else text

    return parse


def _parse_setting(value: Value) -> tuple[str, str]:
    """With its unit, as in `due_margin (h)`."""
    key, remark, _ = spellings(str(value))[0]
    if key not in _NAMES or (remark and _NAMES[key] not in ("keep_within", "due_margin", "makespan_cost", *_DEFAULTS)):
        raise InputError(unknown("setting", str(value), _NAMES.values()))
    return _NAMES[key], remark
