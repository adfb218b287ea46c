"""How an order's parts go from the batches of one step to those of the next, as the checker matches them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cpsat_batch.checking.order_rules import first_out_first_in
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import Instance, after_stock
from cpsat_batch.data.operations import Operations, still_to_pass
from cpsat_batch.data.schedule import CheckedBatch


class Link(NamedTuple):
    """Some parts of a lot, and the batch that has them at the step before or after."""

    place: int
    """Among the plan's batches."""
    number: int
    machine: str
    parts: int
    time: Number
    """When they come out of the batch before, or when the batch after starts."""
    wait_ends: Number | None
    """When their `max_wait` between the two batches runs out."""


@dataclass(slots=True)
class Flow:
    """Where a lot's parts come from, and where they go."""

    sources: list[Link] = field(default_factory=list)
    targets: list[Link] = field(default_factory=list)
    from_stock: int = 0
    """Those that wait between the steps already, as the order's `steps_done` says."""
    missing: int = 0
    """Those that an invalid plan takes before they are there."""
    start_by: Number | None = None
    """The latest start that `max_wait` allows. It is before now only if every wait has run out."""


def flows_of(
    instance: Instance, operations: Operations, batches: Sequence[CheckedBatch], unloads: Sequence[Number]
) -> dict[tuple[int, int], Flow]:
    """By the batch's place and the lot's place in it, for the lots of items with steps."""
    stepped = {item.name for item in instance.items if item.steps}
    lots: dict[tuple[int, int], list[tuple[int, int, Flow]]] = defaultdict(list)
    flows = {}
    for place, batch in sorted(enumerate(batches), key=lambda entry: entry[1].start) if stepped else ():
        for position, lot in enumerate(batch.serves):
            if instance.orders[lot.order].item in stepped:
                flows[place, position] = flow = Flow()
                lots[lot.order, lot.step].append((place, lot.quantity, flow))
    now, ordered = instance.now or 0, after_stock(instance)
    running = {(batch.machine, batch.start) for batch in instance.fixed if batch.start <= now}
    begun = [(batch.machine, batch.start) in running for batch in batches]

    def link(place: int, parts: int, time: Number, wait_ends: Number | None) -> Link:
        return Link(place, batches[place].number or place + 1, batches[place].machine, parts, time, wait_ends)

    for (index, step), own in lots.items():
        if not step:
            continue
        order, made = instance.orders[index], lots.get((index, step - 1), [])
        before, operation = operations[order.item][step - 1 : step + 1]
        stock = still_to_pass(order, ordered[index], step) - still_to_pass(order, ordered[index], step - 1)
        take = first_out_first_in([(unloads[place], parts) for place, parts, _ in made])
        for place, parts, flow in sorted(own, key=lambda lot: not begun[lot[0]]):  # another may start at now too
            start, has_begun = batches[place].start, begun[place]
            for which, taken in take(parts, start - (0 if has_begun else before.work.finishing_time)):
                source, _, earlier = made[which]
                ends = None if has_begun or operation.max_wait is None else tidy(unloads[source] + operation.max_wait)
                flow.sources.append(link(source, taken, unloads[source], ends))
                earlier.targets.append(link(place, taken, start, ends))
            rest = parts - sum(source.parts for source in flow.sources)
            flow.from_stock = min(rest, stock)
            flow.missing, stock = rest - flow.from_stock, stock - flow.from_stock
            limits = [source.wait_ends for source in flow.sources if source.wait_ends is not None]
            flow.start_by = min([limit for limit in limits if limit >= now] or limits, default=None)
    return flows
