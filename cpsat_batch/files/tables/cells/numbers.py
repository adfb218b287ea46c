"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5."""

import math
import re
from decimal import Context, Decimal

from cpsat_batch.data.exact import DIGITS, Number, plain, tidy
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import DecimalMark
from cpsat_batch.files.tables.grid.sheet import Unreadable, Value, shown


class Ambiguous(InputError):
    """The cell has two readings. One such error speaks for its whole column."""


NUMERAL = r"[+\-\u2212]?[.,]?\d(?:[\d.,'\u2019]|\s(?=\d{3}(?!\d)))*(?:[eE][+-]?\d{1,3})?(?:-(?!\S))?"
"""A pattern for the extent of a number inside a cell."""

_MOST_CHARACTERS = 60
_ASCII_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_NEGATIVE = re.compile(r"(.*\d) ?-|\((.*\d)\)")
"""As SAP and accountants write it: 5- and (5). But 5,- is a price without cents."""
_DOUBLE = Context(prec=DIGITS)


def _pattern(point: str, separator: str) -> re.Pattern[str]:
    # Groups of two are India's 1,00,000.
    grouped = rf"(?!0)\d{{1,3}}(?P<separator>[{separator} '\u2019])(?:\d{{2,3}}(?P=separator))*\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d{{1,3}})?")


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(text: str) -> dict[DecimalMark, Number]:
    """The value under each decimal mark that makes the text a number."""
    if len(text) > _MOST_CHARACTERS:
        return {}
    if text.isdecimal():
        return dict.fromkeys(_PATTERNS, int(text))
    text, values = in_ascii(text), {}
    if text.endswith(("-", ")")) and (negative := _NEGATIVE.fullmatch(text)):
        text = f"-{negative[1] or negative[2]}"
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            if match["separator"] and "e" in text.lower():  # no thousands stand before an exponent
                continue
            digits = text.replace(match["separator"], "") if match["separator"] else text
            values[mark] = _without_noise(Decimal(digits.replace(",", ".")))
    return values


def in_ascii(text: str) -> str:
    """With plain characters for the full-width ones of Chinese and Japanese keyboards, and for the true minus."""
    return text if text.isascii() else text.translate(_ASCII_FORMS)


def parse_number(value: Value, mark: DecimalMark | None) -> Number:
    """`mark` is `None` where nothing tells which it is."""
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return value
    values = readings(value) if isinstance(value, str) else {}
    if not values:
        raise InputError(f"{shown(value)} is not a number")
    if mark:
        if mark not in values:
            raise InputError(f"{shown(value)} is not a number with a decimal {mark}")
        return values[mark]
    if len(set(values.values())) > 1:
        raise Ambiguous(
            f"{quoted(value)} is ambiguous: {plain(values['point'])} with a decimal point, {plain(values['comma'])} "
            "with a decimal comma; say which with --decimal point or --decimal comma"
        )
    return next(iter(values.values()))


def from_float(value: float) -> Number | Unreadable:
    """To the 15 digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3."""
    return _without_noise(Decimal(repr(value))) if math.isfinite(value) else Unreadable(f"{value} is not a number")


def _without_noise(number: Decimal) -> Number:
    """Programs print doubles with up to 17 digits, of which the last two mean nothing."""
    is_double = len(number.as_tuple().digits) <= DIGITS + 2 and number.adjusted() < DIGITS - 1
    return tidy(_DOUBLE.plus(number) if is_double else number)
