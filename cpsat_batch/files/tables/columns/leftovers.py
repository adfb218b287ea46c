"""The columns that are no field. Each is named in a note, unless it stops the run as one of the `suspects`."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.columns.choosing import Chooser, option
from cpsat_batch.files.tables.columns.fields import ROUTE
from cpsat_batch.files.tables.columns.headers import Heading, columns_called, is_open_quantity
from cpsat_batch.files.tables.columns.layout import ITEMS, MACHINES, ORDERS
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.suspects import question_about
from cpsat_batch.files.tables.columns.table import Table, cell_at, column_letter
from cpsat_batch.files.tables.grid.sheet import Row, filled


def unused_columns(
    chooser: Chooser, headings: Mapping[str, Heading], units: Collection[int], body: Sequence[Row], table: Table
) -> list[str]:
    """A phrase for the note, if there are any."""
    layout, names = chooser.layout, []
    used = {*units, *(heading.index for heading in headings.values())}
    used.update(index for name in layout.ignored for index in columns_called(name, chooser.titles))
    absent = [name for name in layout.optional if name not in headings and name not in layout.chosen]
    progress = {"open_quantity", "done_quantity"}
    is_open = "quantity" in headings and is_open_quantity(headings["quantity"].text, table.system)
    if "quantity" in layout.chosen or not progress <= set(absent) or is_open:
        absent = [name for name in absent if name not in progress]
    for index in _filled_columns(body, used):
        if (title := cell_at(chooser.titles, index)) is None:
            names.append(column_letter(index))
        else:
            names.append(quoted(title) + _hint(chooser, str(title), absent))
            table.leftovers[str(title)] = chooser.cells(index)
            if question := question_about(index, chooser, headings, absent, table.system):
                chooser.questions.append(question)
    where = f" of {table.place}" if table.place else ""
    return [f"column{'s' if len(names) > 1 else ''} {', '.join(names)}{where}"] if names else []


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
    if key in meanings:
        return ""
    fields = {name: meaning.field for name, own in meanings.items() for meaning in own if meaning.field in absent}
    close = get_close_matches(key, fields, n=1, cutoff=0.85)
    return f" (did you mean {quoted(fields[close[0]])}?)" if close and close[0] not in key else ""


def _filled_columns(body: Sequence[Row], used: Collection[int]) -> list[int]:
    """Other than the `used`. Most show in the first row, so a row that can add none isn't looked at."""
    seen, complete = set(used), 0
    for _, cells in body:
        if len(cells) > complete:
            seen.update(index for index, _ in filled(cells))
            while complete in seen:
                complete += 1
    return sorted(seen.difference(used))
