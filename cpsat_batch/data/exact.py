"""Exact numbers: whole ones are `int`, the others `Decimal`."""

import numbers
from contextlib import AbstractContextManager
from decimal import Context, Decimal, InvalidOperation, localcontext
from fractions import Fraction

from cpsat_batch.errors import InputError, quoted

Number = int | Decimal

DIGITS = 15
"""What a double always holds, and so what the file formats hold."""

_WIDE = Context(prec=100)


def exact_arithmetic() -> AbstractContextManager[Context]:
    """A context in which no sum or product of our numbers is rounded, whatever precision the host has set."""
    return localcontext(_WIDE)


def to_number(value: object, field: str) -> Number:
    """Read a number as it is written: the float 0.1 is one tenth."""
    if type(value) is int and abs(value) < 10**DIGITS:
        return value
    if isinstance(value, Fraction):
        value = _WIDE.divide(value.numerator, value.denominator)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{field} must be a number, not {quoted(value)}")
    try:
        number = Decimal(int(value)) if isinstance(value, numbers.Integral) else Decimal(str(value))
    except InvalidOperation:
        raise InputError(f"{field} must be a number, not {quoted(value)}") from None
    if not number.is_finite():
        raise InputError(f"{field} must be a finite number, not {number}")
    if number and number.adjusted() >= DIGITS:
        raise InputError(f"{field} is {number:.3e}; numbers must be below 10^{DIGITS}")
    digits = "".join(map(str, number.as_tuple().digits)).rstrip("0")
    if number and len(digits) - min(0, number.adjusted() + 1) > DIGITS:
        raise InputError(f"{field} is {quoted(number)}, which has more than {DIGITS} digits; round it")
    return tidy(number)


def to_whole(value: object, field: str) -> int:
    number = to_number(value, field)
    if not isinstance(number, int):
        raise InputError(f"{field} must be a whole number, not {plain(number)}")
    return number


def tidy(number: Number) -> Number:
    """An `int` if the number is whole, else a `Decimal` without trailing zeros."""
    if isinstance(number, int):
        return number
    return int(number) if number == number.to_integral_value() else number.normalize(_WIDE)


def decimals(number: Number) -> int:
    """The places after the point of a tidy number."""
    return 0 if isinstance(number, int) else -int(number.as_tuple().exponent)


def shift_point(number: Number, places: int) -> Number:
    """The number times 10 ** places."""
    if isinstance(number, int) and places >= 0:
        return number * int(10**places)
    return tidy(Decimal(number).scaleb(places, _WIDE))


def plain(number: Number) -> str:
    """Without an exponent or separators, for files."""
    number = tidy(number)
    return str(number) if isinstance(number, int) else f"{number:f}"


def readable(number: Number) -> str:
    """With thousands separators, for people."""
    number = tidy(number)
    return f"{number:,}" if isinstance(number, int) else f"{number:,f}"
