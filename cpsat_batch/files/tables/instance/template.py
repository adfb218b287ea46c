"""The example workbook: two furnaces, two recipes with mixed loads, and a week of orders."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from cpsat_batch.files.tables.grid.sheet import Listing, Value
from cpsat_batch.files.tables.grid.workbook_writer import format_workbook
from cpsat_batch.files.tables.instance.settings import SETTING_NAMES
from cpsat_batch.files.tables.instance.sheets import HELP_SHEET

_HELP = (
    ("this file", "Replace the example's rows with your own, save, and run: cpsat-batch solve THIS.xlsx -o plan.xlsx"),
    ("orders", "One row for each quantity of an item by a due date. Only item, quantity and due are needed."),
    ("orders: release", "When the material is there. No batch with these parts starts earlier."),
    ("orders: whole", "Write yes if all its parts must go into one batch."),
    (
        "orders: late_cost, late_fee",
        "Either lets the order be late: at a cost for each part and hour, or a fee paid once.",
    ),
    ("orders: deadline", "The hard limit for an order that may be late."),
    (
        "orders: steps_done",
        "For an item with steps: 40; 10 means that 40 parts have passed the first, and 10 the second.",
    ),
    ("items", "A batch takes the longest processing time among its items, however full it is. A setup goes before it."),
    ("items: family", "The recipe. Items of one family may share a batch. Without one, an item runs alone."),
    ("items: size", "What one part takes of the capacity. To count parts, empty it and take (kg) out of all headers."),
    ("items: weight", "The cost of a part's waiting for an hour, from its batch's start to its due date."),
    ("items: max_processing_time", "The item can't share a batch that takes longer."),
    ("items: finishing_time", "Cooling or inspection after the batch. It doesn't hold the machine."),
    ("items: stock", "Parts on hand. They go to the orders that are due first."),
    ("items: time_per_part", "Optional. Each part makes its batch this much longer, as on a lathe."),
    ("items: min_lot", "Optional. The fewest parts of one order in a batch, unless the order needs fewer."),
    ("items: volume", "Optional. What one part takes of the machines' max volume."),
    ("machines: capacity", "What one batch may hold. Write unlimited for a machine that takes any amount."),
    (
        "machines: max volume",
        "Optional. A further limit on a batch. For another, add max hooks here and hooks to the items.",
    ),
    ("machines: initial_item", "The family that it ran last, which decides the first changeover."),
    ("machines: min_fill", "The least share of the capacity that a batch must use, like 30%."),
    ("machines: costs", "batch_cost is paid for each batch, and running_cost for each hour of processing."),
    ("machines: unattended", "Write yes if a batch may run on after a shift. It comes out when the next one begins."),
    ("routes", "Optional. An item with rows here runs only on those machines. A filled cell replaces its value there."),
    ("steps", "Optional. A row for each step of an item that has several, like: Pin, 10, Wash, Washer."),
    ("steps: step", "10, 20, 30 give the order. Rows of one item with the same step are alternative machines."),
    ("steps: times, family", "An item with steps has them here. Leave them empty in its row of the items."),
    ("steps: max_wait", "The longest time from the end of the step before to the start of this one."),
    ("changeovers", "Optional. The setup time and cost of one family after another, on one machine or on all."),
    ("changeovers: forbidden", "Write yes if the second family must never directly follow the first."),
    ("fixed", "Optional. Batches that are running or settled, with a row for each order in them."),
    ("shifts", "Optional. Weekly working hours; 22:00 to 06:00 runs overnight. A machine without any never closes."),
    ("shifts: date", "For an extra working day: the row holds only on this date, or from one date to another."),
    ("downtime", "Optional. Maintenance. Write all in place of a machine for the whole shop."),
    ("holidays", "Optional. A date in each row, or the first and the last of several days."),
    ("columns", "Optional. Which header of your ERP's export is which field. Then: solve EXPORT.csv --shop THIS.xlsx"),
    ("settings: start", "The earliest moment for work. Leave it empty to start as early as needed."),
    ("settings: now", "Nothing new begins earlier."),
    ("settings: time_unit", "The unit of times and of costs over time, where a header names none: s, min, h or d."),
    ("settings: due_time", "The time of day of a due date that has none. Empty means 00:00."),
    ("settings: time_zone", "A name like Europe/Berlin, so that a change to summer time counts."),
    ("settings: first_setup_done", "Write yes if the first batch of a machine without an initial_item needs no setup."),
    ("settings: keep_within", "A replan may cost this much more than the cheapest plan, if it then changes less."),
    (
        "settings: quantities",
        "Write open if the orders say what is still to make. Empty lets the headers decide, such as Open quantity.",
    ),
    (
        "settings: makespan_cost",
        "The price of the time until all is done, like 50 per h. Orders then need no due date.",
    ),
    ("settings: due_margin", "Every order is planned to be ready this much before its due date, like 4 h."),
    ("settings: default_weight", "The weight of every item that has none, like 0.05 per h."),
    (
        "settings: default_late_cost, default_late_fee",
        "The value for every order that has none. With either, every order may be late, at that price.",
    ),
    ("settings: date_order", "Write dmy if 03/04/2027 is 3 April, or mdy if it is March 4."),
    (
        "settings: only",
        "Read only the orders with one of some values, like Plant=1000,1100. Add a row for each column.",
    ),
    ("settings: skip_unknown_items", "Write yes to leave out orders for items that are not in this file."),
    ("durations", "90 min, 1.5 h and 1:30 are all the same. A header may name the unit: processing_time (h)."),
)


def template_workbook(today: date) -> bytes:
    """Its week begins on the next Monday, so that the example's plan doesn't lie in the past."""
    monday = datetime.combine(today + timedelta(days=7 - today.weekday()), time())

    def at(day: int, hour: int) -> datetime:
        return monday + timedelta(days=day, hours=hour)

    def hours(first: int, last: int) -> tuple[timedelta, timedelta]:
        return timedelta(hours=first), timedelta(hours=last)

    settings: dict[str, Value] = {"name": "Example week", "start": at(0, 6), "time_unit": "min", "keep_within": "5%"}
    settings |= {"first_setup_done": False, "skip_unknown_items": False}
    tables = {
        "orders": _table(
            "order, item, quantity, due, release, whole, late_cost (per h), late_fee, deadline, steps_done",
            ("SO-101", "Gear", 120, at(1, 12)),
            ("SO-102", "Shaft", 45, at(1, 12)),
            ("SO-103", "Bracket", 200, at(1, 16)),
            ("SO-104", "Flange", 30, at(2, 10), None, True),
            ("SO-105", "Gear", 160, at(3, 14), at(2, 8)),
            ("SO-106", "Shaft", 50, at(3, 14), None, None, Decimal("0.6"), 200, at(4, 14)),
            ("SO-107", "Bracket", 150, at(2, 14)),
        ),
        "items": _table(
            "item, family, size (kg), processing_time (min), setup_time (min), weight (per h), "
            "max_processing_time (min), finishing_time (min), stock, time_per_part (min), min_lot, volume (l)",
            ("Gear", "Carburise", Decimal("2.5"), 360, 20, Decimal("0.06"), 420, 120, 10),
            ("Shaft", "Carburise", 8, 390, 20, Decimal("0.12"), None, 120),
            ("Bracket", "Anneal", Decimal("0.8"), 150, 15, Decimal("0.03"), None, 60),
            ("Flange", "Anneal", 6, 180, 15, Decimal("0.06"), None, 60),
        ),
        "machines": _table(
            "machine, capacity (kg), initial_item, min_fill, batch_cost, running_cost (per h), unattended, "
            "max volume (l)",
            ("Large furnace", 800, "Carburise", Decimal("0.3"), 120, 48, True),
            ("Small furnace", 400, None, None, 60, 30, False),
        ),
        "routes": _table(
            "item, machine, processing_time (min), setup_time (min), capacity (kg)",
            ("Shaft", "Large furnace"),
            ("Flange", "Large furnace"),
            ("Flange", "Small furnace", 210, None, 300),
        ),
        "steps": _table(
            "item, step, step_name, machine, family, processing_time (min), time_per_part (min), setup_time (min), "
            "finishing_time (min), max_wait (min)"
        ),
        "changeovers": _table(
            "from_item, to_item, setup_time (min), cost, machine, forbidden",
            ("Carburise", "Anneal", 60, 40),
            ("Anneal", "Carburise", 45, 25),
            ("Anneal", "Carburise", 30, 15, "Small furnace"),
        ),
        "fixed": _table("machine, start, order, quantity, step"),
        "shifts": _table(
            "machine, days, start, end, date", ("all", "Mon-Fri", *hours(6, 14)), ("all", "Mon-Thu", *hours(14, 22))
        ),
        "downtime": _table("machine, start, end", ("Large furnace", at(4, 6), at(4, 9))),
        "holidays": _table("date, end, name"),
        "columns": _table("field, header"),
        "settings": _table("setting, value", *((name, settings.get(name)) for name in SETTING_NAMES)),
        HELP_SHEET: Listing(("about", "what to know"), _HELP),
    }
    return format_workbook(tables)


def _table(header: str, *rows: Sequence[Value | None]) -> Listing:
    """A row may leave out the empty cells at its end."""
    titles = header.split(", ")
    return Listing(titles, [(*row, *[None] * (len(titles) - len(row))) for row in rows])
