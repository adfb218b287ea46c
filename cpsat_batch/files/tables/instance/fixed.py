"""The table of fixed batches. It has a row for each lot, and rows with the same machine and start are one batch."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from cpsat_batch.errors import InputError, listed, quoted, unknown
from cpsat_batch.files.records import Record, grouped
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import Known, names, references
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import parse_yes_or_no
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.shop import Families
from cpsat_batch.files.tables.instance.work import NUMBER, routes_of, step_names, works_of


class _Orders:
    """Finds an order by its name and, among the lines of one name, by its item. #3 is the third open order."""

    def __init__(self, orders: Sequence[Record], by_place: bool) -> None:
        self.orders, self.by_place = orders, by_place
        self.by_name = grouped(range(len(orders)), lambda index: orders[index]["name"])
        self.known = Known("order", self.by_name)

    def find(self, label: str, item: str | None) -> int:
        if (name := self.known.find(label)) is None:
            if not re.fullmatch(r"#\d{1,9}", label) or not 0 < int(label[1:]) <= len(self.orders):
                raise InputError(unknown("open order", label, self.by_name))
            if not self.by_place:
                raise InputError(f"{quoted(label)} is a position in another order list; give the order's name")
            return int(label[1:]) - 1
        lines = self.by_name[name]
        lines = [index for index in lines if self.orders[index]["item"] == item] or lines
        if len(lines) > 1:
            raise InputError(
                f"{len(lines):,} orders are called {quoted(name)}; give its item, or its place, like #{lines[0] + 1}"
            )
        return lines[0]


def read_fixed(
    table: Table,
    orders: Sequence[Record],
    items: Mapping[str, Record],
    machines: Collection[str],
    families: Families,
    settings: TableSettings,
    *,
    by_place: bool,
) -> list[Record]:
    """Orders may be named `by_place` only if they are in the same file."""
    if not table.rows:
        return []
    if "machine" not in table.columns and len(machines) != 1:
        table.faults.add(table.place, "no column for machine; add one that says where each batch runs")
        return []
    on = (
        references(table, "machine", "machine", machines)
        if "machine" in table.columns
        else [*machines] * len(table.rows)
    )
    stated: dict[str, Sequence[object]] = {
        "end": moments(table, "end", settings.time_unit, required=False),
        "setup_start": moments(table, "setup_start", settings.time_unit, required=False),
        "number": [
            int(text) if (text := str(cell)).isdecimal() and len(text) < 10 else None for cell in table.cells("batch")
        ],
        "pinned": table.read("pinned", parse_yes_or_no),
    }
    columns = on, moments(table, "start", settings.time_unit), counts(table, "quantity", least=1, required=True)
    lots, batches = _lots(table, _Orders(orders, by_place), items, on, families), dict[object, Record]()
    served = Counter[tuple[int, int]]()
    for index, (machine, start, quantity, lot) in enumerate(zip(*columns, lots, strict=True)):
        if machine is None or start is None or quantity is None or lot is None:
            continue
        order, step, family = lot
        empty: Record = {"machine": machine, "start": start, "item": family, "quantity": 0, "serves": []}
        batch = batches.setdefault((machine, start), empty)
        if batch["item"] != family:
            table.fault(
                index, "start", f"it would put {quoted(family)} into a batch of {quoted(batch['item'])}; change it"
            )
        batch["quantity"] += quantity
        served[order, step] += quantity
        passed = sum(orders[order].get("steps_done", ())[step : step + 1])
        if orders[order]["quantity"] and served[order, step] > (ordered := orders[order]["quantity"] - passed):
            table.fault(
                index,
                "quantity",
                f"the fixed lots of its order add up to more than the {ordered:,} parts that are open",
            )
        batch["serves"].append({"order": order, "quantity": quantity, "step": step})
        for field, values in stated.items():
            if values[index] is not None and batch.setdefault(field, values[index]) != values[index]:
                table.fault(
                    index,
                    "batch" if field == "number" else field,
                    "it differs from an earlier row of its batch; make them agree",
                )
    return list(batches.values())


def _lots(
    table: Table, orders: _Orders, items: Mapping[str, Record], machines: Sequence[str | None], families: Families
) -> Iterator[tuple[int, int, str] | None]:
    """For each row, its order's index, its step's and its family. The column `item` may name an item or a family."""
    known, steps = Known("item", items), names(table, "step", required=False)
    columns = names(table, "order"), names(table, "item", required=False), table.read("family", families.one)
    for index, (label, name, stated) in enumerate(zip(*columns, strict=True)):
        field = "order"
        try:
            order = orders.find(label, known.find(name or "")) if label else None
            if order is None or (item := orders.orders[order]["item"]) not in items:
                yield None
                continue
            field = "step"
            step = _step_of(items[item], steps[index], machines[index] or "")
        except InputError as error:
            table.fault(index, field, str(error))
            yield None
            continue
        family = families.of_items[item][step]
        if stated not in (None, family) or (name and known.find(name) != item and families.find(name) != family):
            table.fault(index, "order", f"that order is for item {quoted(item)} of family {quoted(family)}")
        yield order, step, family


def _step_of(item: Record, label: str | None, machine: str) -> int:
    """By its name or its number in the routing. It needs neither if no other step of the item runs on the machine."""
    if not (own := step_names(item)):
        return 0
    places = {step[NUMBER]: place for place, step in enumerate(item["steps"])} | {n: p for p, n in enumerate(own)}
    if label and (found := Known("step", places).find(label)):
        return places[found]
    possible = [place for place, work in enumerate(works_of(item)) if routes_of(work, [machine])]
    if not label and len(possible) == 1:
        return possible[0]
    cause = f"item {quoted(item['name'])} has " + (f"no step {quoted(label)}" if label else "several steps")
    raise InputError(f'{cause}; write one of {listed(map(quoted, own))} in a column "step"')
