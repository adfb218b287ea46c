"""Which header the user says is which field, by `--column` or in a table `columns`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cpsat_batch.errors import InputError, unknown
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.columns.choosing import argument
from cpsat_batch.files.tables.columns.headers import find_header
from cpsat_batch.files.tables.columns.layout import Layout, key_of
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.unit_columns import takes_a_unit
from cpsat_batch.files.tables.grid.sheet import Sheet

IGNORE = "ignore"


@dataclass(frozen=True)
class _Opening:
    layout: Layout
    sheet: Sheet

    @property
    def fields(self) -> dict[str, str]:
        """All that can be chosen, by key."""
        own = list(self.layout.fields)
        times = [f"{name}_time" for name in own if name in ("due", "release", "start", "end")]
        return {key_of(name): name for name in (*own, *times, *(f"{name}_unit" for name in own if takes_a_unit(name)))}

    def has(self, field: str, header: str) -> bool:
        trial = replace(self.layout, chosen={**self.layout.chosen, field: header})
        return field in find_header(self.sheet, trial).candidates


def with_choices(
    layouts: Mapping[str, Layout], sheets: Mapping[str, Sheet], saved: Table, conventions: Conventions
) -> dict[str, Layout]:
    """The layouts by table, each with what is chosen for it. The option replaces what is `saved`."""
    layouts = dict(layouts)
    rows = zip(names(saved, "field"), names(saved, "header", required=False), strict=True)
    choices = [(index, field, header or "") for index, (field, header) in enumerate(rows) if field]
    for index, field, header in (*choices, *((None, *choice) for choice in conventions.columns.items())):
        try:
            missed = _choose(layouts, sheets, field.strip(), header.strip())
        except InputError as error:
            if index is None:
                raise error.at(f"--column {argument(f'{field}={header}')}") from None
            saved.fault(index, "field", str(error))
            continue
        if missed and index is None:
            raise InputError(f"--column {argument(f'{field}={header}')}: {missed}")
        if missed and index is not None:  # the shop's file may also be used with other exports
            saved.note(f"row {saved.rows[index]} is not used: {missed}")
    return layouts


def _choose(layouts: dict[str, Layout], sheets: Mapping[str, Sheet], field: str, header: str) -> str | None:
    """A field without a table is that of the first table that has the header. Returns why none has."""
    table, _, field = field.rpartition(".")
    if table and table not in layouts:
        raise InputError(unknown("table", table, layouts))
    openings = [_Opening(layout, sheets[name]) for name, layout in layouts.items() if table in ("", name)]
    if field == IGNORE:
        headers = [part.strip() for line in header.splitlines() for part in (line, *line.split(","))]
        for name, layout in ((opening.layout.name, opening.layout) for opening in openings):
            layouts[name] = replace(layout, ignored=[*layout.ignored, *headers])
        return None
    fitting = [(opening, opening.fields[key_of(field)]) for opening in openings if key_of(field) in opening.fields]
    if not fitting:
        raise InputError(unknown("field", field, {name for opening in openings for name in opening.fields.values()}))
    for opening, name in fitting:
        if not header or opening.has(name, header):
            layouts[opening.layout.name] = replace(opening.layout, chosen={**opening.layout.chosen, name: header})
            return None
    first = fitting[0][0]
    titles = first.sheet.rows[find_header(first.sheet, first.layout).position][1] if first.sheet.rows else ()
    return unknown("column", header, [str(title) for title in titles if title is not None])
