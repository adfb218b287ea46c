"""The items, machines and routes of a shop, from their own tables or from the rows of the orders."""

import re
from collections.abc import Collection, Mapping, Sequence
from unicodedata import normalize

from cpsat_batch.errors import InputError, listed, quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.selection import loose
from cpsat_batch.files.tables.columns.layout import ITEM, MACHINE, OWN, ROUTE, STEP, USES
from cpsat_batch.files.tables.columns.names import Known, names, references
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, parse_name
from cpsat_batch.files.tables.instance.parts import distinct, gather, read_parts
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.work import families_of, has_time

_NO_FAMILY = re.compile(r"[-\u2010-\u2015?]+|#?n/a|n\.a\.|none|null|tbd", re.IGNORECASE)
SINGLE_MACHINE = "M1"


class Families(Known):
    """What changeovers and a machine's `initial_item` name. An item or a step without a family is one of its own."""

    def __init__(self, items: Mapping[str, Record]) -> None:
        self.of_items = {name: families_of(item) for name, item in items.items()}
        self.has_steps = any("steps" in item for item in items.values())
        kind = "family" if self.has_steps or any("family" in item for item in items.values()) else "item"
        super().__init__(kind, [family for own in self.of_items.values() for family in own])

    def one(self, value: Value) -> str:
        if not self.find(name := parse_name(value)) and name in self.of_items:
            own = list(dict.fromkeys(self.of_items[name]))
            wanted = "its family" if len(own) == 1 else "the family of one of its steps"
            raise InputError(f"{quoted(name)} is an item; write {wanted}, {listed(map(quoted, own))}")
        return super().one(value)

    def of_changeover(self, value: Value) -> str:
        """A shop with steps has recipes that no routing uses. The checker warns of them."""
        name = parse_name(value)
        return name if self.has_steps and not self.find(name) and name not in self.of_items else self.one(value)


def require_real_families(table: Table) -> None:
    """Items whose family is a dash would all share batches."""
    cells = table.cells("family")
    marks = {cell for cell in set(cells) if isinstance(cell, str) and _NO_FAMILY.fullmatch(cell)}
    rows = [index for index, cell in enumerate(cells) if cell in marks] if marks else []
    for index in rows if len({table.cells("item")[index] for index in rows}) > 1 else ():
        remedy = "name the family, or leave the cell empty if the item shares a batch with no other"
        table.fault(index, "family", f"{quoted(cells[index])} is not the name of a family; {remedy}")


def read_items(table: Table, orders: Table, settings: TableSettings) -> dict[str, Record]:
    """The `orders` may add fields for which the table has no column."""
    require_real_families(table if "family" in table.columns else orders)
    if "step" in table.columns:
        first: dict[str, str] = {}
        owners = [name and first.setdefault(loose(name), name) for name in names(table, "item")]
        parts = read_parts(table, {name: field for name, field in ITEM.items() if name not in STEP}, settings)
        items = {name: {"name": name, **values} for name, values in gather(table, owners, parts, "item").items()}
    else:
        parts = read_parts(table, ITEM, settings)
        items = {name: {"name": name, **parts[index]} for index, name in distinct(table, "item", names(table, "item"))}
    if added := {name: field for name, field in ITEM.items() if name in orders.columns and name not in OWN}:
        known = Known("item", items)
        owners = [None if cell is None else known.find(str(cell)) for cell in orders.cells("item")]
        for name, values in gather(orders, owners, read_parts(orders, added, settings), "item").items():
            items[name] |= values
    return items


def items_among_orders(orders: Table, settings: TableSettings) -> dict[str, Record]:
    """A size, weight or use in which an item's rows differ is each order's own, and not the item's."""
    owners, parts = names(orders, "item"), read_parts(orders, ITEM, settings)
    require_real_families(orders)
    for field in *OWN.keys() & orders.columns.keys(), *orders.fields_like(USES):
        stated = {(owner, part[field]) for owner, part in zip(owners, parts, strict=True) if field in part}
        one_each = dict(stated)
        differing = {owner for owner, value in stated if one_each[owner] != value}
        for index, (owner, part) in enumerate(zip(owners, parts, strict=True)):
            if owner in differing and part.pop(field, None) is None:
                orders.fault(
                    index, field, f"it is empty, and the other rows of item {quoted(owner)} differ; fill it in"
                )
    return {name: {"name": name, **values} for name, values in gather(orders, owners, parts, "item").items()}


def require_times(table: Table, items: dict[str, Record], needed: Collection[str]) -> None:
    """An item whose routes all have a processing_time takes the first, unless its own cell has a dash."""
    marked = {name for index, name in enumerate(names(table, "item")) if table.is_marked(index, "processing_time")}
    lacking = []
    for name, item in items.items():
        times = [route.get("processing_time") for route in item.get("machines", ())]
        if times and None not in times and name not in marked:
            item.setdefault("processing_time", times[0])
        if "steps" not in item and not all(has_time(item, route) for route in item.get("machines") or [{}]):
            lacking.append(name)
    _complete(table, items, "processing_time", lacking, needed)


def _complete(
    table: Table, items: dict[str, Record], field: str, lacking: Sequence[str], needed: Collection[str]
) -> None:
    """A needed item must not lack this field. One that nothing refers to is dropped."""
    if not lacking:
        return
    row_names = list(map(Known("item", items).find, (name or "" for name in names(table, "item"))))
    first_rows = {name: index for index, name in reversed(list(enumerate(row_names)))}
    filled = {name for name, cell in zip(row_names, table.cells(field), strict=True) if cell is not None}
    for name in (name for name in lacking if name not in filled):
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
    return {name: {"name": name, **parts[index]} for index, name in distinct(table, "machine", names(table, "machine"))}


def single_machine(
    orders: Table,
    table: Table,
    items: dict[str, Record],
    needed: Collection[str],
    families: Families,
    settings: TableSettings,
) -> dict[str, Record]:
    """An instance without a table of machines has one, as large as its largest batch. The `table` has the items."""
    unlimited = {name for index, name in enumerate(names(table, "item")) if table.is_marked(index, "capacity")}
    unsized = [name for name, item in items.items() if "capacity" not in item]
    lacking = [name for name in unsized if name not in unlimited and not items[name].get("time_per_part")]
    _complete(table, items, "capacity", lacking, needed)
    stated = [(index, name) for index, name in enumerate(names(orders, "machine", required=False)) if name]
    name = stated[0][1] if stated else SINGLE_MACHINE
    if other := next(((index, other) for index, other in stated if other != name), None):
        cause = f"{quoted(other[1])} is a second machine after {quoted(name)}; several need a table of machines"
        orders.fault(other[0], "machine", f"{cause}, as in `cpsat-batch template`")
    capacity = max((item.get("capacity", 1) for item in items.values()), default=1)
    machine: Record = {"name": name}
    if len(lacking) == len(unsized):
        machine["capacity"] = capacity
        for item in (item for item in items.values() if item.get("capacity") == capacity):
            del item["capacity"]
    stated_fields = {own.partition(":")[0] for own in orders.columns} - {"capacity"}
    if fields := {own: field for own, field in MACHINE.items() if own in stated_fields}:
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
    """Of items without steps: from the table of routes, and from the column `machines` of the items' `table`."""
    routes = routes.only([]) if "step" in routes.columns else routes
    parts, owners = read_parts(routes, ROUTE, settings), references(routes, "item", "item", items)
    pairs = zip(owners, references(routes, "machine", "machine", machines), strict=True)
    for index, (item, machine) in distinct(routes, "machine", [(a, b) if a and b else None for a, b in pairs]):
        if "steps" in items[item]:
            routes.fault(index, "item", f'item {quoted(item)} has steps; say in a column "step" which this row is for')
        items[item].setdefault("machines", []).append({"machine": machine, **parts[index]})
    if "machines" in table.columns:
        for index, (name, allowed) in enumerate(
            zip(names(table, "item"), machine_lists(table, "machines", machines), strict=True)
        ):
            if name in items and allowed and "steps" in items[name]:
                table.fault(index, "machines", f"item {quoted(name)} has steps; name the machines of each step instead")
            elif name in items and allowed:
                own = items[name].setdefault("machines", [])
                own += [{"machine": machine} for machine in allowed if all(r["machine"] != machine for r in own)]


def machine_lists(table: Table, field: str, machines: Collection[str]) -> list[list[str] | None]:
    known = Known("machine", machines)

    def parse(value: Value) -> list[str]:
        named = [value] if known.find(parse_name(value)) else filter(None, re.split(r" ?[,;] ?", str(value)))
        return list(dict.fromkeys(machine for name in named for machine in known.one_or_all(name)))

    return table.read(field, parse)
