"""An instance as tables."""

from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction

from cpsat_batch.book.clock import Clock, TimeUnit
from cpsat_batch.book.exact import Number, plain
from cpsat_batch.book.instance import Instance, clock_of, processes
from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.book.shop import SINGLE_MACHINE
from cpsat_batch.files.tables.columns.layout import SETTING_COLUMNS
from cpsat_batch.files.tables.columns.moments import may_stand_for_dates
from cpsat_batch.files.tables.grid.sheet import Listing, Value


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
        doubtful = name in ("due", "start", "end") and may_stand_for_dates(
            {row[index] for row in listing.rows} - {None}
        )
        return f"{name} ({unit})" if doubtful else name

    return Listing([title(index, name) for index, name in enumerate(listing.header)], listing.rows)


def instance_listings(instance: Instance) -> dict[str, Listing]:
    """Every table but the shifts, which an instance holds as downtime."""
    stops = [(machine.name, stop.start, stop.end) for machine in instance.machines for stop in machine.downtime]
    at = time_cells(clock_of(instance), [*(o.due for o in instance.orders), *(t for s in stops for t in s[1:])])
    routes = [(item.name, route) for item in instance.items for route in item.machines]
    listings = {
        "orders": Listing(
            ("order", "item", "quantity", "due"),
            [(order.name or None, order.item, order.quantity, at[order.due]) for order in instance.orders],
        ),
        "items": Listing(
            ("item", "processing_time", "setup_time", "weight", "capacity"),
            [(i.name, i.processing_time, i.setup_time, i.weight, i.capacity) for i in instance.items],
        ),
        "machines": Listing(("machine", "capacity"), [(m.name, m.capacity) for m in instance.machines]),
        "routes": Listing(
            ("item", "machine", "processing_time", "setup_time", "capacity"),
            [(item, r.machine, r.processing_time, r.setup_time, r.capacity) for item, r in routes],
        ),
        "changeovers": Listing(
            ("from_item", "to_item", "setup_time"),
            [(c.from_item, c.to_item, c.setup_time) for c in instance.changeovers],
        ),
        "downtime": Listing(("machine", "start", "end"), [(name, at[start], at[end]) for name, start, end in stops]),
        "settings": Listing(("setting", "value"), list(_settings(instance).items())),
    }
    return {name: with_units(listing, instance.time_unit) for name, listing in listings.items()}


def single_listing(instance: Instance) -> Listing:
    """One table for one machine. What holds for the whole book stands on the first row."""
    beyond = {
        f"{len(instance.machines)} machines": len(instance.machines) != 1,
        "downtime": any(machine.downtime for machine in instance.machines),
        "changeovers": bool(instance.changeovers),
    }
    if any(beyond.values()):
        held = " or ".join(what for what, has in beyond.items() if has)
        raise InputError(f"one table can't hold {held}; write .xlsx, .json or a folder")
    machine, table = instance.machines[0].name, processes(instance)
    values = {item.name: (*table[item.name][machine], item.weight) for item in instance.items}
    at, ordered = time_cells(clock_of(instance), (o.due for o in instance.orders)), {o.item for o in instance.orders}
    rows: list[tuple[Value | None, ...]] = [
        *((o.name or None, o.item, o.quantity, at[o.due], *values[o.item]) for o in instance.orders),
        *((None, item, 0, None, *values[item]) for item in values if item not in ordered),
    ]
    settings = _settings(instance)
    extras = {column: settings[name] for column, name in SETTING_COLUMNS.items() if settings[name]}
    if instance.time_unit == "min":
        del extras["time_unit"]
    extras |= {"machine": machine} if machine != SINGLE_MACHINE else {}
    header = ("order", "item", "quantity", "due", "processing_time", "setup_time", "capacity", "weight", *extras)
    blanks = (None,) * len(extras)
    rows = [(*row, *(blanks if index else extras.values())) for index, row in enumerate(rows)]
    return with_units(Listing(header, rows), instance.time_unit)


def _settings(instance: Instance) -> dict[str, Value | None]:
    """Its due dates have their times, so it needs no `due_time`."""
    settings = {name: getattr(instance, name, None) for name in SETTING_COLUMNS.values()} | {
        "name": instance.name or None
    }
    if instance.now is not None:
        now = time_cells(clock_of(instance), [instance.now])[instance.now]
        settings["now"] = now if isinstance(now, datetime) else f"{plain(instance.now)} {instance.time_unit}"
    return settings
