"""Parts that can't start their next step within its `max_wait`. They start as soon as they can, in fixed batches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING

from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, has_steps, order_label
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery, Schedule
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import grouped
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.replanning.fixing import supply_of, whole_schedule
from cpsat_batch.replanning.progress import MOST_LISTED, Progress
from cpsat_batch.replanning.supply import Waiting, place_of

if TYPE_CHECKING:
    from cpsat_batch.replanning.soonest import Outlook, Planner


class Waits:
    """A wait stays a rule only where some batches are known that keep it: the earlier plan's, or new ones."""

    def __init__(self, progress: Progress, earlier: Sequence[Earlier]) -> None:
        self._progress, self._earlier = progress, earlier
        self._sources = {place_of(old.batch): old for old in earlier if old.is_fixed and not old.is_given}
        self.rushed: list[Batch] = []
        self._releases: dict[int, Number] = {}
        self._late: list[tuple[Waiting, Number | None]] = []
        self._expired: list[tuple[Waiting, Number | None]] = []
        self._freed: list[str] = []

    def with_releases(self, instance: Instance) -> Instance:
        """Parts in `steps_done` count as ready, so only a release keeps a batch from taking them too soon."""
        orders = list(instance.orders)
        for line, ready in self._releases.items():
            starts = (batch.start for batch in self.rushed for lot in batch.serves if lot.order == line)
            orders[line] = replace(orders[line], release=max(orders[line].release or 0, min([ready, *starts])))
        return replace(instance, orders=orders) if self._releases else instance

    def settle(self, instance: Instance) -> bool:
        """Whether anything had to give way, so that the instance must be made again."""
        if not has_steps(instance):
            return False
        shop = Shop(instance)
        supply = supply_of(shop, check(instance, Schedule(instance.fixed)).batches, self._earlier)
        self._expired = [(own, start) for own, start in supply.overdue if (own.line, own.step) not in self._listed]
        whole = whole_schedule(instance, self._earlier, self.rushed)
        doubtful, others = _without_a_valid_plan(shop, supply.waiting, whole)
        if not doubtful:
            return False
        from cpsat_batch.replanning.soonest import Planner
        from cpsat_batch.ticks.conversion import Ticks

        planner = Planner(Ticks(instance, "free"))
        outlook = planner.outlook(doubtful, others)
        if outlook.missed or outlook.stuck:
            outlook = min(outlook, planner.best_outlook(supply.waiting), key=planner.harm)
        missed, stuck = outlook.missed, [own for own in outlook.stuck if own.start_by >= shop.now]
        running = [own for own in missed if own.start_by >= shop.now]
        may_be_kept = all(planner.first_start(own, own.ready) <= own.start_by for own in running)
        if (running or stuck) and may_be_kept and planner.finds_a_plan(whole):
            missed, stuck = [own for own in missed if own.start_by < shop.now], []
        if self._give_way(shop, planner, missed, outlook):
            return True
        self._expired += [(own, None) for own in outlook.stuck if own.start_by < shop.now]
        return self._give_way(shop, planner, stuck, None)

    @property
    def _listed(self) -> set[tuple[int, int]]:
        return {(own.line, own.step) for own, _ in self._late}

    def _source(self, waiting: Waiting) -> Earlier | None:
        return self._sources.get(waiting.source) if waiting.source else None

    def _give_way(self, shop: Shop, planner: "Planner", missed: Sequence[Waiting], outlook: "Outlook | None") -> bool:
        """A frozen batch gives way before parts do. The solver decides about the waits after a pinned one."""
        sourced = [(own, old) for own in missed if (old := self._source(own))]
        if frozen := {old.index: (own, old) for own, old in sourced if old.is_frozen}:
            for own, old in frozen.values():
                old.is_fixed, step = False, quoted(shop.operations[shop.orders[own.line].item][own.step].name)
                self._freed.append(
                    f"{old.label(shop)} is frozen, but is planned again: "
                    f"its parts would miss the max_wait before step {step}."
                )
            return True
        late = [own for own, old in sourced if old.has_begun]
        late += [own for own in missed if own.start_by < shop.now and not self._source(own)]
        rushed = _up_to({(own.line, own.step) for own in late}, outlook.batches if outlook else ())
        starts = {id(own): start for own, start in outlook.starts} if outlook else {}
        self.rushed += rushed
        self._late += [(own, starts.get(id(own))) for own in late]
        before = [old.overdue for old in self._earlier]
        running = {(own.line, own.step) for own, _ in (outlook.starts if outlook else ()) if own.start_by >= shop.now}
        for own in late:
            # Parts whose wait has run out stay in their batch, unless they would take the place of younger ones.
            if (own.start_by >= shop.now or (own.line, own.step) in running) and (old := self._source(own)):
                self._progress.give_up(old, Delivery(own.line, own.parts, own.step - 1))
                lots = [lot for b in (*shop.instance.fixed, *rushed) for lot in b.serves if lot.order == own.line]
                has_more = sum(lot.quantity for lot in lots if lot.step == own.step) < shop.to_pass(own.line, own.step)
                if own.ready > shop.now and has_more and planner.first_start(own, shop.now) < own.ready:
                    self._releases[own.line] = max(own.ready, self._releases.get(own.line, 0))
        return bool(rushed) or before != [old.overdue for old in self._earlier]

    def notes(self, instance: Instance) -> Iterator[str]:
        yield from self._freed
        if not (late := [*self._late, *self._expired]):
            return
        shop = Shop(instance)
        alike = grouped(late, lambda entry: (entry[0].start_by, entry[0].line, entry[0].step))
        for (start_by, line, step), own in sorted(alike.items())[:MOST_LISTED]:
            parts = counted(sum(waiting.parts for waiting, _ in own), "part")
            name, old = shop.operations[shop.orders[line].item][step].name, self._source(own[0][0])
            starts = sorted({start for _, start in own if start is not None})
            plan = f"They start as soon as they can, at {' and '.join(map(shop.clock.moment, starts))}."
            if any(start is None for _, start in own):
                plan = "They can't all start alone, so some wait for other parts. Pin a batch to start them sooner."
            yield (
                f"The max_wait can't be kept for {parts} of order {quoted(order_label(instance, line))}"
                f"{f' from batch {old.number}' if old else ''}: step {quoted(name)} had to start by "
                f"{shop.clock.moment(start_by)}. {plan} "
                "If they must be made again, give that batch the state 'scrapped'."
            )
        if more := sorted(alike)[MOST_LISTED:]:
            orders = ", ".join(dict.fromkeys(quoted(order_label(instance, line)) for _, line, _ in more))
            yield f"The max_wait can't be kept for parts of these orders either: {orders}."


def require_overdue_parts_ready(instance: Instance, overdue: Sequence[Batch], batches: Sequence[CheckedBatch]) -> None:
    """The checker takes overdue parts as ready, but some may still be in their machine."""
    if not overdue:
        return
    shop, every = Shop(instance), list[Batch | CheckedBatch]([*overdue, *batches])
    for line, step in sorted({(lot.order, lot.step) for batch in overdue for lot in batch.serves}):
        before, after = shop.operations[shop.orders[line].item][step : step + 2]
        stock, events = shop.to_pass(line, step + 1) - shop.to_pass(line, step), []
        for batch, lot in [(own, lot) for own in every for lot in own.serves if lot.order == line]:
            if lot.step == step:
                out = shop.unstaffed[batch.machine].after(batch.end or 0)
                events.append((max(shop.now, out + before.work.finishing_time), -lot.quantity))
                stock -= lot.quantity * isinstance(batch, Batch)
            elif lot.step == step + 1:
                events.append((max(shop.now, batch.start), lot.quantity))
        if max(accumulate(taken for _, taken in sorted(events))) > stock:
            label = quoted(order_label(instance, line))
            raise InputError(
                f"order {label} can't keep the max_wait before step {quoted(after.name)}, and no plan was found "
                "that waits for its parts; pin a batch for them, or replan once they are ready"
            )


def _without_a_valid_plan(
    shop: Shop, waiting: Sequence[Waiting], whole: Sequence[Batch]
) -> tuple[list[Waiting], list[Batch]]:
    """The parts that the earlier plan no longer starts in time, and its batches for the others."""
    if not waiting:
        return [], []
    tied = set()
    for own in waiting:
        for operation in shop.operations[shop.orders[own.line].item][own.step :]:
            if operation.max_wait is None:
                break
            tied.add((own.line, operation.step))
    lines = {own.line for own in waiting if own.start_by < shop.now}
    for fault in check(shop.instance, Schedule(whole)).violations:
        if fault.batch is not None:
            lines |= {lot.order for lot in whole[fault.batch].serves if (lot.order, lot.step) in tied}
        elif fault.order is not None and fault.rule != "due":
            lines.add(fault.order)
    tied = {(line, step) for line, step in tied if line not in lines}
    others = [b for b in whole[len(shop.instance.fixed) :] if any((lot.order, lot.step) in tied for lot in b.serves)]
    return [own for own in waiting if own.line in lines], others


def _up_to(steps: set[tuple[int, int]], batches: Sequence[Batch]) -> list[Batch]:
    """The batches with lots at these orders' steps, and those that bring any of their parts.

    A batch takes the parts that came out first, so all of an order's waiting parts need their places.
    """
    while True:
        own = [batch for batch in batches if any((lot.order, lot.step) in steps for lot in batch.serves)]
        earlier = {(lot.order, step) for batch in own for lot in batch.serves for step in range(lot.step)}
        if earlier <= steps:
            return own
        steps = steps | earlier
