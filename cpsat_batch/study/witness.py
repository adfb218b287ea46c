"""A simple schedule for a generated book, to set its dates by.

It uses no solver's code, since a better solver must not change the book that a seed gives.
"""

import heapq
from collections.abc import Iterator

from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Batch, Delivery, Schedule
from cpsat_batch.book.shop import Item, family_of

DAY = 24 * 60
STAFFED = 16 * 60
"""From the start of each day."""


def forward_schedule(book: Instance, has_nights: bool) -> Schedule:
    """Full batches in due-date order, each on the machine that is free first. The machines are alike."""
    items = {item.name: item for item in book.items}
    changeovers = {(change.from_item, change.to_item): change.setup_time for change in book.changeovers}
    machines, batches = [(0, index, "") for index in range(len(book.machines))], []
    for lots in sorted(_full_batches(book, items), key=lambda lots: lots[0].order):
        held = [items[book.orders[lot.order].item] for lot in lots]
        (free, machine, last), family = machines[0], family_of(held[0])
        setup = int(changeovers.get((last, family)) or max(item.setup_time for item in held))
        start = setup + (_next_morning(free) if has_nights and free % DAY + setup > STAFFED else free)
        end = start + int(max(item.processing_time for item in held))
        heapq.heapreplace(machines, (end, machine, family))
        parts = sum(lot.quantity for lot in lots)
        batches.append(Batch(book.machines[machine].name, family, parts, start, end, serves=lots))
    return Schedule(batches)


def unloaded(batch: Batch, has_nights: bool) -> int:
    end = int(batch.end or 0)
    return _next_morning(end) if has_nights and end % DAY > STAFFED else end


def _next_morning(time: int) -> int:
    return (time // DAY + 1) * DAY


def _full_batches(book: Instance, items: dict[str, Item]) -> Iterator[list[Delivery]]:
    """The book has its orders by due date."""
    capacity = book.machines[0].capacity
    filling: dict[str, tuple[list[Delivery], Number]] = {}
    for index, order in enumerate(book.orders):
        item, parts = items[order.item], order.quantity
        lots, room = filling.get(family_of(item), ([], capacity))
        while parts:
            if taken := min(parts, int(room // item.size)):
                lots.append(Delivery(index, taken))
                parts, room = parts - taken, room - taken * item.size
            else:
                yield lots
                lots, room = [], capacity
        filling[family_of(item)] = lots, room
    yield from (lots for lots, _ in filling.values())
