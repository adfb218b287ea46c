"""Finding a table's header below its title, taking its cells apart, and the columns that each field may have."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from cpsat_batch.data.fields import Kind
from cpsat_batch.files.tables.cells.durations import UNITS, unit_in
from cpsat_batch.files.tables.cells.units import BASES, MEASURES, measure_in, split_rate, words_in
from cpsat_batch.files.tables.columns.layout import (
    BATCHES,
    INSTANCE_TABLES,
    KINDS,
    ORDERS,
    STEPS,
    TableLayout,
    key_of,
    kind_of,
)
from cpsat_batch.files.tables.columns.statuses import OF_SOMETHING_ELSE
from cpsat_batch.files.tables.columns.systems import LINE_PREFIX, LINE_SUFFIXES, OTHER, System, system_of
from cpsat_batch.files.tables.columns.table import column_letter
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, cleaned

_LONGEST_NAME = 200
_TIMED: tuple[Kind, ...] = ("duration", "moment", "rate")
_MEASURED: tuple[Kind, ...] = ("count", "size", "share")

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CURRENCY = re.compile(r"[€$£¥]|\b(?:eur|usd|gbp|chf|jpy|cny)\b")
_TRAILING_TIME = re.compile(rf"(.*?)(?:[\W_]+(?:in|per))?[\W_]+({'|'.join(UNITS)})\.?")
_JOINED_TIME = re.compile(r"(.+?)(?:in|per)?(seconds|secs?|minutes|mins?|hours?|hrs|days?)")
_TRAILING_MEASURE = re.compile(rf"(.*?)(?:[\W_]+in)?[\W_]+({'|'.join(MEASURES)})\.?")
_JOINED_MEASURE = re.compile(r"(.+?)(?:in)?(kg|lbs)")
_FOR_EACH_PART = re.compile(r"(.*?)(?:/|[ _]per[ _]) ?(?:part|piece|pce?|pcs|unit|item|ea|each|stk|stück)\.?")
_WEIGHT = re.compile(r"weight|wt|wgt|mass|gewicht|masse|重量|重さ")
_OF_A_WHOLE = re.compile(r"total|gross|net|order|line|batch|load|max|min|gesamt|brutto|charge|总|総")
HEADER_DEPTH = 100
"""The header is among this many rows that are not empty."""
CHOSEN = -1
"""The rank of a column that the user named."""

_PER = re.compile(r"(?:[ _](?:per|pro|je)[ _]|/).*|annual|(?:year|month|week|dai)ly|jährlich")
_KEYS = {key for layout in (*INSTANCE_TABLES, BATCHES) for key in layout.meanings}
_WORK_TIMES = {key for key, meanings in STEPS.meanings.items() if meanings[0].field == "processing_time"}


class Spelling(NamedTuple):
    key: str
    remark: str
    kinds: tuple[Kind, ...] = ()
    """Of the fields that it may stand for, if not all."""

    def fits(self, field: str) -> bool:
        kind = "moment" if field in ("start", "end", "setup_start") else kind_of(field)
        if self.kinds and kind not in self.kinds:
            return False
        if field.endswith("status") and OF_SOMETHING_ELSE.search(self.remark):
            return False
        if "%" in self.remark:
            return kind == "share"
        if kind == "count" and _CURRENCY.search(self.remark):
            return False
        return kind != "moment" or not re.search(r"\b(actual|ist)\b", self.remark)


@lru_cache(maxsize=4096)
def spellings(header: str) -> list[Spelling]:
    """What a header may stand for, the likeliest first."""
    text = unicodedata.normalize("NFKC", header[:_LONGEST_NAME]).casefold().strip()
    remark = " ".join(_BRACKETS.findall(text.removesuffix("(operations)"))).strip()
    bare = LINE_PREFIX.sub("", _BRACKETS.sub("", text)).strip()
    remark = f"{remark} %".strip() if "%" in bare else remark
    key = key_of(bare)
    if "hourly" in bare or ("per" in bare and "hour" in bare):
        remark = remark if unit_in(remark) else f"{remark} h".strip()
    elif key == "partsperbatch":
        remark = remark or "parts"
    found = [*([Spelling(f"{key}base", "")] if remark == "base" else ()), Spelling(key, remark)]
    if key in _WORK_TIMES and (words_in(remark)[-1:] == ["each"] or "part" in map(BASES.get, split_rate(remark)[1])):
        return [Spelling("timeperpart", remark)]
    if each := _FOR_EACH_PART.fullmatch(bare):
        if each[1].strip() in MEASURES:
            found.append(Spelling("size", each[1].strip()))
        elif each[1].strip() in UNITS or key_of(each[1]) in (*_WORK_TIMES, "machinetime"):
            found.append(Spelling("timeperpart", each[1].strip() if each[1].strip() in UNITS else remark))
        bare = each[1].strip() if _WEIGHT.search(each[1]) else bare
    bare = _CURRENCY.sub("", bare).strip()
    if unit := _TRAILING_TIME.fullmatch(bare) or _JOINED_TIME.fullmatch(key):
        found.append(Spelling(key_of(unit[1]), unit[2], _TIMED))
    if unit := _TRAILING_MEASURE.fullmatch(bare) or _JOINED_MEASURE.fullmatch(key):
        found.append(Spelling(key_of(unit[1]), unit[2], _MEASURED))
    found.append(Spelling(key_of(bare), remark, ("cost", "rate")))
    return _with_masses_as_sizes(found)


def is_of_a_line(header: str) -> bool:
    return bool(LINE_PREFIX.match(header.casefold())) or header.casefold().endswith(LINE_SUFFIXES)


def _with_masses_as_sizes(found: list[Spelling]) -> list[Spelling]:
    """What a part weighs is not its holding cost. What a whole order weighs is neither."""
    for key, remark, _ in found:
        unit = measure_in(remark or key)
        says_weight = (_WEIGHT.search(key) and not _OF_A_WHOLE.search(key)) or (key in MEASURES and not remark)
        if unit and unit.is_mass and says_weight:
            others = [spelling for spelling in found if spelling.key != "weight"]
            return [*others, Spelling("mass", remark or key)]
    return found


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


def find_header(sheet: Sheet, layout: TableLayout) -> Header:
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


def _header(position: int, cells: Sequence[Cell], layout: TableLayout) -> Header:
    candidates = {
        field: [_chosen(index, str(cells[index]), field) for index in columns_called(name, cells)]
        for field, name in layout.chosen.items()
        if name
    }
    taken = {heading.index for headings in candidates.values() for heading in headings}
    taken.update(index for name in layout.ignored for index in columns_called(name, cells))
    texts = {index: cell for index, cell in enumerate(cells) if isinstance(cell, str)}
    system = OTHER
    if layout.name == ORDERS.name or layout.is_routing:
        keys = {key for text in texts.values() for key in keys_of_header(text)}
        system = system_of(keys, is_routing=layout.is_routing)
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
    return key_of(text[:_LONGEST_NAME]) or text, spellings(text)[0].key


def _headings(index: int, text: str, layout: TableLayout, system: System) -> Iterator[tuple[str, Heading]]:
    """A system's name goes before the usual names that are as good, or else before the vaguest of them."""
    ranks: dict[str, float] = {}
    spelling = spellings(text)[0]
    for other in spellings(text):
        if ranks := {field: rank for field, rank in layout.meanings.get(other.key, ()) if other.fits(field)}:
            spelling = other
            break
    listed = next(filter(None, map(system.ranks.get, keys_of_header(text))), {}) if system.name else {}
    if listed and layout.is_routing:
        ranks = {field: rank / 100 - 0.5 for field, rank in listed.items()} | {
            field: rank for field, rank in ranks.items() if field == "step" and "step_name" in listed
        }
    for field, rank in () if layout.is_routing else listed.items():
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
