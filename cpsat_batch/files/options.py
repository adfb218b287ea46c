"""The options `start`, `now`, `due_time` and `keep_within`, as people write them."""

import re
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal

from cpsat_batch.data.exact import Number, plain, tidy, to_number
from cpsat_batch.errors import InputError, blaming, quoted
from cpsat_batch.files.conventions import Conventions

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SHARE = re.compile(r"(\d+(?:[.,]\d+)?|[.,]\d+)\s*(%?)")


def now_of(value: object, conventions: Conventions, option: str = "now") -> datetime | Number:
    """A date as in any table, a number in the instance's unit, or the word 'now', which is the next full minute."""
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
    """Before the instance says whether days or months come first, so that a bad option is not blamed on a file."""
    for parse, value in (start_of, start), (now_of, now):
        if value is not None:
            try:
                parse(value, replace(conventions, date_order="dmy"))
            except InputError:
                parse(value, replace(conventions, date_order="mdy"))


def date_of(option: str, text: str, conventions: Conventions) -> datetime:
    from cpsat_batch.files.tables.cells.dates import parse_date

    with blaming(option):
        return parse_date(text, conventions.date_order)


def time_of_day(due_time: object) -> timedelta | None:
    """The `due_time` option, which may be written as any time of day in a table."""
    if due_time is None:
        return None
    if not isinstance(due_time, time | str):
        raise InputError(f"due_time must be a time of day like '16:00', not {quoted(due_time)}")
    from cpsat_batch.files.tables.cells.dates import parse_time_of_day

    with blaming("due_time"):
        return parse_time_of_day(str(due_time).strip())


def parse_share(value: object) -> Number:
    """5% or 0.05. A bare 5 is refused: it would be 500%, and whoever writes it means 5%."""
    if isinstance(value, str):
        if not (match := _SHARE.fullmatch(value.strip())):
            raise InputError(f"{quoted(value)} is not a share; write a percentage like 5%")
        if match[2]:
            return tidy(Decimal(match[1].replace(",", ".")).scaleb(-2))
        value = Decimal(match[1].replace(",", "."))
    share = to_number(value, "the share")
    if share < 0:
        raise InputError(f"the share must be at least 0, not {plain(share)}")
    if share >= 1:
        raise InputError(f"{plain(share)} would be {plain(share * 100)}%; write a percentage like {plain(share)}%")
    return share
