"""The note that says which column became which field, and in what unit."""

from cpsat_batch.book.clock import TimeUnit
from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.durations import unit_in
from cpsat_batch.files.tables.columns.fields import KINDS
from cpsat_batch.files.tables.columns.layout import key_of
from cpsat_batch.files.tables.columns.spellings import spellings
from cpsat_batch.files.tables.columns.table import Column, Table
from cpsat_batch.files.tables.columns.units import measure_in

_MOST_UNITS = 4
_MEANINGS = {
    "size": "size (of one part)",
    "weight": "weight (the cost of waiting)",
    "done_quantity": "done_quantity (taken off)",
    "made_quantity": "done_quantity (taken off where it is more)",
}


def note_reading(table: Table, time_unit: TimeUnit) -> None:
    """A column under its field's own name speaks for itself, and so does a table of nothing else."""
    foreign = [n for n, column in table.columns.items() if column.units or spellings(column.header)[0].key != key_of(n)]
    readings = []
    for name, column in sorted(table.columns.items(), key=lambda entry: entry[1].index) if foreign else ():
        unit = _unit(name, column, time_unit)
        if (name in foreign or unit) and name != "document_line":
            readings.append(f"{quoted(column.header)} as {_MEANINGS.get(name, name.split()[0])}{unit}")
    if readings:
        table.note(f"read {', '.join(readings)}")


def _unit(field: str, column: Column, time_unit: TimeUnit) -> str:
    if own := [*dict.fromkeys(filter(None, column.units))][:_MOST_UNITS]:
        return f" in {' or '.join(map(quoted, own))}"
    match KINDS.get(field):
        case "duration" if any(str(cell).replace(".", "").replace(",", "").isdecimal() for cell in set(column.cells)):
            return f" in {unit_in(column.remark) or time_unit}"
        case "rate":
            return f" per {unit_in(column.remark) or time_unit}"
        case "count" | "size" if unit := measure_in(column.remark):
            return f" in {unit.name}"
    return ""
