"""What each order gets, and the rules for it. Each rule yields the orders that break it, with the cause in words."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from cpsat_batch.checking.runs import Run
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import real_date
from cpsat_batch.data.operations import Operation
from cpsat_batch.data.schedule import LateOrder
from cpsat_batch.data.shop import hard_date_of, is_soft
from cpsat_batch.errors import quoted

Faults = Iterator[tuple[int, str]]


class Deliveries:
    """By order: its lots at each step, and those that are late."""

    def __init__(self, shop: Shop, runs: Sequence[Run]) -> None:
        self.lots: dict[tuple[int, int], list[tuple[Run, int]]] = defaultdict(list)
        """By order and step, each lot's batch and parts, in order of their start."""
        self.late: dict[int, list[tuple[Number, int]]] = {}
        """When each late lot is ready, and its parts."""
        self.makespan: Number = 0
        for run in runs:
            for lot in run.lots:
                self.lots[lot.order, lot.step].append((run, lot.quantity))
                if (operation := shop.operation(lot)).is_last:
                    due, ready = shop.orders[lot.order].due, run.out + operation.work.finishing_time
                    self.makespan = max(self.makespan, ready)
                    if due is not None and ready > due:
                        self.late.setdefault(lot.order, []).append((ready, lot.quantity))
        self.flows = list(_flows(shop, self))

    def after(self, order: int, limit: Number) -> LateOrder | None:
        """The order's parts that are ready after a time at or beyond its due date."""
        if not (lots := [lot for lot in self.late[order] if lot[0] > limit]):
            return None
        completion = max(lots)[0]
        return LateOrder(order, sum(parts for _, parts in lots), tidy(completion), tidy(completion - limit))


def ready_in_time(shop: Shop, deliveries: Deliveries) -> Faults:
    for index in deliveries.late:
        order = shop.orders[index]
        limit = hard_date_of(order)
        if limit is not None and (late := deliveries.after(index, limit)):
            deadline = shop.clock.moment(real_date(shop.instance, limit))
            missed = f"past the deadline {deadline}" if is_soft(order) else "late"
            yield index, f"{counted(late.quantity, 'part')} {missed}, by up to {shop.clock.duration(late.lateness)}"


def made_in_full(shop: Shop, deliveries: Deliveries) -> Faults:
    for index, order in enumerate(shop.orders):
        for operation in shop.operations[order.item]:
            made = sum([parts for _, parts in deliveries.lots.get((index, operation.step), ())])
            if made < (wanted := shop.to_pass(index, operation.step)):
                yield index, f"{_at(operation)}{counted(wanted - made, 'part')} of {wanted:,} never made"
            elif made > wanted:
                yield index, f"{_at(operation)}{counted(made - wanted, 'part')} more than the {wanted:,} to be made"


def kept_whole(shop: Shop, deliveries: Deliveries) -> Faults:
    for (index, step), lots in deliveries.lots.items():
        if len(lots) > 1 and (order := shop.orders[index]).whole:
            where = _at(shop.operations[order.item][step])
            yield index, f"{where}it must stay whole, and is split into {len(lots):,} lots"


def lots_are_large_enough(shop: Shop, deliveries: Deliveries) -> Faults:
    """What the order still needs at a step may be less than the least lot."""
    for (index, step), lots in deliveries.lots.items() if any(i.min_lot for i in shop.instance.items) else ():
        operation = shop.operations[shop.orders[index].item][step]
        needed = shop.to_pass(index, step) - sum(parts for run, parts in lots if run.has_begun)
        least = min(needed, operation.item.min_lot or 0)
        for run, parts in lots:
            if parts < least and not run.has_begun:
                yield (
                    index,
                    f"{_at(operation)}{_name(run)} has a lot of {parts:,}, and the min_lot is {least:,}",
                )


def steps_in_turn(shop: Shop, deliveries: Deliveries) -> Faults:
    for index, operation, run, _, missing in deliveries.flows:
        if missing:
            before = quoted(shop.operations[operation.item.name][operation.step - 1].name)
            yield (
                index,
                f"{_at(operation)}{_name(run)} takes {counted(missing, 'part')} too soon after step {before}",
            )


def waits_are_kept(shop: Shop, deliveries: Deliveries) -> Faults:
    """A wait isn't held against a batch that has begun, or if it ran out before now."""
    duration = shop.clock.duration
    for index, operation, run, outs, _ in deliveries.flows:
        if (most := operation.max_wait) is not None and not run.has_begun:
            waits = [run.batch.start - out for out in outs if out + most >= shop.now]
            if waits and (wait := max(waits)) > most:
                cause = f"its parts wait {duration(wait)} for {_name(run)}, and the max_wait is {duration(most)}"
                yield index, _at(operation) + cause


def _flows(shop: Shop, deliveries: Deliveries) -> Iterator[tuple[int, Operation, Run, list[Number], int]]:
    """For each lot after a first step: when its parts came out of the step before, and how many aren't there.

    A batch takes the parts that came out first. Those in `steps_done` make up the rest.
    """
    for (index, step), lots in deliveries.lots.items():
        if not step:
            continue
        before, operation = shop.operations[shop.orders[index].item][step - 1 : step + 1]
        made = [(run.out, parts) for run, parts in deliveries.lots.get((index, step - 1), ())]
        take, spare = first_out_first_in(made), shop.to_pass(index, step) - shop.to_pass(index, step - 1)
        for run, wanted in sorted(lots, key=lambda lot: not lot[0].has_begun):  # another may start at now too
            taken = take(wanted, run.batch.start - (0 if run.has_begun else before.work.finishing_time))
            outs, needed = [made[which][0] for which, _ in taken], wanted - sum([parts for _, parts in taken])
            yield index, operation, run, outs, max(0, needed - spare)
            spare = max(0, spare - needed)


def first_out_first_in(made: Sequence[tuple[Number, int]]) -> Callable[[int, Number], list[tuple[int, int]]]:
    """`made` has when each lot comes out, and its parts.

    Each call of the result takes up to some parts that are out by a time, and gives (index into `made`, parts).
    """
    queue = sorted(((out, index, parts) for index, (out, parts) in enumerate(made)), reverse=True)

    def take(needed: int, by: Number) -> list[tuple[int, int]]:
        taken = []
        while needed > 0 and queue and queue[-1][0] <= by:
            out, index, parts = queue.pop()
            if parts > needed:
                queue.append((out, index, parts - needed))
            taken.append((index, min(parts, needed)))
            needed -= parts
        return taken

    return take


def _at(operation: Operation) -> str:
    return f"at step {quoted(operation.name)}, " if operation.name else ""


def _name(run: Run) -> str:
    return f"batch {run.batch.number or run.index + 1}"


ORDER_RULES: dict[str, Callable[[Shop, Deliveries], Faults]] = {
    "due": ready_in_time,
    "quantity": made_in_full,
    "whole": kept_whole,
    "min_lot": lots_are_large_enough,
    "steps": steps_in_turn,
    "max_wait": waits_are_kept,
}
