"""The open orders of an instance."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial

from cpsat_batch.data.shop import LATE_PRICES
from cpsat_batch.data.validation import check_order_count
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.cells.units import Unit
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.layout import ITEM, ORDER, OWN, USES
from cpsat_batch.files.tables.columns.moments import Moment, moments
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.opening import WITHOUT_DATES
from cpsat_batch.files.tables.columns.table import Table, rows_text
from cpsat_batch.files.tables.grid.sheet import Value
from cpsat_batch.files.tables.instance.demand import open_quantities, require_no_repeats, without_closed
from cpsat_batch.files.tables.instance.parts import default_of, read_parts
from cpsat_batch.files.tables.instance.progress import ask_about_steps_in_orders, settle_steps_done
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.sizes import in_base_units, in_parts

_FIELDS = {**ORDER, **{own: ORDER[name] for name, own in OWN.items()}}
_YEAR_OF_NO_DATE = 1900


def read_orders(
    table: Table, items: Mapping[str, Record], settings: TableSettings, unit: Unit | None, *, has_start: bool
) -> tuple[list[Record], Table]:
    """With the rows that they come from. `unit` is that of the capacities, unless they count parts."""
    table = without_closed(table, settings)
    require_no_repeats(table)
    table, bulk = in_parts(in_base_units(table), unit)
    quantities = open_quantities(table, settings)
    kept = [index for index, quantity in enumerate(quantities) if quantity != 0]
    check_order_count(len(kept))
    table = table.only(kept) if len(kept) < len(quantities) else table
    orders = read_parts(table, _FIELDS, settings)
    columns = _items_of(table, items), _due_dates(table, settings), names(table, "order", required=False)
    for order, index, of_item, due, name in zip(orders, kept, *columns, strict=True):
        order.update(item=of_item, quantity=quantities[index], due=due, name=name or "")
    for field in ORDER:
        if field not in ITEM and (default := default_of(field, settings, table)) is not None:
            for order in (order for order in orders if order["due"] is not None):
                order.setdefault(field, default)
    _check_dates(table, orders, settings, has_start)
    settle_steps_done(table, orders, items)
    ask_about_steps_in_orders(table, items)
    if any(bulk) or table.columns.keys() & {*OWN, *OWN.values()} or table.fields_like(USES):
        for index, (order, row) in enumerate(zip(orders, kept, strict=True)):
            item = items.get(order["item"], {})
            _keep_own_values(order, item, table.holds_items)
            if bulk[row] and order.get("size", item.get("size")) not in (None, bulk[row]):
                table.fault(
                    index, "quantity", "its item has a size for each part, so give the quantity as a number of parts"
                )
            elif bulk[row]:
                order["size"] = bulk[row]
    return orders, table


def _due_dates(table: Table, settings: TableSettings) -> list[Moment | None]:
    """An order without one is due at its planned end."""
    read = partial(moments, unit=settings.time_unit, time_of_day=settings.due_time, required=False)
    cells = list(zip(table.cells("due"), table.cells("planned_end"), strict=True))
    ends = [end if due is None else None for due, end in cells]
    if settings.makespan_cost is None:
        for index in (index for index, both in enumerate(cells) if both == (None, None)):
            table.fault(index, "due", f"it is empty; enter the due date, or {WITHOUT_DATES}")
    if not (numbers := [number for number, end in zip(table.rows, ends, strict=True) if end is not None]):
        return read(table, "due")
    column = replace(table.columns["planned_end"], cells=ends)
    table.note(f"{quoted(column.header)} is taken as the due date in {rows_text(numbers)}, where that is empty")
    planned = read(replace(table, columns=table.columns | {"planned_end": column}), "planned_end")
    dues = iter(read(table.only([index for index, end in enumerate(ends) if end is None]), "due"))
    return [next(dues) if cell is None else end for cell, end in zip(ends, planned, strict=True)]


def _items_of(table: Table, items: Mapping[str, Record]) -> list[str | None]:
    known = Known("item", items)

    def parse(value: Value) -> str:
        try:
            return known.one(value)
        except InputError as error:
            raise InputError(
                f"{error}; add it to the items, or leave such rows out with --skip-unknown-items"
            ) from None

    return table.read("item", parse, required=True)


def _keep_own_values(order: Record, item: Record, holds_items: bool) -> None:
    """In a table that also holds the items, a row's size, weight or use is its own only if its item took none."""
    for name in (
        [name for name in order if name in item and (name in OWN or name.startswith(USES))] if holds_items else ()
    ):
        del order[name]
    for name, own in OWN.items():
        if own in order:
            order[name] = order.pop(own)


def _check_dates(table: Table, orders: list[Record], settings: TableSettings, has_start: bool) -> None:
    if table.columns.keys() >= {"due", "deadline"} and {*table.columns, *settings.defaults}.isdisjoint(LATE_PRICES):
        due, deadline = (table.columns[field].header for field in ("due", "deadline"))
        if any(order.get("deadline", order["due"]) != order["due"] for order in orders):
            table.faults.add(
                table.place,
                f"the columns {quoted(due)} and {quoted(deadline)} could each be the due date; say which with "
                f"{option('orders', 'deadline')} or {option('orders', 'due', deadline)}, or add a late_cost",
            )
            return
    for index, order in enumerate(orders):
        due, is_soft = order["due"], not order.keys().isdisjoint(LATE_PRICES)
        if due is None:
            for field in (
                order.keys() & {*LATE_PRICES, "deadline"}
                if "due" not in table.columns or table.cells("due")[index] is None
                else ()
            ):
                table.fault(
                    index, field, f"an order without a due date can't have a {field}; give it one, or empty this cell"
                )
            continue
        if isinstance(due, datetime) and due.year <= _YEAR_OF_NO_DATE:
            table.fault(index, "due", f"{due.date()} is what some systems write for no date; enter the due date")
        elif not (is_soft or has_start or isinstance(due, datetime)) and due < 0:
            table.fault(index, "due", f"due must be at least 0, not {quoted(table.cells('due')[index])}")
        elif not (is_soft or has_start or isinstance(due, datetime)) and due < settings.due_margin:
            table.fault(index, "due", "with the setting due_margin, this order would be due before time 0")
        if (limit := order.get("deadline")) is None:
            continue
        if not is_soft and limit == due:
            del order["deadline"]
        elif not is_soft:
            table.fault(
                index,
                "deadline",
                "only an order that may be late can have a deadline; give a late_cost or a late_fee too",
            )
        elif _is_before(limit, due):
            table.fault(index, "deadline", "it is before the due date; correct one of the two")


def _is_before(first: object, second: object) -> bool:
    """False of a date and a number, which only the instance's start can compare."""
    try:
        return bool(first < second)  # type: ignore[operator]
    except TypeError:
        return False
