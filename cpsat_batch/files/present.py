"""The option `now`, as people write it."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

from cpsat_batch.book.exact import Number, to_number
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def now_of(value: object, conventions: Conventions) -> datetime | Number:
    """A date as in any table, a number in the book's unit, or the word 'now', which is the next full minute."""
    if isinstance(value, datetime):
        return value
    if not isinstance(value, str):
        return to_number(value, "now")
    if (text := value.strip()).casefold() == "now":
        return datetime.now().astimezone().replace(second=0, microsecond=0) + timedelta(minutes=1)
    if _NUMBER.fullmatch(text):
        return to_number(Decimal(text), "now")
    from cpsat_batch.files.tables.cells.dates import parse_date

    try:
        return parse_date(text, conventions.date_order)
    except InputError as error:
        raise error.at("now") from None
