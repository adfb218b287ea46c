"""An instance as tables."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from itertools import accumulate
from typing import Any

from cpsat_batch.data.clock import Clock, TimeUnit
from cpsat_batch.data.exact import Number, decimals, exact_arithmetic, plain, shift_point
from cpsat_batch.data.fields import Fields, columns_in, fields_of
from cpsat_batch.data.instance import Instance, clock_of, has_steps
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.schedule import Batch, Delivery
from cpsat_batch.data.shop import Changeover, Downtime, Item, Machine, Order
from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.columns.layout import (
    CHANGEOVER,
    ITEM,
    MACHINE,
    MOMENTS,
    ORDER,
    OWN,
    ROUTE,
    SETTING_COLUMNS,
    STEP,
)
from cpsat_batch.files.tables.columns.limits import LIMIT_PREFIX, USE_PREFIX
from cpsat_batch.files.tables.columns.moments import may_stand_for_dates
from cpsat_batch.files.tables.grid.sheet import Listing, Value, escaped
from cpsat_batch.files.tables.instance.limits import UNLIMITED
from cpsat_batch.files.tables.instance.shop import SINGLE_MACHINE

_Columns = dict[str, Sequence[Value | None]]
_USUAL = ("processing_time", "setup_time", "capacity", "weight")
_NONE = "-"


def time_cells(clock: Clock, times: Iterable[Number]) -> dict[Number, Value]:
    """Local dates, if each of these times is exactly one. Otherwise the numbers themselves."""
    distinct = set(times)
    if all(map(clock.has_date, distinct)):
        dates = {time: clock.written(time) for time in distinct}
        if all(clock.time(date) == Fraction(time) for time, date in dates.items()):
            return dict(dates)
    return {time: time for time in distinct}


def with_units(listing: Listing, unit: TimeUnit) -> Listing:
    """With the unit in the header of each column of times that a reader could take for dates."""

    def title(index: int, name: str) -> str:
        doubtful = name in MOMENTS and may_stand_for_dates({row[index] for row in listing.rows} - {None})
        return f"{name} ({unit})" if doubtful else name

    return Listing([title(index, name) for index, name in enumerate(listing.header)], listing.rows, listing.hidden)


def instance_listings(instance: Instance) -> dict[str, Listing]:
    """Every table but the weekly calendars, which an instance holds as periods. An unused field has no column."""
    instance = _with_real_dates(instance)
    at = _time_cells_of(instance)
    changeovers = instance.changeovers
    columns = {
        "orders": _order_columns(instance, at),
        "items": _item_columns(instance.items),
        "machines": {"machine": [m.name for m in instance.machines]} | _machine_columns(instance.machines),
        **({"steps": _step_columns(instance.items)} if has_steps(instance) else {}),
        "routes": _route_columns(instance.items),
        "changeovers": {side: [getattr(own, side) for own in changeovers] for side in ("from_item", "to_item")}
        | _columns(changeovers, {**CHANGEOVER, "machine": fields_of(Changeover)["machine"]}, at),
    }
    listings = {name: _listing(own) for name, own in columns.items()}
    for kind in "downtime", "unstaffed":
        periods = [(m.name, at[period.start], at[period.end]) for m in instance.machines for period in getattr(m, kind)]
        listings[kind] = Listing(("machine", "start", "end"), periods)
    listings["fixed"] = _fixed_listing(instance, at)
    listings["settings"] = Listing(("setting", "value"), list(setting_cells(instance).items()))
    return {name: with_units(listing, instance.time_unit) for name, listing in listings.items()}


def single_listing(instance: Instance) -> Listing:
    """One table for one machine. What holds for the whole instance stands on the first row."""
    beyond = {
        f"{len(instance.machines)} machines": len(instance.machines) != 1,
        "downtime": any(machine.downtime for machine in instance.machines),
        "unstaffed time": any(machine.unstaffed for machine in instance.machines),
        "changeovers": bool(instance.changeovers),
        "fixed batches": bool(instance.fixed),
        "steps": has_steps(instance),
        "an order's own uses": any(order.uses for order in instance.orders),
        **{f"the setting {name}": True for name in setting_cells(instance) if name not in SETTING_COLUMNS.values()},
    }
    if any(beyond.values()):
        held = " or ".join(what for what, has in beyond.items() if has)
        raise InputError(f"one table can't hold {held}; write .xlsx, .json or a folder")
    (machine,), at = instance.machines, _time_cells_of(instance)
    items, ordered = {item.name: item for item in as_on_the_machine(instance)}, {o.item for o in instance.orders}
    rows = [*instance.orders, *(Order(item, 0, 0) for item in items if item not in ordered)]
    columns = {OWN.get(name, name): cells for name, cells in _order_columns(instance, at).items()}
    columns = {name: [*cells, *[None] * (len(rows) - len(cells))] for name, cells in columns.items()}
    columns |= {"item": [row.item for row in rows], "quantity": [row.quantity for row in rows]}
    columns |= _columns([items[row.item] for row in rows], ITEM, at)
    columns["capacity"] = [items[row.item].capacity or UNLIMITED for row in rows]
    settings = setting_cells(instance) | ({"time_unit": None} if instance.time_unit == "min" else {})
    once = {column: settings[name] for column, name in SETTING_COLUMNS.items() if settings.get(name)}
    once |= {"machine": machine.name} if machine.name != SINGLE_MACHINE else {}
    once |= {name: cells[0] for name, cells in _columns([machine], MACHINE, at).items() if name != "capacity"}
    columns |= {name: [value, *[None] * len(rows)][: len(rows)] for name, value in once.items()}
    return with_units(_listing(columns), instance.time_unit)


def as_on_the_machine(instance: Instance) -> list[Item]:
    """The items of a shop with one machine, with the values that they have there and without routes."""
    (machine,), items = instance.machines, []
    for (operation,) in operations_of(instance.items).values():
        own = operation.processes({machine.name: machine})[machine.name]
        times: dict[str, Any] = {
            "processing_time": own.processing_time or None,
            "time_per_part": own.time_per_part or None,
        }
        items.append(replace(operation.item, machines=(), setup_time=own.setup_time, capacity=own.capacity, **times))
    return items


def _with_real_dates(instance: Instance) -> Instance:
    """The reader takes the margin off again."""
    if not (margin := instance.applied_margin):
        return instance
    with exact_arithmetic():
        orders = [
            replace(order, due=order.due + margin, deadline=None if order.deadline is None else order.deadline + margin)
            if order.due is not None
            else order
            for order in instance.orders
        ]
    return replace(instance, orders=orders)


def _listing(columns: _Columns) -> Listing:
    return Listing(list(columns), list(zip(*columns.values(), strict=True)))


def _time_cells_of(instance: Instance) -> dict[Number, Value]:
    periods = [period for machine in instance.machines for period in (*machine.downtime, *machine.unstaffed)]
    columns = *columns_in(Order, instance.orders), *columns_in(Downtime, periods), *columns_in(Batch, instance.fixed)
    times = (time for field, values in columns if field.kind == "moment" for time in values)
    return time_cells(clock_of(instance), (time for time in times if time is not None))


def _order_columns(instance: Instance, at: Mapping[Number, Value]) -> _Columns:
    orders = instance.orders
    columns: _Columns = {
        "order": [order.name or None for order in orders],
        "item": [order.item for order in orders],
        "quantity": [order.quantity for order in orders],
        "due": [None if order.due is None else at[order.due] for order in orders],
    }
    return columns | _columns(orders, ORDER, at, usual=())


def _item_columns(items: Sequence[Item]) -> _Columns:
    """A dash keeps an item from taking the processing_time of its first route."""
    columns = {"item": [item.name for item in items], **_columns(items, ITEM, {})}
    times = (
        item.processing_time or (_NONE if item.machines and all(r.processing_time for r in item.machines) else None)
        for item in items
    )
    return columns | {"processing_time": list(times)}


def _machine_columns(machines: Sequence[Machine]) -> _Columns:
    return _columns(machines, MACHINE, {}) | {"capacity": [machine.capacity or UNLIMITED for machine in machines]}


def _step_columns(items: Sequence[Item]) -> _Columns:
    """A dash keeps a step from taking a use of its item."""
    rows = [(item, number, step) for item in items for number, step in enumerate(item.steps, 1)]
    columns: _Columns = {
        "item": [item.name for item, _, _ in rows],
        "step": [number for _, number, _ in rows],
        "step_name": [step.name for _, _, step in rows],
    }
    columns |= _columns([step for _, _, step in rows], STEP, {})
    for name in dict.fromkeys(name for item, _, step in rows if step.uses for name in item.uses):
        columns[USE_PREFIX + escaped(name)] = [
            step.uses.get(name, _NONE if name in item.uses else None) if step.uses else None for item, _, step in rows
        ]
    return columns


def _route_columns(items: Sequence[Item]) -> _Columns:
    rows = [
        (name, operation.step + 1 if operation.name else None, route)
        for name, operations in operations_of(items).items()
        for operation in operations
        for route in operation.work.machines
    ]
    columns: _Columns = {"item": [name for name, _, _ in rows]}
    if any(number for _, number, _ in rows):
        columns["step"] = [number for _, number, _ in rows]
    routes = [route for _, _, route in rows]
    return columns | {"machine": [route.machine for route in routes]} | _columns(routes, ROUTE, {})


def _columns(
    parts: Sequence[Any], fields: Fields, at: Mapping[Number, Value], usual: Collection[str] = _USUAL
) -> _Columns:
    """Of the `usual` fields, and of those that some part doesn't leave at their default."""
    columns: _Columns = {}
    for name, field in fields.items():
        values = [getattr(part, name) for part in parts]
        if field.kind == "amounts":
            for limit in dict.fromkeys(limit for amounts in filter(None, values) for limit in amounts):
                header = (LIMIT_PREFIX if name == "limits" else USE_PREFIX) + escaped(limit)
                columns[header] = [amounts.get(limit) if amounts else None for amounts in values]
        elif field.kind == "counts" and any(values):
            columns[name] = ["; ".join(map(str, counts)) or None for counts in values]
        elif name in usual or any(value != field.default for value in set(values)):
            columns[name] = [at[v] if field.kind == "moment" and v is not None else v for v in values]
    return columns


def _fixed_listing(instance: Instance, at: Mapping[Number, Value]) -> Listing:
    """A lot names its order or, where that wouldn't tell which, gives its place among the orders for any parts."""
    uses = Counter(order.name for order in instance.orders if order.quantity)
    places = accumulate(int(order.quantity > 0) for order in instance.orders)
    labels = [o.name if o.name and uses[o.name] == 1 else f"#{n}" for o, n in zip(instance.orders, places, strict=True)]
    rows: list[Sequence[Value | None]] = []
    operations = operations_of(instance.items) if has_steps(instance) else None

    def step_of(lot: Delivery) -> list[str | None]:
        return [operations[instance.orders[lot.order].item][lot.step].name or None] if operations else []

    for batch in instance.fixed:
        lots = [(labels[lot.order], lot.quantity, *step_of(lot)) for lot in batch.serves]
        times = (None if time is None else at[time] for time in (batch.setup_start, batch.start, batch.end))
        shared = batch.number, batch.machine, batch.item, *times, batch.pinned or None
        rows += [(*shared, *lot) for lot in lots]
    header = "batch", "machine", "family", "setup_start", "start", "end", "pinned", "order", "quantity"
    return Listing((*header, "step") if operations else header, rows)


def setting_cells(instance: Instance) -> dict[str, Value | None]:
    """Its due dates have their times, so it needs no `due_time`."""

    def with_unit(number: Number, per: str = "") -> str:
        # 1.1250 can't be taken for a thousand and more, as 1.125 can.
        return f"{plain(number)}{'0' if decimals(number) == 3 else ''} {per}{instance.time_unit}"

    always = [name for name in SETTING_COLUMNS.values() if name not in ("quantities", "makespan_cost")]
    settings = {name: getattr(instance, name, None) for name in always}
    settings["name"] = instance.name or None
    if instance.now is not None:
        now = time_cells(clock_of(instance), [instance.now])[instance.now]
        settings["now"] = now if isinstance(now, datetime) else with_unit(instance.now)
    optional = {
        "quantities": "open" if instance.quantities == "open" else None,
        "keep_within": None if instance.keep_within is None else f"{plain(shift_point(instance.keep_within, 2))}%",
        "due_margin": with_unit(instance.applied_margin) if instance.applied_margin else None,
        "date_order": instance.date_order,
        "makespan_cost": None if instance.makespan_cost is None else with_unit(instance.makespan_cost, "per "),
    }
    return settings | {name: value for name, value in optional.items() if value}
