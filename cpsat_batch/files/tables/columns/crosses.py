"""Unused columns that pair items with machines, like a grid of X marks. They stop the run.

They aren't read as routes, because an X allows a machine in one shop and forbids it in the next.
"""

import re
from collections.abc import Collection, Mapping, Sequence

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.layout import ITEMS, MACHINES, ORDERS, ROUTES, key_of
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Cell

_NUMBERED_MACHINE = re.compile(r"(machine|oven|furnace|kiln|maschine|ofen)(no|nr)?\d+")
_MOST_WORDS = 8


def ask_about_crosses(tables: Mapping[str, Table]) -> None:
    of_items = tables.get(ITEMS.name, tables[ORDERS.name])
    machines = _keys(tables.get(MACHINES.name, tables[ORDERS.name]).cells("machine"))
    for name in ORDERS.name, ITEMS.name, ROUTES.name, MACHINES.name:
        if name not in tables or not (table := tables[name]).leftovers:
            continue
        others = _keys([*of_items.cells("item"), *of_items.cells("family")]) if name == MACHINES.name else machines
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
