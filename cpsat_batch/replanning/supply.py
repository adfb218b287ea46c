"""Where the fixed batches get their parts, and which parts they leave with a `max_wait` ahead."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import has_steps, order_label
from cpsat_batch.data.operations import Operation
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery
from cpsat_batch.data.shop import NEVER
from cpsat_batch.errors import quoted

Place = tuple[str, Number]
"""A machine and a start."""


@dataclass(slots=True)
class Waiting:
    """Parts of an order before one of its steps."""

    line: int
    step: int
    parts: int
    ready: Number
    source: Place | None = None
    """The fixed batch that they come from."""
    out: Number = 0
    start_by: Number = NEVER
    is_hoped_for: bool = False
    """Their step before this one is not fixed, and `ready` is the soonest that they can be there."""


class Supply:
    """A frozen batch must get its parts from fixed batches. Any other may hope for parts that have steps ahead."""

    def __init__(
        self, shop: Shop, fixed: Sequence[CheckedBatch], frozen: Collection[Place], pinned: Collection[Place]
    ) -> None:
        self._shop, self._frozen, self._pinned = shop, frozen, pinned
        self.faults: dict[Place, str] = {}
        self.waiting: list[Waiting] = []
        """Those with a `max_wait` that no fixed batch takes."""
        self.overdue: list[tuple[Waiting, Number]] = []
        """Those whose `max_wait` has run out, with the start of the fixed batch that takes them."""
        lots: dict[int, dict[int, list[tuple[CheckedBatch, int]]]] = defaultdict(lambda: defaultdict(list))
        for batch in fixed if has_steps(shop.instance) else ():
            for lot in batch.serves:
                lots[lot.order][lot.step].append((batch, lot.quantity))
        for line, own in lots.items():
            queue = [Waiting(line, 0, shop.to_pass(line, 0), shop.now)]
            for operation in shop.operations[shop.orders[line].item]:
                for batch, parts in own[operation.step]:
                    self._take(queue, operation, batch, Delivery(line, parts, operation.step))
                self.waiting += [rest for rest in queue if rest.parts and rest.start_by < NEVER]
                queue = [] if operation.is_last else self._after(line, operation, own[operation.step], queue)

    def _take(self, queue: Sequence[Waiting], operation: Operation, batch: CheckedBatch, lot: Delivery) -> None:
        """The parts that came out first. A pinned batch leaves overdue parts to an earlier one if it can."""
        shop, place, rest = self._shop, place_of(batch), lot.quantity
        has_begun = batch.start <= shop.now
        for waiting in sorted(
            queue, key=lambda own: own.start_by < shop.now and place in self._pinned and not has_begun
        ):
            if has_begun:
                may_take = not waiting.is_hoped_for and (not waiting.source or waiting.out <= batch.start)
            else:
                may_take = waiting.ready <= batch.start and not shop.now <= waiting.start_by < batch.start
                may_take &= not (waiting.is_hoped_for and place in self._frozen)
            if may_take and (parts := min(rest, waiting.parts)):
                waiting.parts, rest = waiting.parts - parts, rest - parts
                if waiting.start_by < shop.now <= batch.start:
                    self.overdue.append((replace(waiting, parts=parts), batch.start))
        if not rest or not lot.step:
            return
        parts_of = f"{counted(rest, 'part')} of order {quoted(order_label(shop.instance, lot.order))}"
        too_old = [own for own in queue if own.parts and own.source and shop.now <= own.start_by < batch.start]
        if too_old:
            sources = (own.source for own in too_old if own.source in self._frozen and place not in self._frozen)
            limit = shop.clock.moment(too_old[0].start_by)
            cause = f"{parts_of} would miss the max_wait before step {quoted(operation.name)}, which ends at {limit}"
            self.faults.setdefault(next(filter(None, sources), place), cause)
        else:
            before = shop.operations[operation.item.name][operation.step - 1].name
            self.faults.setdefault(place, f"{parts_of} won't have passed step {quoted(before)} by then")

    def _after(
        self, line: int, operation: Operation, lots: Sequence[tuple[CheckedBatch, int]], rest: Sequence[Waiting]
    ) -> list[Waiting]:
        """The parts for the next step, in the order in which a batch takes them."""
        shop, step, finishing = self._shop, operation.step + 1, operation.work.finishing_time
        limit = shop.operations[operation.item.name][step].max_wait
        outs = sorted((shop.unstaffed[b.machine].after(b.end), place_of(b), parts) for b, parts in lots)
        queue = [
            Waiting(line, step, parts, out + finishing, place, out, NEVER if limit is None else out + limit)
            for out, place, parts in outs
        ]
        queue.append(Waiting(line, step, shop.to_pass(line, step) - shop.to_pass(line, step - 1), shop.now))
        soonest = ((own.parts, min(self._outs(operation, max(own.ready, shop.now)))) for own in rest if own.parts)
        return [*queue, *(Waiting(line, step, parts, out + finishing, is_hoped_for=True) for parts, out in soonest)]

    def _outs(self, operation: Operation, ready: Number) -> Iterator[Number]:
        """On each machine, if it had nothing else to do."""
        shop = self._shop
        for machine, process in operation.processes(shop.machines).items():
            start, length = ready, process.processing_time + process.time_per_part
            while stop := shop.stops[machine].first_within(
                start := shop.unstaffed[machine].after(start), start + length
            ):
                start = stop.end
            yield shop.unstaffed[machine].after(start + length)


def place_of(batch: Batch | CheckedBatch) -> Place:
    return batch.machine, batch.start
