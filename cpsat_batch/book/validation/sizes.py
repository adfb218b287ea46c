"""The largest book that is taken."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from cpsat_batch.book.exact import Number
from cpsat_batch.book.shop import Item, Machine, process_by
from cpsat_batch.errors import InputError, quoted

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Instance

MAX_ORDERS = 250_000
MAX_BATCHES = 250_000
"""Counted as full batches on each item's smallest machine."""
MAX_ROUTES = 1_000_000
"""Pairs of an item and a machine that may run it."""


def check_order_count(count: int, *, is_exact: bool = True) -> None:
    """Readers call this before they build anything."""
    if count > MAX_ORDERS:
        many = f"{count:,} orders are" if is_exact else "there are"
        raise InputError(f"orders: {many} more than the limit of {MAX_ORDERS:,}")


def check_size(instance: "Instance", to_make: Sequence[int]) -> None:
    routes = sum(len(item.machines or instance.machines) for item in instance.items)
    if routes > MAX_ROUTES:
        raise InputError(f"items: {routes:,} pairs of item and machine are more than the limit of {MAX_ROUTES:,}")
    batches = full_loads(instance, to_make)
    if batches.total() > MAX_BATCHES:
        item, most = batches.most_common(1)[0]
        raise InputError(
            f"orders: they take {batches.total():,} batches ({most:,} for item {quoted(item)}), "
            f"more than the limit of {MAX_BATCHES:,}"
        )


def full_loads(instance: "Instance", to_make: Sequence[int]) -> Counter[str]:
    """By item, on its smallest machine."""
    items, machines = {item.name: item for item in instance.items}, {m.name: m for m in instance.machines}
    batches: Counter[str] = Counter()
    parts: Counter[tuple[str, Number | None]] = Counter()
    for order, quantity in zip(instance.orders, to_make, strict=True):
        if order.whole:
            batches[order.item] += quantity > 0
        else:
            parts[order.item, order.size] += quantity
    smallest = min(instance.machines, key=lambda machine: machine.capacity, default=None)
    capacities = {name: _least_capacity(items[name], machines, smallest) for name in {name for name, _ in parts}}
    for (name, size), quantity in parts.items():
        in_a_batch = max(1, capacities[name] // Fraction(size or items[name].size))
        batches[name] += -(-quantity // in_a_batch)
    return batches


def _least_capacity(item: Item, machines: dict[str, Machine], smallest: Machine | None) -> int:
    assert smallest is not None
    own = (process_by(item, machines[route.machine], route).capacity for route in item.machines)
    return min(own, default=0) or process_by(item, smallest, None).capacity
