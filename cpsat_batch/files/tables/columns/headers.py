"""Finding a table's header below its title, and the field that each column stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cpsat_batch.files.tables.cells.durations import UNITS
from cpsat_batch.files.tables.columns.layout import BATCHES, BOOK, Layout, key_of
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet

HEADER_DEPTH = 100
"""The header is among this many rows that are not empty."""

_LONGEST_NAME = 200
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TRAILING_UNIT = re.compile(rf"(.*?)(?:[\W_]+in)?[\W_]+({'|'.join(UNITS)})\.?")
_JOINED_UNIT = re.compile(r"(.+?)(?:in)?(seconds|secs?|minutes|mins?|hours|hrs|days)")
_MASS = re.compile(r"\b(kg|g|t|lbs?|oz|grams?|tons?|tonnes?)\b")
_KEYS = {key for layout in (*BOOK, BATCHES) for key in layout.fields}


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    remark: str
    rank: int


@dataclass(frozen=True)
class Header:
    position: int
    """Among the sheet's rows."""
    headings: dict[str, Heading]
    repeated: list[tuple[Heading, Heading]]
    missing: list[str]


def is_column_name(text: str) -> bool:
    return any(key in _KEYS for key, _ in _spellings(text))


def find_header(sheet: Sheet, layout: Layout) -> Header:
    """The row that misses the fewest required columns and then has the most known ones. The first of equals."""
    headers = (_header(position, cells, layout) for position, (_, cells) in enumerate(sheet.rows[:HEADER_DEPTH]))
    nothing = Header(0, {}, [], list(layout.required))
    return min(headers, key=lambda header: (len(header.missing), -len(header.headings)), default=nothing)


def _header(position: int, cells: Sequence[Cell], layout: Layout) -> Header:
    candidates: dict[str, list[Heading]] = {}
    for index, cell in enumerate(cells):
        for key, remark in _spellings(cell) if isinstance(cell, str) else ():
            if key in layout.fields:
                name, rank = layout.fields[key]
                if not (name == "weight" and _MASS.search(remark)):  # what a part weighs is not its holding cost
                    candidates.setdefault(name, []).append(Heading(index, str(cell), remark, rank))
                break
    for rivals in candidates.values():
        rivals.sort(key=lambda heading: heading.rank)
    headings = {name: rivals[0] for name, rivals in candidates.items()}
    repeated = [(best, rival) for best, *others in candidates.values() for rival in others if rival.rank == best.rank]
    _pair_dates_with_times(headings, candidates, layout)
    return Header(position, headings, repeated, [name for name in layout.required if name not in headings])


def _pair_dates_with_times(headings: dict[str, Heading], candidates: dict[str, list[Heading]], layout: Layout) -> None:
    """Alone, 'due time' or 'start date' is the whole moment. Side by side, a date and a time make it up."""
    for name in {"due", "start", "end"} & candidates.keys():
        times = [heading for heading in candidates[name] if key_of(heading.text).startswith(f"{name}time")]
        others = [heading for heading in candidates[name] if heading not in times]
        if times and others and "days" not in layout.required:
            headings[name], headings[f"{name}_time"] = others[0], times[0]


def _spellings(text: str) -> list[tuple[str, str]]:
    """The keys that a header may stand for, each with the remark that is then left over."""
    text = text[:_LONGEST_NAME].casefold().strip()
    remark, bare = " ".join(_BRACKETS.findall(text)).strip(), _BRACKETS.sub("", text).strip()
    spellings = [(key_of(bare), remark)]
    if unit := _TRAILING_UNIT.fullmatch(bare) or _JOINED_UNIT.fullmatch(key_of(bare)):
        spellings.append((key_of(unit[1]), unit[2]))
    return spellings
