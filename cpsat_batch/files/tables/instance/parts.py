"""The rows of a table as records of an instance's parts, with times in seconds.

A record may be incomplete where a cell is bad. The table's faults then say so, and it is never built.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cpsat_batch.data.clock import UNIT_NAMES
from cpsat_batch.data.fields import Field, Fields
from cpsat_batch.errors import quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.layout import ORDER, ORDERS, ROUTE
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import (
    amounts,
    converted_rate,
    costs,
    counts,
    durations,
    lists_of_counts,
    rate_unit,
    shares,
    sizes,
)
from cpsat_batch.files.tables.grid.sheet import parse_yes_or_no
from cpsat_batch.files.tables.instance.settings import TableSettings


def read_parts(table: Table, fields: Fields, settings: TableSettings) -> list[Record]:
    """For each row, the values of those fields whose cells are filled."""
    parts: list[Record] = [{} for _ in table.rows]
    for name, field in fields.items():
        for own in table.fields_like(f"{name}:") if field.kind == "amounts" else table.columns.keys() & {name}:
            for part, value in zip(parts, read_column(table, own, field, settings), strict=True):
                if value is not None:
                    part[own] = value
    return parts


def read_column(table: Table, name: str, field: Field, settings: TableSettings) -> Sequence[Any]:
    faults, values = len(table.faults), _values(table, name, field, settings)
    may_be_foreign = table.name == ORDERS.name and name not in ROUTE and field.kind != "amounts"
    if may_be_foreign and len(table.faults) > faults and all(value is None for value in values):
        table.fault(None, name, f"if it is not meant as {name}, leave it out with {option(table.name, name)}")
    return values


def _values(table: Table, name: str, field: Field, settings: TableSettings) -> Sequence[Any]:
    match field.kind:
        case "name":
            return names(table, name, required=False)
        case "flag":
            return table.read(name, parse_yes_or_no)
        case "count":
            return counts(table, name, least=int(field.positive))
        case "counts":
            return lists_of_counts(table, name)
        case "amounts":
            return [amount and amount.number for amount in amounts(table, name)]
        case "size":
            return sizes(table, name)
        case "share":
            return shares(table, name)
        case "duration":
            return durations(table, name, settings.time_unit, positive=field.positive)
        case "moment":
            time_of_day = settings.due_time if name == "deadline" else None
            return moments(table, name, settings.time_unit, required=False, time_of_day=time_of_day)
        case "cost":
            return costs(table, name)
        case "rate":
            return costs(table, name, settings.time_unit)
    raise NotImplementedError(f"no column can hold a {field.kind}")


def distinct(table: Table, field: str, keys: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Each key with the index of its row. A second row with the same key is a fault."""
    first: dict[object, int] = {}
    for index, key in enumerate(keys):
        if key is None:
            continue
        if first.setdefault(key, index) == index:
            yield index, key
        else:
            what = " and ".join(quoted(part) for part in key if part) if isinstance(key, tuple) else quoted(key)
            table.fault(index, field, f"duplicate: row {table.rows[first[key]]} already has {what}; remove one of them")


def gather(table: Table, owners: Sequence[str | None], parts: Sequence[Record], kind: str) -> dict[str, Record]:
    """By name, the items or machines whose values may stand on any of their rows. The rows must agree."""
    gathered, sources = dict[str, Record](), dict[tuple[str, str], int]()
    for index, (name, part) in enumerate(zip(owners, parts, strict=True)):
        if name is None:
            continue
        values = gathered.setdefault(name, {})
        for field, value in part.items():
            if field not in values:
                values[field], sources[name, field] = value, index
            elif values[field] != value:
                first = sources[name, field]
                here, there = (quoted(table.cells(field)[row]) for row in (index, first))
                cause = f"{here} disagrees with {there} in row {table.rows[first]} for {kind} {quoted(name)}"
                table.fault(index, field, f"{cause}; make them agree")
    return gathered


def default_of(field: str, settings: TableSettings, *tables: Table) -> Any:
    """A rate that names no unit has that of its column in these tables, as if it were typed into the empty cells."""
    if (row := settings.defaults.get(field)) is None:
        return None
    column = row.columns["value"]
    if ORDER[field].kind == "rate" and not any(
        unit_in(str(text).casefold()) for text in (*column.cells, *column.units, column.remark)
    ):
        unit = next(filter(None, (rate_unit(table, field) for table in tables)), settings.time_unit)
        row.note(f"default_{field} names no unit, so {quoted(column.cells[0])} is for each {UNIT_NAMES[unit]}")
        column = replace(column, remark=f"per {unit}")
    return read_column(replace(row, columns={field: column}), field, ORDER[field], settings)[0]


def add_default_weight(items: Mapping[str, Record], table: Table, orders: Table, settings: TableSettings) -> None:
    """The `table` is that of the items. Without the setting, an empty weight is 1 in the unit of its column."""
    weight, source = default_of("weight", settings, table, orders), table if "weight" in table.columns else orders
    if weight is None and (unit := rate_unit(source, "weight")):
        weight = converted_rate(1, unit, settings.time_unit)
    if weight is not None:
        rows = zip(names(table, "item"), table.cells("weight"), strict=True)
        for name in items.keys() - {name for name, cell in rows if cell is not None}:
            items[name]["weight"] = weight
