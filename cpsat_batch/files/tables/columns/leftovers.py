"""The columns that are no field. Each is named in a note, and one that looks like a rule of the shop is a question."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.columns.choosing import Chooser, option
from cpsat_batch.files.tables.columns.fields import KINDS, ROUTE
from cpsat_batch.files.tables.columns.headers import Heading, columns_called
from cpsat_batch.files.tables.columns.layout import ITEMS, MACHINES, ORDERS, key_of
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.statuses import closed_by
from cpsat_batch.files.tables.columns.table import cell_at, column_letter
from cpsat_batch.files.tables.grid.sheet import Row, filled

_QUANTITY = "(?=.*(qty|quantity|pieces|pcs|menge))"
_TELLING_WORDS = {
    "family": re.compile(r"recipe|rezept"),
    "finishing_time": re.compile(r"cool|kühl"),
    "release": re.compile(r"earliest|notbefore|frühest"),
    "size": re.compile(r"(weight|mass|kg|lbs?)(of|per|each|a)+(part|piece|pc)"),
    "open_quantity": re.compile(
        rf"{_QUANTITY}.*(open|remain|outstanding|balance|backorder|left|offen)|^(open|balance)$"
    ),
    "done_quantity": re.compile(rf"{_QUANTITY}.*(delivered|shipped|produced|completed|finished|made|done|geliefert)"),
}
_MOST_STATUSES = 30


def unused_columns(
    chooser: Chooser, headings: Mapping[str, Heading], units: Collection[int], body: Sequence[Row], place: str
) -> list[str]:
    """A phrase for the note, if there are any."""
    layout, names = chooser.layout, []
    used = {*units, *(heading.index for heading in headings.values())}
    used.update(index for name in layout.ignored for index in columns_called(name, chooser.titles))
    absent = [name for name in layout.optional if name not in headings and name not in layout.chosen]
    if "quantity" in layout.chosen or not {"open_quantity", "done_quantity"} <= set(absent) or _is_open(headings):
        absent = [name for name in absent if name not in ("open_quantity", "done_quantity")]
    for index in _filled_columns(body, used):
        if (title := cell_at(chooser.titles, index)) is None:
            names.append(column_letter(index))
        else:
            names.append(quoted(title) + _hint(chooser, str(title), absent))
            _ask_if_it_matters(chooser, index, str(title), absent)
    where = f" of {place}" if place else ""
    return [f"column{'s' if len(names) > 1 else ''} {', '.join(names)}{where}"] if names else []


def _is_open(headings: Mapping[str, Heading]) -> bool:
    """Whether the table's only quantity is the open one."""
    meanings = ORDERS.meanings.get(headings["quantity"].key, ()) if "quantity" in headings else ()
    return any(meaning.field == "open_quantity" for meaning in meanings)


def _hint(chooser: Chooser, title: str, absent: Collection[str]) -> str:
    key, meanings = spellings(title)[0].key, chooser.layout.meanings
    if chooser.layout.name == ORDERS.name and key not in meanings:
        if key in ("start", "startdate") and "release" in absent:
            return f" (to make it binding, give {option(ORDERS.name, 'release', title)})"
        if key == "priority":
            return " (say it with a late_cost or a weight)"
        if key != "name" and any(meaning.field == "machine" for meaning in MACHINES.meanings.get(key, ())):
            return " (an item's routes say where it may run)"
        if any(meaning.field in ROUTE or meaning.rank == 0 for meaning in ITEMS.meanings.get(key, ())):
            return " (the table of items gives it)"
    fields = {name: meaning.field for name, own in meanings.items() for meaning in own if meaning.field in absent}
    close = get_close_matches(key, fields, n=1, cutoff=0.85)
    return f" (did you mean {quoted(fields[close[0]])}?)" if close and close[0] not in key else ""


def _ask_if_it_matters(chooser: Chooser, index: int, title: str, absent: Collection[str]) -> None:
    cells = set(chooser.cells(index)) - {None}
    likely = [field for field, words in _TELLING_WORDS.items() if words.search(key_of(title))]
    likely = [
        field
        for field in likely
        if KINDS[field] == "name" or all(str(cell).lstrip("-")[:1].isdigit() for cell in cells)
    ]
    if len(cells) <= _MOST_STATUSES and any(closed_by(str(cell)) for cell in cells):
        likely.append("status")
    if field := next((field for field in likely if field in absent), None):
        table = chooser.layout.name
        chooser.questions.append(
            f"is {quoted(title)} the {field}? If so, give {option(table, field, title)}; "
            f"if not, {option(table, 'ignore', title)}"
        )


def _filled_columns(body: Sequence[Row], used: Collection[int]) -> list[int]:
    """Other than the `used`. Most show in the first row, so a row that can add none isn't looked at."""
    seen, complete = set(used), 0
    for _, cells in body:
        if len(cells) > complete:
            seen.update(index for index, _ in filled(cells))
            while complete in seen:
                complete += 1
    return sorted(seen.difference(used))
