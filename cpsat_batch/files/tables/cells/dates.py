"""Dates and times of day as people write them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal

from cpsat_batch.data.instance import DateOrder
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.tables.cells.numbers import Ambiguous, readings
from cpsat_batch.files.tables.grid.sheet import Cell, Value, shown

_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? )?"
_YEAR_FIRST = re.compile(rf"{_WEEKDAY}(\d{{4}})(?:[-/.]|年)(\d{{1,2}})(?:[-/.]|月)(\d{{1,2}})日?")
_YEAR_LAST = re.compile(rf"{_WEEKDAY}(\d{{1,2}})([-/.]) ?(\d{{1,2}})\2 ?(\d{{4}}|(?<!-)\d\d)")
_COMPACT = re.compile(r"(20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_COMPACT_WITH_TIME = re.compile(rf"({_COMPACT.pattern})[t ]?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?")
# A number loses the zero in front of its day.
_COMPACT_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)(20[2-4]\d)")
_PLAIN = re.compile(r"([\d./-]{6,10})[ T]((?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d)?)")
_TIME = (
    r"(?P<hour>\d{1,2})(?=[:.h]\d\d| ?[ap]\.?m| uhr)(?:[:.h](?P<minute>[0-5]\d)"
    r"(?:[:.](?P<second>[0-5]\d)(?:[.,](?P<fraction>\d{1,9}))?)?)? ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
)
_ZONE = r"(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?"
_DATE_AND_TIME = re.compile(rf"(?P<day>.{{6,40}}?)(?:(?<=\d)t|,? (?:at |- )?){_TIME} ?{_ZONE}")
_TIME_OF_DAY = re.compile(_TIME)
_DATE_LIKE = re.compile(r"\d[-/年] ?\d|\d\. ?\d\d?\. ?\d\d")
_DAY = timedelta(days=1)
_MONTHS = {
    "jan": "januar jänner janv janvier ene enero",
    "feb": "februar févr février febrero",
    "mar": "mär mrz märz mars marzo",
    "apr": "avr avril abr abril",
    "may": "mai mayo",
    "jun": "juni juin junio",
    "jul": "juli juil juillet julio",
    "aug": "août ago agosto",
    "sep": "septembre septiembre",
    "oct": "okt oktober octobre octubre",
    "nov": "novembre noviembre",
    "dec": "dez dezember déc décembre dic diciembre",
}
_FOREIGN_MONTHS = {word: month for month, words in _MONTHS.items() for word in words.split()}


def looks_like_date(text: str) -> bool:
    """True of 31.02.2027 too, and not of numbers and durations."""
    return bool(_DATE_LIKE.search(text) or _has_month_name(text))


def date_orders(text: str) -> frozenset[DateOrder]:
    """The orders of day and month that a date like 15/03/2027 allows. Empty for other text."""
    match = _YEAR_LAST.match(text.lower())
    return _orders_of(match[1], match[3]) if match else frozenset()


def parse_date(text: str, order: DateOrder | None) -> datetime:
    """`order` is `None` where nothing tells which it is. A date without a time is at 00:00."""
    try:
        if match := _PLAIN.fullmatch(text):  # as in most exports, whose days and times of day repeat
            return _day(match[1], order) + _repeated_time_of_day(match[2])
        match = _DATE_AND_TIME.fullmatch(text.lower())
        day = _day(match["day"] if match else text.lower(), order)
        return (day + _since_midnight(match)).replace(tzinfo=_zone(match)) if match else day
    except Ambiguous:
        raise Ambiguous(
            f"{quoted(text)} is ambiguous; say whether the day or the month comes first "
            "with --date-order dmy or --date-order mdy"
        ) from None
    except (ValueError, ArithmeticError):
        if order and date_orders(text) and order not in date_orders(text):
            raise InputError(f"{quoted(text)} is not a date in the order {order}") from None
        raise InputError(f"{quoted(text)} is not a date like 2027-03-15 08:00, 15.03.2027 or 15 Mar 2027") from None


def is_compact_date(text: str) -> bool:
    return _COMPACT.fullmatch(text) is not None


def with_separators(text: str) -> str | None:
    """2027-03-15 08:00:00 for 202703150800, and 15/03/2027 for 15032027. `None` if the digits are no such date."""
    if _COMPACT.fullmatch(text):
        return text
    if match := _COMPACT_WITH_TIME.fullmatch(text.lower()):
        return f"{match[2]}-{match[3]}-{match[4]} {match[5]}:{match[6]}:{match[7] or '00'}"
    if match := _COMPACT_YEAR_LAST.fullmatch(text):
        low, high = sorted((int(match[1]), int(match[2])))
        return "/".join(match.groups()) if 1 <= low <= 12 and high <= 31 else None
    return None


def written_time(text: str) -> Literal["none", "minutes", "seconds"]:
    """How finely a date's text gives its time of day."""
    match = _DATE_AND_TIME.fullmatch(text.lower())
    return "none" if not match else "seconds" if match["second"] else "minutes"


def is_time_of_day(cell: Cell) -> bool:
    """True of 12:30 and 2 pm, and not of a number."""
    if isinstance(cell, str):
        match = _TIME_OF_DAY.fullmatch(cell.lower())
        return match is not None and int(match["hour"]) <= 24 and not (readings(cell) or looks_like_date(cell))
    return isinstance(cell, timedelta) and timedelta() <= cell <= _DAY


def parse_time_of_day(value: Value) -> timedelta:
    """From 0:00 to 24:00. A whole number is an hour."""
    text = str(value).lower()
    time = value if isinstance(value, timedelta) else None
    if text.isdecimal() and len(text) <= 2:
        time = timedelta(hours=int(text))
    elif isinstance(value, str) and (match := _TIME_OF_DAY.fullmatch(text)):
        try:
            time = _since_midnight(match)
        except ValueError:
            time = None
    if time is None or not timedelta() <= time <= _DAY:
        raise InputError(f"{shown(value)} is not a time of day like 06:00 or 2:30 pm")
    return time


@lru_cache(maxsize=4096)
def _orders_of(first: str, second: str) -> frozenset[DateOrder]:
    months: dict[DateOrder, str] = {"dmy": second, "mdy": first}
    return frozenset(order for order, month in months.items() if int(month) <= 12)


@lru_cache(maxsize=4096)
def _day(text: str, order: DateOrder | None) -> datetime:
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return datetime(int(match[1]), int(match[2]), int(match[3]))
    if not (match := _YEAR_LAST.fullmatch(text)):
        return _day_with_month_name(text)
    first, second, year = int(match[1]), int(match[3]), int(match[4]) + (2000 if len(match[4]) == 2 else 0)
    if order is None:
        # Those who write dots put the day first.
        if first != second and max(first, second) <= 12 and match[2] != ".":
            raise Ambiguous
        order = "mdy" if second > 12 else "dmy"
    return datetime(year, second, first) if order == "dmy" else datetime(year, first, second)


_repeated_time_of_day = lru_cache(maxsize=4096)(parse_time_of_day)


def _day_with_month_name(text: str) -> datetime:
    from dateutil import parser

    words = re.findall(r"[^\W\d]+|\d+", text)
    if not _has_month_name(text) or sum(map(str.isdecimal, words)) != 2:
        raise ValueError(text)
    text = " ".join(_FOREIGN_MONTHS.get(word, word) for word in words)
    # dateutil takes what is missing from the default, so two defaults must give one date.
    days = {parser.parse(text, default=datetime(year, 1, year % 7 + 1), ignoretz=True) for year in (2000, 2004)}
    if len(days) > 1:
        raise ValueError(text)
    return days.pop()


def _since_midnight(match: re.Match[str]) -> timedelta:
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + int(match["second"] or 0)
    time = timedelta(seconds=seconds, microseconds=int((match["fraction"] or "").ljust(6, "0")[:6]))
    if time > _DAY:
        raise ValueError(time)
    return time


def _zone(match: re.Match[str]) -> tzinfo | None:
    if not match["sign"]:
        return UTC if match["utc"] else None
    offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
    return timezone(offset if match["sign"] == "+" else -offset)


def _has_month_name(text: str) -> bool:
    return any(word[:3] in _MONTHS or word in _FOREIGN_MONTHS for word in re.findall(r"[^\W\d]+", text.lower()))
