"""Records as JSON, led by the protobuf descriptors.

protobuf's own JSON codec won't do: it rounds decimals to doubles unseen, and writes quantities as strings.
"""

import json
import re
from collections import Counter
from decimal import Decimal, InvalidOperation
from functools import cache, lru_cache
from itertools import islice
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from cpsat_batch.data.exact import plain, tidy
from cpsat_batch.data.validation import MAX_ORDERS, check_order_count
from cpsat_batch.errors import InputError, blaming, quoted, require_choice, unknown
from cpsat_batch.files.messages import descriptor_of, is_map, restore_exact
from cpsat_batch.files.records import Record
from cpsat_batch.v1 import scheduling_pb2 as pb

_MOST_DIGITS = 80


class _Object(dict[str, Any]):
    """A JSON object that remembers a key that it had twice, so that the error can name the place."""

    repeated: str | None = None


def parse_json(data: bytes, message: Descriptor) -> Record:
    if message is descriptor_of(pb.Instance):
        check_json_orders(data)
    try:
        value = json.loads(
            data, parse_float=Decimal, parse_int=_parse_int, parse_constant=Decimal, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg}" if error.doc.strip() else "the file is empty"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"line {line}: not Unicode text; save the file as UTF-8") from None
    except (RecursionError, InvalidOperation):
        raise InputError("not valid JSON: it is nested too deeply or has a number out of range") from None
    return checked_record(value, message)


def format_json(record: Record, message: Descriptor) -> str:
    """One line for each field, and for each entry of a list of objects."""
    lines = []
    for field in message.fields:
        if (value := record.get(field.name)) is not None:
            if field.message_type and field.is_repeated and value:
                entries = ",\n".join(f"  {_inline(entry)}" for entry in value)
                lines.append(f' "{field.name}": [\n{entries}\n ]')
            else:
                lines.append(f' "{field.name}": {_inline(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


_quoted_name = lru_cache(maxsize=256)(json.dumps)


def _inline(value: object) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_quoted_name(name)}: {_inline(part)}" for name, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value)


def _parse_int(text: str) -> int | Decimal:
    return int(text) if len(text) < _MOST_DIGITS else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> _Object:
    result = _Object(pairs)
    if len(result) < len(pairs):
        result.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return result


@cache
def _fields_by_key(message: Descriptor) -> dict[str, FieldDescriptor]:
    return {key: field for field in message.fields for key in (field.name, field.json_name)}


def checked_record(value: object, message: Descriptor) -> Record:
    """Of parsed JSON that has only the message's fields, each of the right type."""
    if not isinstance(value, dict):
        raise InputError(f"expected an object {{...}}, not {_described(value)}")
    fields, record = _fields_by_key(message), Record()
    for key, part in value.items():
        if (field := fields.get(key)) is None:
            raise InputError(unknown("field", str(key), message.fields_by_name))
        if key == getattr(value, "repeated", None) or field.name in record:
            raise InputError(f"duplicate field {quoted(key)}")
        if part is not None and is_map(field):
            record[field.name] = _amounts(part, field)
        elif part is not None:
            record[field.name] = _entries(part, field) if field.is_repeated else _single(part, field)
    return restore_exact(record)


def _amounts(value: object, field: FieldDescriptor) -> dict[str, object]:
    if not isinstance(value, dict):
        raise InputError(f'{field.name} must be an object like {{"litres": 3}}, not {_described(value)}')
    if repeated := getattr(value, "repeated", None):
        raise InputError(f"{field.name}: duplicate name {quoted(repeated)}")
    assert field.message_type
    amounts = {}
    for name, number in value.items():
        with blaming(f"{field.name}[{quoted(name)}]"):
            amounts[name] = _scalar(number, field.message_type.fields_by_name["value"])
    return amounts


def _single(value: object, field: FieldDescriptor) -> object:
    if not field.message_type:
        return _scalar(value, field)
    with blaming(field.name):
        return checked_record(value, field.message_type)


def _entries(value: object, field: FieldDescriptor) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{field.name} must be a list [...], not {_described(value)}")
    entries = []
    for index, entry in enumerate(value):
        try:
            entries.append(checked_record(entry, field.message_type) if field.message_type else _scalar(entry, field))
        except InputError as error:
            raise error.at(f"{field.name}[{index}]") from None
    return entries


def _scalar(value: object, field: FieldDescriptor) -> object:
    if field.enum_type:
        require_choice(field.name, value, [choice.name for choice in field.enum_type.values][1:])
        return value
    if field.type in (field.TYPE_STRING, field.TYPE_BOOL):
        kind, words = (str, "text in quotes") if field.type == field.TYPE_STRING else (bool, "true or false")
        if not isinstance(value, kind):
            raise InputError(f"{field.name} must be {words}, not {_described(value)}")
        return value
    if type(value) is int:
        return value
    try:  # protobuf's JSON may put numbers in quotes
        number = Decimal(value) if isinstance(value, str | Decimal) else None
    except InvalidOperation:
        number = None
    if number is None or not number.is_finite() or (number and abs(number.adjusted()) > _MOST_DIGITS):
        raise InputError(f"{field.name} must be a finite number of usual size, not {_described(value)}")
    return tidy(number)


def _described(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return json.dumps(value) if value is None or isinstance(value, bool) else quoted(value)


def check_json_orders(data: bytes) -> None:
    """Counts them in the bytes, so that too many are refused before they fill the memory.

    Only an order has the key "due". It may lack that, but it has an "item", as otherwise only a fixed batch does, and
    that has "serves". Inside a text, the quotes of a key would be escaped.
    """
    encoding = json.detect_encoding(data)
    if not encoding.startswith("utf-8"):
        data = data.replace(b"\0", b"")

    def count(key: bytes, most: int | None = None) -> int:
        return sum(1 for _ in islice(re.finditer(key + rb"\s*:", data), most))

    for key in b'"due"', b'"item"':
        if data.count(key) > MAX_ORDERS:
            others = count(b'"serves"') if key == b'"item"' else 0
            check_order_count(count(key, MAX_ORDERS + others + 1) - others, is_exact=False)
