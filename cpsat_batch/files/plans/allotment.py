"""A stored plan's lots as lots of an instance's orders."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import exact_arithmetic
from cpsat_batch.data.instance import Instance, is_plain
from cpsat_batch.data.schedule import UNMADE, Batch, Delivery, Schedule
from cpsat_batch.data.shop import is_soft
from cpsat_batch.errors import listed, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.plans.matching import Matching
from cpsat_batch.files.plans.stored import StoredLot, StoredOrder, StoredPlan
from cpsat_batch.files.records import Record, grouped

_MOST_COMPARED = 50
"""Of the orders that a lot may be for. Thousands can share an item and a date."""


class Allotment:
    """Hands out what each order still needs. `lots` is by batch and then by order, and `unplaced` is what was over."""

    def __init__(self, shop: Shop, plan: StoredPlan) -> None:
        self._shop, self._plan, self.matching = shop, plan, Matching(shop, plan)
        self.open = list(shop.to_make)
        self.lots: list[dict[int, int]] = [{} for _ in plan.batches]
        self.unplaced: dict[int, list[StoredLot]] = defaultdict(list)
        self.is_assumed: set[int] = set()
        """The batches with parts for which the plan names no order."""
        self._pools: dict[StoredOrder, deque[int]] = {}
        self._by_item = grouped(range(len(shop.orders)), lambda line: shop.orders[line].item)

    def give(self, index: int, line: int, parts: int) -> None:
        self.lots[index][line] = self.lots[index].get(line, 0) + parts
        self.open[line] -= parts

    def allot(self, indexes: Iterable[int], *, is_past: frozenset[int] = frozenset()) -> None:
        """Earlier batches go first. Parts for an order that is gone stay unplaced, since they have left with it."""
        unnamed: list[tuple[int, StoredLot]] = []
        for index in sorted(indexes, key=lambda index: self._plan.batches[index].start):
            for lot in self._plan.lots[index]:
                if lines := self.matching.lines.get(lot.order):
                    self._take(index, lot, self._likeliest_first(self._plan.batches[index], lot, lines))
                elif lot.order.is_blank or (lot.order in self.matching.guessed and index not in is_past):
                    unnamed.append((index, lot))
                else:
                    self.unplaced[index].append(lot)
        queues: dict[str, deque[int]] = {}
        for index, lot in unnamed:
            if (name := lot.order.item) not in queues:
                lines = [line for item in self._shop.called(name) for line in self._by_item[item.name]]
                queues[name] = deque(sorted(lines, key=lambda line: (self._shop.orders[line].due, line)))
            self.is_assumed.add(index)
            self._take(index, lot, self._due_first(self._plan.batches[index], queues[name]))

    def _take(self, index: int, lot: StoredLot, lines: Iterable[int]) -> None:
        rest = lot.quantity
        for line in lines:
            if (taken := min(rest, self.open[line])) > 0:
                self.give(index, line, taken)
                if not (rest := rest - taken):
                    return
        self.unplaced[index].append(StoredLot(lot.order, rest))

    def _likeliest_first(self, batch: Batch, lot: StoredLot, lines: Sequence[int]) -> Iterable[int]:
        def unlikeliness(line: int) -> tuple[object, ...]:
            order, needed = self._shop.orders[line], self.open[line]
            splits = order.whole and needed != lot.quantity
            return (order.release or 0) > batch.start, splits, needed < lot.quantity, order.due, needed != lot.quantity

        if len(lines) == 1:
            return lines
        if (pool := self._pools.get(lot.order)) is None:
            pool = self._pools[lot.order] = deque(lines)
        while pool and self.open[pool[0]] <= 0:
            pool.popleft()
        still_open = (line for line in pool if self.open[line] > 0)
        return chain(sorted(islice(still_open, _MOST_COMPARED), key=unlikeliness), still_open)

    def _due_first(self, batch: Batch, queue: deque[int]) -> Iterator[int]:
        """The open orders that the batch can serve. One that it would make late is left for a new batch."""
        shop = self._shop
        while queue and (self.open[queue[0]] <= 0 or self._is_too_late(batch, queue[0])):
            queue.popleft()
        for line in queue if batch.machine in shop.machines else ():
            order = shop.orders[line]
            if shop.process(order.item, batch.machine) and (order.release is None or order.release <= batch.start):
                yield line

    def _is_too_late(self, batch: Batch, line: int) -> bool:
        shop, order = self._shop, self._shop.orders[line]
        process = shop.process(order.item, batch.machine) if batch.machine in shop.machines else None
        return bool(process and not is_soft(order) and shop.now < order.due < batch.start + process.processing_time)


def schedule_from_plan(plan: StoredPlan, instance: Instance, conventions: Conventions) -> Schedule:
    """For the checker, so nothing is mended: an order that gets too much in the plan gets too much here."""
    no_times: Record = {"end": None, "setup_start": None} if plan.times_are_hints else {}

    def with_lots(lots: Iterable[Sequence[Delivery]]) -> Schedule:
        return Schedule([replace(b, serves=own, **no_times) for b, own in zip(plan.batches, lots, strict=True)])

    stated = (b.serves for b in plan.batches) if plan.is_of_this_instance else _lots(Shop(instance), plan, conventions)
    schedule = with_lots(stated)
    if is_plain(instance) and any(batch.serves for batch in schedule.batches):
        # Here the times decide the lots, so the stated ones are kept only for the checker to report them.
        verdict = check(instance, schedule)
        if not (verdict.notes or any(v.rule == "lots" for v in verdict.violations)):
            return with_lots([()] * len(plan.batches))
    return schedule


def _lots(shop: Shop, plan: StoredPlan, conventions: Conventions) -> list[list[Delivery]]:
    """Batches that name no orders are left to the checker, and so are unedited ones in a plain instance."""
    stated = [
        index
        for index, (batch, lots, edits) in enumerate(zip(plan.batches, plan.lots, plan.edits, strict=True))
        if (edits.lots or not shop.is_plain)
        and batch.state not in UNMADE
        and any(not lot.order.is_blank or lot.order.item != batch.item for lot in lots)
    ]
    if not stated:
        return [[] for _ in plan.batches]
    with exact_arithmetic():
        allotment = Allotment(shop, plan)
        allotment.allot(stated)
    strangers: dict[str, None] = {}
    for index, lots in allotment.unplaced.items():
        for order, parts in lots:
            if lines := allotment.matching.lines.get(order):
                allotment.give(index, lines[-1], parts)
            elif not order.is_blank:
                strangers[described(order, shop)] = None
    if strangers:
        conventions.note(f"it has lots for orders that are not in the order list: {listed(strangers)}")
    if allotment.is_assumed:
        conventions.note("it names no order for some parts, so they go to the orders that are due first")
    return [[Delivery(*lot) for lot in own.items()] for own in allotment.lots]


def described(order: StoredOrder, shop: Shop) -> str:
    if order.name:
        return quoted(order.name)
    return quoted(order.item) + ("" if order.due is None else f" due {shop.clock.moment(order.due)}")
