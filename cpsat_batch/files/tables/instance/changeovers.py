"""Changeovers, as a list of pairs or as a matrix with the previous family on the left and the next on top."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from cpsat_batch.data.clock import TimeUnit
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.headers import HEADER_DEPTH
from cpsat_batch.files.tables.columns.layout import CHANGEOVER
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.table import DASH, Column, Faults, Table, cell_at
from cpsat_batch.files.tables.columns.values import costs, durations
from cpsat_batch.files.tables.grid.sheet import (
    Cell,
    Row,
    Sheet,
    Unreadable,
    Value,
    escaped,
    parse_name,
    parse_yes_or_no,
)
from cpsat_batch.files.tables.instance.parts import distinct, read_parts
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.sheets import InstanceTables
from cpsat_batch.files.tables.instance.shop import Families

_FORBIDDEN = re.compile(r"[x\u00d7\u2717\u2718]+|never|forbidden|not allowed|verboten|inf|∞", re.IGNORECASE)
_COST = re.compile(r"cost|kosten|[€$£¥]|\b(eur|usd|gbp|chf|jpy|cny)\b")
_TIME = re.compile(r"time|zeit")
_NEXT_FIRST = re.compile(r"^\W*(to|next|nach)\b.*\b(from|previous|von)\b|\brows?\W+(are\W+)?(to|next)\b")
_SAYS_UNIT = re.compile(r"\(([^()]*)\)|\[([^][]*)\]|\bin (.*)")
_BARE_UNIT = re.compile(
    r"(?<!\d )\b(1/\d+ ?\w+|working days|days|hours|hrs|stunden|seconds|weeks|shifts|wochen|cents)\b"
)
_AXES = re.compile(r"\b(rows?|columns?|down|across)\b")
_SIDES = re.compile(r"[/\\]? *\b(from|to|von|nach|previous|next)\b")


def read_changeovers(
    opened: InstanceTables, families: Families, machines: Collection[str], settings: TableSettings
) -> list[Record]:
    table = opened.table("changeovers")
    if opened.matrix:
        return _from_matrix(opened.matrix, families, machines, settings.time_unit, table.conventions, table.faults)
    known = Known("machine", machines)

    def machine(value: Value) -> str | None:
        named = known.one_or_all(value)
        return None if named is known.names else next(iter(named))

    before, after = (table.read(field, families.of_changeover, required=True) for field in ("from_item", "to_item"))
    keys = [
        key if key[0] and key[1] else None for key in zip(before, after, table.read("machine", machine), strict=True)
    ]
    for index, cells in enumerate(zip(*map(table.cells, (*CHANGEOVER, "allowed")), strict=True)):
        if all(cell is None for cell in cells):
            table.fault(index, "setup_time", "it is empty; a changeover needs a setup_time, a cost or both")
    table = _without_bans(_without_bans(table, "setup_time"), "cost")
    parts = read_parts(table, CHANGEOVER, settings)
    for index, (part, allowed) in enumerate(zip(parts, table.read("allowed", parse_yes_or_no), strict=True)):
        bans = {part.pop("forbidden", None), None if allowed is None else not allowed} - {None}
        bans |= {True for field in ("setup_time", "cost") if table.is_marked(index, field)}
        if len(bans) > 1:
            field = "forbidden" if "forbidden" in table.columns else "allowed"
            table.fault(index, field, "this row both forbids the sequence and allows it; correct one of its cells")
        # A row that only allows a sequence still replaces a ban for all machines.
        part |= {"forbidden": True} if True in bans else {} if part else {"cost": 0}
    return [
        {"from_item": a, "to_item": b, "machine": on, **parts[index]}
        for index, (a, b, on) in distinct(table, "to_item", keys)
    ]


def _from_matrix(
    sheet: Sheet, known: Families, machines: Collection[str], unit: TimeUnit, conventions: Conventions, faults: Faults
) -> list[Record]:
    """The corner or a title may name the unit, or say that the entries are costs."""
    either, head = Known("item", [*known.names, *known.of_items]), enumerate(sheet.rows[:HEADER_DEPTH])
    tops = (position for position, row in head if any(map(either.find, _names(sheet, row)[1:])))
    if (top := next(tops, None)) is None:
        needed = "from_item, to_item and setup_time or cost"
        faults.add(sheet.place, f"changeovers need the columns {needed}, or items along the top and down column A")
        return []
    (number, titles), body, tops_named = sheet.rows[top], sheet.rows[top + 1 :], _names(sheet, sheet.rows[top])
    covered = _covered(sheet, number, max(len(cells) for _, cells in sheet.rows[top:]))
    corner = str(titles[0] or "from")
    captions = [corner, *(str(cell) for _, cells in sheet.rows[:top] for cell in cells if cell is not None)]
    field, remark = _meaning([caption.casefold() for caption in captions])
    named = [name for name in machines if len(name) > 1 and re.search(rf"\b{re.escape(name)}\b", " ".join(captions))]
    if 0 < len(named) < len(machines):
        remedy = "write the changeovers as a list with a column machine, or take the name out of the title"
        faults.add(sheet.place, f"a matrix holds on every machine, but this one names {quoted(named[0])}; {remedy}")
    left = Column(corner, 0, "", [sheet.names.get((row, 0), cells[0]) for row, cells in body])
    table = Table(sheet.place, conventions, faults, [row for row, _ in body], {"from_item": left}, sheet.delimiter)
    before = list(distinct(table, "from_item", table.read("from_item", known.of_changeover, required=True)))
    changeovers, seen, cells_of = [], set(), dict(body)
    for index in range(1, max(len(cells) for _, cells in sheet.rows[top:])):
        places = [covered.get((row, index), (row, index)) for row, _ in body]
        title, entries = cell_at(titles, index), [cell_at(cells_of[row], column) for row, column in places]
        header = "" if title is None else tops_named[index]
        column = Column(header, index, remark, entries, [sheet.units.get(place) for place in places])
        if title is None and all(cell is None for cell in column.cells):
            continue
        try:
            if (after := (known.of_changeover if header else known.one)(escaped(header))) in seen:
                raise InputError("duplicate: an earlier column has this item")
        except InputError as error:
            faults.add(sheet.place, str(error), number, column)
            continue
        seen.add(after)
        diagonal = {row for row, item in before if item == after and DASH.fullmatch(str(entries[row]))}
        column = replace(column, cells=[None if row in diagonal else cell for row, cell in enumerate(entries)])
        entry = _without_bans(replace(table, columns={field: column}), field)
        values = costs(entry, field) if field == "cost" else durations(entry, field, unit)
        for row, item in before:
            if (is_banned := entry.is_marked(row, field)) or values[row] is not None:
                stated = {"forbidden": True} if is_banned else {field: values[row]}
                changeovers.append({"from_item": item, "to_item": after, **stated})
            if is_banned and item == after:
                table.note(
                    f"warning: the {quoted(entries[row])} on the diagonal forbids two batches of {quoted(item)} "
                    "in a row; if they are allowed, write 0 or a dash"
                )
    if _NEXT_FIRST.search(" ".join(captions).casefold()):
        remedy = "put the previous family down column A and the next along the top, and say so in the corner"
        faults.add(sheet.place, f"its title or corner says that the rows are the next family; {remedy}", number)
    return changeovers


def _names(sheet: Sheet, row: Row) -> list[str]:
    return [_name(sheet.names.get((row[0], index), cell)) for index, cell in enumerate(row[1])]


def _covered(sheet: Sheet, header: int, width: int) -> dict[tuple[int, int], tuple[int, int]]:
    """A merged entry holds for each pair that it covers. By row number and column index, where it is written."""
    numbers = {number for number, _ in sheet.rows if number > header}
    return {
        (number, index): (span.top, span.left)
        for span in sheet.spans
        if span.left and span.top in numbers
        for number in numbers
        if span.top <= number <= span.bottom
        for index in range(span.left, min(span.right + 1, width))
    }


def _meaning(captions: Sequence[str]) -> tuple[str, str]:
    """The field and the unit of the entries. The corner is the first of the `captions`."""
    telling = next((caption for caption in captions if _COST.search(caption) or _TIME.search(caption)), "")
    is_cost = _COST.search(captions[0]) or (_COST.search(telling) and not unit_in(captions[0]))
    field = "cost" if is_cost else "setup_time"
    for position, caption in enumerate(captions):
        said = " ".join(filter(None, next(iter(_SAYS_UNIT.findall(caption)), ())))
        text = _SIDES.sub("", said).strip()
        if unit_in(text) or (position == 0 and text and not _AXES.search(text)):
            return field, text
        if bare := _BARE_UNIT.search(caption):
            return field, bare[0]
        if position == 0 and (unit := unit_in(caption)):
            return field, unit
    return field, ""


def _without_bans(table: Table, field: str) -> Table:
    """The cells that forbid a sequence are marked. A dash could mean that or the opposite."""
    for index, cell in enumerate(table.cells(field)):
        if isinstance(cell, str) and (DASH.fullmatch(cell) or cell.casefold() == "no"):
            table.fault(
                index,
                field,
                f"does {quoted(cell)} mean that no changeover is needed, or that the sequence is forbidden? "
                "Write 0 if none is needed, X if it is forbidden, or leave the cell empty for the "
                "item's own setup_time",
            )
    return table.without_marks(field, _FORBIDDEN)


def _name(cell: Cell) -> str:
    try:
        return "" if cell is None or isinstance(cell, Unreadable) else parse_name(cell)
    except InputError:
        return str(cell)
