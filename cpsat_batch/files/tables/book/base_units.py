"""Quantities that are sold in one unit, such as boxes, and stocked and made in another."""

import re
from dataclasses import replace
from fractions import Fraction

from cpsat_batch.book.exact import Number, shift_point
from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.numbers import parse_number
from cpsat_batch.files.tables.columns.table import Table, rows_text
from cpsat_batch.files.tables.columns.unit_columns import QUANTITIES
from cpsat_batch.files.tables.columns.units import MEASURES, PARTS
from cpsat_batch.files.tables.columns.values import decimal_mark

_IN_BASE_UNITS = re.compile(r"\bbase\b|stock uom", re.IGNORECASE)
_PLACES = 4
"""ERP systems round their factors, so that 3 times 0.333333 is meant to be 1."""


def in_base_units(table: Table) -> Table:
    """A row that counts pieces stays as it is, even if its item is stocked by weight."""
    if not table.columns.keys() & {"unit_factor", "quantity_in_base_unit", "base_unit"}:
        return table
    base_units = [None if cell is None else str(cell) for cell in table.cells("base_unit")]
    factors, columns, changed = _factors(table), dict(table.columns), set[int]()
    for field in (field for field in QUANTITIES if field in table.columns):
        column = table.columns[field]
        cells, units = list(column.cells), list(column.units or [None] * len(table.rows))
        if _IN_BASE_UNITS.search(column.header) or not (column.units or any(factors)):
            units = base_units
        else:
            for index, number in enumerate(_numbers(table.quiet(), field)):
                factor, base = factors[index], base_units[index]
                if not factor or factor == 1:
                    units[index] = base if base and (factor or not units[index]) else units[index]
                elif number is not None and (_is_pieces(base) or not _is_pieces(units[index])):
                    scaled = round(Fraction(number) * factor * 10**_PLACES)
                    cells[index], units[index] = shift_point(scaled, -_PLACES), base
                    changed.add(table.rows[index])
        columns[field] = replace(column, cells=cells, units=units)
    if changed:
        source = table.columns.get("unit_factor") or table.columns["quantity_in_base_unit"]
        table.note(f"{quoted(source.header)} converts the quantities in {rows_text(sorted(changed))} to the base unit")
    return replace(table, columns=columns)


def _factors(table: Table) -> list[Fraction | None]:
    """How many base units one unit of each row's quantity is."""
    if "unit_factor" in table.columns:
        return [Fraction(factor) if factor else None for factor in _numbers(table, "unit_factor")]
    pairs = zip(_numbers(table, "quantity_in_base_unit"), _numbers(table.quiet(), "quantity"), strict=True)
    return [Fraction(base) / Fraction(quantity) if base and quantity else None for base, quantity in pairs]


def _numbers(table: Table, field: str) -> list[Number | None]:
    mark = decimal_mark(table, field)
    return table.read(field, lambda value: parse_number(value, mark))


def _is_pieces(unit: str | None) -> bool:
    return unit is not None and MEASURES.get(unit.casefold()) == PARTS
