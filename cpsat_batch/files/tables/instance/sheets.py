"""Which sheet of a workbook, or file of a folder, is which table, and which columns the user chose in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import PurePath

from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.selection import EVERY_VALUE, loose
from cpsat_batch.files.tables.columns.choosing import argument, is_date, option
from cpsat_batch.files.tables.columns.headers import HEADER_DEPTH, columns_called, find_header
from cpsat_batch.files.tables.columns.layout import (
    CHANGEOVERS,
    COLUMNS,
    HOLIDAYS,
    INSTANCE_TABLES,
    ITEM,
    ITEMS,
    MACHINES,
    ORDERS,
    OWN,
    ROUTE,
    ROUTES,
    SETTINGS,
    STEPS,
    TableLayout,
    key_of,
    orders_layout,
)
from cpsat_batch.files.tables.columns.leftovers import ask_about_crosses
from cpsat_batch.files.tables.columns.limits import with_limits
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.opening import note_unused, open_table, sheet_called, sheet_with_columns
from cpsat_batch.files.tables.columns.routings import as_routing, routing_layout, routing_tables
from cpsat_batch.files.tables.columns.table import Faults, Table
from cpsat_batch.files.tables.columns.unit_columns import takes_a_unit
from cpsat_batch.files.tables.columns.values import amounts
from cpsat_batch.files.tables.grid.sheet import Sheet, Sheets
from cpsat_batch.files.tables.instance.settings import Rows, setting_rows, with_header, with_saved_options

HELP_SHEET = "help"
_TIMES = {"processing_time", "time_per_part"}
IGNORE = "ignore"


@dataclass(frozen=True)
class InstanceTables:
    tables: dict[str, Table]
    matrix: Sheet | None
    """The changeovers, if they are no list."""
    settings: Rows
    from_shop: frozenset[str] = frozenset()
    """The tables that are in another file than the orders."""

    @property
    def has_shop(self) -> bool:
        return bool(self.from_shop)

    def table(self, name: str) -> Table:
        """An empty one, if the instance has none."""
        orders = self.tables[ORDERS.name]
        return self.tables.get(name) or Table("", orders.conventions, orders.faults)


def open_tables(sheets: Sheets, shop: Sheets | None, conventions: Conventions, faults: Faults) -> InstanceTables:
    """Raises if a table lacks a column, as all that refers to that table would then seem wrong."""
    unused_sheets, unused = list[str](), list[str]()
    of_shop = _load(shop, _tables_of_shop(shop), unused_sheets) if shop else {}
    own = {
        table: name
        for table, name in _tables_of_instance(sheets).items()
        if table not in of_shop or table == "settings"
    }
    of_file = _load(sheets, own, unused_sheets)
    settings = setting_rows(
        *(
            open_table(with_header(tables.pop("settings")), SETTINGS, conventions, faults, unused)
            for tables in (of_shop, of_file)
            if "settings" in tables
        )
    )
    # An option that is given for an export doesn't change what the shop says of its own dates.
    for_shop = with_saved_options(replace(conventions, date_order=None), settings)
    conventions = with_saved_options(conventions, settings)
    for_shop = for_shop if for_shop.date_order else conventions
    loaded = of_file | of_shop
    matrix = loaded.pop(CHANGEOVERS.name) if _is_matrix(loaded.get(CHANGEOVERS.name)) else None
    if STEPS.name in loaded and _is_only_a_header(loaded[STEPS.name]):
        del loaded[STEPS.name]
    if HOLIDAYS.name in loaded:
        loaded[HOLIDAYS.name] = _holidays_with_header(loaded[HOLIDAYS.name])
    saved = Table("", conventions, faults)
    if COLUMNS.name in loaded:
        saved = open_table(loaded.pop(COLUMNS.name), COLUMNS, conventions, faults, unused)
    layouts = {layout.name: layout for layout in INSTANCE_TABLES if layout.name in loaded}
    layouts[ORDERS.name] = replace(_layout_of_orders(loaded), filters=_filters(loaded[ORDERS.name], conventions))
    layouts = with_choices(_with_routings(layouts, loaded, saved, conventions), loaded, saved, conventions)
    with_times = _table_with_times(layouts, loaded)
    has_makespan = conventions.objective == "makespan" or "makespan_cost" in settings
    layouts = with_limits(_with_fewer_required(layouts, loaded, bool(with_times), has_makespan), loaded)
    tables: dict[str, Table] = {}
    for name in sorted(layouts, key=lambda name: name != ITEMS.name):
        items = {str(cell) for cell in tables[ITEMS.name].cells("item")} if ITEMS.name in tables else ()
        table = open_table(
            loaded[name], layouts[name], for_shop if name in of_shop else conventions, faults, unused, items
        )
        tables[name] = _with_masses_as_sizes(as_routing(table) if layouts[name].is_routing and table.columns else table)
    note_unused([*unused, *unused_sheets], conventions)
    if not all(table.columns for table in tables.values()):
        faults.raise_any()
    ask_about_crosses(tables)
    if with_times:
        source, is_routing = tables[with_times], layouts[with_times].is_routing
        cells = reversed(list(enumerate(source.cells("item"))))
        firsts = {loose(cell) if is_routing else cell: index for index, cell in cells}
        tables[ITEMS.name] = replace(source, columns={"item": source.columns["item"]}).only(sorted(firsts.values()))
    return InstanceTables(tables, matrix, settings, frozenset(of_shop))


def _with_routings(
    layouts: Mapping[str, TableLayout], loaded: Mapping[str, Sheet], saved: Table, conventions: Conventions
) -> dict[str, TableLayout]:
    """The items and the routes have the columns of steps only if they give steps, which the user's choices may tell."""
    trial = {name: routing_layout(own) if name in (ITEMS.name, ROUTES.name) else own for name, own in layouts.items()}
    found = routing_tables(with_choices(trial, loaded, saved.quiet(), conventions), loaded)
    if (found or STEPS.name in loaded) and MACHINES.name not in loaded:
        place = loaded[next(iter(found), STEPS.name)].place
        raise InputError(f'{place}: steps need a table "machines", with a row for each machine and its capacity')
    return {name: trial[name] if name in found else own for name, own in layouts.items()}


def _table_with_times(layouts: Mapping[str, TableLayout], loaded: Mapping[str, Sheet]) -> str | None:
    """Without a table of items, the steps or the routes may have the times. They then say which items there are."""
    if ITEMS.name in loaded:
        return None
    for name in (name for name in (STEPS.name, ROUTES.name) if name in loaded):
        own, orders = (find_header(loaded[table], layouts[table]).candidates for table in (name, ORDERS.name))
        if layouts[name].is_routing or (own.keys() & _TIMES and not orders.keys() & _TIMES):
            return name
    return None


def _with_fewer_required(
    layouts: Mapping[str, TableLayout], loaded: Mapping[str, Sheet], has_times: bool, has_makespan: bool
) -> dict[str, TableLayout]:
    """A time per part may replace the processing time and the capacity, and a price on the makespan the due date."""
    layouts, orders = dict(layouts), layouts[ORDERS.name]
    found = {
        name: find_header(loaded[name], layouts[name]).candidates
        for name in layouts.keys() & {ORDERS.name, ITEMS.name, MACHINES.name, ROUTES.name, STEPS.name}
    }
    if has_times:
        orders = orders.without("processing_time")
    elif found[ORDERS.name].keys() & _TIMES == {"time_per_part"}:
        orders = orders.without("processing_time")
        orders = replace(orders, required={**orders.required, "time_per_part": orders.fields["time_per_part"]})
    if "due" not in found[ORDERS.name] and (has_makespan or "makespan_cost" in found[ORDERS.name]):
        orders = orders.without("due")
    layouts[ORDERS.name] = orders
    for name in ORDERS.name, MACHINES.name:
        is_missing = name in found and "capacity" in layouts[name].required and "capacity" not in found[name]
        if is_missing and any("time_per_part" in fields for fields in found.values()):
            layouts[name] = layouts[name].without("capacity")
    return layouts


def _filters(orders: Sheet, conventions: Conventions) -> list[str]:
    """A filter that keeps every row needs no column."""
    titles = [cell for _, cells in orders.rows[:HEADER_DEPTH] for cell in cells] if conventions.only else []
    return [
        header
        for header, values in conventions.only.items()
        if EVERY_VALUE not in values or columns_called(header, titles)
    ]


def _tables_of_instance(sheets: Sheets) -> dict[str, str]:
    """The name of each table's sheet. The orders may have any name, and so may the only sheet."""
    if len(sheets.loaders) == 1:
        return {ORDERS.name: next(iter(sheets.loaders))}
    found = {layout.name: name for layout in INSTANCE_TABLES if (name := sheet_called(sheets, layout))}
    if ORDERS.name not in found:
        others = [name for name in sheets.loaders if name not in found.values()]
        found[ORDERS.name] = sheet_with_columns(sheets, ORDERS, others)
    return found


def _tables_of_shop(shop: Sheets) -> dict[str, str]:
    found = {
        layout.name: name for layout in INSTANCE_TABLES if layout is not ORDERS and (name := sheet_called(shop, layout))
    }
    if not found.keys() & {"items", "machines"}:
        raise InputError("the shop has no table called 'items' or 'machines'; `cpsat-batch template` writes an example")
    return found


def _load(sheets: Sheets, names: Mapping[str, str], unused: list[str]) -> dict[str, Sheet]:
    """By table, those that aren't empty. Adds the other sheets to `unused`."""
    absent = [layout.name for layout in INSTANCE_TABLES if layout.name not in names]
    for name in sheets.loaders:
        if name not in names.values() and (key := key_of(PurePath(name).stem)) != HELP_SHEET:
            close = get_close_matches(key, absent, n=1, cutoff=0.75) if key not in absent else []
            unused.append(f"{sheets.noun} {quoted(name)}" + (f" (did you mean {quoted(close[0])}?)" if close else ""))
    loaded = {table: sheets.loaders[name]() for table, name in names.items()}
    return {table: sheet for table, sheet in loaded.items() if sheet.rows or table == ORDERS.name}


def _holidays_with_header(sheet: Sheet) -> Sheet:
    """A single column of dates is clear without one."""
    if any(len(cells) > 1 for _, cells in sheet.rows) or not is_date(sheet.rows[0][1][0]):
        return sheet
    return replace(sheet, rows=[(0, list(HOLIDAYS.required)), *sheet.rows])


def _is_only_a_header(steps: Sheet) -> bool:
    return len(steps.rows) == 1 and not find_header(steps, STEPS).missing


def _is_matrix(sheet: Sheet | None) -> bool:
    return sheet is not None and len(sheet.rows) > 1 and len(find_header(sheet, CHANGEOVERS).candidates) < 2


def _layout_of_orders(loaded: Mapping[str, Sheet]) -> TableLayout:
    """Beside a table of items, an export's times and capacities are its own business. A recipe would be missed."""
    item_fields = list(ITEM)
    if ITEMS.name in loaded:
        stated = find_header(loaded[ITEMS.name], ITEMS).candidates
        item_fields = [name for name in ITEM if name not in (*stated, *ROUTE, *OWN)]
    return orders_layout(item_fields, with_machine="machines" not in loaded)


def _with_masses_as_sizes(table: Table) -> Table:
    """A 'weight' whose cells or units say kilograms is what a part weighs."""
    if "weight" not in table.columns or not any(
        a and a.unit and a.unit.is_mass for a in amounts(table.quiet(), "weight")
    ):
        return table
    columns = dict(table.columns)
    weight = columns.pop("weight")
    if columns.setdefault("size", weight) is not weight:
        headers = f"{quoted(columns['size'].header)} and {quoted(weight.header)}"
        remedy = f"leave one out with {option(table.name, 'size')} or {option(table.name, 'weight')}"
        table.faults.add(table.place, f"the columns {headers} could each be the size; {remedy}")
    return replace(table, columns=columns)


@dataclass(frozen=True)
class _Opening:
    layout: TableLayout
    sheet: Sheet

    @property
    def fields(self) -> dict[str, str]:
        """All that can be chosen, by key."""
        own = list(self.layout.fields)
        times = [f"{name}_time" for name in own if name in ("due", "release", "start", "end")]
        return {key_of(name): name for name in (*own, *times, *(f"{name}_unit" for name in own if takes_a_unit(name)))}

    def has(self, field: str, header: str) -> bool:
        trial = replace(self.layout, chosen={**self.layout.chosen, field: header})
        return field in find_header(self.sheet, trial).candidates


def with_choices(
    layouts: Mapping[str, TableLayout], sheets: Mapping[str, Sheet], saved: Table, conventions: Conventions
) -> dict[str, TableLayout]:
    """The layouts by table, each with what is chosen for it. The option replaces what is `saved`."""
    layouts = dict(layouts)
    rows = zip(names(saved, "field"), names(saved, "header", required=False), strict=True)
    choices = [(index, field, header or "") for index, (field, header) in enumerate(rows) if field]
    for index, field, header in (*choices, *((None, *choice) for choice in conventions.columns.items())):
        try:
            missed = _choose(layouts, sheets, field.strip(), header.strip())
        except InputError as error:
            if index is None:
                raise error.at(f"--column {argument(f'{field}={header}')}") from None
            saved.fault(index, "field", str(error))
            continue
        if missed and index is None:
            raise InputError(f"--column {argument(f'{field}={header}')}: {missed}")
        if missed and index is not None:  # the shop's file may also be used with other exports
            saved.note(f"row {saved.rows[index]} is not used: {missed}")
    return layouts


def _choose(layouts: dict[str, TableLayout], sheets: Mapping[str, Sheet], field: str, header: str) -> str | None:
    """A field without a table is that of the first table that has the header. Returns why none has."""
    table, _, field = field.rpartition(".")
    if table and table not in layouts:
        raise InputError(unknown("table", table, layouts))
    openings = [_Opening(layout, sheets[name]) for name, layout in layouts.items() if table in ("", name)]
    if field == IGNORE:
        headers = [part.strip() for line in header.splitlines() for part in (line, *line.split(","))]
        for name, layout in ((opening.layout.name, opening.layout) for opening in openings):
            layouts[name] = replace(layout, ignored=[*layout.ignored, *headers])
        return None
    fitting = [(opening, opening.fields[key_of(field)]) for opening in openings if key_of(field) in opening.fields]
    if not fitting:
        raise InputError(unknown("field", field, {name for opening in openings for name in opening.fields.values()}))
    for opening, name in fitting:
        if not header or opening.has(name, header):
            layouts[opening.layout.name] = replace(opening.layout, chosen={**opening.layout.chosen, name: header})
            return None
    first = fitting[0][0]
    titles = first.sheet.rows[find_header(first.sheet, first.layout).position][1] if first.sheet.rows else ()
    return unknown("column", header, [str(title) for title in titles if title is not None])
