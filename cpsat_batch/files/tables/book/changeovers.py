"""Changeovers, as a list of pairs or as a matrix with the previous item on the left and the next on top."""

from collections.abc import Collection
from dataclasses import replace

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.book.shop import distinct
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.headers import HEADER_DEPTH, find_header
from cpsat_batch.files.tables.columns.layout import CHANGEOVERS
from cpsat_batch.files.tables.columns.names import Known, references
from cpsat_batch.files.tables.columns.table import Column, Faults, Table
from cpsat_batch.files.tables.columns.values import durations
from cpsat_batch.files.tables.grid.sheet import Cell, Sheet, Unreadable, escaped, parse_name

_NO_ENTRY = ("-", "x", "X", "\u2013", "\u2014")


def is_matrix(sheet: Sheet) -> bool:
    return len(find_header(sheet, CHANGEOVERS).missing) > 1 and len(sheet.rows) > 1


def listed_changeovers(table: Table, items: Collection[str], unit: TimeUnit) -> list[Record]:
    before, after = (references(table, field, "item", items) for field in ("from_item", "to_item"))
    times = durations(table, "setup_time", unit, required=True)
    pairs = distinct(table, "to_item", [(a, b) if a and b else None for a, b in zip(before, after, strict=True)])
    return [{"from_item": a, "to_item": b, "setup_time": times[index]} for index, (a, b) in pairs]


def matrix_changeovers(
    sheet: Sheet, items: Collection[str], unit: TimeUnit, conventions: Conventions, faults: Faults
) -> list[Record]:
    """The corner may name the unit."""
    known, head = Known("item", items), enumerate(sheet.rows[:HEADER_DEPTH])
    tops = (position for position, (_, cells) in head if any(known.find(_name(cell)) for cell in cells[1:] if cell))
    if (top := next(tops, None)) is None:
        needed = ", ".join(CHANGEOVERS.required)
        faults.add(sheet.place, f"changeovers need the columns {needed}, or items along the top and down column A")
        return []
    (number, titles), body = sheet.rows[top], sheet.rows[top + 1 :]
    corner = str(titles[0] or "from")
    remark = unit_in(corner.casefold()) or ""
    left = Column(corner, 0, "", [cells[0] for _, cells in body])
    table = Table(sheet.place, conventions, faults, [row for row, _ in body], {"from_item": left}, sheet.delimiter)
    before = list(distinct(table, "from_item", references(table, "from_item", "item", items)))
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
        times = durations(replace(table, columns={"setup_time": column}), "setup_time", unit)
        changeovers += [
            {"from_item": item, "to_item": after, "setup_time": times[row]}
            for row, item in before
            if times[row] is not None
        ]
    return changeovers


def _name(cell: Cell) -> str:
    try:
        return "" if cell is None or isinstance(cell, Unreadable) else parse_name(cell)
    except InputError:
        return str(cell)
