"""Bringing capacities, sizes and quantities to one unit, such as boxes to parts. An instance knows no units."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from cpsat_batch.data.exact import Number, shift_point, to_number
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.cells.numbers import parse_number
from cpsat_batch.files.tables.cells.units import GRAM, KILOGRAM, MEASURES, PARTS, Unit
from cpsat_batch.files.tables.columns.choosing import option
from cpsat_batch.files.tables.columns.layout import LIMITS, OWN
from cpsat_batch.files.tables.columns.table import Table, rows_text
from cpsat_batch.files.tables.columns.unit_columns import QUANTITIES
from cpsat_batch.files.tables.columns.values import Amount, amounts, decimal_mark
from cpsat_batch.files.tables.instance.sheets import InstanceTables
from cpsat_batch.files.tables.instance.work import routes_of, step_names, value_on, works_of

_ROUNDED_PLACES = 6
_FINE = 1000
_SMALLER = ("parts", "lb", "oz", "l", "ml", "m2", "dm2", "cm2", "mm2", "in2", "in3", "m", "cm", "mm", "inch")
"""The units in which a capacity that is not whole may be counted, in order of preference."""
_IN_BASE_UNITS = re.compile(r"\bbase\b|stock uom", re.IGNORECASE)
_PLACES = 4
"""ERP systems round their factors, so that 3 times 0.333333 is meant to be 1."""


@dataclass(frozen=True)
class _Measured:
    table: str
    field: str
    values: Sequence[Amount | None]
    units: list[Unit]


def in_one_unit(opened: InstanceTables) -> tuple[InstanceTables, Unit | None]:
    """The instance with bare numbers for capacities and sizes, and their unit. One without a unit has the others'."""
    columns = []
    for field in "capacity", "size", OWN["size"]:
        for name in "machines", "items", "steps", "routes", "orders":
            if field in (table := opened.table(name)).columns:
                values = amounts(table.quiet(), field)
                units = [*dict.fromkeys(amount.unit for amount in dict.fromkeys(values) if amount and amount.unit)]
                columns.append(_Measured(name, field, values, units))
    # A size 'in parts' is just a number.
    stated = [c for c in columns if c.units and (c.field == "capacity" or c.units[0].measures != PARTS.measures)]
    if not stated:
        return opened, None
    unit = _common_unit(opened, columns, stated)
    tables = dict(opened.tables)
    for column in columns:
        table = tables[column.table]
        values = amounts(table, column.field)
        for index, amount in enumerate(values if column in stated and column.units != stated[0].units[:1] else ()):
            if amount and amount.unit is None:
                table.fault(index, column.field, "it has no unit, unlike others in its column; give it one")
        numbers = converted(table, column.field, values, unit, stated[0].units[0])
        tables[column.table] = with_numbers(table, column.field, numbers)
    return replace(opened, tables=tables), None if unit.measures == PARTS.measures else unit


def _common_unit(opened: InstanceTables, columns: Sequence[_Measured], stated: Sequence[_Measured]) -> Unit:
    """That of the capacities, or a smaller one in which they are whole numbers."""
    first, unit = stated[0], stated[0].units[0]
    source = opened.tables[first.table]
    model = quoted(source.columns[first.field].header)
    is_open = len({other for column in stated for other in column.units}) > 1 or _is_foreign(opened, columns, stated)
    for column in columns:
        table, is_bare = opened.tables[column.table], not column.units and any(column.values)
        if other := next((own for own in column.units if own.measures != unit.measures), None):
            remedy = f"use one kind of unit, or leave this column out with {option(table.name, column.field)}"
            table.fault(None, column.field, f"it is in {other.name}, but {model} is in {unit.name}; {remedy}")
        elif is_bare and is_open:
            remedy = f"Put its unit in its header, or leave that column out with {option(source.name, first.field)}"
            table.fault(None, column.field, f"is it in {unit.name}, like {model}? {remedy}")
        elif is_bare and column.field == "capacity" and unit != PARTS:
            table.note(f"{table.columns[column.field].label} is taken to be in {unit.name}, like {model}")
    source.faults.raise_any()
    capacities = {amount for column in columns if column.field == "capacity" for amount in column.values if amount}
    smaller = [KILOGRAM, GRAM] if unit.measures == KILOGRAM.measures else []
    smaller += [MEASURES[name] for name in _SMALLER if MEASURES[name].measures == unit.measures]
    for choice in unit, *(other for other in smaller if other.factor < unit.factor):
        if all(
            (Fraction(number) * (own or unit).factor / choice.factor).denominator == 1 for number, own in capacities
        ):
            return choice
    # Square feet beside square metres are whole in no unit, so such a capacity is rounded down.
    mixed = len({own for _, own in capacities if own}) > 1
    return next(
        (MEASURES[name] for name in ("g", "ml", "mm2", "mm") if mixed and MEASURES[name].measures == unit.measures),
        unit,
    )


def _is_foreign(opened: InstanceTables, columns: Sequence[_Measured], stated: Sequence[_Measured]) -> bool:
    """An export tells what a part weighs even to a shop whose capacities count parts."""
    shop_has_sizes = any(column.table != "orders" and column.field == "size" for column in columns)
    return opened.has_shop and not shop_has_sizes and all(column.table == "orders" for column in stated)


def converted(
    table: Table, field: str, values: Sequence[Amount | None], unit: Unit, usual: Unit
) -> list[Number | None]:
    """A size is rounded up and a capacity down, so that no batch is overfull."""
    numbers: dict[Amount | None, Number | None] = {None: None}
    rounded, is_room = False, field == "capacity" or field.startswith(LIMITS)
    for amount in {amount for amount in values if amount}:
        own = amount.unit if amount.unit and amount.unit.measures == unit.measures else usual
        exact = Fraction(amount.number) * own.factor / unit.factor
        if field == "capacity" and own != unit and exact > _FINE and exact.denominator > 1:
            exact, rounded = Fraction(math.floor(exact)), True
        try:
            numbers[amount] = to_number(exact, field)
        except InputError:
            digits = (math.floor if is_room else math.ceil)(exact * 10**_ROUNDED_PLACES)
            numbers[amount], rounded = shift_point(digits, -_ROUNDED_PLACES), True
    if rounded:
        way = "down" if is_room else "up"
        table.note(f"{table.columns[field].label} was converted to {unit.name}, and rounded {way} slightly")
    return [numbers[amount] for amount in values]


def with_numbers(table: Table, field: str, numbers: Sequence[Number | None]) -> Table:
    """A cell that gave no number keeps its fault."""
    cells = [cell if number is None else number for cell, number in zip(table.cells(field), numbers, strict=True)]
    return replace(
        table, columns=table.columns | {field: replace(table.columns[field], remark="", cells=cells, units=())}
    )


def in_parts(table: Table, unit: Unit | None) -> tuple[Table, list[Number | None]]:
    """The orders with their quantities in parts. A part of bulk goods is a kilogram or a litre, and has that size."""
    sizes: list[Number | None] = [None] * len(table.rows)
    for field in (field for field in QUANTITIES if field in table.columns):
        values = amounts(table.quiet(), field)
        bulk = {own for amount in set(values) if amount and (own := amount.unit) and own.measures != PARTS.measures}
        if not bulk:
            continue
        for own in (own for own in bulk if unit is None or own.measures != unit.measures):
            index = next(index for index, amount in enumerate(values) if amount and amount.unit == own)
            cause = f"it is in {quoted(own.name)}, but the capacity is {f'in {unit.name}' if unit else 'in parts'}"
            remedy = (
                "give the quantity in parts, put its unit in the capacity's header, "
                f"or count each as one part with {option('orders', 'quantity_unit')}"
            )
            table.fault(index, field, f"{cause}; {remedy}")
        table.faults.raise_any()
        assert unit is not None
        # A bag of 25 kg may be split like any other bulk goods.
        plain = {own if own in MEASURES.values() else unit for own in bulk}
        part = min(
            plain | ({KILOGRAM} if unit.measures == KILOGRAM.measures and bulk != {MEASURES["lb"]} else set()),
            key=lambda u: u.factor,
        )
        (size,) = converted(table, field, [Amount(1, part)], unit, unit)
        is_bulk = [bool(amount and amount.unit in bulk) for amount in values]
        sizes = [size if flag else old for flag, old in zip(is_bulk, sizes, strict=True)]
        numbers = converted(table, field, values, part, part)
        pieces = (amount and amount.number * int(amount.unit.factor if amount.unit else 1) for amount in values)
        table = with_numbers(
            table, field, [a if flag else b for flag, a, b in zip(is_bulk, numbers, pieces, strict=True)]
        )
    return table, sizes


def require_sizes(table: Table, record: Record, unit: Unit) -> None:
    """Where capacities are in kilograms, a part that has no size would silently weigh one."""
    machines, unsized = {machine["name"]: machine for machine in record["machines"]}, {}
    for item in (item for item in record["items"] if "size" not in item):
        for work, step in zip(works_of(item), step_names(item) or [""], strict=True):
            routes = routes_of(work, machines) if "size" not in work else ()
            if any(value_on(work, route, "capacity") or "capacity" in machines[route["machine"]] for route in routes):
                unsized[item["name"]] = f" at step {quoted(step)}" if step else ""
    lacking = {
        order["item"]: index
        for index, order in reversed(list(enumerate(record["orders"])))
        if order["item"] in unsized and "size" not in order
    }
    if not lacking or table.faults:
        return
    wanted = f"the capacity is in {unit.name}, so the {'weight' if unit.is_mass else 'size'} of a part is needed"
    works = (work for item in record["items"] for work in works_of(item))
    if any("size" in part for part in (*record["orders"], *record["items"], *works)):
        for name, index in lacking.items():
            table.fault(index, "item", f"{wanted}, and item {quoted(name)} has none{unsized[name]}")
    else:
        remedy = f"add a column '{unit.name} per part', or name one with {option('orders', 'size', 'HEADER')}"
        table.faults.add(table.place, f"{wanted}; {remedy}")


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
