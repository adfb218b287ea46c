"""Hidden sheets and columns. They count, unless a visible one could be meant in their place."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.headers import Header, Heading, find_header
from cpsat_batch.files.tables.columns.layout import BATCHES, BOOK, Layout, key_of
from cpsat_batch.files.tables.grid.sheet import Sheet, Sheets


def without_visible_rival(sheets: Sheets, layout: Layout, name: str) -> str:
    """Returns the `name` of the table's sheet. A hidden one is often last month's copy."""
    for other in sheets.loaders if name in sheets.hidden else ():
        is_taken = any(table.is_called(other) for table in (*BOOK, BATCHES) if table.name != layout.name)
        if other in sheets.hidden or is_taken:
            continue
        is_named = layout.is_called(other) or layout.name.rstrip("s") in key_of(PurePath(other).stem)
        header = find_header(sheets.loaders[other](), layout)
        if (is_named and header.candidates) or (len(header.candidates) > 1 and _has_most_columns(header, layout)):
            raise InputError(
                f"the hidden sheet {quoted(name)} and the visible sheet {quoted(other)} could each hold the "
                f"{layout.name}; unhide {quoted(name)} if it is the right one, or else delete it"
            )
    return name


def _has_most_columns(header: Header, layout: Layout) -> bool:
    return len(header.missing) <= (len(layout.required) > 2) and len(layout.required) > 1


def doubts_about_hidden_columns(
    sheet: Sheet, layout: Layout, header: Header, headings: Mapping[str, Heading]
) -> Iterator[str]:
    used = {heading.index for heading in headings.values()}
    for field, heading in headings.items():
        if heading.index in sheet.hidden_columns and field not in layout.chosen:
            rivals = (own for own in header.candidates.get(field, ()) if own.index not in used | sheet.hidden_columns)
            if rival := next((own for own in rivals if own.key != heading.key), None):
                yield (
                    f"the hidden column {quoted(heading.text)} and the visible column {quoted(rival.text)} could each "
                    f"be the {field}; say which with {option(layout.name, field, heading.text)} or "
                    f"{option(layout.name, field, rival.text)}"
                )
