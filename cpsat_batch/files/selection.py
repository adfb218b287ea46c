"""The options that say which orders to read, and what their quantities are."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence

from cpsat_batch.data.clock import counted
from cpsat_batch.errors import InputError, listed, quoted, unknown
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.records import Record

EVERY_VALUE = "*"
COUNTED_TWICE = "a replan subtracts the finished batches from them; if that was done already, too few parts are made"


def parse_only(texts: Iterable[str]) -> dict[str, list[str]]:
    """Of texts like HEADER=VALUE,VALUE. The whole text counts too, since a value may have a comma of its own."""
    only: dict[str, list[str]] = {}
    for text in texts:
        header, equals, values = (part.strip() for part in text.partition("="))
        if not (header and equals):
            raise InputError(f'{quoted(text)} names no column; write "HEADER=VALUE,VALUE"')
        only.setdefault(header, []).append(values)
    return only


def loose(name: object) -> str:
    """Like a spreadsheet's look-up, it forgives letter case, and 7 for 007."""
    text = " ".join(unicodedata.normalize("NFKC", "" if name is None else str(name)).casefold().split())
    return text.lstrip("0") or "0" if text.isdecimal() else text


def matching(header: str, values: str | Sequence[str], cells: Sequence[object], conventions: Conventions) -> list[bool]:
    """For each cell, whether it has one of the values."""
    keys, wanted = {cell: loose(cell) for cell in set(cells)}, list[str]()
    present = set(keys.values())
    for value in [values] if isinstance(values, str) else map(str, values):
        wanted += [value] if loose(value) in present else [part.strip() for part in value.split(",")]
    if EVERY_VALUE in wanted and EVERY_VALUE not in present:
        return [True] * len(cells)
    found = sorted(str(cell) for cell in keys if cell is not None)
    absent = [unknown("value", value, found) for value in wanted if loose(value) not in present]
    if cells and len(absent) == len(wanted):
        has = listed(map(quoted, found)) or "no values"
        raise InputError(f"--only keeps no order: {listed(absent)}; the column {quoted(header)} has {has}")
    if cells and absent:
        conventions.note(f"--only: {listed(absent)} in the column {quoted(header)}")
    kept = set(map(loose, wanted))
    if others := [cell for cell in cells if keys[cell] not in kept]:
        which = listed("empty" if cell is None else quoted(cell) for cell in dict.fromkeys(others))
        conventions.note(f"--only left out {counted(len(others), 'row')} whose {quoted(header)} is {which}")
    return [keys[cell] in kept for cell in cells]


def note_unknown_items(skipped: Sequence[str], items: Collection[str], conventions: Conventions) -> None:
    if skipped:
        names = list(dict.fromkeys(skipped))
        which = listed(unknown("item", name, items if n < 8 else ()) for n, name in enumerate(names))
        conventions.note(f"--skip-unknown-items left out {counted(len(skipped), 'row')}: {which}")


def _cell(value: object) -> object:
    """A list as a table has it, like 40; 10."""
    return "; ".join(map(str, value)) if isinstance(value, list | dict) else value


def selected(record: Record, conventions: Conventions) -> Record:
    """An instance from JSON or protobuf, as the options change it. Its orders' fields stand for headers."""
    if conventions.quantities:
        if (record.get("quantities"), conventions.quantities) == ("open", "ordered"):
            conventions.note(f"warning: its quantities are open, but with --quantities ordered {COUNTED_TWICE}")
        record = record | {"quantities": conventions.quantities}
    if not (conventions.only or conventions.skip_unknown_items):
        return record
    kept = dict(enumerate(record.get("orders", ())))
    for header, values in conventions.only.items():
        field = "name" if loose(header) == "order" else loose(header)
        if kept and not any(field in order for order in record["orders"]):
            raise InputError(f"--only: no order has the field {quoted(header)}")
        marks = matching(header, values, [_cell(order.get(field)) for order in kept.values()], conventions)
        kept = {index: kept[index] for index, mark in zip(kept, marks, strict=True) if mark}
    if conventions.skip_unknown_items:
        items = {item.get("name", "") for item in record.get("items", ())}
        foreign = [index for index, order in kept.items() if "item" in order and order["item"] not in items]
        note_unknown_items([kept.pop(index)["item"] for index in foreign], items, conventions)
    places = {index: place for place, index in enumerate(kept)}
    for number, batch in enumerate(record.get("fixed", ())):
        for lot in batch.get("serves", ()):
            if (index := lot.get("order", 0)) not in places:
                raise InputError(f"fixed[{number}] serves orders[{index}], which is left out; keep both or neither")
            lot["order"] = places[index]
    return record | {"orders": list(kept.values())}
