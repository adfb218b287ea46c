"""Instances and results as pandas data frames, one for each list. pandas loads when they are used."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import DateOrder, Instance, Objective, Quantities
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Costs
from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.files.conventions import Conventions, DecimalMark, OnNote
from cpsat_batch.files.disk import PathLike
from cpsat_batch.files.formats import instance_from_content
from cpsat_batch.files.json_format import checked_record
from cpsat_batch.files.messages import descriptor_of
from cpsat_batch.files.options import time_of_day
from cpsat_batch.files.records import Record, result_from_record, to_record
from cpsat_batch.files.tables.cells.numbers import from_float
from cpsat_batch.files.tables.grid.sheet import Cell, Day, Listing, Row, Sheet, Sheets, cleaned, escaped
from cpsat_batch.files.tables.instance.listings import instance_listings
from cpsat_batch.v1 import scheduling_pb2 as pb

if TYPE_CHECKING:
    from pandas import DataFrame
SUMMARY = "summary"
_DELIVERIES = "deliveries"
_PARTS = {own.name: own.message_type for own in descriptor_of(pb.Result).fields if own.message_type and own.is_repeated}
_COSTS = "costs"
_SINGLE_COLUMNS = {"conflict": "order", "notes": "note", "violations": "violation"}


def to_frames(value: Instance | Result) -> "dict[str, DataFrame]":
    """An instance as the tables of a workbook, or a result as its summary, batches, deliveries and other lists.

    Decimals become floats, except for one that a float would change.
    """
    if not isinstance(value, Instance | Result):
        raise InputError(f"to_frames takes an Instance or a Result, not {quoted(value)}")
    is_instance = isinstance(value, Instance)
    listings = instance_listings(value) if isinstance(value, Instance) else result_listings(value)
    return {name: _frame(listing, escape=is_instance) for name, listing in listings.items()}


def from_frames(
    frames: "DataFrame | Mapping[str, DataFrame]",
    *,
    start: datetime | str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    on_note: OnNote | None = None,
    shop: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    due_time: time | str | None = None,
    now: datetime | Number | float | str | None = None,
    quantities: Quantities | None = None,
    only: Mapping[str, str | Sequence[str]] | None = None,
    skip_unknown_items: bool = False,
    objective: Objective = "cost",
) -> Instance | Result:
    """The inverse of `to_frames`: a result if a frame is called "summary", and otherwise an instance.

    An instance's frames are read as a workbook's sheets are, and one frame as a single table. The options are
    `read_instance`'s. Errors count rows from 0, as `iloc` does.
    """
    from pandas import DataFrame

    named = {"orders": frames} if isinstance(frames, DataFrame) else frames
    if not isinstance(named, Mapping) or not all(isinstance(frame, DataFrame) for frame in named.values()):
        raise InputError("from_frames takes a data frame, or a dict of them by name")
    conventions = Conventions(
        date_order,
        decimal,
        None,
        on_note,
        "",
        time_of_day(due_time),
        {} if columns is None else columns,
        quantities=quantities,
        only={} if only is None else only,
        skip_unknown_items=skip_unknown_items,
        objective=objective,
    )
    if SUMMARY in named:
        if start is not None:
            raise InputError("start is an option for instances; a result's is in its summary")
        if any(option is not None for option in (shop, columns, due_time, now)):
            raise InputError("shop, columns, due_time and now are options for instances, and these frames are a result")
        if quantities or only or skip_unknown_items or objective != "cost":
            options = "quantities, only, skip_unknown_items and objective"
            raise InputError(f"{options} are for instances, and these frames are a result")
        return result_from_rows({name: _records(frame) for name, frame in named.items()})
    sheets = Sheets("frame", {str(name): partial(_sheet, str(name), frame) for name, frame in named.items()})
    return instance_from_content(sheets, conventions, start, now, shop)


def _frame(listing: Listing, *, escape: bool) -> "DataFrame":
    import pandas as pd

    def native(value: object) -> object:
        if isinstance(value, Decimal) and Decimal(repr(float(value))) == value:
            return float(value)
        return escaped(value) if escape and isinstance(value, str) else value

    return pd.DataFrame([[native(value) for value in row] for row in listing.rows], columns=list(listing.header))


def _values(frame: "DataFrame") -> list[list[Any]]:
    """The header and then the rows, with `None` for what is missing. An index with a name is a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def _sheet(name: str, frame: "DataFrame") -> Sheet:
    rows: list[Row] = [(number, list(map(_cell, row))) for number, row in enumerate(_values(frame), -1)]
    return Sheet(f"frame {quoted(name)}", [row for row in rows if any(cell is not None for cell in row[1])])


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return tidy(value) if isinstance(value, Decimal) and value.is_finite() else from_float(float(value))
    if isinstance(value, datetime):  # pandas' own kinds can't reach back to year 1
        return datetime.combine(value, value.timetz())
    if isinstance(value, date):
        return Day(value.year, value.month, value.day)
    if isinstance(value, time):
        return datetime.combine(date.min, value, None) - datetime.min
    if isinstance(value, timedelta):
        return timedelta(value.days, value.seconds, value.microseconds)
    return cleaned(str(value))


def _records(frame: "DataFrame") -> list[dict[str, Any]]:
    header, *rows = _values(frame)
    return [{name: value for name, value in zip(header, row, strict=True) if value is not None} for row in rows]


def result_listings(result: Result) -> dict[str, Listing]:
    """A delivery names its batch by its row among the batches, from 0. Any other inner list or dict is one cell."""
    record = to_record(result)
    whole = {name: getattr(result, name) for name in _scalars(descriptor_of(pb.Result))} | {
        "status": result.status.value
    }
    deliveries = [(index, *lot, lot.step) for index, batch in enumerate(result.batches) for lot in batch.serves]
    listings = {SUMMARY: Listing(list(whole), [list(whole.values())])}
    for name, kind in _PARTS.items():
        parts = record.get(name, ())
        inner = [field for part in parts for field in part if (name, field) != ("batches", "serves")]
        header = list(dict.fromkeys([*_scalars(kind), *inner]))
        listings[name] = Listing(header, [[part.get(field) for field in header] for part in parts])
    terms = [term.name for term in fields(Costs)]
    listings[_COSTS] = Listing(terms, [[getattr(result.costs, term) for term in terms]] if result.costs else [])
    columns = "batch", "order", "quantity", *["step"] * bool(result.routings or any(row[3] for row in deliveries))
    listings[_DELIVERIES] = Listing(columns, [row[: len(columns)] for row in deliveries])
    for name, column in _SINGLE_COLUMNS.items():
        listings[name] = Listing([column], [[value] for value in record.get(name, ())])
    return listings


def result_from_rows(tables: Mapping[str, list[Record]]) -> Result:
    known = [SUMMARY, *_PARTS, _COSTS, _DELIVERIES, *_SINGLE_COLUMNS]
    for name in tables.keys() - known:
        raise InputError(unknown("frame", str(name), known))
    rows: dict[str, list[Record]] = {
        name: [{key: _plain(value) for key, value in row.items()} for row in tables.get(name, ())] for name in known
    }
    if len(rows[SUMMARY]) != 1:
        raise InputError(f"the summary must have one row, not {len(rows[SUMMARY])}")
    record = rows[SUMMARY][0] | {name: rows[name] for name in _PARTS}
    if len(rows[_COSTS]) > 1:
        raise InputError(f"the costs must have one row, not {len(rows[_COSTS])}")
    record[_COSTS] = next(iter(rows[_COSTS]), None)
    record |= {name: [row.get(column) for row in rows[name]] for name, column in _SINGLE_COLUMNS.items()}
    batches = dict(enumerate(rows["batches"]))
    for index, delivery in enumerate(rows[_DELIVERIES]):
        if (batch := delivery.pop("batch", None)) not in batches:
            raise InputError(f"{_DELIVERIES}[{index}]: there is no batch {quoted(batch)}")
        batches[batch].setdefault("serves", []).append(delivery)
    return result_from_record(checked_record(record, descriptor_of(pb.Result)))


def _scalars(message: Any) -> list[str]:
    return [field.name for field in message.fields if not (field.is_repeated or field.message_type)]


def _plain(value: object) -> object:
    """As JSON would give it."""
    if isinstance(value, float):
        return Decimal(repr(value))
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.isoformat() if isinstance(value, datetime) else value
