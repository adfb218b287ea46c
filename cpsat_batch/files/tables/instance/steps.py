"""The items' steps, from the tables that have a row for each item and step."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from cpsat_batch.data.exact import plain, shift_point
from cpsat_batch.data.shop import MAX_STEPS
from cpsat_batch.errors import quoted, unknown
from cpsat_batch.files.records import Record
from cpsat_batch.files.selection import loose
from cpsat_batch.files.tables.columns.choosing import option, step_number
from cpsat_batch.files.tables.columns.export_fields import ROUTING
from cpsat_batch.files.tables.columns.layout import ITEM, ROUTE, STEP, USES
from cpsat_batch.files.tables.columns.names import Known, names, references
from cpsat_batch.files.tables.columns.table import ZERO, Table
from cpsat_batch.files.tables.instance.parts import read_parts
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.sheets import InstanceTables
from cpsat_batch.files.tables.instance.shop import machine_lists, require_real_families
from cpsat_batch.files.tables.instance.work import NUMBER, has_time

_OF_THE_ROW = {name: own for name, own in ROUTING.items() if own.kind != "name"}
_ONLY_OF_STEPS = [name for name in STEP if name not in ("size", "uses")]
_DESCRIPTION = re.compile("desc|text|bezeichnung", re.IGNORECASE)
_PLACES = 3
"""Of a second, to which a time for several parts is shared out."""


class _Row(NamedTuple):
    table: Table
    place: int

    def fault(self, name: str, cause: str) -> None:
        self.table.fault(self.place, name, cause)

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.table.place, f"row {self.table.rows[self.place]}")))


@dataclass
class _Step:
    number: str
    """What the column `step` says. It may be a name, or empty for an item without steps."""
    first: _Row
    name: str | None = None
    values: Record = field(default_factory=dict)
    sources: dict[str, _Row] = field(default_factory=dict)
    routes: dict[str | None, tuple[Record, _Row]] = field(default_factory=dict)
    """By machine. A row that names none gives the values for all."""


_Routing = dict[object, _Step]


def add_steps(
    opened: InstanceTables, items: dict[str, Record], machines: Collection[str], settings: TableSettings
) -> None:
    """An item with one step keeps its own family, and so has no steps, unless the table `steps` lists it."""
    routings: dict[str, _Routing] = {}
    for table in (table for name in ("items", "steps", "routes") if "step" in (table := opened.table(name)).columns):
        _add_rows(table, routings, items, machines, settings)
    for name, routing in routings.items():
        item, own = items[name], routing.pop(None, None)
        steps = _in_order(list(routing.values()))
        if len(steps) == 1 and steps[0].first.table.name != "steps":
            _merge(steps.pop(), item)
        if own and steps and (own.first.table.name != "items" or own.routes.keys() - {None}):
            own.first.fault("step", f"it is empty, but item {quoted(name)} has steps; say which step this row is for")
        elif own:
            _merge(own, item)
        if steps:
            _require_no_work_of_its_own(opened, item)
            _move_shared_amounts(steps, item)
            item["steps"] = _records(steps)


def _add_rows(
    table: Table,
    routings: dict[str, _Routing],
    items: dict[str, Record],
    machines: Collection[str],
    settings: TableSettings,
) -> None:
    require_real_families(table)
    owners, numbers = references(table, "item", "item", items), names(table, "step", required=table.name == "steps")
    _require_one_line(table, owners, numbers)
    listed, parts = machine_lists(table, "machine", machines), _values(table, settings)
    if any(number and step_number(number) is None for number in set(numbers)):
        table.note("steps without numbers run in the order of their rows")
    defined = {name for name, routing in routings.items() if routing.keys() - {None}}
    previous: dict[str, _Step] = {}
    for index, (owner, number, name) in enumerate(
        zip(owners, numbers, names(table, "step_name", required=False), strict=True)
    ):
        if owner is None:
            continue
        row, routing = _Row(table, index), routings.setdefault(owner, {})
        key = _key(number, None if table.system.has_alternatives or owner in defined else index)
        if number and owner in defined and key not in routing:
            known = {label: own for own, step in routing.items() for label in (step.number, step.name) if label}
            if not (found := Known("step", known).find(number)):
                row.fault("step", f"{unknown('step', number, known)}; the item's steps are listed in another table")
                continue
            key = known[found]
        step = routing.setdefault(key, _Step(number or "", row))
        if (
            number
            and step_number(number) is None
            and step.first.table is table
            and step.first is not row
            and previous[owner] is not step
        ):
            row.fault("step", f"{step.first.label} has this step too; number the steps, so that their order is clear")
        previous[owner] = step
        _name(step, name, row)
        if (
            "min_lot" in parts[index]
            and items[owner].setdefault("min_lot", least := parts[index].pop("min_lot")) != least
        ):
            row.fault(
                "min_lot",
                f"an item has one min_lot for all its steps, here {items[owner]['min_lot']:,}; make them agree",
            )
        _add_values(step, parts[index], listed[index], row)


def _key(number: str | None, row: int | None) -> object:
    """Equal for 10, 0010 and OP10."""
    if number is None:
        return None
    rest = re.sub(r"^\D*\d+([.,]0+$)?", "", number) if step_number(number) is not None else number
    return step_number(number), loose(rest), row


def _values(table: Table, settings: TableSettings) -> list[Record]:
    """For each row. A time for a base quantity becomes one for each part."""
    for name in "base_quantity", "time_factor":
        table = table.without_marks(name, ZERO)
    parts = read_parts(table, {**STEP, **_OF_THE_ROW, "min_lot": ITEM["min_lot"]}, settings)
    if "base_quantity" in table.columns and "time_per_part" not in table.columns and "processing_time" in table.columns:
        header = table.columns["processing_time"].header
        remedy = (
            f"If so, give {option(table.name, 'time_per_part', header)}; if not, {option(table.name, 'base_quantity')}"
        )
        table.fault(None, "base_quantity", f"does {quoted(header)} grow with the number of parts? {remedy}")
    is_rounded = False
    for index, part in enumerate(parts):
        base, is_per_batch = part.pop("base_quantity", 1), part.pop("per_batch", False)
        if (factor := part.pop("time_factor", 1)) != 1:
            ignore = option(table.name, "ignore", table.columns["time_factor"].header)
            table.fault(
                index,
                "time_factor",
                f"only 1 can be read, not {plain(factor)}; correct the times for it, and give {ignore}",
            )
        if is_per_batch and (time := part.pop("time_per_part", 0)):
            part["processing_time"] = part.get("processing_time", 0) + time
        elif base != 1 and "time_per_part" in part:
            exact = Fraction(part["time_per_part"]) / Fraction(base) * 10**_PLACES
            part["time_per_part"], is_rounded = (
                shift_point(math.ceil(exact), -_PLACES),
                is_rounded or exact.denominator > 1,
            )
        if "move_time" in part:
            part["finishing_time"] = part.get("finishing_time", 0) + part.pop("move_time")
        part |= {use: None for use in table.fields_like(USES) if table.is_marked(index, use)}
    if is_rounded:
        table.note(
            f"{table.columns['time_per_part'].label} was divided by the base quantity, and rounded up to 0.001 s"
        )
    return parts


def _require_one_line(table: Table, owners: Sequence[str | None], numbers: Sequence[str | None]) -> None:
    """An item has one routing, whose steps follow one another by their numbers."""
    versions: dict[str | None, object] = {}
    for index, (owner, version, after) in enumerate(
        zip(owners, *map(table.cells, ("version", "next_step")), strict=True)
    ):
        if owner and versions.setdefault(owner, version) != version:
            table.fault(index, "version", "this row is of a second routing of the item; keep only the rows of one")
        nexts = [step_number(text) for text in re.split(r" ?[|,;] ?", str(after or ""))]
        if any(number and number <= (step_number(numbers[index]) or 0) for number in nexts):
            table.fault(index, "next_step", "steps run in the order of their numbers; give the next step a higher one")


def _name(step: _Step, name: str | None, row: _Row) -> None:
    """The rows for a step's machines may differ in their descriptions, but not in their operation."""
    step.name = step.name or name
    if name and loose(name) != loose(step.name) and not _DESCRIPTION.search(row.table.columns["step_name"].header):
        remedy = "give each step its own number, or both rows one name if they are alternative machines"
        row.fault("step_name", f"{step.first.label} calls this step {quoted(step.name)}; {remedy}")


def _add_values(step: _Step, values: Record, machines: Sequence[str] | None, row: _Row) -> None:
    """A row's times are for its machines, and its other values for the whole step."""
    times = {name: values.pop(name) for name in ROUTE if name in values} if machines else {}
    places: Sequence[str | None] = machines or ()
    for machine in places or [None]:
        if (earlier := step.routes.setdefault(machine, (times, row))[1]) is not row and step.number:
            if machine or (earlier.table is row.table and row.table.cells("machine")[row.place] is None):
                what = f"machine {quoted(machine)} for this step" if machine else "this step"
                row.fault(
                    "machine" if machine else "step",
                    f"duplicate: {earlier.label} already has {what}; remove one of them",
                )
        elif earlier is not row and machine:
            row.fault("machine", f"duplicate: {earlier.label} already has this item and machine; remove one of them")
    for name, value in values.items():
        if step.values.setdefault(name, value) != value:
            row.fault(name, f"it disagrees with {step.sources[name].label}; make them agree")
        step.sources.setdefault(name, row)


def _in_order(steps: list[_Step]) -> list[_Step]:
    """By their numbers. Steps that have only names run in the order of their rows."""
    named = [step for step in steps if step_number(step.number) is None]
    if named and len(named) < len(steps):
        named[0].first.fault("step", "it is no number, unlike other steps of the item; number them all")
    if len(steps) > MAX_STEPS:
        steps[MAX_STEPS].first.fault("step", f"{len(steps):,} steps are more than the limit of {MAX_STEPS}")
    steps = sorted(steps, key=lambda step: step_number(step.number) or 0)
    if steps and steps[0].values.pop("max_wait", None) is not None:
        cause = (
            "max_wait counts from the step before, so the first step can't have one; put it on the step after the wait"
        )
        steps[0].sources["max_wait"].fault("max_wait", cause)
    return steps


def _route_records(step: _Step) -> list[Record]:
    return [{"machine": machine, **times} for machine, (times, _) in step.routes.items() if machine]


def _merge(step: _Step, item: Record) -> None:
    """Into an item that has no steps."""
    for name, value in step.values.items():
        if name == "max_wait":
            step.sources[name].fault(name, "only a step can have a max_wait; fill in the step, or empty this cell")
        elif value is not None and item.setdefault(name, value) != value:
            step.sources[name].fault(name, "it disagrees with the item's own value; make them agree")
    if routes := _route_records(step):
        item["machines"] = [*item.get("machines", ()), *routes]


def _require_no_work_of_its_own(opened: InstanceTables, item: Record) -> None:
    """One family, or one finishing time, for all of an item's steps is seldom what is meant."""
    for name in (name for name in _ONLY_OF_STEPS if item.pop(name, None)):
        for table in (table for table in map(opened.table, ("items", "orders")) if name in table.columns):
            known, rows = Known("item", [item["name"]]), zip(*map(table.cells, ("item", "step", name)), strict=True)
            for index, (owner, step, cell) in enumerate(rows):
                if cell is not None and step is None and known.find(str(owner)):
                    cause = f"item {quoted(item['name'])} has steps, so it has no {name} of its own"
                    table.fault(index, name, f"{cause}; empty this cell, and give the value to the step that it is for")
                    break


def _move_shared_amounts(steps: Sequence[_Step], item: Record) -> None:
    """In the table of items, a size or a use is the item's unless its rows differ."""
    stated = {name for step in steps for name, row in step.sources.items() if row.table.name == "items"}
    for name in (name for name in stated if name == "size" or name.startswith(USES)):
        values = {step.values[name] for step in steps if name in step.values}
        if len(values) == 1 and None not in values and item.setdefault(name, *values) in values:
            for step in steps:
                step.values.pop(name, None)


def _records(steps: Sequence[_Step]) -> list[Record]:
    """A description that all the steps share is that of the item, and names none of them."""
    is_shared = len(steps) > 1 and len({step.name for step in steps}) == 1 and steps[0].first.table.name != "steps"
    stated = [step.name if step_number(step.number) is not None and not is_shared else None for step in steps]
    labels = [name or step.number for name, step in zip(stated, steps, strict=True)]
    uses, numbers, records = Counter(labels), Counter(step.number for step in steps), []
    for place, (step, label, name) in enumerate(zip(steps, labels, stated, strict=True), 1):
        record = {**step.values, "machines": _route_records(step), NUMBER: step.number}
        if uses[label] > 1:
            record["name"] = f"{label} ({step.number if numbers[step.number] == 1 else place})"
        elif name or label != str(place):
            record["name"] = label
        _require_work(step, record)
        records.append(record)
    return records


def _require_work(step: _Step, record: Record) -> None:
    """It takes time on each machine. An empty cell doesn't mean every machine."""
    for machine, (times, row) in step.routes.items():
        if machine is None and record["machines"]:
            continue
        if machine is None and "machine" in row.table.columns:
            row.fault("machine", 'it is empty; name the machines of this step, or write "all"')
        if not has_time(record, times):
            name = "processing_time" if "processing_time" in row.table.columns else "time_per_part"
            row.fault(name, "the step takes no time; give it a processing_time, a time_per_part or both")
