"""An instance from one table or from the tables of a workbook or folder, perhaps beside a shop in another file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from cpsat_batch.data.exact import DIGITS, exact_arithmetic
from cpsat_batch.data.instance import Instance
from cpsat_batch.errors import blaming
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.options import now_of, start_of
from cpsat_batch.files.rebasing import instance_from_seconds
from cpsat_batch.files.records import Record, instance_from_record
from cpsat_batch.files.tables.columns.layout import SETTING_COLUMNS
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.opening import note_reading
from cpsat_batch.files.tables.columns.table import DASH, ZERO, Faults
from cpsat_batch.files.tables.grid.sheet import Cell, Listing, Sheet, Sheets, Value, escaped
from cpsat_batch.files.tables.instance.calendars import read_calendars
from cpsat_batch.files.tables.instance.changeovers import read_changeovers
from cpsat_batch.files.tables.instance.demand import demand_of, quantities_of
from cpsat_batch.files.tables.instance.fixed import read_fixed
from cpsat_batch.files.tables.instance.limits import (
    in_units_of_limits,
    nest_amounts,
    require_capacities,
    require_uses,
    without_unlimited,
)
from cpsat_batch.files.tables.instance.listings import instance_listings, setting_cells
from cpsat_batch.files.tables.instance.orders import read_orders
from cpsat_batch.files.tables.instance.parts import add_default_weight
from cpsat_batch.files.tables.instance.settings import TableSettings, read_settings
from cpsat_batch.files.tables.instance.sheets import InstanceTables, open_tables
from cpsat_batch.files.tables.instance.shop import (
    Families,
    add_routes,
    items_among_orders,
    note_lookalikes,
    read_items,
    read_machines,
    require_times,
    single_machine,
)
from cpsat_batch.files.tables.instance.sizes import in_one_unit, require_sizes
from cpsat_batch.files.tables.instance.steps import add_steps
from cpsat_batch.files.tables.instance.timeline import place_in_time
from cpsat_batch.files.tables.instance.work import NUMBER


def instance_from_sheets(
    sheets: Sheets, conventions: Conventions, start: object = None, now: object = None, shop: Sheets | None = None
) -> Instance:
    """`start` and `now` are the options as they were given. The tables of a `shop` go before the instance's."""
    faults = Faults()
    opened = open_tables(sheets, shop, conventions, faults)
    conventions = opened.table("orders").conventions
    start = start_of(start, conventions)
    settings = read_settings(opened.settings, opened.table("orders"), None if now is None else now_of(now, conventions))
    items = [name for name in names(opened.tables["items"], "item") if name] if "items" in opened.tables else None
    opened = replace(opened, tables=opened.tables | {"orders": demand_of(opened.table("orders"), items)})
    for name in "orders", "items", "machines", "steps", "routes", "changeovers":
        note_reading(opened.table(name), settings.time_unit)
    quantities = quantities_of(opened.table("orders"), settings)
    with exact_arithmetic():
        record = _read_shop_and_orders(opened, settings, has_start=bool(start or settings.start))
        calendars = read_calendars(opened, record, settings, start)
        faults.raise_any()
        record |= {"name": settings.name, "first_setup_done": settings.first_setup_done, "quantities": quantities}
        record |= {"keep_within": settings.keep_within, "date_order": settings.date_order}
        record["makespan_cost"] = settings.makespan_cost
        place_in_time(record, calendars, settings, start, conventions)
    return instance_from_seconds(record, settings.time_unit, conventions)


def _read_shop_and_orders(opened: InstanceTables, settings: TableSettings, *, has_start: bool) -> Record:
    opened, unit = in_one_unit(in_units_of_limits(without_unlimited(_without_placeholders(opened))))
    lines = opened.table("orders")
    table = opened.tables.get("items", lines)
    items = items_among_orders(lines, settings) if table is lines else read_items(table, lines, settings)
    add_default_weight(items, table, lines, settings)
    add_steps(opened, items, [name for name in names(opened.table("machines"), "machine") if name], settings)
    families = Families(items)
    orders, kept = read_orders(lines, items, settings, unit, has_start=has_start)
    needed = {order["item"] for order in orders} if table is lines else set(items)
    if "machines" in opened.tables:
        machines = read_machines(opened.table("machines"), families, settings)
    else:
        machines = single_machine(lines, table, items, needed, families, settings)
    add_routes(opened.table("routes"), table, items, machines, settings)
    changeovers = read_changeovers(opened, families, machines, settings)
    named = {changeover[side] for changeover in changeovers for side in ("from_item", "to_item")}
    require_times(table, items, needed | named)
    if "machines" in opened.tables:
        require_capacities(opened, machines, items)
    note_lookalikes(table, items)
    by_place = "fixed" not in opened.from_shop
    record = {
        "machines": [*machines.values()],
        "items": [*items.values()],
        "changeovers": changeovers,
        "orders": orders,
        "fixed": read_fixed(opened.table("fixed"), orders, items, machines, families, settings, by_place=by_place),
    }
    if unit:
        require_sizes(kept, record, unit)
    require_uses(opened, record, kept)
    nest_amounts(record)
    for step in (step for item in items.values() for step in item.get("steps", ())):
        del step[NUMBER]
    return record


def _without_placeholders(opened: InstanceTables) -> InstanceTables:
    """ERP systems write 0 for no min_lot. Beside a time per part, 0 or a dash is no processing time."""
    tables = dict(opened.tables)
    for name in tables.keys() & {"orders", "items", "steps", "routes"}:
        table = tables[name].without_marks("min_lot", ZERO).without_marks("processing_time", DASH)
        tables[name] = table.without_marks("processing_time", ZERO) if "time_per_part" in table.columns else table
    return replace(opened, tables=tables)


def shop_sheets(content: Record | Sheets, source: str) -> Sheets:
    """JSON or protobuf is first turned into sheets.

    Each says in its place that it is the shop's, since a message begins with the name of the orders' file.
    """
    if isinstance(content, dict):
        content = _sheets({name: listing for name, listing in _listings(content)[0].items() if listing.rows})

    def load(loader: Callable[[], Sheet]) -> Sheet:
        with blaming(f"the shop {source}"):
            sheet = loader()
        return replace(sheet, place=f"the shop {source}, {sheet.place}")

    return Sheets(
        f"the shop's {content.noun}",
        {name: partial(load, own) for name, own in content.loaders.items()},
        content.hidden,
    )


def order_sheets(record: Record) -> Sheets:
    """The record needn't have the items that its orders name. Most settings are columns, as in a single table."""
    stand_ins = {} if record.get("items") else _stand_ins(record)
    listings, values = _listings(record | stand_ins)
    own = ("name", "quantities", "makespan_cost")
    columns = {column: name for column, name in SETTING_COLUMNS.items() if name not in own}
    settings = {column: values[name] for column, name in columns.items() if name in record}
    others = [row for row in values.items() if row[0] not in ("name", *columns.values())]
    listings["settings"] = replace(listings["settings"], rows=others)
    lines, left_out = listings.pop("orders"), {*stand_ins, *(["steps"] if stand_ins else ())}
    orders = Listing([*lines.header, *settings], [(*row, *settings.values()) for row in lines.rows])
    return _sheets({"orders": orders} | {n: own for n, own in listings.items() if own.rows and n not in left_out})


def _stand_ins(record: Record) -> Record:
    """Items, and perhaps a machine, with all the steps and limits that the orders speak of."""
    orders = record.get("orders", ())
    steps = max((len(order.get("steps_done", ())) for order in orders), default=0)
    work: Record = {"steps": [{"processing_time": 1}] * steps} if steps > 1 else {"processing_time": 1}
    names = dict.fromkeys(order["item"] for order in orders if order.get("item"))
    stand_ins: Record = {"items": [{"name": name, **work} for name in names]}
    if not record.get("machines"):
        limits = {name: 10 ** (DIGITS - 1) for order in orders for name in order.get("uses", ())}
        stand_ins["machines"] = [{"name": "any", "limits": limits}]
    return stand_ins


def _listings(record: Record) -> tuple[dict[str, Listing], dict[str, Value | None]]:
    """With its settings. Whether its orders may lack due dates is decided when the tables are read."""
    instance = instance_from_record({"makespan_cost": 0} | record)
    values = {
        name: value for name, value in setting_cells(instance).items() if name != "makespan_cost" or name in record
    }
    listings = instance_listings(instance)
    return listings | {"settings": replace(listings["settings"], rows=list(values.items()))}, values


def _sheets(listings: Mapping[str, Listing]) -> Sheets:
    def sheet(name: str, listing: Listing) -> Sheet:
        rows: list[list[Cell]] = [
            [escaped(value) if isinstance(value, str) else value for value in row] for row in listing.rows
        ]
        return Sheet(name, list(enumerate([list(listing.header), *rows])))

    return Sheets("table", {name: partial(sheet, name, listing) for name, listing in listings.items()})
