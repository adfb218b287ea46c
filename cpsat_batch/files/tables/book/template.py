"""The example workbook: two ovens, three items and a week of orders."""

from datetime import date, datetime, time, timedelta

from cpsat_batch.files.tables.book.sheets import HELP_SHEET
from cpsat_batch.files.tables.grid.sheet import Listing
from cpsat_batch.files.tables.grid.workbook_writer import format_workbook

_HELP = (
    ("this file", "Replace the example's rows with your own, save, and run: cpsat-batch solve THIS.xlsx -o plan.xlsx"),
    ("orders", "One row for each quantity of an item by a due date. A date without a time means 00:00."),
    ("items", "A batch holds one item and takes its processing time, however full it is. A setup goes before it."),
    ("items: weight", "The cost of a part's waiting, compared with other items. Empty means 1."),
    ("items: capacity", "Only where fewer parts of this item fit than the machine's capacity."),
    ("machines", "The capacity is the number of parts in one batch."),
    ("routes", "Optional. An item with rows here runs only on those machines. A filled cell replaces its value there."),
    ("changeovers", "Optional. The setup time of to_item when the machine's last batch was from_item."),
    ("downtime", "Optional. Maintenance and holidays. Write all in place of a machine for the whole shop."),
    ("shifts", "Optional. Weekly working hours; 22:00 to 06:00 runs overnight. A machine without any never closes."),
    ("settings: start", "The earliest moment for work. Leave it empty to start as early as needed."),
    ("settings: time_unit", "The unit of numbers whose header names none: s, min, h or d. Flowtimes are in it too."),
    ("settings: first_setup_done", "Write yes if each machine's first batch needs no setup."),
    ("durations", "90, 90 min, 1.5 h and 1:30 are all the same. A header may name the unit: processing_time (h)."),
)


def template_workbook(today: date) -> bytes:
    """Its week begins on the next Monday, so that the example's plan doesn't lie in the past."""
    monday = datetime.combine(today + timedelta(days=7 - today.weekday()), time())

    def at(day: int, hour: int) -> datetime:
        return monday + timedelta(days=day, hours=hour)

    def hours(first: int, last: int) -> tuple[timedelta, timedelta]:
        return timedelta(hours=first), timedelta(hours=last)

    tables = {
        "orders": Listing(
            ("order", "item", "quantity", "due"),
            [
                ("SO-101", "Bracket", 120, at(1, 12)),
                ("SO-102", "Gear", 45, at(1, 12)),
                ("SO-103", "Shaft", 30, at(1, 16)),
                ("SO-104", "Bracket", 70, at(2, 10)),
                ("SO-105", "Gear", 60, at(3, 14)),
                ("SO-106", "Shaft", 50, at(3, 14)),
                ("SO-107", "Bracket", 90, at(4, 8)),
            ],
        ),
        "items": Listing(
            ("item", "processing_time (min)", "setup_time (min)", "weight", "capacity"),
            [("Bracket", 60, 10, None, None), ("Gear", 90, 15, 2, None), ("Shaft", 120, 20, 3, 25)],
        ),
        "machines": Listing(("machine", "capacity"), [("Large oven", 80), ("Small oven", 40)]),
        "routes": Listing(
            ("item", "machine", "processing_time (min)", "setup_time (min)", "capacity"),
            [
                ("Gear", "Large oven", None, None, None),
                ("Gear", "Small oven", 100, None, 30),
                ("Shaft", "Large oven", None, None, None),
            ],
        ),
        "changeovers": Listing(
            ("from_item", "to_item", "setup_time (min)"), [("Shaft", "Bracket", 40), ("Shaft", "Gear", 30)]
        ),
        "downtime": Listing(("machine", "start", "end"), [("Large oven", at(3, 6), at(3, 9))]),
        "shifts": Listing(
            ("machine", "days", "start", "end"),
            [("all", "Mon-Fri", *hours(6, 14)), ("Large oven", "Mon-Thu", *hours(14, 22))],
        ),
        "settings": Listing(
            ("setting", "value"),
            [("name", "Example week"), ("start", at(0, 6)), ("time_unit", "min"), ("first_setup_done", False)],
        ),
        HELP_SHEET: Listing(("about", "what to know"), _HELP),
    }
    return format_workbook(tables)
