"""The machines of a book, and the routes of its items."""

import re
from collections.abc import Collection

from cpsat_batch.errors import quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.book.items import Families
from cpsat_batch.files.tables.book.parts import distinct, gather, read_parts
from cpsat_batch.files.tables.book.settings import Settings
from cpsat_batch.files.tables.columns.fields import MACHINE, ROUTE
from cpsat_batch.files.tables.columns.names import Known, names, references
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, parse_name

SINGLE_MACHINE = "M1"


def read_machines(table: Table, families: Families, settings: Settings) -> dict[str, Record]:
    parts = _with_initial_items(table, read_parts(table, MACHINE, settings), families)
    for index, cell in enumerate(table.cells("capacity")):
        if cell is None:
            table.fault(index, "capacity", "it is empty")
    return {name: {"name": name, **parts[index]} for index, name in distinct(table, "machine", names(table, "machine"))}


def single_machine(
    orders: Table, items: dict[str, Record], families: Families, settings: Settings
) -> dict[str, Record]:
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
    machine = {"name": name, "capacity": capacity}
    if fields := {own: field for own, field in MACHINE.items() if own != "capacity" and own in orders.columns}:
        parts = _with_initial_items(orders, read_parts(orders, fields, settings), families)
        machine |= gather(orders, [name] * len(parts), parts, "machine").get(name, {})
    return {name: machine}


def _with_initial_items(table: Table, parts: list[Record], families: Families) -> list[Record]:
    for part, family in zip(parts, table.read("initial_item", families.one), strict=True):
        if family:
            part["initial_item"] = family
    return parts


def add_routes(
    routes: Table, table: Table, items: dict[str, Record], machines: Collection[str], settings: Settings
) -> None:
    """From the table of routes, and from the lists in the column `machines` of the items' `table`."""
    parts = read_parts(routes, ROUTE, settings)
    pairs = zip(
        references(routes, "item", "item", items), references(routes, "machine", "machine", machines), strict=True
    )
    for index, (item, machine) in distinct(routes, "machine", [(a, b) if a and b else None for a, b in pairs]):
        items[item].setdefault("machines", []).append({"machine": machine, **parts[index]})

    known = Known("machine", machines)

    def parse_list(value: Value) -> list[str]:
        listed = [value] if known.find(parse_name(value)) else filter(None, re.split(r" ?[,;] ?", str(value)))
        return list(dict.fromkeys(machine for name in listed for machine in known.one_or_all(name)))

    if "machines" in table.columns:
        for name, listed in zip(names(table, "item"), table.read("machines", parse_list), strict=True):
            if name and listed:
                own = items[name].setdefault("machines", [])
                own += [{"machine": machine} for machine in listed if all(r["machine"] != machine for r in own)]
