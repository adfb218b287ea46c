"""Joining a list of orders and a shop that are in two files. What is JSON or binary is first turned into sheets."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from cpsat_batch.book.exact import DIGITS
from cpsat_batch.errors import InputError
from cpsat_batch.files.records import Record, instance_from_record
from cpsat_batch.files.tables.book.listings import instance_listings, setting_cells
from cpsat_batch.files.tables.columns.layout import SETTING_COLUMNS
from cpsat_batch.files.tables.grid.sheet import Cell, Listing, Sheet, Sheets, escaped


def shop_sheets(content: Record | Sheets, source: str) -> Sheets:
    """Each says in its place that it is the shop's, since a message begins with the name of the orders' file."""
    if isinstance(content, dict):
        listings = instance_listings(instance_from_record(content))
        content = _sheets({name: listing for name, listing in listings.items() if listing.rows})

    def load(loader: Callable[[], Sheet]) -> Sheet:
        try:
            sheet = loader()
        except InputError as error:
            raise error.at(f"the shop {source}") from None
        return replace(sheet, place=f"the shop {source}, {sheet.place}")

    return Sheets(
        f"the shop's {content.noun}",
        {name: partial(load, own) for name, own in content.loaders.items()},
        content.hidden,
    )


def order_sheets(record: Record) -> Sheets:
    """Of a book that needn't have the items that its orders name. Most settings are columns, as in a single table."""
    left_out = set[str]()
    if not record.get("items"):
        names = dict.fromkeys(order["item"] for order in record.get("orders", ()) if order.get("item"))
        stand_ins = {"items": [{"name": name, "processing_time": 1} for name in names]}
        if not record.get("machines"):
            stand_ins["machines"] = [{"name": "any", "capacity": 10 ** (DIGITS - 1)}]
        record, left_out = record | stand_ins, left_out | stand_ins.keys()
    book = instance_from_record(record)
    listings, values = instance_listings(book), setting_cells(book)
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
