"""Lengths of time as people write them: 90, 90 min, 1.5 h, 1h30, 1:30. All come out in seconds."""

import re
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache

from cpsat_batch.data.clock import SECONDS, TimeUnit
from cpsat_batch.data.exact import Number, decimals, shift_point, tidy
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import DecimalMark
from cpsat_batch.files.tables.cells.numbers import NUMERAL, Ambiguous, in_ascii, parse_number
from cpsat_batch.files.tables.cells.units import BASES, FILLERS, split_rate, words_in
from cpsat_batch.files.tables.grid.sheet import Value, shown

_WORDS: dict[TimeUnit, str] = {
    "s": "s sec secs second seconds sek sekunden 秒",
    "min": "m min mins minute minutes minuten mn 分 分钟 分鐘",
    "h": "h hr hrs hour hours std stunde stunden 時間 小时 小時",
    "d": "d day days tag tage 天",
}
UNITS: dict[str, TimeUnit] = {word: unit for unit, words in _WORDS.items() for word in words.split()}

_PART = re.compile(rf"({NUMERAL}) ?([^\W\d_]+)\.?,? ?(?:and )?")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,20})?))?(?: ?(?:h|hrs?|hours|std)\.?)?")
_ISO = re.compile(r"p(\d+d)?t?((?:[\d.]+[hms])*)")
_LAYOUT = re.compile(r"h{1,2}:mm(:ss)?|m{1,2}:ss")
_MINUTES_FIRST = re.compile(r"(?<!:)\b(mm?|mins?|minutes):s")
_HARMLESS_WORDS = FILLERS | {"from", "after", "since", "start", "0", "decimal", "calendar", "temperature", "oven"}
_ROUNDED_PLACES = 9


def unit_in(remark: str) -> TimeUnit | None:
    """The unit that a header's remark names, as in 'hours per batch'."""
    return next((UNITS[word] for word in re.findall(r"[^\W\d_]+", _LAYOUT.sub("", remark)) if word in UNITS), None)


@lru_cache(maxsize=256)
def is_plain_time(text: str) -> bool:
    """True of 'hours per batch', and not of '1/100 h', 'working days' or 'min per mm'."""
    unit, per = split_rate(_LAYOUT.sub("", text))
    words = set(words_in(unit))
    return (
        len({UNITS[word] for word in words if word in UNITS}) < 2
        and words <= _HARMLESS_WORDS | UNITS.keys()
        and all(BASES.get(word) == "batch" for word in per)
    )


def parse_duration(value: Value, remark: str, default: TimeUnit, mark: DecimalMark | None) -> Number:
    """The cell's own unit goes before the one in its header's `remark`, and that before the `default`."""
    if isinstance(value, timedelta):
        return shift_point(value // timedelta(microseconds=1), -6)
    value = in_ascii(value) if isinstance(value, str) else value
    if isinstance(value, str) and not re.fullmatch(NUMERAL, value):
        seconds = _spelled(value.lower(), bool(_MINUTES_FIRST.search(remark)), mark)
        if seconds is None:
            raise InputError(f"{shown(value)} is not a duration like 90, 90 min, 1.5 h or 1:30")
        return seconds
    unit = unit_in(remark)
    if not is_plain_time(remark) or (unit is None and _LAYOUT.search(remark)):
        raise Ambiguous(
            f"{quoted(remark)} doesn't tell the unit of {shown(value)}; end the header with (s), (min), (h) or (d)"
        )
    return in_seconds(parse_number(value, mark), unit or default)


def iso_duration(text: str) -> timedelta:
    """Of PT1H30M or 01:30:00, as workbooks store a time."""
    seconds = _spelled(text.lower().lstrip("-t").removesuffix("z"), False, "point")
    if seconds is None:
        raise ValueError(f"{text} is no duration")
    return timedelta(milliseconds=round(seconds * (-1000 if text.startswith("-") else 1000)))


def _spelled(text: str, minutes_first: bool, mark: DecimalMark | None) -> Number | None:
    if iso := _ISO.fullmatch(text):
        text, mark = (iso[1] or "") + iso[2], "point"
    total: Number = 0
    position, unit = 0, None
    while (part := _PART.match(text, position)) and part[2] in UNITS:
        if unit and SECONDS[UNITS[part[2]]] >= SECONDS[unit]:
            return None
        position, unit = part.end(), UNITS[part[2]]
        total += in_seconds(parse_number(part[1], mark), unit)
    rest = text[position:]
    if unit in (None, "d") and (clock := _CLOCK.fullmatch(rest)):
        if minutes_first and not clock[3]:
            return total + int(clock[1]) * 60 + int(clock[2])
        seconds = Decimal((clock[3] or "0").replace(",", "."))
        return tidy(total + int(clock[1]) * 3600 + int(clock[2]) * 60 + seconds)
    if unit == "h" and re.fullmatch(r"[0-5]\d", rest):
        return total + int(rest) * 60
    return total if unit and not rest else None


def in_seconds(number: Number, unit: TimeUnit) -> Number:
    """1.333333333 hours, which is what a formula leaves of 80 minutes, is 80 minutes."""
    seconds, places = Decimal(number) * SECONDS[unit], decimals(number)
    if places >= _ROUNDED_PLACES and abs(seconds - round(seconds)) * 2 <= shift_point(SECONDS[unit], -places):
        return round(seconds)
    return tidy(seconds)
