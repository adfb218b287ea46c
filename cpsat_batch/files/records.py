"""Our data classes to and from records: plain dicts in the shape of the protobuf messages, with exact numbers."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from cpsat_batch.data.clock import TimeUnit
from cpsat_batch.data.fields import Amounts
from cpsat_batch.data.instance import Anchoring, Instance
from cpsat_batch.data.result import Progress, Result
from cpsat_batch.data.schedule import Batch, CheckedBatch, Costs, Delivery, Schedule
from cpsat_batch.data.shop import Downtime
from cpsat_batch.data.validation import check_order_count
from cpsat_batch.errors import InputError, quoted, require_choice

Record = dict[str, Any]
T = TypeVar("T")
K = TypeVar("K")
_DEFAULTS: dict[object, Record] = {
    Instance: {"machines": (), "items": (), "orders": ()},
    Downtime: {"start": 0},
    Batch: {"start": 0},
    CheckedBatch: {"capacity": None},
    Delivery: {"order": 0},
    Progress: {"objective": None},
}


def instance_from_record(record: Record) -> Instance:
    check_order_count(len(record.get("orders", ())))
    return _build(Instance, _with_date(record) | {"fixed": _as_given(record.get("fixed", ()))})


def result_from_record(record: Record) -> Result:
    stored = {name: value for name, value in _with_date(record).items() if name not in ("gap", "max_lateness")}
    require_choice("time_unit", stored.get("time_unit", "min"), get_args(TimeUnit))
    require_choice("anchoring", stored.get("anchoring", "free"), get_args(Anchoring))
    if "costs" in stored:
        stored["costs"] = _build(Costs, stored["costs"])
    return _build(Result, stored)


def schedule_from_record(record: Record) -> Schedule:
    return _build(Schedule, {"batches": _as_given(record.get("batches", ()))})


def to_record(value: Any) -> Record:
    """Of an instance, a schedule, a result or a part of one. Fields at their default are left out."""
    kind: type = Delivery if isinstance(value, Delivery) else type(value)
    nested, record = _nested(kind), {}
    for name, default in _fields(kind).items():
        field = getattr(value, name)
        if field is not None and field != default:
            record[name] = [to_record(part) for part in field] if name in nested else field
            if isinstance(field, Amounts):
                record[name] = dict(field)
    if isinstance(value, Instance | Result) and value.start:
        record["start"] = value.start.isoformat()
    if isinstance(value, Result):
        # A schedule without a time_unit is in its instance's, so a result states even the default.
        record |= {"status": value.status.value, "batches": record.get("batches", []), "time_unit": value.time_unit}
        if value.costs is not None:
            record["costs"] = to_record(value.costs)
        if value.gap is not None:
            record["gap"] = value.gap
        if value.late_orders:
            record |= {"max_lateness": value.max_lateness, "lateness_proven": value.lateness_proven}
        if value.hard_lateness:
            record["hard_lateness_proven"] = value.hard_lateness_proven
    return record


def parse_start(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"start must be a date and time like 2027-03-15T06:00, not {quoted(text)}") from None


def _as_given(batches: Iterable[Record]) -> list[Record]:
    """Batches may come from a result. What the checker works out afresh is left out."""
    return [{name: value for name, value in batch.items() if name not in ("capacity", "fill")} for batch in batches]


def _with_date(record: Record) -> Record:
    return {**record, "start": parse_start(record["start"]) if record.get("start") else None}


@cache
def _fields(kind: Any) -> Mapping[str, object]:
    """The default of each field, or `MISSING`."""
    if dataclasses.is_dataclass(kind):
        return {field.name: field.default for field in dataclasses.fields(kind)}
    return dict.fromkeys(kind._fields, dataclasses.MISSING) | ({"step": 0} if kind is Delivery else {})


@cache
def _nested(kind: Any) -> Mapping[str, type]:
    """By field, the class of its entries, if it is a list of records."""
    lists = {name: hint for name, hint in get_type_hints(kind).items() if get_origin(hint) in (Sequence, tuple)}
    return {name: inner for name, hint in lists.items() if (inner := get_args(hint)[0]) not in (int, str)}


def _build(kind: Callable[..., T], record: Record) -> T:
    values = _DEFAULTS.get(kind, {}) | record
    for name, default in _fields(kind).items():
        if default is dataclasses.MISSING and name not in values:
            raise InputError(f"{name} is missing")
    for name, part_kind in _nested(kind).items():
        values[name] = parts_from_records(part_kind, name, values.get(name, ()))
    if isinstance(values.get("seconds"), int | Decimal):
        values["seconds"] = float(values["seconds"])
    return kind(**values)


def parts_from_records(kind: Callable[..., T], name: str, records: Iterable[Record]) -> tuple[T, ...]:
    parts = []
    for index, record in enumerate(records):
        try:
            parts.append(_build(kind, record))
        except InputError as error:
            label = f" ({quoted(record['name'])})" if record.get("name") else ""
            raise error.at(f"{name}[{index}]{label}") from None
    return tuple(parts)


def grouped(values: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for value in values:
        groups[key(value)].append(value)
    return groups
