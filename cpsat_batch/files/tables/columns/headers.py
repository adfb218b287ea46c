"""Finding a table's header below its title, and the columns that each field may have."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from cpsat_batch.files.tables.columns.fields import KINDS
from cpsat_batch.files.tables.columns.layout import BATCHES, BOOK, ORDERS, Layout, key_of
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.systems import OTHER, System, system_of
from cpsat_batch.files.tables.columns.table import column_letter
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned

HEADER_DEPTH = 100
"""The header is among this many rows that are not empty."""
CHOSEN = -1
"""The rank of a column that the user named."""

_LONGEST = 200
_PER = re.compile(r"(?:[ _](?:per|pro|je)[ _]|/).*|annual|(?:year|month|week|dai)ly|jährlich")
_KEYS = {key for layout in (*BOOK, BATCHES) for key in layout.meanings}


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    key: str
    remark: str
    rank: float
    listed: Collection[str] = ()
    """The fields for which the list's ERP system has this header."""


@dataclass(frozen=True)
class Header:
    position: int
    """Among the sheet's rows."""
    candidates: dict[str, list[Heading]]
    """By field, the best name first. A column may be among those of several fields."""
    missing: list[str]
    system: System = OTHER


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
    texts = {index: cell for index, cell in enumerate(cells) if isinstance(cell, str)}
    system = OTHER
    if layout.name == ORDERS.name:
        system = system_of({key for text in texts.values() for key in keys_of_header(text)})
    for index, text in texts.items():
        for field, heading in _headings(index, text, layout, system) if index not in taken else ():
            if field not in layout.chosen:
                candidates.setdefault(field, []).append(heading)
    candidates = {
        field: sorted(found, key=lambda heading: heading.rank) for field, found in candidates.items() if found
    }
    _complete_an_export(candidates)
    return Header(position, candidates, [name for name in layout.required if name not in candidates], system)


def is_open_quantity(text: str, system: System) -> bool:
    return any(field == "open_quantity" for field, _ in _headings(0, text, ORDERS, system))


def keys_of_header(text: str) -> tuple[str, str]:
    """With its brackets, and without."""
    return key_of(text[:_LONGEST]) or text, spellings(text)[0].key


def _headings(index: int, text: str, layout: Layout, system: System) -> Iterator[tuple[str, Heading]]:
    """A system's name goes before the usual names that are as good, or else before the vaguest of them."""
    ranks: dict[str, float] = {}
    spelling = spellings(text)[0]
    for other in spellings(text):
        if ranks := {field: rank for field, rank in layout.meanings.get(other.key, ()) if other.fits(field)}:
            spelling = other
            break
    listed = next(filter(None, map(system.ranks.get, keys_of_header(text))), {}) if system.name else {}
    for field, rank in listed.items():
        if spelling.fits(field):
            ranks[field] = ranks.get(field, layout.fields.get(field, "").count(";") + 1) - 0.5 + rank / 100
    for field, place in ranks.items():
        yield field, Heading(index, text, spelling.key, spelling.remark, place, tuple(listed))


def _chosen(index: int, text: str, field: str) -> Heading:
    """A percent sign stays in the remark, and so does what a rate is for, so that they are understood or refused."""
    remarks = (way.remark for way in spellings(text) if way.remark and (way.fits(field) or "%" in way.remark))
    remark = next(remarks, "")
    if KINDS.get(field) == "rate" and (per := _PER.search(re.sub(r"[(\[].*?[)\]]", "", text.casefold()))):
        remark = f"{remark} {per[0].replace('_', ' ').strip()}".strip()
    return Heading(index, text, spellings(text)[0].key, remark, CHOSEN)


def _complete_an_export(candidates: dict[str, list[Heading]]) -> None:
    if "quantity" not in candidates and "open_quantity" in candidates:
        candidates["quantity"] = candidates.pop("open_quantity")
        candidates.pop("done_quantity", None)
        candidates.pop("quantity_in_base_unit", None)
    elif "quantity" not in candidates and "quantity_in_base_unit" in candidates:
        candidates["quantity"] = candidates.pop("quantity_in_base_unit")
