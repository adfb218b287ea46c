"""The items, machines and routes of a shop, from their own tables or from the rows of the orders."""

import re
from collections.abc import Collection, Mapping, Sequence
from unicodedata import normalize

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.columns.layout import ITEM, MACHINE, OWN, ROUTE
from cpsat_batch.files.tables.columns.names import Known, names, references
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, parse_name
from cpsat_batch.files.tables.instance.parts import distinct, gather, read_parts
from cpsat_batch.files.tables.instance.settings import TableSettings

_NO_FAMILY = re.compile(r"[-\u2010-\u2015?]+|#?n/a|n\.a\.|none|null|tbd", re.IGNORECASE)
SINGLE_MACHINE = "M1"


class Families(Known):
    """What changeovers and a machine's `initial_item` name. An item without a family is one of its own."""

    def __init__(self, items: Mapping[str, Record]) -> None:
        self.of_items = {name: item.get("family", name) for name, item in items.items()}
        kind = "family" if any("family" in item for item in items.values()) else "item"
        super().__init__(kind, list(self.of_items.values()))

    def one(self, value: Value) -> str:
        if not self.find(name := parse_name(value)) and name in self.of_items:
            raise InputError(f"{quoted(name)} is an item; write its family, {quoted(self.of_items[name])}")
        return super().one(value)


def _require_real_families(table: Table) -> None:
    """Items whose family is a dash would all share batches."""
    cells = table.cells("family")
    marks = {cell for cell in set(cells) if isinstance(cell, str) and _NO_FAMILY.fullmatch(cell)}
    rows = [index for index, cell in enumerate(cells) if cell in marks] if marks else []
    for index in rows if len({table.cells("item")[index] for index in rows}) > 1 else ():
        remedy = "name the family, or leave the cell empty if the item shares a batch with no other"
        table.fault(index, "family", f"{quoted(cells[index])} is not the name of a family; {remedy}")


def read_items(table: Table, orders: Table, settings: TableSettings) -> dict[str, Record]:
    """The `orders` may add fields for which the table has no column."""
    parts = read_parts(table, ITEM, settings)
    _require_real_families(table if "family" in table.columns else orders)
    items = {name: {"name": name, **parts[index]} for index, name in distinct(table, "item", names(table, "item"))}
    if added := {name: field for name, field in ITEM.items() if name in orders.columns and name not in OWN}:
        known = Known("item", items)
        owners = [None if cell is None else known.find(str(cell)) for cell in orders.cells("item")]
        for name, values in gather(orders, owners, read_parts(orders, added, settings), "item").items():
            items[name] |= values
    return items


def items_among_orders(orders: Table, settings: TableSettings) -> dict[str, Record]:
    """A size or weight in which an item's rows differ is each order's own, and not the item's."""
    owners, parts = names(orders, "item"), read_parts(orders, ITEM, settings)
    _require_real_families(orders)
    for field in OWN.keys() & orders.columns.keys():
        stated = {(owner, part[field]) for owner, part in zip(owners, parts, strict=True) if field in part}
        one_each = dict(stated)
        differing = {owner for owner, value in stated if one_each[owner] != value}
        for index, (owner, part) in enumerate(zip(owners, parts, strict=True)):
            if owner in differing and part.pop(field, None) is None:
                orders.fault(
                    index, field, f"it is empty, and the other rows of item {quoted(owner)} differ; fill it in"
                )
    return {name: {"name": name, **values} for name, values in gather(orders, owners, parts, "item").items()}


def complete_items(table: Table, items: dict[str, Record], fields: Sequence[str], needed: Collection[str]) -> None:
    """Each needed item must have these fields. One that nothing refers to is dropped if it lacks any."""
    for item in items.values():
        times = [route.get("processing_time") for route in item.get("machines", ())]
        if times and None not in times:
            item.setdefault("processing_time", times[0])
    if all(field in item for field in fields for item in items.values()):
        return
    row_names = names(table, "item")
    first_rows = {name: index for index, name in reversed(list(enumerate(row_names)))}
    for field in fields:
        filled = {name for name, cell in zip(row_names, table.cells(field), strict=True) if cell is not None}
        for name in [name for name, item in items.items() if field not in item and name not in filled]:
            if name in needed:
                table.fault(first_rows[name], field, f"item {quoted(name)} has no {field}; fill it in")
            else:
                del items[name]


def note_lookalikes(table: Table, items: Mapping[str, Record]) -> None:
    """Where no other table lists the items, nothing else would show a slip of the shift key."""
    first: dict[str, str] = {}
    apart = "" if any("family" in item for item in items.values()) else ", and never share a batch"
    for name in items if table.name == "orders" else ():
        if (other := first.setdefault(normalize("NFKC", name).casefold().replace(" ", "").rstrip("."), name)) != name:
            table.note(f"{quoted(other)} and {quoted(name)} are read as two items{apart}")


def read_machines(table: Table, families: Families, settings: TableSettings) -> dict[str, Record]:
    parts = _with_initial_items(table, read_parts(table, MACHINE, settings), families)
    for index, cell in enumerate(table.cells("capacity")):
        if cell is None:
            table.fault(index, "capacity", "it is empty")
    return {name: {"name": name, **parts[index]} for index, name in distinct(table, "machine", names(table, "machine"))}


def single_machine(
    orders: Table, items: dict[str, Record], families: Families, settings: TableSettings
) -> dict[str, Record]:
    """An instance without a table of machines has one, as large as its largest batch."""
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
    routes: Table, table: Table, items: dict[str, Record], machines: Collection[str], settings: TableSettings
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
