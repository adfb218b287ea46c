"""A stored plan's lots as lots of an instance's orders."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import exact_arithmetic
from cpsat_batch.data.instance import Instance, is_plain
from cpsat_batch.data.schedule import UNMADE, Batch, Delivery, Schedule
from cpsat_batch.data.shop import NEVER, due_of, is_soft
from cpsat_batch.errors import listed, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.plans.matching import Matching
from cpsat_batch.files.plans.routings import StepMatching
from cpsat_batch.files.plans.stored import StoredLot, StoredOrder, StoredPlan
from cpsat_batch.files.records import Record, grouped

_MOST_COMPARED = 50
"""Of the orders that a lot may be for. Thousands can share an item and a date."""


Need = tuple[int, int]
"""An order and one of its steps."""


class Allotment:
    """Hands out what each order still needs at each step. `lots` is by batch, and `unplaced` is what was over."""

    def __init__(self, shop: Shop, plan: StoredPlan, steps: StepMatching, matching: Matching) -> None:
        self._shop, self._plan, self._steps, self.matching = shop, plan, steps, matching
        self.open: dict[Need, int] = {
            (line, operation.step): shop.to_pass(line, operation.step)
            for line, order in enumerate(shop.orders)
            for operation in shop.operations[order.item]
        }
        self.lots: list[dict[Need, int]] = [{} for _ in plan.batches]
        self.unplaced: dict[int, list[StoredLot]] = defaultdict(list)
        self.is_assumed: set[int] = set()
        """The batches with parts for which the plan names no order."""
        self._pools: dict[StoredOrder, deque[int]] = {}
        self._by_item = grouped(range(len(shop.orders)), lambda line: shop.orders[line].item)

    def give(self, index: int, need: Need, parts: int) -> None:
        self.lots[index][need] = self.lots[index].get(need, 0) + parts
        self.open[need] -= parts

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
        queues: dict[tuple[str, int], deque[Need]] = {}
        for index, lot in unnamed:
            if (key := (lot.order.item, lot.step)) not in queues:
                needs = [(n, own.step) for own in self._steps.operations(lot) for n in self._by_item[own.item.name]]
                queues[key] = deque(sorted(needs, key=lambda need: (due_of(self._shop.orders[need[0]]), need)))
            self.is_assumed.add(index)
            self._take(index, lot, self._due_first(self._plan.batches[index], queues[key]))

    def _take(self, index: int, lot: StoredLot, needs: Iterable[Need]) -> None:
        rest = lot.quantity
        for need in needs:
            if (taken := min(rest, self.open[need])) > 0:
                self.give(index, need, taken)
                if not (rest := rest - taken):
                    return
        self.unplaced[index].append(lot._replace(quantity=rest))

    def _likeliest_first(self, batch: Batch, lot: StoredLot, lines: Sequence[int]) -> Iterable[Need]:
        """An order with steps has the same line at each of them, as far as that line has room."""

        def unlikeliness(line: int) -> tuple[object, ...]:
            order, needed = self._shop.orders[line], self.open[line, 0]
            splits, is_early = order.whole and needed != lot.quantity, (order.release or 0) > batch.start
            return is_early, splits, needed < lot.quantity, due_of(order), needed != lot.quantity

        if (step := self._steps.today(lot.order.item, lot.step)) is None:
            return ()
        if len(lines) == 1 or self._shop.items[self._shop.orders[lines[0]].item].steps:
            return ((line, step) for line in lines)
        if (pool := self._pools.get(lot.order)) is None:
            pool = self._pools[lot.order] = deque(lines)
        while pool and self.open[pool[0], 0] <= 0:
            pool.popleft()
        still_open = (line for line in pool if self.open[line, 0] > 0)
        return ((line, 0) for line in chain(sorted(islice(still_open, _MOST_COMPARED), key=unlikeliness), still_open))

    def _due_first(self, batch: Batch, queue: deque[Need]) -> Iterator[Need]:
        """The open orders that the batch can serve. One that it would make late is left for a new batch."""
        shop = self._shop
        while queue and (self.open[queue[0]] <= 0 or self._is_too_late(batch, *queue[0])):
            queue.popleft()
        for line, step in queue if batch.machine in shop.machines else ():
            order = shop.orders[line]
            if shop.process(order.item, batch.machine, step) and (
                order.release is None or order.release <= batch.start
            ):
                yield line, step

    def _is_too_late(self, batch: Batch, line: int, step: int) -> bool:
        shop, order = self._shop, self._shop.orders[line]
        process = shop.process(order.item, batch.machine, step) if batch.machine in shop.machines else None
        if not process or is_soft(order):
            return False
        return shop.now < due_of(order) < batch.start + process.processing_time + process.time_per_part


def deliveries(lots: Mapping[Need, int]) -> list[Delivery]:
    return [Delivery(line, parts, step) for (line, step), parts in lots.items()]


def schedule_from_plan(plan: StoredPlan, instance: Instance, conventions: Conventions) -> Schedule:
    """For the checker, so nothing is mended: an order that gets too much in the plan gets too much here."""
    no_times: Record = {"end": None, "setup_start": None} if plan.times_are_hints else {}

    def with_lots(lots: Iterable[Sequence[Delivery]]) -> Schedule:
        return Schedule([replace(b, serves=own, **no_times) for b, own in zip(plan.batches, lots, strict=True)])

    if plan.steps_done and not any(order.steps_done for order in instance.orders):
        conventions.note(
            "it continues work in progress, which the order list doesn't show; "
            "to count that work, give the same --replan and --now with which the plan was made"
        )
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
        steps = StepMatching(shop, plan)
        allotment = Allotment(shop, plan, steps, Matching(shop, plan))
        allotment.allot(stated)
    strangers, lost = dict[str, None](), dict[str, None]()
    for index, lots in allotment.unplaced.items():
        for order, parts, place in lots:
            if (step := steps.today(order.item, place)) is None:
                name = quoted(steps.names(order.item)[place])
                lost[f"{name} of item {quoted(order.item)}"] = None
            elif lines := allotment.matching.lines.get(order):
                allotment.give(index, (lines[-1], step), parts)
            elif not order.is_blank:
                strangers[described(order, shop)] = None
    if strangers:
        conventions.note(f"it has lots for orders that are not in the order list: {listed(strangers)}")
    if lost:
        conventions.note(f"it has lots for steps that are no longer in the routing: {listed(lost)}")
    if allotment.is_assumed:
        conventions.note("it names no order for some parts, so they go to the orders that are due first")
    return list(map(deliveries, allotment.lots))


def described(order: StoredOrder, shop: Shop) -> str:
    if order.name:
        return quoted(order.name)
    return quoted(order.item) + (
        "" if order.due is None or order.due == NEVER else f" due {shop.clock.moment(order.due)}"
    )
