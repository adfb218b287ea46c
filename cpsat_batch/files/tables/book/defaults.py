"""The settings that give a value to every item or order that states none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.errors import quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.book.parts import read_column
from cpsat_batch.files.tables.book.settings import Settings
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.fields import ORDER
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import converted_rate, rate_unit


def default_of(field: str, settings: Settings, *tables: Table) -> Any:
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


def add_default_weight(items: Mapping[str, Record], table: Table, orders: Table, settings: Settings) -> None:
    """The `table` is that of the items. Without the setting, an empty weight is 1 in the unit of its column."""
    weight, source = default_of("weight", settings, table, orders), table if "weight" in table.columns else orders
    if weight is None and (unit := rate_unit(source, "weight")):
        weight = converted_rate(1, unit, settings.time_unit)
    if weight is not None:
        rows = zip(names(table, "item"), table.cells("weight"), strict=True)
        for name in items.keys() - {name for name, cell in rows if cell is not None}:
            items[name]["weight"] = weight
