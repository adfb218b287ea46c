"""Small files for the readers' tests."""

from datetime import timedelta

import pytest
from openpyxl import Workbook

from cpsat_batch import InputError, read_instance

HEADER = "item,quantity,due,processing_time,capacity"


def saved(folder, text, name="book.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
    return path


def read_text(folder, text, **options):
    return read_instance(saved(folder, text), **options)


def read_columns(folder, header="item;quantity;due;processing_time;capacity", *, options=None, **columns):
    """One table, in which each row is of an item of its own and the given columns replace the usual values."""
    count = len(next(iter(columns.values())))
    usual = {"item": [f"P{n}" for n in range(count)], "quantity": [10] * count, "due": [900] * count}
    table = usual | {"processing_time": [30] * count, "capacity": [50] * count} | columns
    rows = [";".join(map(str, row)) for row in zip(*table.values(), strict=True)]
    return read_text(folder, "\n".join([header, *rows]), **(options or {}))


def folder_of(folder, **tables):
    """A shop of two machines and two items, with these tables added or replaced."""
    usual = {
        "orders": "item,quantity,due\nA,10,2027-03-17 12:00\nB,5,2027-03-18 12:00",
        "items": "item,processing_time,setup_time\nA,60,10\nB,30,5",
        "machines": "machine,capacity\nM1,10\nM2,20",
    }
    (folder / "book").mkdir(exist_ok=True)
    for name, text in (usual | tables).items():
        if text is not None:
            saved(folder / "book", text, f"{name}.csv")
    return folder / "book"


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def read_workbook(folder, book, **options):
    book.save(folder / "book.xlsx")
    return read_instance(folder / "book.xlsx", **options)


def date_of(instance, time):
    seconds = {"s": 1, "min": 60, "h": 3600, "d": 86400}[instance.time_unit]
    return instance.start + timedelta(seconds=float(time * seconds))


def due_dates(instance):
    return [date_of(instance, order.due) for order in instance.orders]


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def lines(instance):
    """Each order's name, item, quantity and due day."""
    dates = due_dates(instance)
    return [(o.name, o.item, o.quantity, f"{due:%m-%d}") for o, due in zip(instance.orders, dates, strict=True)]


def read_export(folder, text, shop=None, **options):
    """Beside a shop with the items FL-1, HB-2 and 471100, to which the tables in `shop` are added."""
    tables = {"orders": None, "items": "item,processing_time\nFL-1,60\nHB-2,90\n471100,30"} | (shop or {})
    return read_text(folder, text, shop=folder_of(folder, **tables), **options)
