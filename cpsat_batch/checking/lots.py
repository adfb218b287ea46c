"""Lots for the batches that state none: parts that come out first go to the order that is due first."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number
from cpsat_batch.data.schedule import Batch, Delivery, added_up
from cpsat_batch.data.shop import due_of


def lots_of(shop: Shop, batches: Mapping[int, Batch]) -> dict[int, Sequence[Delivery]]:
    """The batches are in order of their start, and each can run. In a plain instance, the times alone decide."""
    lots = {} if shop.is_plain else _stated(shop, batches)
    if len(lots) == len(batches):
        return lots
    open_parts = list(shop.to_make)
    for stated in lots.values():
        for order, quantity in stated:
            open_parts[order] -= quantity
    by_item: dict[str, list[int]] = defaultdict(list)
    for index, order_line in enumerate(shop.orders):
        by_item[order_line.item].append(index)
    by_name: dict[str, list[int]] = defaultdict(list)
    for index in _first_out(shop, batches, [index for index in batches if index not in lots]):
        by_name[batches[index].item].append(index)
    # A batch that names one item has less choice than one that names its family.
    for name in sorted(by_name, key=lambda name: name in shop.families):
        queue = _WaitingOrders(
            shop, sorted(order for item in shop.called(name) for order in by_item[item.name]), open_parts
        )
        for index in by_name[name]:
            lots[index] = queue.take(batches[index])
    return lots


def _stated(shop: Shop, batches: Mapping[int, Batch]) -> dict[int, Sequence[Delivery]]:
    """A batch in the place of a fixed one, and of its size, has that one's lots, unless it states other parts."""
    fixed = {(batch.machine, batch.start, batch.quantity): batch.serves for batch in shop.instance.fixed}
    stated = {}
    for index, batch in batches.items():
        kept = fixed.get((batch.machine, batch.start, batch.quantity))
        if kept and (not batch.serves or added_up(batch.serves) == added_up(kept)):
            stated[index] = kept
        elif batch.serves:
            stated[index] = batch.serves
    return stated


def _first_out(shop: Shop, batches: Mapping[int, Batch], indexes: list[int]) -> list[int]:
    @cache
    def duration(name: str, machine: str, parts: int) -> Number:
        processes = filter(None, (shop.process(item.name, machine) for item in shop.called(name)))
        return max(process.processing_time + parts * process.time_per_part for process in processes)

    def out(index: int) -> tuple[Number, Number, int]:
        batch = batches[index]
        end = batch.start + duration(batch.item, batch.machine, batch.quantity)
        return shop.unstaffed[batch.machine].after(end), batch.start, -index

    return sorted(indexes, key=out)


class _WaitingOrders:
    """Orders that wait for parts, with the one due first at the end."""

    def __init__(self, shop: Shop, orders: Iterable[int], open_parts: list[int]) -> None:
        self._shop, self._open = shop, open_parts
        self._all = sorted(orders, key=lambda index: due_of(shop.orders[index]))[::-1]
        self._is_mixed = len({shop.orders[index].item for index in self._all}) > 1
        self._by_machine: dict[str, list[int]] = {}

    def take(self, batch: Batch) -> tuple[Delivery, ...]:
        waiting, rest, lots = self._waiting_for(batch.machine), batch.quantity, []
        while rest and waiting:
            order = waiting[-1]
            if (taken := min(rest, self._open[order])) > 0:
                lots.append(Delivery(order, taken))
                rest -= taken
                self._open[order] -= taken
            if self._open[order] <= 0:
                waiting.pop()
        return tuple(lots)

    def _waiting_for(self, machine: str) -> list[int]:
        if not self._is_mixed:
            return self._all
        if machine not in self._by_machine:
            shop = self._shop
            self._by_machine[machine] = [index for index in self._all if shop.process(shop.orders[index].item, machine)]
        return self._by_machine[machine]
