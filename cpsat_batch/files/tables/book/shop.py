"""The machines, items and routes of a book's tables, as records with times in seconds.

A record may be incomplete where a cell is bad. The table's faults then say so, and it is never built.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.errors import quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.columns.names import Known, names, references
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import counts, durations, weights
from cpsat_batch.files.tables.grid.sheet import Value, parse_name

SINGLE_MACHINE = "M1"


def read_machines(table: Table) -> dict[str, Record]:
    machines, capacities = names(table, "machine"), counts(table, "capacity", least=1, required=True)
    return {name: {"name": name, "capacity": capacities[index]} for index, name in distinct(table, "machine", machines)}


def single_machine(orders: Table, items: dict[str, Record]) -> dict[str, Record]:
    """A book without a table of machines has one, as large as its largest batch."""
    stated = [(index, name) for index, name in enumerate(names(orders, "machine", required=False)) if name]
    name = stated[0][1] if stated else SINGLE_MACHINE
    if other := next(((index, other) for index, other in stated if other != name), None):
        cause = f"{quoted(other[1])} is a second machine after {quoted(name)}; several need a table of machines"
        orders.fault(other[0], "machine", f"{cause}, as in `cpsat-batch template`")
    capacity = max((item.get("capacity", 1) for item in items.values()), default=1)
    for item in items.values():
        if item.get("capacity") == capacity:
            del item["capacity"]
    return {name: {"name": name, "capacity": capacity}}


def read_items(table: Table, unit: TimeUnit) -> dict[str, Record]:
    values = _values(table, unit)
    items = distinct(table, "item", names(table, "item"))
    return {name: {"name": name, **_row(values, index)} for index, name in items}


def items_among_orders(orders: Table, unit: TimeUnit) -> dict[str, Record]:
    """An item's values may stand on any of its rows, but the rows must agree."""
    values, items = _values(orders, unit), dict[str, Record]()
    sources: dict[tuple[str, str], int] = {}
    for index, name in enumerate(names(orders, "item")):
        if name is None:
            continue
        item = items.setdefault(name, {"name": name})
        for field, value in _row(values, index).items():
            first = sources.setdefault((name, field), index)
            if item.setdefault(field, value) != value:
                here, there = (quoted(orders.cells(field)[row]) for row in (index, first))
                cause = f"{here} disagrees with {there} in row {orders.rows[first]} for item {quoted(name)}"
                orders.fault(index, field, cause)
    return items


def add_routes(
    routes: Table, table: Table, items: dict[str, Record], machines: Collection[str], unit: TimeUnit
) -> None:
    """From the table of routes, and from the lists in the column `machines` of the items' `table`."""
    values = _values(routes, unit)
    pairs = zip(
        references(routes, "item", "item", items), references(routes, "machine", "machine", machines), strict=True
    )
    for index, (item, machine) in distinct(routes, "machine", [(a, b) if a and b else None for a, b in pairs]):
        items[item].setdefault("machines", []).append({"machine": machine, **_row(values, index)})

    known = Known("machine", machines)

    def parse_list(value: Value) -> list[str]:
        listed = [value] if known.find(parse_name(value)) else filter(None, re.split(r" ?[,;] ?", str(value)))
        return list(dict.fromkeys(machine for name in listed for machine in known.one_or_all(name)))

    if "machines" in table.columns:
        for name, listed in zip(names(table, "item"), table.read("machines", parse_list), strict=True):
            if name and listed:
                own = items[name].setdefault("machines", [])
                own += [{"machine": machine} for machine in listed if all(r["machine"] != machine for r in own)]


def complete_items(table: Table, items: dict[str, Record], fields: Sequence[str], needed: Collection[str]) -> None:
    """Each needed item must have these fields. One that nothing refers to is dropped if it lacks any."""
    for item in items.values():
        times = [route.get("processing_time") for route in item.get("machines", ())]
        if times and None not in times:
            item.setdefault("processing_time", times[0])
    row_names = names(table, "item")
    first_rows = {name: index for index, name in reversed(list(enumerate(row_names)))}
    for field in fields:
        filled = {name for name, cell in zip(row_names, table.cells(field), strict=True) if cell is not None}
        for name in [name for name, item in items.items() if field not in item and name not in filled]:
            if name in needed:
                table.fault(first_rows[name], field, f"item {quoted(name)} has no {field}")
            else:
                del items[name]


def distinct(table: Table, field: str, keys: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Each key with the index of its row. A second row with the same key is a fault."""
    first: dict[object, int] = {}
    for index, key in enumerate(keys):
        if key is None:
            continue
        if first.setdefault(key, index) == index:
            yield index, key
        else:
            what = " and ".join(map(quoted, key)) if isinstance(key, tuple) else quoted(key)
            table.fault(index, field, f"duplicate: row {table.rows[first[key]]} already has {what}")


def _values(table: Table, unit: TimeUnit) -> dict[str, Sequence[object]]:
    return {
        "processing_time": durations(table, "processing_time", unit),
        "setup_time": durations(table, "setup_time", unit),
        "capacity": counts(table, "capacity", least=1),
        "weight": weights(table),
    }


def _row(values: dict[str, Sequence[object]], index: int) -> Record:
    return {field: column[index] for field, column in values.items() if column[index] is not None}
