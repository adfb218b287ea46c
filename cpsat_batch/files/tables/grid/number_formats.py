"""What a workbook's number format makes of a number: a date, a duration, a name like 007, or an amount of a unit."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Literal

from cpsat_batch.book.exact import Number, shift_point
from cpsat_batch.files.tables.cells.durations import UNITS, in_seconds
from cpsat_batch.files.tables.cells.numbers import from_float
from cpsat_batch.files.tables.grid.sheet import Cell, Day, Unreadable, cleaned

WINDOWS_EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)

_LONGEST_DURATION_DAYS = 1000
"""A date this close to the workbook's epoch is a duration whose format hides the days."""
_TOKEN = re.compile(r'"[^"]*"?|\\.|[_*].|\[[^\]]*\]?|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_BUILT_IN = {
    "0%": (9, 10),
    "y-m-d": (*range(14, 18), *range(27, 32), *range(34, 37), *range(50, 59)),
    "y-m-d h:mm": (*range(18, 23), 32, 33, 45, 47),
    "[h]:mm": (46,),
}
"""A workbook gives these by number only, as they vary with the language. Each pattern stands for its kind."""


@dataclass(frozen=True)
class NumberFormat:
    kind: Literal["number", "day", "moment", "duration"] = "number"
    digits: int = 0
    """3 for the format 000, which shows 7 as 007."""
    label: str = ""
    """What it shows after the number."""
    scale: int = 0
    """The power of ten that turns the number into the value."""

    @property
    def is_time_unit(self) -> bool:
        return self.label.casefold() in UNITS and self.label.casefold() != "m"  # that may be metres

    def cell(self, number: int | float, epoch: datetime = WINDOWS_EPOCH) -> Cell:
        try:
            if self.kind == "number":
                value = number if isinstance(number, int) else from_float(number)
                return value if isinstance(value, Unreadable) else self._amount(value)
            days, share = divmod(number, 1)
            length = timedelta(days, 0, round(share * 86_400_000) * 1000)
            return length if self.kind == "duration" else self.date(epoch + length, epoch)
        except (OverflowError, ValueError):
            return Unreadable(f"{number} is too large for the date or time that its format asks for")

    def date(self, date: datetime, epoch: datetime = WINDOWS_EPOCH) -> Cell:
        if date.tzinfo is None and 0 <= (date - epoch).days < _LONGEST_DURATION_DAYS:
            return date - epoch
        return Day(date.year, date.month, date.day) if self.kind == "day" and date.time() == time() else date

    def _amount(self, number: Number) -> Cell:
        if self.digits and isinstance(number, int):
            return f"{number:0{self.digits}}"
        if self.label and self.is_time_unit:
            return timedelta(microseconds=round(in_seconds(number, UNITS[self.label.casefold()]) * 10**6))
        return shift_point(number, self.scale) if self.scale else number


def built_in_pattern(number: int) -> str:
    return next((pattern for pattern, numbers in _BUILT_IN.items() if number in numbers), "General")


@lru_cache(maxsize=1024)
def number_format(pattern: str) -> NumberFormat:
    """Of a pattern like #,##0.0 "kg". Its first section counts, which is the one for positive numbers."""
    if re.fullmatch("00+", pattern):
        return NumberFormat(digits=len(pattern))
    tokens = _TOKEN.findall(pattern)
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", token, re.IGNORECASE) for token in tokens):
        return NumberFormat("duration")
    code = "".join(token for token in tokens if len(token) == 1).lower()
    places = [index for index, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    if re.search("[dmyhs]", code) and (not places or "s.0" in code or "s,0" in code):
        return NumberFormat("moment" if re.search("[hs]", code) else "day")
    after = tokens[places[-1] + 1 :] if places else []
    if after[:1] == [","]:  # it shows thousands, so its label is not the number's unit
        return NumberFormat()
    label = label_in("".join(_literal(token) for token in after))
    return NumberFormat(label=label, scale=-2 if label == "%" and "%" not in code else 0)


def label_in(text: str) -> str:
    """Of what stands after a number. Brackets and currency signs alone are no unit."""
    label = (cleaned(text) or "").strip(" .()")
    return label if label == "%" or any(map(str.isalpha, label)) else ""


def _literal(token: str) -> str:
    if len(token) == 1:
        return token
    return token.strip('"') if token[0] == '"' else token[1] if token[0] == "\\" else ""
