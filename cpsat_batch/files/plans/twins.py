"""Orders with the same name, item and due date, which a table's lots must still tell apart."""

from collections import defaultdict
from collections.abc import Sequence

from cpsat_batch.book.shop import ORDER_TERMS, Order

Twin = tuple[int, int]
"""Which of how many, from 1."""
_RANKED_BY = sorted(ORDER_TERMS, key=lambda name: (name != "size", name == "whole"))
"""Stored plans hold the ranks, so the size stays first and `whole` last."""


def twins(orders: Sequence[Order]) -> dict[int, Twin]:
    """By the index of each such order. They are ranked by their terms, so the order of the rows doesn't matter."""
    alike = defaultdict(list)
    for line, order in enumerate(orders):
        alike[order.name, order.item, order.due].append(line)
    return {
        line: (rank, len(lines))
        for lines in alike.values()
        if len(lines) > 1
        for rank, line in enumerate(sorted(lines, key=lambda line: _terms(orders[line])), 1)
    }


def _terms(order: Order) -> tuple[object, ...]:
    values = (getattr(order, name) for name in _RANKED_BY)
    return *((value is not None, value or 0) for value in values), order.quantity
