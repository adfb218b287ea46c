"""A whole result as flat tables, one for each list of its message."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

from cpsat_batch.book.result import Result
from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.files.json_format import checked_record
from cpsat_batch.files.messages import descriptor_of
from cpsat_batch.files.records import Record, result_from_record, to_record
from cpsat_batch.files.tables.grid.sheet import Listing
from cpsat_batch.v1 import scheduling_pb2 as pb

SUMMARY = "summary"
_DELIVERIES = "deliveries"
_PARTS = {
    "batches": pb.Batch,
    "late_orders": pb.LateOrder,
    "workload": pb.Workload,
    "progress": pb.Progress,
    "orders": pb.Order,
    "changes": pb.Change,
    "last_batches": pb.LastBatch,
}
_COSTS = "costs"
_SINGLE_COLUMNS = {"conflict": "order", "notes": "note", "violations": "violation"}


def result_listings(result: Result) -> dict[str, Listing]:
    """A delivery names its batch by its row among the batches, from 0."""
    record = to_record(result)
    whole = {name: getattr(result, name) for name in _scalars(pb.Result)} | {"status": result.status.value}
    deliveries = [(index, *delivery) for index, batch in enumerate(result.batches) for delivery in batch.serves]
    listings = {SUMMARY: Listing(list(whole), [list(whole.values())])}
    for name, kind in _PARTS.items():
        header = _scalars(kind)
        listings[name] = Listing(header, [[part.get(field) for field in header] for part in record.get(name, ())])
    terms = _scalars(pb.Costs)
    listings[_COSTS] = Listing(terms, [[getattr(result.costs, term) for term in terms]] if result.costs else [])
    listings[_DELIVERIES] = Listing(("batch", "order", "quantity"), deliveries)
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


def _scalars(kind: Any) -> list[str]:
    return [field.name for field in descriptor_of(kind).fields if not (field.is_repeated or field.message_type)]


def _plain(value: object) -> object:
    """As JSON would give it."""
    if isinstance(value, float):
        return Decimal(repr(value))
    return value.isoformat() if isinstance(value, datetime) else value
