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
from cpsat_batch.files.tables.columns.table import Faults
from cpsat_batch.files.tables.grid.sheet import Cell, Listing, Sheet, Sheets, escaped
from cpsat_batch.files.tables.instance.calendars import read_calendars
from cpsat_batch.files.tables.instance.changeovers import read_changeovers
from cpsat_batch.files.tables.instance.demand import demand_of, quantities_of
from cpsat_batch.files.tables.instance.fixed import read_fixed
from cpsat_batch.files.tables.instance.listings import instance_listings, setting_cells
from cpsat_batch.files.tables.instance.orders import read_orders
from cpsat_batch.files.tables.instance.parts import add_default_weight
from cpsat_batch.files.tables.instance.settings import TableSettings, read_settings
from cpsat_batch.files.tables.instance.sheets import InstanceTables, open_tables
from cpsat_batch.files.tables.instance.shop import (
    Families,
    add_routes,
    complete_items,
    items_among_orders,
    note_lookalikes,
    read_items,
    read_machines,
    single_machine,
)
from cpsat_batch.files.tables.instance.sizes import in_one_unit
from cpsat_batch.files.tables.instance.timeline import place_in_time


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
    for name in "orders", "items", "machines", "routes", "changeovers":
        note_reading(opened.table(name), settings.time_unit)
    quantities = quantities_of(opened.table("orders"), settings)
    with exact_arithmetic():
        record = _read_shop_and_orders(opened, settings, has_start=bool(start or settings.start))
        calendars = read_calendars(opened, record, settings, start)
        faults.raise_any()
        record |= {"name": settings.name, "first_setup_done": settings.first_setup_done, "quantities": quantities}
        record |= {"keep_within": settings.keep_within, "date_order": settings.date_order}
        place_in_time(record, calendars, settings, start, conventions)
    return instance_from_seconds(record, settings.time_unit, conventions)


def _read_shop_and_orders(opened: InstanceTables, settings: TableSettings, *, has_start: bool) -> Record:
    opened, unit = in_one_unit(opened)
    lines = opened.table("orders")
    table = opened.tables.get("items", lines)
    items = items_among_orders(lines, settings) if table is lines else read_items(table, lines, settings)
    add_default_weight(items, table, lines, settings)
    families = Families(items)
    orders = read_orders(lines, items, settings, unit, has_start=has_start)
    needed = {order["item"] for order in orders} if table is lines else set(items)
    machines = read_machines(opened.table("machines"), families, settings) if "machines" in opened.tables else None
    if machines is None:
        complete_items(table, items, ["capacity"], needed)
        machines = single_machine(lines, items, families, settings)
    add_routes(opened.table("routes"), table, items, machines, settings)
    changeovers = read_changeovers(opened, families, machines, settings)
    named = {changeover[side] for changeover in changeovers for side in ("from_item", "to_item")}
    complete_items(table, items, ["processing_time"], needed | named)
    note_lookalikes(table, items)
    fixed = read_fixed(
        opened.table("fixed"), orders, machines, families, settings, by_place="fixed" not in opened.from_shop
    )
    return {
        "machines": [*machines.values()],
        "items": [*items.values()],
        "changeovers": changeovers,
        "orders": orders,
        "fixed": fixed,
    }


def shop_sheets(content: Record | Sheets, source: str) -> Sheets:
    """JSON or protobuf is first turned into sheets.

    Each says in its place that it is the shop's, since a message begins with the name of the orders' file.
    """
    if isinstance(content, dict):
        listings = instance_listings(instance_from_record(content))
        content = _sheets({name: listing for name, listing in listings.items() if listing.rows})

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
    left_out = set[str]()
    if not record.get("items"):
        names = dict.fromkeys(order["item"] for order in record.get("orders", ()) if order.get("item"))
        stand_ins = {"items": [{"name": name, "processing_time": 1} for name in names]}
        if not record.get("machines"):
            stand_ins["machines"] = [{"name": "any", "capacity": 10 ** (DIGITS - 1)}]
        record, left_out = record | stand_ins, left_out | stand_ins.keys()
    instance = instance_from_record(record)
    listings, values = instance_listings(instance), setting_cells(instance)
    columns = {column: name for column, name in SETTING_COLUMNS.items() if name not in ("name", "quantities")}
    settings = {column: values[name] for column, name in columns.items() if name in record}
    others = [row for row in values.items() if row[0] not in ("name", *columns.values())]
    listings["settings"] = replace(listings["settings"], rows=others)
    lines = listings.pop("orders")
    orders = Listing([*lines.header, *settings], [(*row, *settings.values()) for row in lines.rows])
    return _sheets({"orders": orders} | {n: own for n, own in listings.items() if own.rows and n not in left_out})


def _sheets(listings: Mapping[str, Listing]) -> Sheets:
    def sheet(name: str, listing: Listing) -> Sheet:
        rows: list[list[Cell]] = [
            [escaped(value) if isinstance(value, str) else value for value in row] for row in listing.rows
        ]
        return Sheet(name, list(enumerate([list(listing.header), *rows])))

    return Sheets("table", {name: partial(sheet, name, listing) for name, listing in listings.items()})
