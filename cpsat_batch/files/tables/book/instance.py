"""An instance from one table, or from the tables of a workbook or folder."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from cpsat_batch.book.exact import Number, exact_arithmetic
from cpsat_batch.book.instance import Instance
from cpsat_batch.errors import quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.rebasing import instance_from_seconds
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.book import shop
from cpsat_batch.files.tables.book.calendars import read_calendars
from cpsat_batch.files.tables.book.changeovers import listed_changeovers, matrix_changeovers
from cpsat_batch.files.tables.book.settings import Settings, read_settings
from cpsat_batch.files.tables.book.sheets import Book, open_book
from cpsat_batch.files.tables.book.timeline import place_in_time
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import names, references
from cpsat_batch.files.tables.columns.table import Faults, Table, rows_text
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import Sheets


def instance_from_sheets(
    sheets: Sheets, conventions: Conventions, start: datetime | None = None, now: datetime | Number | None = None
) -> Instance:
    """`now` replaces the setting. As a number it is in the book's unit."""
    faults = Faults()
    book = open_book(sheets, conventions, faults)
    settings = read_settings(book.table("settings"), book.table("orders"), now)
    unit = settings.time_unit
    with exact_arithmetic():
        record = _read_shop_and_orders(book, settings, has_start=bool(start or settings.start))
        calendars = read_calendars(book, record, settings, start)
        faults.raise_any()
        record |= {"name": settings.name, "first_setup_done": settings.first_setup_done}
        place_in_time(record, calendars, settings, start, conventions)
    return instance_from_seconds(record, unit, conventions)


def _read_shop_and_orders(book: Book, settings: Settings, *, has_start: bool) -> Record:
    unit = settings.time_unit
    table = book.table("items" if "items" in book.tables else "orders")
    items = shop.read_items(table, unit) if "items" in book.tables else shop.items_among_orders(table, unit)
    orders = _read_orders(book.table("orders"), items, settings, has_start)
    if book.matrix:
        changeovers = matrix_changeovers(book.matrix, items, unit, table.conventions, table.faults)
    else:
        changeovers = listed_changeovers(book.table("changeovers"), items, unit)
    needed = {order["item"] for order in orders} | {c[side] for c in changeovers for side in ("from_item", "to_item")}
    if "machines" in book.tables:
        machines = shop.read_machines(book.table("machines"))
    else:
        shop.complete_items(table, items, ["capacity"], items.keys() if "items" in book.tables else needed)
        machines = shop.single_machine(book.table("orders"), items)
    shop.add_routes(book.table("routes"), table, items, machines, unit)
    shop.complete_items(table, items, ["processing_time"], items.keys() if "items" in book.tables else needed)
    if "items" not in book.tables:
        _note_lookalikes(table, items)
    return {"machines": [*machines.values()], "items": [*items.values()], "changeovers": changeovers, "orders": orders}


def _read_orders(table: Table, items: Collection[str], settings: Settings, has_start: bool) -> list[Record]:
    quantities = counts(table, "quantity", least=0, required=True)
    if zeros := [number for number, quantity in zip(table.rows, quantities, strict=True) if quantity == 0]:
        table.note(f"skipped {rows_text(zeros)} with a quantity of zero")
        table = table.only([index for index, quantity in enumerate(quantities) if quantity != 0])
        quantities = [quantity for quantity in quantities if quantity != 0]
    dues = moments(table, "due", settings.time_unit, time_of_day=settings.due_time)
    for index, due in enumerate(dues):
        if isinstance(due, int | Decimal) and due < 0 and not has_start:
            table.fault(index, "due", f"due must be at least 0, not {quoted(table.cells('due')[index])}")
    columns = references(table, "item", "item", items), quantities, dues, names(table, "order", required=False)
    return [
        {"item": item, "quantity": quantity, "due": due, "name": name or ""}
        for item, quantity, due, name in zip(*columns, strict=True)
    ]


def _note_lookalikes(table: Table, items: Collection[str]) -> None:
    """Without a table of items, nothing else would show a slip of the shift key."""
    first: dict[str, str] = {}
    for name in items:
        if (other := first.setdefault(name.casefold().replace(" ", ""), name)) != name:
            table.note(f"{quoted(other)} and {quoted(name)} are two items, and never share a batch")
