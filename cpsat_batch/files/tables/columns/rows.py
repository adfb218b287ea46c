"""Which rows below a header hold data, and which hold totals, units or the footer of a page."""

import re
from collections.abc import Mapping, Sequence
from typing import get_args

from cpsat_batch.errors import quoted
from cpsat_batch.files.conventions import DecimalMark
from cpsat_batch.files.tables.cells.durations import UNITS
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.cells.units import MEASURES
from cpsat_batch.files.tables.columns.headers import Heading
from cpsat_batch.files.tables.columns.layout import KINDS, TableLayout, key_of
from cpsat_batch.files.tables.columns.statuses import closed_by
from cpsat_batch.files.tables.columns.table import Table, cell_at, cells_at, rows_text
from cpsat_batch.files.tables.grid.sheet import Cell, Row, filled

_TOTAL = re.compile(
    r"(grand |overall |sub-? ?)?totals?\b.*|.* total:?|(sum|summe|gesamt|gesamtsumme|ergebnis|[合总総小][计計]):?|\*+",
    re.IGNORECASE,
)
_FOOTER = re.compile(
    r"(printed|generated|exported|created|prepared|run|report|page|gedruckt|erstellt|seite|stand)\b.*(\d|\bby\b|:).*"
    r"|\W*end of .*|\d[\d,.]* (records?|rows?|orders?|entries|lines|zeilen|einträge)\b.*|[-=_*+` ]{3,}"
    r"|(applied filters|filters?|selection|source|user|records?|rows?|count) ?:.*|(打印|导出|制表|印刷|出力|作成).*",
    re.IGNORECASE,
)
_GROUP = re.compile(r"(.+) \(\d+\)")
_OTHER_UNITS = {"date", "hhmm", "hmm", "mmss", "eur", "usd", ""}
_MOST_FOOTER_CELLS = 4


def is_row_of_units(cells: Sequence[Cell], headings: Mapping[str, Heading]) -> bool:
    """A unit under a column of names is a name: there may be an item 'd'."""
    under = {name: cell_at(cells, heading.index) for name, heading in headings.items()}
    keys = {name: key_of(str(cell)) for name, cell in under.items() if cell is not None}
    return all(
        key in _OTHER_UNITS
        or ((key in UNITS or key in MEASURES) and not name.endswith(("item", "machine", "setting", "field")))
        for name, key in keys.items()
    )


def data_rows(
    table: Table, body: Sequence[Row], headings: Mapping[str, Heading], titles: Sequence[Cell], layout: TableLayout
) -> list[Row]:
    known = [heading.index for heading in headings.values()]
    needed = [headings[name].index for name in layout.required if name in ("item", "quantity", "due", "start")]
    keys = [headings[name].index for name in layout.required]
    shortest, rows, totals, footers = max(keys, default=0) + 1, list[Row](), list[int](), list[int]()
    for row in body:
        number, cells = row
        if table.delimiter and len(cells) > len(titles) and any(cells[len(titles) :]):
            cause = f"it has more cells than the header; put a cell that holds {quoted(table.delimiter)} in quotes"
            table.faults.add(table.place, cause, number)
        elif cells == titles:
            continue
        elif table.system.has_groups and (group := _group_of(cells, needed)):
            if closed_by(group, table.system) and "status" not in headings:
                cause = f"the group {quoted(group)} may hold orders that are not open; add their state to the export"
                table.faults.add(table.place, cause, number)
            totals.append(number)
        elif len(keys) > 2 and len(cells) >= shortest and None not in [cells[index] for index in keys]:
            rows.append(row)
        elif all(cell_at(cells, index) is None for index in known):
            continue
        elif any(cell_at(cells, index) is None for index in needed) and _says_total(cells):
            totals.append(number)
        elif _is_footer(cells, keys):
            footers.append(number)
        else:
            rows.append(row)
    while len(keys) > 1 and len(rows) > 1 and (remarks := _remarks_at_the_end(rows)):
        footers += [number for number, _ in rows[-remarks:]]
        del rows[-remarks:]
    if _ends_in_sum(rows, headings):
        totals.append(rows.pop()[0])
    if totals:
        table.note(f"skipped the totals in {rows_text(totals)}")
    if footers:
        table.note(f"skipped the footer in {rows_text(sorted(footers))}")
    return rows


def _group_of(cells: Sequence[Cell], needed: Sequence[int]) -> str | None:
    """The name of the group that this row heads. Its other cells are sums."""
    if all(cell_at(cells, index) is not None for index in needed):
        return None
    texts = [str(cell) for _, cell in filled(cells) if not readings(str(cell))]
    return match[1] if len(texts) == 1 and (match := _GROUP.fullmatch(texts[0])) else None


def _says_total(cells: Sequence[Cell]) -> bool:
    first = next(cell for _, cell in filled(cells))
    return isinstance(first, str) and _TOTAL.fullmatch(first) is not None


def _is_footer(cells: Sequence[Cell], keys: Sequence[int]) -> bool:
    """It begins like one, has no number, and lacks something that a row of data needs."""
    texts = [cell for _, cell in filled(cells)]
    if len(texts) > _MOST_FOOTER_CELLS or not isinstance(texts[0], str):
        return False
    is_complete = len(texts) > 1 and all(cell_at(cells, index) is not None for index in keys)
    if is_complete or any(isinstance(cell, int) or readings(str(cell)) for cell in texts[1:]):
        return False
    return _FOOTER.fullmatch(" ".join(map(str, texts))) is not None


def _remarks_at_the_end(rows: Sequence[Row]) -> int:
    """How many of the last rows are a few words in one cell, and set off by an empty row."""
    for count in range(1, len(rows)):
        number, cells = rows[-count]
        texts = [cell for _, cell in filled(cells)]
        if len(texts) > 1 or " " not in str(texts[0]) or len(re.findall(r"[,;|]\S", str(texts[0]))) > 1:
            return 0
        if number > rows[-count - 1][0] + 1:
            return count
    return 0


def _ends_in_sum(rows: Sequence[Row], headings: Mapping[str, Heading]) -> bool:
    """The last row says 'total' or names no item, and holds the sum of the quantities or of some other numbers."""
    if len(rows) < (2 if "capacity" in headings and "item" not in headings else 3):  # a shop may have one machine
        return False
    if "quantity" in headings:
        columns = [headings["quantity"].index]
        named = (cell_at(rows[-1][1], headings[name].index) for name in ("item", "start") if name in headings)
        if ("main_line" in headings or not _says_total(rows[-1][1])) and any(cell is not None for cell in named):
            return False
    elif _says_total(rows[-1][1]):
        columns = [heading.index for name, heading in headings.items() if KINDS.get(name, "name") != "name"]
    else:
        return False
    return any(_is_summed(cells_at(rows, index), mark) for index in columns for mark in get_args(DecimalMark))


def _is_summed(cells: Sequence[Cell], mark: DecimalMark) -> bool:
    numbers = {cell: readings(re.sub(r"[^\d.,]", "", str(cell))).get(mark, 0) for cell in set(cells)}
    return 0 != numbers[cells[-1]] == sum(numbers[cell] for cell in cells[:-1])
