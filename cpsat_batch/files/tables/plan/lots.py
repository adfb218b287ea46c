"""A batch's lots in one cell: `50 x Gear for SO-1 due 2027-03-15 14:00; 20 x Shaft due 1200`.

A lot names its order by what stays true when the instance's rows change: the order's name, its item and its due date.
If the item has steps, it also names one: `50 x Gear step "Harden" for SO-1 due any time`.
"""

import json
import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from cpsat_batch.data.clock import date_text
from cpsat_batch.data.exact import Number, plain, tidy
from cpsat_batch.data.shop import NEVER
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.plans.stored import Twin

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_NAME = rf'{_QUOTED}|[^";]+?'
_NO_DUE_DATE = "any time"
_LOT = re.compile(
    rf"\s*(?P<quantity>\d{{1,15}})\s*[x\u00d7]\s+(?P<item>{_NAME})(?: step (?P<step>{_QUOTED}))?"
    rf"(?: for (?P<order>{_NAME}))?"
    r"(?: due (?P<due>[^;]+?)(?: \((?P<rank>\d{1,9}) of (?P<twins>\d{1,9})\))?)?\s*(?:;\s*|$)"
)
_NEEDS_QUOTES = re.compile(r'[";]|(^|\s)(for|due)(\s|$)|^\s|\s$')
_NUMBER = re.compile(r"-?\d{1,15}(\.\d{1,15})?")


class WrittenLot(NamedTuple):
    """`order` is empty for an order without a name. `due` is a local date, a time in the instance's unit or `NEVER`."""

    quantity: int
    item: str
    order: str = ""
    due: datetime | Number | None = None
    twin: Twin | None = None
    """Where several orders have this name, item and date: written as `(2 of 3)`."""
    step: str = ""
    """It is always in quotes, since an item's name may have the word step in it."""


def lots_text(lots: Iterable[WrittenLot]) -> str:
    return "; ".join(map(_lot_text, lots))


def parse_lots(text: str) -> list[WrittenLot]:
    lots, place = [], 0
    while place < len(text):
        match = _LOT.match(text, place)
        try:
            if not match:
                raise ValueError
            twin = (int(match["rank"]), int(match["twins"])) if match["rank"] else None
            names = _name(match["item"]), _name(match["order"])
            due = NEVER if match["due"] == _NO_DUE_DATE else parse_moment(match["due"]) if match["due"] else None
            lots.append(WrittenLot(int(match["quantity"]), *names, due, twin, _name(match["step"])))
        except ValueError:
            raise InputError(
                f"{quoted(text[place:].split(';')[0].strip())} is not a lot; "
                "write lots as in '50 x Gear for SO-1 due 2027-03-15 14:00; 20 x Shaft for SO-2'"
            ) from None
        place = match.end()
    return lots


def _lot_text(lot: WrittenLot) -> str:
    text = f"{lot.quantity} x {_name_text(lot.item)}" + (f" step {_in_quotes(lot.step)}" if lot.step else "")
    text += f" for {_name_text(lot.order)}" if lot.order else ""
    if lot.due is None:
        return text
    text += f" due {_NO_DUE_DATE if lot.due == NEVER else moment_text(lot.due)}"
    return f"{text} ({lot.twin[0]} of {lot.twin[1]})" if lot.twin else text


def _name_text(name: str) -> str:
    return name if name.isprintable() and not _NEEDS_QUOTES.search(name) else _in_quotes(name)


def _in_quotes(name: str) -> str:
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _name(text: str | None) -> str:
    return str(json.loads(text)) if text and text.startswith('"') else (text or "").strip()


def moment_text(moment: datetime | Number) -> str:
    return date_text(moment) if isinstance(moment, datetime) else plain(moment)


def parse_moment(text: str) -> datetime | Number:
    return tidy(Decimal(text)) if _NUMBER.fullmatch(text) else datetime.fromisoformat(text)
