"""A fixed batch says what it holds and can be timed. Whether it keeps the other rules is for the checker."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cpsat_batch.book.exact import Number, exact_arithmetic, plain
from cpsat_batch.book.schedule import Batch
from cpsat_batch.book.shop import Item, family_of, process_of
from cpsat_batch.errors import InputError, quoted, unknown

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Instance


def check_fixed(instance: "Instance", to_make: Sequence[int]) -> None:
    inspection = _Inspection(instance, to_make)
    for index, batch in enumerate(instance.fixed):
        try:
            with exact_arithmetic():
                inspection.add(index, batch)
        except InputError as error:
            raise error.at(f"fixed[{index}]") from None


class _Inspection:
    def __init__(self, instance: "Instance", to_make: Sequence[int]) -> None:
        self._orders, self._to_make, self._open = instance.orders, to_make, list(to_make)
        self._items = {item.name: item for item in instance.items}
        self._machines = {machine.name: machine for machine in instance.machines}
        self._now = instance.now or 0
        self._places: dict[tuple[str, Number], int] = {}

    def add(self, index: int, batch: Batch) -> None:
        if batch.machine not in self._machines:
            raise InputError(unknown("machine", batch.machine, sorted(self._machines)))
        if (first := self._places.setdefault((batch.machine, batch.start), index)) != index:
            raise InputError(f"it has the machine and the start of fixed[{first}]; give one batch all the lots")
        if batch.state is not None:
            raise InputError("state is for a batch of a plan that is replanned; a fixed batch has none")
        if not batch.serves:
            raise InputError("serves is missing; a fixed batch says which orders it is for")
        items = [self._take(*lot) for lot in batch.serves]
        if (parts := sum(lot.quantity for lot in batch.serves)) != batch.quantity:
            raise InputError(f"its quantity is {batch.quantity:,}, but its lots add up to {parts:,}")
        if len(families := sorted(set(map(family_of, items)))) > 1:
            raise InputError(f"it mixes the families {' and '.join(map(quoted, families))}")
        if batch.item not in (*families, *(item.name for item in items)):
            raise InputError(f"its item is {quoted(batch.item)}, but its lots are of {quoted(families[0])}")
        end = batch.start + max(self._duration(item, batch.machine) for item in items)
        if batch.end is not None and (batch.end < end or (batch.end > end and batch.start > self._now)):
            raise InputError(f"it ends at {plain(end)}, not at {plain(batch.end or 0)}; leave end out")

    def _take(self, line: int, parts: int) -> Item:
        if not 0 <= line < len(self._orders):
            raise InputError(f"it serves orders[{line}], but the book has {len(self._orders):,}, counted from 0")
        order, needed = self._orders[line], self._to_make[line]
        label = f"orders[{line}]" + (f" ({quoted(order.name)})" if order.name else "")
        if parts < 1:
            raise InputError(f"its lot for {label} must have at least 1 part, not {parts:,}")
        self._open[line] -= parts
        if self._open[line] < 0:
            after_stock = " after stock" if needed < order.quantity else ""
            made = needed - self._open[line]
            raise InputError(f"fixed batches make {made:,} parts for {label}, which needs {needed:,}{after_stock}")
        return self._items[order.item]

    def _duration(self, item: Item, machine: str) -> Number:
        if not (process := process_of(item, self._machines[machine])):
            raise InputError(f"item {quoted(item.name)} may not run on {quoted(machine)}")
        return process.processing_time
