"""Finding a table's header below its title, and the columns that each field may have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cpsat_batch.files.tables.columns.layout import BATCHES, BOOK, Layout, key_of
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.table import column_letter
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned

HEADER_DEPTH = 100
"""The header is among this many rows that are not empty."""
CHOSEN = -1
"""The rank of a column that the user named."""

_KEYS = {key for layout in (*BOOK, BATCHES) for key in layout.meanings}


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    key: str
    remark: str
    rank: int


@dataclass(frozen=True)
class Header:
    position: int
    """Among the sheet's rows."""
    candidates: dict[str, list[Heading]]
    """By field, the best name first. A column may be among those of several fields."""
    missing: list[str]


def is_column_name(text: str) -> bool:
    return any(spelling.key in _KEYS for spelling in spellings(text))


def find_header(sheet: Sheet, layout: Layout) -> Header:
    """The row that misses the fewest required columns and then has the most known ones. The first of equals."""
    headers = (_header(position, cells, layout) for position, (_, cells) in enumerate(sheet.rows[:HEADER_DEPTH]))
    nothing = Header(0, {}, list(layout.required))
    return min(headers, key=lambda header: (len(header.missing), -len(header.candidates)), default=nothing)


def columns_called(name: str, titles: Sequence[Cell]) -> list[int]:
    """By the header as it is, or else loosely, or else without its brackets, or else by the column's letter."""
    texts = {index: str(title) for index, title in enumerate(titles) if title is not None}
    key = key_of(name)
    return (
        [index for index, text in texts.items() if text == cleaned(name)]
        or [index for index, text in texts.items() if key and key_of(text) == key]
        or [index for index, text in texts.items() if key and spellings(text)[0].key == key]
        or [index for index in texts if re.fullmatch("[A-Z]{1,2}", name) and column_letter(index) == name]
    )


def _header(position: int, cells: Sequence[Cell], layout: Layout) -> Header:
    candidates = {
        field: [_chosen(index, str(cells[index]), field) for index in columns_called(name, cells)]
        for field, name in layout.chosen.items()
        if name
    }
    taken = {heading.index for headings in candidates.values() for heading in headings}
    taken.update(index for name in layout.ignored for index in columns_called(name, cells))
    for index, cell in enumerate(cells):
        for spelling in spellings(cell) if isinstance(cell, str) and index not in taken else ():
            if meanings := [
                meaning for meaning in layout.meanings.get(spelling.key, ()) if spelling.fits(meaning.field)
            ]:
                for field, rank in meanings:
                    if field not in layout.chosen:
                        heading = Heading(index, str(cell), spelling.key, spelling.remark, rank)
                        candidates.setdefault(field, []).append(heading)
                break
    candidates = {
        field: sorted(found, key=lambda heading: heading.rank) for field, found in candidates.items() if found
    }
    _complete_an_export(candidates)
    return Header(position, candidates, [name for name in layout.required if name not in candidates])


def _chosen(index: int, text: str, field: str) -> Heading:
    remarks = (spelling.remark for spelling in spellings(text) if spelling.remark and spelling.fits(field))
    return Heading(index, text, spellings(text)[0].key, next(remarks, ""), CHOSEN)


def _complete_an_export(candidates: dict[str, list[Heading]]) -> None:
    if "quantity" not in candidates and "open_quantity" in candidates:
        candidates["quantity"] = candidates.pop("open_quantity")
        candidates.pop("done_quantity", None)
    orders = {heading.key: heading for heading in candidates.get("order", ())}
    if "item" not in candidates and {"no", "documentno"} <= orders.keys():  # Business Central's sales lines
        candidates["item"] = [orders["no"]]
