"""What a plan's rows held when they were written, which tells a planner's edits from the rest.

The column `as_written` records it. Older workbooks have most of it on their sheet `lots`.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from cpsat_batch.data.exact import Number
from cpsat_batch.data.schedule import Batch
from cpsat_batch.errors import InputError
from cpsat_batch.files.plans.stored import Edits
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.grid.sheet import Value, parse_name
from cpsat_batch.files.tables.plan.lots import parse_moment

_NOT_TO_EDIT = "this cell records what the row was, and must not be edited; empty it"


class AsWritten(NamedTuple):
    """The cell `as_written` is this, as a JSON list. The times are written as in `lots`."""

    machine: str
    item: str
    quantity: int
    start: str
    end: str
    state: str
    lots: str
    """A digest of that cell."""
    orders: str
    before: Sequence[str]
    """The family, start and end of the machine's batch before it, if there is one."""
    routings: Mapping[str, Sequence[str]] | None = None
    """The steps of each item that the batch finishes."""

    def __str__(self) -> str:
        return json.dumps(self if self.routings else self[:-1], ensure_ascii=False, separators=(",", ":"))


def digest(text: str | None) -> str:
    """Of the letters and digits alone, since spreadsheets change spaces and quotes."""
    return f"{zlib.crc32(''.join(filter(str.isalnum, text or '')).encode()):08x}"


@dataclass(frozen=True)
class Original:
    """A row as it was written. What the file doesn't record is `None`."""

    batch: Batch
    state: str | None = None
    unload: Number | None = None
    before: Batch | None = None
    digests: tuple[str, str] | None = None
    lots: Sequence[tuple[str, int]] = ()
    """Where there are no digests: each order's label, and its parts."""
    routings: Mapping[str, Sequence[str]] | None = None

    def has_edited(self, cells: tuple[str | None, str | None], listed: tuple[object, object]) -> tuple[bool, bool]:
        """Of the cells `lots` and `orders`, which are also given as `comparable` lists. An empty one is no edit."""
        if self.digests:
            edited = [digest(cell) != old for cell, old in zip(cells, self.digests, strict=True)]
        else:
            edited = [own is not None and own != comparable(self.lots) for own in listed]
        return edited[0] and cells[0] is not None, edited[1] and cells[1] is not None


def comparable(lots: Sequence[tuple[str, int]]) -> list[tuple[str, int]]:
    """Orders without a name are called by their place, like '#2', in `orders` but not in `lots`."""
    return sorted(("" if label.startswith("#") else label.casefold(), parts) for label, parts in lots)


def recorded(
    table: Table, time_of: Callable[[datetime | Number], Number], name_of: Callable[[str, str], str]
) -> list[Original | None]:
    """From the column `as_written`."""

    def empty(machine: str, item: str, start: str, end: str) -> Batch:
        times = time_of(parse_moment(start)), time_of(parse_moment(end))
        return Batch(name_of("machine", machine), name_of("item", item), 0, *times)

    def original(cell: Value) -> Original:
        try:
            was = AsWritten(*json.loads(parse_name(cell)))
            batch = replace(empty(was.machine, was.item, was.start, was.end), quantity=was.quantity)
            before = empty(was.machine, *was.before) if was.before else None
            routings = {item: _steps(steps) for item, steps in dict(was.routings or {}).items()}
        except (ValueError, TypeError, ArithmeticError, RecursionError):
            raise InputError(_NOT_TO_EDIT) from None
        return Original(batch, was.state, None, before, (was.lots, was.orders), routings=routings)

    return table.read("as_written", original)


def recorded_steps(cell: Value) -> Sequence[str]:
    """The cell `as_written` of a row of steps done has only the routing."""
    try:
        return _steps(json.loads(parse_name(cell)))
    except (ValueError, RecursionError):
        raise InputError(_NOT_TO_EDIT) from None


def _steps(value: object) -> Sequence[str]:
    if not (isinstance(value, list) and value and all(isinstance(name, str) for name in value)):
        raise ValueError
    return value


def on_the_lots_sheet(
    table: Table, times: Callable[[Table, str], list[Number | None]], name_of: Callable[[str, str], str]
) -> dict[int, Original]:
    """By the batch's number."""
    names = [table.read(field, parse_name) for field in ("machine", "recipe", "order")]
    numbers = [counts(table, field, least=1) for field in ("batch", "parts")]
    lots: dict[int, list[tuple[str, int]]] = defaultdict(list)
    originals: dict[int, Original] = {}
    for row in zip(*names, *numbers, times(table, "start"), times(table, "end"), strict=True):
        if None not in row:
            machine, item, order, number, parts, start, unload = row
            lots[number].append((order, parts))
            parts += originals[number].batch.quantity if number in originals else 0
            batch = Batch(name_of("machine", machine), name_of("item", item), parts, start, number=number)
            originals[number] = Original(batch, unload=unload, lots=lots[number])
    return originals


def compared(batch: Batch, original: Original, edits: Edits, slack: Number) -> tuple[Batch, Edits]:
    """A time that differs by less than `slack` is as it was: a spreadsheet drops the seconds when it saves a CSV."""
    was = original.batch

    def is_same(time: Number | None, old: Number) -> bool:
        return time is None or time == old or 0 < old - time < slack

    if is_same(batch.start, was.start):
        batch = replace(batch, start=was.start)
    end = True if original.unload is not None and batch.end is not None and batch.end > original.unload else None
    if was.end is not None and (end := not is_same(batch.end, was.end)) is False and batch.end is not None:
        batch = replace(batch, end=was.end)
    moved = (batch.machine, batch.start) != (was.machine, was.start)
    # The end of a batch that had begun may be one that was typed into an earlier plan, and it still holds.
    end = None if original.state in ("begun", "overdue") and not (end or moved) else end
    return batch, edits._replace(moved=moved, resized=(batch.item, batch.quantity) != (was.item, was.quantity), end=end)


def deleted(originals: Sequence[Original], kept: Sequence[Original]) -> list[Batch]:
    """The batches that were written, and have no row any more."""
    places = {(original.batch.machine, original.batch.start) for original in kept}
    known = [replace(original.batch, quantity=0, end=original.unload) for original in originals]
    known += [original.before for original in kept if original.before]
    return list({(b.machine, b.start): b for b in known if (b.machine, b.start) not in places}.values())
