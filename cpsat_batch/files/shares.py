"""The option and setting `keep_within`, as people write it."""

import re
from decimal import Decimal

from cpsat_batch.book.exact import Number, plain, tidy, to_number
from cpsat_batch.errors import InputError, quoted

_SHARE = re.compile(r"(\d+(?:[.,]\d+)?|[.,]\d+)\s*(%?)")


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
