"""Instances, schedules and results as protobuf messages."""

import math
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar, cast, overload

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from cpsat_batch.data.exact import Number, plain, tidy
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.data.validation import MAX_ORDERS, check_order_count
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import Record, instance_from_record, result_from_record, to_record
from cpsat_batch.v1 import scheduling_pb2 as pb

M = TypeVar("M", bound=Message)
_MAPS = "limits", "uses"
_LENGTH_DELIMITED = 2
_FIXED_WIDTHS = {1: 8, 5: 4}


@overload
def to_proto(value: Instance) -> pb.Instance: ...
@overload
def to_proto(value: Result | Schedule) -> pb.Result: ...
def to_proto(value: Instance | Result | Schedule) -> pb.Instance | pb.Result:
    """The `cpsat_batch.v1` message of an instance or a result. A schedule becomes a result with batches alone."""
    return _fill(pb.Instance() if isinstance(value, Instance) else pb.Result(), to_record(value))


@overload
def from_proto(message: pb.Instance) -> Instance: ...
@overload
def from_proto(message: pb.Result) -> Result: ...
def from_proto(message: pb.Instance | pb.Result) -> Instance | Result:
    """The validated instance or result that a `cpsat_batch.v1` message holds."""
    if isinstance(message, pb.Instance):
        check_order_count(len(message.orders))
        return instance_from_record(_record(message))
    return result_from_record(_record(message))


def descriptor_of(kind: type[Message]) -> Descriptor:
    return cast(Descriptor, kind.DESCRIPTOR)


def is_map(field: Any) -> bool:
    return field.name in _MAPS


def parse_binary(data: bytes, kind: type[Message]) -> Record:
    message = kind()
    if kind is pb.Instance:
        if not data:
            raise InputError("the file is empty")
        check_binary_orders(data)
    try:
        message.ParseFromString(data)
    except DecodeError:
        raise InputError(f"not a binary {message.DESCRIPTOR.full_name} message") from None
    return _record(message)


def restore_exact(record: Record) -> Record:
    """Put back the digits that a message's doubles could not hold."""
    for entry in record.pop("exact", ()):
        name, _, digits = entry.partition("=")
        try:
            matches = float(Decimal(digits)) == float(record[name])
        except (InvalidOperation, KeyError, TypeError, ValueError):
            matches = False
        if not matches:
            raise InputError(f"exact: {quoted(entry)} doesn't match a field")
        record[name] = tidy(Decimal(digits))
    return record


def _fill(message: M, record: Record) -> M:
    fields = message.DESCRIPTOR.fields_by_name
    for name, value in record.items():
        field = fields[name]
        if is_map(field):
            getattr(message, name).update({key: float(number) for key, number in value.items()})
        elif field.message_type and not field.is_repeated:
            _fill(getattr(message, name), value).SetInParent()
        elif field.message_type:
            for part in value:
                _fill(getattr(message, name).add(), part)
        elif field.is_repeated:
            getattr(message, name).extend(value)
        elif field.type == field.TYPE_DOUBLE:
            setattr(message, name, float(value))
            if "exact" in fields and not isinstance(value, float) and _number(float(value), name) != value:
                _fill(message, {"exact": [f"{name}={plain(value)}"]})
        else:
            setattr(message, name, value)
    return message


def _record(message: Message) -> Record:
    if len(strangers := UnknownFieldSet(message)):
        raise InputError(f"unknown field number {strangers[0].field_number} in {message.DESCRIPTOR.full_name}")
    record: dict[str, Any] = {}
    for field, value in message.ListFields():
        if is_map(field):
            record[field.name] = {key: _number(value[key], field.name) for key in sorted(value)}
        elif field.message_type and not field.is_repeated:
            record[field.name] = _record(value)
        elif field.message_type:
            record[field.name] = []
            for index, part in enumerate(value):
                try:
                    record[field.name].append(_record(part))
                except InputError as error:
                    raise error.at(f"{field.name}[{index}]") from None
        elif field.is_repeated:
            record[field.name] = list(value)
        elif field.enum_type:
            if not value or value not in field.enum_type.values_by_number:
                raise InputError(f"unknown {field.name} {value}")
            record[field.name] = field.enum_type.values_by_number[value].name
        else:
            record[field.name] = _number(value, field.name) if isinstance(value, float) else value
    return restore_exact(record)


def _number(value: float, name: str) -> Number:
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}")
    return tidy(Decimal(repr(value)))


def check_binary_orders(data: bytes) -> None:
    """Counts them in the bytes, so that too many are refused before they fill the memory.

    It steps over the top-level fields. Bytes that are no message are left for the parser to refuse.
    """
    place = orders = 0
    try:
        while place < len(data) and orders <= MAX_ORDERS < len(data):
            tag, place = _varint(data, place)
            number, wire_type = divmod(tag, 8)
            if wire_type in _FIXED_WIDTHS:
                place += _FIXED_WIDTHS[wire_type]
            else:
                value, place = _varint(data, place)
                place += value if wire_type == _LENGTH_DELIMITED else 0
            orders += number == pb.Instance.ORDERS_FIELD_NUMBER and wire_type == _LENGTH_DELIMITED
            if not number or wire_type not in (0, _LENGTH_DELIMITED, *_FIXED_WIDTHS):
                return
    except IndexError:
        return
    check_order_count(orders, is_exact=False)


def _varint(data: bytes, place: int) -> tuple[int, int]:
    value = 0
    for length, byte in enumerate(data[place : place + 10]):
        value |= (byte & 0x7F) << 7 * length
        if byte < 0x80:
            return value, place + length + 1
    raise IndexError
