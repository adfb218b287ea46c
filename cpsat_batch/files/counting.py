"""Counting a book's orders in its bytes, so that one past the limit is refused before it fills the memory."""

import json
import re
from itertools import islice

from cpsat_batch.book.validation import MAX_ORDERS, check_order_count
from cpsat_batch.v1 import scheduling_pb2 as pb

_LENGTH_DELIMITED = 2
_FIXED_WIDTHS = {1: 8, 5: 4}


def check_json_orders(data: bytes) -> None:
    """Only an order has the key "due", and inside a text its quotes would be escaped."""
    encoding = json.detect_encoding(data)
    if not encoding.startswith("utf-8"):
        data = data.replace(b"\0", b"")
    if data.count(b'"due"') > MAX_ORDERS:
        keys = islice(re.finditer(rb'"due"\s*:', data), MAX_ORDERS + 1)
        check_order_count(sum(1 for _ in keys), is_exact=False)


def check_binary_orders(data: bytes) -> None:
    """Steps over the top-level fields. Bytes that are no message are left for the parser to refuse."""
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
