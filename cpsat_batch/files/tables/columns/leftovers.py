"""The columns that are no field. Each is named in a note, unless it stops the run as one of the `suspects`."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.columns.choosing import Chooser, option
from cpsat_batch.files.tables.columns.headers import Heading, columns_called, is_open_quantity, spellings
from cpsat_batch.files.tables.columns.layout import ITEMS, MACHINES, ORDERS, ROUTE, ROUTES, STEPS, key_of
from cpsat_batch.files.tables.columns.suspects import question_about
from cpsat_batch.files.tables.columns.table import Table, cell_at, column_letter
from cpsat_batch.files.tables.grid.sheet import Cell, Row, filled

_NUMBERED_MACHINE = re.compile(r"(machine|oven|furnace|kiln|maschine|ofen)(no|nr)?\d+")
_MOST_WORDS = 8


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
            return " (to give an order priority, use a late_cost or a weight)"
        if key != "name" and any(meaning.field == "machine" for meaning in MACHINES.meanings.get(key, ())):
            return " (an item's routes say where it may run)"
        if any(meaning.field in ROUTE or meaning.rank == 0 for meaning in ITEMS.meanings.get(key, ())):
            return " (this value is read from the table of items)"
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


def ask_about_crosses(tables: Mapping[str, Table]) -> None:
    """An unused column that pairs items with machines, like a grid of X marks, stops the run.

    It isn't read as routes, because an X allows a machine in one shop and forbids it in the next.
    """
    of_items = tables.get(ITEMS.name, tables[ORDERS.name])
    machines = _keys(tables.get(MACHINES.name, tables[ORDERS.name]).cells("machine"))
    for name in ORDERS.name, ITEMS.name, ROUTES.name, STEPS.name, MACHINES.name:
        if name not in tables or not (table := tables[name]).leftovers:
            continue
        others = _keys([*of_items.cells("item"), *of_items.cells("family")]) if name == MACHINES.name else machines
        if table.system.name and "step" in table.columns:  # it has the work center beside the machine
            continue
        if titles := [title for title, cells in table.leftovers.items() if _is_a_cross(name, title, cells, others)]:
            ignore = " ".join(option(name, "ignore", title) for title in titles)
            table.faults.add(
                table.place,
                f"the column{'s' * (len(titles) > 1)} {', '.join(map(quoted, titles))} may say which items run on "
                'which machines; list each item\'s machines in a column "machines" of the items, or in a table '
                f'"routes" with their times; to plan without this rule, give {ignore}',
            )


def _keys(names: Sequence[Cell]) -> set[str]:
    return {key_of(str(name)) for name in set(names) if name is not None} - {""}


def _is_a_cross(table: str, title: str, cells: Sequence[Cell], others: Collection[str]) -> bool:
    """By a name of the `others` in its header or in all its cells. An export has too many headers for a loose test."""
    keys = {key_of(title), spellings(title)[0].key}
    if any(key in others or _NUMBERED_MACHINE.fullmatch(key) for key in keys):
        return True
    if table == ORDERS.name or len(others) < 2:
        return False
    words = re.findall(r"[^\W_]+", title)[:_MOST_WORDS]
    phrases = {key_of("".join(words[first:end])) for end in range(len(words) + 1) for first in range(end)}
    if any(phrase in others and len(phrase) > 1 and not phrase.isdecimal() for phrase in phrases):
        return True
    listed = _keys([name for cell in set(cells) - {None} for name in re.split("[,;/]", str(cell))]) - {"all"}
    return all(name in others for name in listed) and not all(map(str.isdecimal, listed))
