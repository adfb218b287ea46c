"""What a workbook's number format makes of a number: a date, a duration, a name like 007, or an amount of a unit."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import takewhile
from typing import Literal

from cpsat_batch.data.exact import Number, plain, shift_point
from cpsat_batch.files.tables.cells.durations import UNITS, in_seconds
from cpsat_batch.files.tables.cells.numbers import from_float
from cpsat_batch.files.tables.cells.units import MEASURES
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
_THOUSANDTHS = {"t": "kg", "to": "kg", "tonnes": "kg", "kg": "g", "m³": "l", "m3": "l", "l": "ml", "m": "mm"}
_MULTIPLE = re.compile(r"(k|tsd|thousands?|mio|millions?|千|t(?=€|eur))\.? ?([€$£¥]|eur|usd|pcs)?", re.IGNORECASE)
_BEFORE_A_NUMBER = ("week", "wk", "cw", "kw")
_PLACES = ("0", "#", "?", "general")


@dataclass(frozen=True)
class NumberFormat:
    kind: Literal["number", "day", "moment", "duration"] = "number"
    layout: tuple[str, ...] = ()
    """The tokens that show a whole number as a name: 000 shows 7 as 007, and "WO-"00 as WO-07."""
    is_code: bool = False
    """Whether what the `layout` shows is the value even in a column of numbers, as 08:30 is for 830."""
    around_text: tuple[str, str] = ("", "")
    label: str = ""
    """What it shows after the number."""
    scale: int = 0
    """The power of ten that turns the number into the value."""
    doubt: str = ""
    """Why the number may not be what is meant."""

    @property
    def adds_text(self) -> bool:
        return bool(self.label or self.layout or any(self.around_text))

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

    def name(self, cell: Cell) -> str | None:
        """What the cell shows, if the format adds to it."""
        if isinstance(cell, str) and any(self.around_text):
            return cleaned(cell.join(self.around_text))
        if not self.layout or type(cell) is not int or cell < 0:
            return None
        digits, shown, places = str(cell), [], sum(token.lower() in _PLACES for token in self.layout)
        for token in reversed(self.layout):
            if token.lower() in _PLACES:
                places -= 1
                cut = -1 if places else 0  # the first place takes all digits that are left
                shown.append(digits[cut:] or ("0" if token == "0" else ""))
                digits = digits[:cut]
            else:
                shown.append(_literal(token))
        return cleaned("".join(reversed(shown)))

    def _amount(self, number: Number) -> Cell:
        if self.doubt and number:
            return Unreadable(f"it holds {plain(number)}, but {self.doubt}; format it as a plain number")
        if self.is_code and (name := self.name(number)):
            return name
        if self.label and self.is_time_unit:
            return timedelta(microseconds=round(in_seconds(number, UNITS[self.label.casefold()]) * 10**6))
        return shift_point(number, self.scale) if self.scale else number


def built_in_pattern(number: int) -> str:
    return next((pattern for pattern, numbers in _BUILT_IN.items() if number in numbers), "General")


@lru_cache(maxsize=1024)
def number_format(pattern: str) -> NumberFormat:
    """Of a pattern like #,##0.0 "kg". Its first section is for positive numbers, and the one with @ is for text."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(pattern):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    form, text = _of_numbers(["General" if token == "@" else token for token in sections[0]]), sections[-1]
    if any(re.match(r"\[[<=>]", token) for token in sections[0]):
        form = _of_conditions(sections)
    if "@" not in text:
        return form
    before, after = ("".join(map(_literal, side)) for side in (text[: text.index("@")], text[text.index("@") + 1 :]))
    return replace(form, around_text=(before, after)) if re.search(r"\w", before + after) else form


def in_thousands(label: str, times: int) -> NumberFormat:
    """Of a format that divides by 1,000 so many `times`. A number that shows as 2.5 t is 2,500 kg."""
    if _MULTIPLE.fullmatch(label) or (times == 2 and label == "M"):
        return NumberFormat()
    for _ in range(times):
        label = _THOUSANDTHS.get(label.casefold(), "")
    return NumberFormat(label=label, doubt="" if label else "shows it in thousands")


def _of_conditions(sections: list[list[str]]) -> NumberFormat:
    """Of a pattern like [=1]0 "hour";0 "hours", in which the number chooses the section."""
    forms = [_of_numbers(own) for own in sections if any(token.lower() in _PLACES or token in "dmyhs" for token in own)]
    meanings = {
        (form.kind, form.doubt, (UNITS | MEASURES).get(form.label.casefold(), form.label) or form.name(1))
        for form in forms
    }
    if len(meanings) > 1:
        return NumberFormat(doubt="its format shows a unit or name that depends on the number")
    return forms[0] if forms else NumberFormat()


def _of_numbers(tokens: list[str]) -> NumberFormat:
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", token, re.IGNORECASE) for token in tokens):
        return NumberFormat("duration")
    code = "".join(token for token in tokens if len(token) == 1).lower()
    places = [index for index, token in enumerate(tokens) if token.lower() in _PLACES]
    if re.search("[dmyhs]", code) and (not places or "s.0" in code or "s,0" in code):
        return NumberFormat("moment" if re.search("[hs]", code) else "day")
    if not places:
        return NumberFormat()
    after = tokens[places[-1] + 1 :]
    before, inside, behind = (
        "".join(_literal(token) for token in part if token.lower() not in _PLACES)
        for part in (tokens[: places[0]], tokens[places[0] : places[-1]], after)
    )
    label = label_in(behind.lstrip(","))
    if commas := len(list(takewhile(",".__eq__, after))):
        return in_thousands(label, commas)
    is_whole = not re.search(r"[.,%]|\?/", code) and label != "%" and not {"e+", "e-"} & set(map(str.lower, tokens))
    if is_whole and (inside.strip(" .,'\u2019") or behind.isdecimal() or re.fullmatch("00+", "".join(tokens))):
        return NumberFormat(layout=tuple(tokens), is_code=True)
    if not label and is_unit(before):
        label = label_in(before.rstrip(" :"))
    is_name = is_whole and (re.search(r"[\w#]", before + behind) or code.startswith("00"))
    scale = -2 if label == "%" and "%" not in code else 0
    return NumberFormat(layout=tuple(tokens) if is_name else (), label=label, scale=scale)


def is_unit(prefix: str) -> bool:
    """True of the 'kg ' in kg 12, and not of the 'M' in M12."""
    word = prefix.strip(" :").casefold()
    is_word = prefix.endswith(" ") and (len(word) > 1 or prefix.islower())
    return word in _BEFORE_A_NUMBER or (is_word and word in MEASURES | UNITS)


def label_in(text: str) -> str:
    """Of what stands after a number. Brackets and currency signs alone are no unit."""
    label = (cleaned(text) or "").strip(" .()")
    return label if label == "%" or any(map(str.isalpha, label)) else ""


def _literal(token: str) -> str:
    if len(token) == 1:
        return token
    return token.strip('"') if token[0] == '"' else token[1] if token[0] == "\\" else ""
