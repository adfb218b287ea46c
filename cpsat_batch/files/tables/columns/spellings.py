"""Taking a header apart into a name and a remark, such as a unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from cpsat_batch.book.fields import Kind
from cpsat_batch.files.tables.cells.durations import UNITS, unit_in
from cpsat_batch.files.tables.columns.fields import KINDS
from cpsat_batch.files.tables.columns.layout import key_of
from cpsat_batch.files.tables.columns.statuses import OF_SOMETHING_ELSE
from cpsat_batch.files.tables.columns.systems import LINE_PREFIX, LINE_SUFFIXES
from cpsat_batch.files.tables.columns.units import MEASURES, measure_in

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


class Spelling(NamedTuple):
    key: str
    remark: str
    kinds: tuple[Kind, ...] = ()
    """Of the fields that it may stand for, if not all."""

    def fits(self, field: str) -> bool:
        kind = KINDS.get(field, "moment" if field in ("start", "end", "setup_start") else "name")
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
    remark = " ".join(_BRACKETS.findall(text)).strip()
    bare = LINE_PREFIX.sub("", _BRACKETS.sub("", text)).strip()
    remark = f"{remark} %".strip() if "%" in bare else remark
    key = key_of(bare)
    if "hourly" in bare or ("per" in bare and "hour" in bare):
        remark = remark if unit_in(remark) else f"{remark} h".strip()
    elif key == "partsperbatch":
        remark = remark or "parts"
    found = [*([Spelling(f"{key}base", "")] if remark == "base" else ()), Spelling(key, remark)]
    if each := _FOR_EACH_PART.fullmatch(bare):
        if each[1].strip() in MEASURES:
            found.append(Spelling("size", each[1].strip()))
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
