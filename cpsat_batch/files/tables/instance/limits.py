"""Machines without a capacity, further limits, and what parts use of them.

While the tables are read, each limit and each use is a field of its own in a record, such as `uses:volume (l)`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cpsat_batch.data.exact import Number
from cpsat_batch.errors import listed, quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.cells.numbers import Ambiguous
from cpsat_batch.files.tables.cells.units import PARTS, Unit, measure_of_header
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.layout import LIMITS, USES
from cpsat_batch.files.tables.columns.limits import is_exact, limit_in, may_not_add_up, subject_of
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.table import DASH, Table
from cpsat_batch.files.tables.columns.values import Amount, amounts
from cpsat_batch.files.tables.instance.sheets import InstanceTables
from cpsat_batch.files.tables.instance.sizes import converted, with_numbers
from cpsat_batch.files.tables.instance.work import routes_of, value_on, works_of

UNLIMITED = "unlimited"
_NO_LIMIT = re.compile(r"unlimited|no limit|infinite|infinity|inf|∞|unbegrenzt|无限|不限|無制限", re.IGNORECASE)
_USERS = ("items", "steps", "routes", "orders")
_TIME_OF_A_RUN = re.compile(r"(run|cycle|operation)\W?time", re.IGNORECASE)


def without_unlimited(opened: InstanceTables) -> InstanceTables:
    """A route can't lift its machine's capacity, so there the word stays, as an error."""
    tables = dict(opened.tables)
    for name in tables.keys() & {"machines", "items", "steps", "orders"}:
        tables[name] = tables[name].without_marks("capacity", _NO_LIMIT)
        for field in tables[name].fields_like(LIMITS):
            tables[name] = tables[name].without_marks(field, _NO_LIMIT).without_marks(field, DASH)
    return replace(opened, tables=tables)


def in_units_of_limits(opened: InstanceTables) -> InstanceTables:
    """The tables with bare numbers for limits and uses, in the unit of each limit."""
    tables, home = dict(opened.tables), "machines" if "machines" in opened.tables else "orders"
    for limit in tables[home].fields_like(LIMITS):
        use, model = USES + limit_in(limit), quoted(tables[home].columns[limit].header)
        unit: Unit | None = None
        for name, field in (home, limit), *((name, use) for name in _USERS if use in opened.table(name).columns):
            table = _with_unit(tables[name].without_marks(field, DASH), field)
            values = amounts(table, field)
            own = [a.unit for a in dict.fromkeys(values) if a and a.unit and a.unit.measures != PARTS.measures]
            unit = next(iter(own), None) if field == limit else unit
            if other := next((other for other in own if unit and other.measures != unit.measures), None):
                assert unit
                table.fault(None, field, f"it is in {other.name}, but {model} is in {unit.name}; use one kind of unit")
            elif own and not unit:
                table.fault(None, field, f"it is in {own[0].name}, but {model} has no unit; put one in that header")
            elif unit and not own and any(values):
                table.note(f"{table.columns[field].label} is taken to be in {unit.name}, like {model}")
            tables[name] = with_numbers(table, field, _numbers(table, field, values, unit or PARTS, bool(own)))
    return replace(opened, tables=tables)


def _with_unit(table: Table, field: str) -> Table:
    """The unit may be the header's only word, as in 'max litres'. An exact name may have anything in its brackets."""
    column = table.columns[field]
    remark, unit = column.remark, subject_of(column.header).unit
    try:
        measure_of_header(remark, is_quantity=False)
    except Ambiguous:
        remark = "" if is_exact(column.header) else remark
    remark = remark or (unit.name if unit else "")
    return replace(table, columns=table.columns | {field: replace(column, remark=remark)})


def _numbers(
    table: Table, field: str, values: Sequence[Amount | None], unit: Unit, has_units: bool
) -> list[Number | None]:
    for index, amount in enumerate(values):
        if amount and amount.number < 0:
            table.fault(index, field, f"it must be at least 0, not {quoted(amount.number)}")
        elif amount and amount.number and has_units and not amount.unit:
            table.fault(index, field, "it has no unit, unlike others in its column; give it one")
    return converted(table, field, values, unit, unit)


def require_uses(opened: InstanceTables, record: Record, orders: Table) -> None:
    """Something uses each limit. Of a limit on parts, each part uses 1. The `orders` have a row for each order."""
    home, items = opened.tables.get("machines", opened.table("orders")), {own["name"]: own for own in record["items"]}
    for limit in home.fields_like(LIMITS) if record["orders"] else ():
        use, header = USES + limit_in(limit), home.columns[limit].header
        rows = [index for index, cell in enumerate(home.cells(limit)) if cell is not None]
        users = {name for name, item in items.items() if any(use in part for part in (item, *works_of(item)))}
        lacking = {order["item"] for order in record["orders"] if use not in order and order["item"] in items} - users
        if not rows or home.faults:
            continue
        if not users and not any(use in order for order in record["orders"]):
            if subject_of(header).key != PARTS.measures or is_exact(header):
                home.fault(rows[0], limit, _unused(header, limit_in(limit), home.name))
            for item in items.values():
                item[use] = 1
        elif lacking and not is_exact(header):
            home.note(
                f"these items have no {quoted(limit_in(limit))}, so they use none: "
                f"{listed(map(quoted, sorted(lacking)))}"
            )
        for index, order in enumerate(record["orders"] if use in orders.columns else ()):
            each = items.get(order["item"], {}).get(use)
            if (
                each
                and order["quantity"] > 1
                and order.get(use) == each * order["quantity"]
                and not is_exact(orders.columns[use].header)
            ):
                ignore = option("orders", "ignore", orders.columns[use].header)
                remedy = f"give it for one part, or take the items' amounts with {ignore}"
                orders.fault(index, use, f"this looks like the amount of the whole order; {remedy}")
                break


def _unused(header: str, name: str, table: str) -> str:
    ignore = f"to plan without this limit, give {option(table, 'ignore', header)}"
    noun, bracket, unit = name.partition(" (")
    column = f'"{noun} per part{bracket}{unit}"'
    if may_not_add_up(header):
        return (
            f"if the parts of a batch add up against this limit, give the items a column {column}; "
            f'if it only keeps some items off a machine, list each item\'s machines in "routes"; {ignore}'
        )
    return f"nothing uses this limit; give the items a column {column}; {ignore}"


def require_capacities(opened: InstanceTables, machines: Mapping[str, Record], items: Mapping[str, Record]) -> None:
    """A machine may lack one if it says so, or if all its work has a time per part."""
    table = opened.tables["machines"]
    unlimited = {name for name, machine in machines.items() if "capacity" not in machine}
    by_batch, busy = dict[str | None, Record](), set[str]()
    for item in items.values() if unlimited else ():
        for work in works_of(item):
            for route in routes_of(work, unlimited):
                busy.add(route["machine"])
                if not value_on(work, route, "time_per_part"):
                    by_batch.setdefault(route["machine"], item)
    for index, (name, cell) in enumerate(zip(names(table, "machine"), table.cells("capacity"), strict=True)):
        is_idle = name not in busy and "capacity" in table.columns
        if cell is None and not table.is_marked(index, "capacity") and (name in by_batch or is_idle):
            cause = "it is empty" if "capacity" in table.columns else f"machine {quoted(name)} has no capacity"
            timed = f", or give item {quoted(by_batch[name]['name'])} a time_per_part on it" if name in by_batch else ""
            table.fault(index, "capacity", f'{cause}; write what the machine holds or "{UNLIMITED}"{timed}')
    if any(name in by_batch and not _has_limits(machine) for name, machine in machines.items()):
        _ask_about_run_times(opened)


def _has_limits(machine: Record) -> bool:
    return any(field.startswith(LIMITS) for field in machine)


def _ask_about_run_times(opened: InstanceTables) -> None:
    """Read as a batch's time, a lathe's run time would make any number of parts in the time of one."""
    for table in map(opened.table, _USERS):
        column = table.columns.get("processing_time")
        if (
            column
            and _TIME_OF_A_RUN.match(column.header)
            and "time_per_part" not in table.columns
            and "processing_time" not in table.chosen
        ):
            choices = (option(table.name, field, column.header) for field in ("time_per_part", "processing_time"))
            cause = "a machine has no capacity, so is this the time of one part, or of a batch of any size?"
            table.fault(None, "processing_time", f"{cause} Say which with {' or '.join(choices)}")


def nest_amounts(record: Record) -> None:
    """Gather each part's limits or uses in one field. A step has its item's uses, but for those that it states."""
    for machine in record["machines"]:
        _nest(machine, LIMITS, {})
    if any("limits" in machine for machine in record["machines"]):
        for part in *record["items"], *record["orders"]:
            _nest(part, USES, {})
            for step in part.get("steps", ()):
                _nest(step, USES, part.get("uses", {}))


def _nest(part: Record, prefix: str, inherited: Mapping[str, Number]) -> None:
    if own := {limit_in(field): part.pop(field) for field in list(part) if field.startswith(prefix)}:
        stated = {name: amount for name, amount in {**inherited, **own}.items() if amount is not None}
        if stated or inherited:
            part[prefix.rstrip(":")] = stated or dict.fromkeys(own, 0)
