"""Changeovers, as a list of pairs or as a matrix with the previous family on the left and the next on top."""

import re
from collections.abc import Collection
from dataclasses import replace

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.book.items import Families
from cpsat_batch.files.tables.book.parts import distinct, read_parts
from cpsat_batch.files.tables.book.settings import Settings
from cpsat_batch.files.tables.book.sheets import Book
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.fields import CHANGEOVER
from cpsat_batch.files.tables.columns.headers import HEADER_DEPTH
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.table import Column, Faults, Table
from cpsat_batch.files.tables.columns.values import costs, durations
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, Unreadable, Value, escaped, parse_name

_NO_ENTRY = ("-", "x", "X", "\u2013", "\u2014")


def read_changeovers(book: Book, families: Families, machines: Collection[str], settings: Settings) -> list[Record]:
    table = book.table("changeovers")
    if book.matrix:
        return _from_matrix(book.matrix, families, settings.time_unit, table.conventions, table.faults)
    known = Known("machine", machines)

    def machine(value: Value) -> str | None:
        named = known.one_or_all(value)
        return None if named is known.names else next(iter(named))

    before, after = (table.read(field, families.one, required=True) for field in ("from_item", "to_item"))
    keys = [
        key if key[0] and key[1] else None for key in zip(before, after, table.read("machine", machine), strict=True)
    ]
    for index, cells in enumerate(zip(*map(table.cells, CHANGEOVER), strict=True)):
        if all(cell is None for cell in cells):
            table.fault(index, "setup_time", "it is empty; a changeover needs a setup_time, a cost or both")
    parts = read_parts(table, CHANGEOVER, settings)
    return [
        {"from_item": a, "to_item": b, "machine": on, **parts[index]}
        for index, (a, b, on) in distinct(table, "to_item", keys)
    ]


def _from_matrix(
    sheet: Sheet, known: Families, unit: TimeUnit, conventions: Conventions, faults: Faults
) -> list[Record]:
    """The corner may name the unit, or say that the entries are costs."""
    either, head = Known("item", [*known.names, *known.of_items]), enumerate(sheet.rows[:HEADER_DEPTH])
    tops = (position for position, (_, cells) in head if any(either.find(_name(cell)) for cell in cells[1:] if cell))
    if (top := next(tops, None)) is None:
        needed = "from_item, to_item and setup_time or cost"
        faults.add(sheet.place, f"changeovers need the columns {needed}, or items along the top and down column A")
        return []
    (number, titles), body = sheet.rows[top], sheet.rows[top + 1 :]
    corner = str(titles[0] or "from")
    remark = unit_in(corner.casefold()) or ""
    field = "cost" if re.search("cost|kosten|[€$£¥]", corner.casefold()) else "setup_time"
    left = Column(corner, 0, "", [cells[0] for _, cells in body])
    table = Table(sheet.place, conventions, faults, [row for row, _ in body], {"from_item": left}, sheet.delimiter)
    before = list(distinct(table, "from_item", table.read("from_item", known.one, required=True)))
    changeovers, seen = [], set()
    for index in range(1, max(len(cells) for _, cells in sheet.rows[top:])):
        title, *entries = (cells[index] if index < len(cells) else None for _, cells in sheet.rows[top:])
        column = Column(_name(title), index, remark, [None if cell in _NO_ENTRY else cell for cell in entries])
        if title is None and all(cell is None for cell in column.cells):
            continue
        try:
            if (after := known.one(escaped(column.header))) in seen:
                raise InputError("duplicate: an earlier column has this item")
        except InputError as error:
            faults.add(sheet.place, str(error), number, column)
            continue
        seen.add(after)
        entry = replace(table, columns={field: column})
        values = costs(entry, field) if field == "cost" else durations(entry, field, unit)
        changeovers += [
            {"from_item": item, "to_item": after, field: values[row]} for row, item in before if values[row] is not None
        ]
    return changeovers


def _name(cell: Cell) -> str:
    try:
        return "" if cell is None or isinstance(cell, Unreadable) else parse_name(cell)
    except InputError:
        return str(cell)
