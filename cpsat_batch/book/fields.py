"""Checks that the frozen data classes run on their own fields. Each stores the value in its normal form."""

from collections.abc import Iterable

from cpsat_batch.book.exact import plain, to_number, to_whole
from cpsat_batch.errors import InputError, quoted


def number_field(
    owner: object, name: str, *, whole: bool = False, least: int | None = 0, positive: bool = False
) -> None:
    value = (to_whole if whole else to_number)(getattr(owner, name), name)
    if positive and value <= 0:
        raise InputError(f"{name} must be above 0, not {plain(value)}")
    if least is not None and value < least:
        raise InputError(f"{name} must be at least {least}, not {plain(value)}")
    object.__setattr__(owner, name, value)


def text_field(owner: object, name: str, *, may_be_empty: bool = False) -> None:
    value = getattr(owner, name)
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {quoted(value)}")
    if not value and not may_be_empty:
        raise InputError(f"{name} must not be empty")
    if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{name} {quoted(value)} is not valid Unicode")


def tuple_field(owner: object, name: str, kind: type) -> None:
    values = getattr(owner, name)
    if type(values) is tuple and not values:
        return
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {quoted(values)}")
    values = tuple(values)
    for index, value in enumerate(values):
        if not isinstance(value, kind):
            raise InputError(f"{name}[{index}] must be of type {kind.__name__}, not {quoted(value)}")
    object.__setattr__(owner, name, values)


def flag_field(owner: object, name: str) -> None:
    if not isinstance(value := getattr(owner, name), bool):
        raise InputError(f"{name} must be true or false, not {quoted(value)}")
