"""Orders with the same name, item and due date, which a table's lots must still tell apart."""

from collections import defaultdict
from collections.abc import Sequence

from cpsat_batch.book.shop import Order

Twin = tuple[int, int]
"""Which of how many, from 1."""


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
    optional = order.size, order.release, order.weight, order.late_cost, order.late_fee, order.deadline
    return *((value is not None, value or 0) for value in optional), order.whole, order.quantity
