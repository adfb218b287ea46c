"""The options `start` and `now`, as people write them."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from cpsat_batch.book.exact import Number, to_number
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def now_of(value: object, conventions: Conventions, option: str = "now") -> datetime | Number:
    """A date as in any table, a number in the book's unit, or the word 'now', which is the next full minute."""
    if isinstance(value, datetime):
        return value
    if not isinstance(value, str):
        return to_number(value, option)
    if (text := value.strip()).casefold() == "now":
        return datetime.now().astimezone().replace(second=0, microsecond=0) + timedelta(minutes=1)
    if _NUMBER.fullmatch(text):
        return to_number(Decimal(text), option)
    return date_of(option, text, conventions)


def start_of(value: object, conventions: Conventions) -> datetime | None:
    """A date as in any table."""
    if value is None or isinstance(value, datetime):
        return value
    if not isinstance(value, str):
        raise InputError(f"start must be a date and time, not {quoted(value)}")
    return date_of("start", value.strip(), conventions)


def require_readable(start: object, now: object, conventions: Conventions) -> None:
    """Before the book says whether days or months come first, so that a bad option is not blamed on a file."""
    for parse, value in (start_of, start), (now_of, now):
        if value is not None:
            try:
                parse(value, replace(conventions, date_order="dmy"))
            except InputError:
                parse(value, replace(conventions, date_order="mdy"))


def date_of(option: str, text: str, conventions: Conventions) -> datetime:
    from cpsat_batch.files.tables.cells.dates import parse_date

    try:
        return parse_date(text, conventions.date_order)
    except InputError as error:
        raise error.at(option) from None
