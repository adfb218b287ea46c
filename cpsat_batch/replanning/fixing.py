"""Which of the earlier batches can stay put, and which are in conflict with today's instance."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.checking.checker import Violation, check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, has_steps, order_label
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery, Schedule
from cpsat_batch.errors import InputError, listed, quoted
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.replanning.supply import Supply, place_of

_MAY_BE_AVOIDED = frozenset({"start", "overlap", "downtime", "unstaffed", "forbidden"})
"""These depend on the setup, and so on the batch before."""


def with_fixed(instance: Instance, earlier: Sequence[Earlier], notes: list[str]) -> Instance:
    """A frozen batch that is no longer possible is set free. A pinned one is an error, as only its planner can."""
    shop, ours = Shop(instance), [old for old in earlier if old.is_fixed and not old.is_given]
    instance = _with_orders_that_are_already_split(instance, [old for old in ours if old.has_begun], notes)
    for old in ours:
        if old.batch.pinned and not (old.has_begun or old.lots or old.cannot_run):
            notes.append(f"{old.label(shop)} is pinned, but none of its orders is left, so it is dropped.")
    causes = {
        old.index: "its lots can no longer run on that machine" for old in ours if old.cannot_run and not old.has_begun
    }
    causes |= dict(_wrong_sizes(Shop(instance), ours))
    while True:
        if not causes:
            today = replace(instance, fixed=[*instance.fixed, *(old.as_it_is_left() for old in ours if old.lots)])
            verdict = check(today, Schedule(today.fixed))
            causes = _impossible(today, verdict.violations, [old for old in ours if old.lots], earlier)
        if not causes and has_steps(today):
            faults = supply_of(Shop(today), verdict.batches, ours).faults
            causes = {old.index: cause for old in ours if old.lots and (cause := faults.get(place_of(old.batch)))}
        if not causes:
            if late := [v.order for v in verdict.violations if v.rule == "due" and v.order is not None]:
                orders = listed(quoted(order_label(today, line)) for line in late)
                notes.append(f"Batches that have begun, or are frozen or pinned, are too late for {orders}.")
            return today
        blamed = [old for old in ours if old.index in causes]
        if not (frozen := [old for old in blamed if not (old.has_begun or old.batch.pinned)]):
            raise InputError("\n  ".join(_refusal(shop, old, causes[old.index]) for old in blamed))
        for old in frozen:
            old.is_fixed = False
            if not old.cannot_run:
                notes.append(f"{old.label(shop)} is frozen, but is planned again: {causes[old.index]}.")
        ours = [old for old in ours if old.is_fixed]
        causes = {old.index: causes[old.index] for old in blamed if old.is_fixed and old.cannot_run}
        causes |= dict(_wrong_sizes(Shop(instance), ours))


def freeze_earlier_steps(earlier: Sequence[Earlier], frozen_until: Number) -> None:
    """A long setup may freeze a batch before the batches that bring its parts."""
    needed_by: dict[tuple[int, int], Number] = {}
    for old in reversed(earlier):
        if old.setup_start >= frozen_until and old.batch.state != "not run":
            old.is_fixed |= any(old.end <= needed_by.get((lot.order, lot.step), old.batch.start) for lot in old.lots)
        for lot in old.lots if old.is_frozen else ():
            needed_by.setdefault((lot.order, lot.step - 1), old.batch.start)


def supply_of(shop: Shop, fixed: Sequence[CheckedBatch], earlier: Sequence[Earlier]) -> Supply:
    frozen = {place_of(old.batch) for old in earlier if old.is_frozen}
    return Supply(shop, fixed, frozen, {place_of(old.batch) for old in earlier if old.batch.pinned})


def whole_schedule(instance: Instance, earlier: Sequence[Earlier], rushed: Sequence[Batch] = ()) -> list[Batch]:
    """The fixed batches come first. The others lose the parts that the `rushed` ones have taken."""
    taken: Counter[tuple[int, int]] = Counter()
    for lot in (lot for batch in rushed for lot in batch.serves):
        taken[lot.order, lot.step] += lot.quantity

    def rest(lots: Sequence[Delivery]) -> Iterator[Delivery]:
        for lot in lots:
            taken[lot.order, lot.step] -= (parts := min(lot.quantity, taken[lot.order, lot.step]))
            yield from [lot._replace(quantity=lot.quantity - parts)] * (parts < lot.quantity)

    free = (replace(old, lots=tuple(rest(old.lots))) if rushed else old for old in earlier if not old.is_fixed)
    return [*instance.fixed, *(old.as_it_is_left() for old in free if old.lots)]


def _impossible(
    instance: Instance, violations: Sequence[Violation], ours: Sequence[Earlier], earlier: Sequence[Earlier]
) -> dict[int, str]:
    """By index. A fault of the setup counts if it is there both with the rest of the plan and without."""
    first = len(instance.fixed) - len(ours)
    faults = [v for v in violations if v.batch is not None and v.batch >= first]
    if any(fault.rule in _MAY_BE_AVOIDED for fault in faults):
        also = {(v.batch, v.rule) for v in check(instance, Schedule(whole_schedule(instance, earlier))).violations}
        faults = [fault for fault in faults if fault.rule not in _MAY_BE_AVOIDED or (fault.batch, fault.rule) in also]
    return {ours[(fault.batch or 0) - first].index: fault.cause for fault in reversed(faults)}


def _wrong_sizes(shop: Shop, ours: Sequence[Earlier]) -> Iterator[tuple[int, str]]:
    """Lots that split a whole order, or that are, or leave, less than a `min_lot`. Those that have begun are exempt."""
    begun, fixed, last = Counter[tuple[int, int]](), Counter[tuple[int, int]](), {}
    for batch in [*shop.instance.fixed, *(old.as_it_is_left() for old in ours if old.lots)]:
        for lot in batch.serves:
            (begun if batch.start <= shop.now else fixed)[lot.order, lot.step] += lot.quantity
    for old, lot in ((own, lot) for own in ours if not own.has_begun for lot in own.lots):
        key, parts, label = (lot.order, lot.step), lot.quantity, quoted(order_label(shop.instance, lot.order))
        needed, least = shop.to_pass(*key), shop.operation(lot).item.min_lot or 0
        if shop.orders[lot.order].whole and parts < needed:
            yield old.index, f"order {label} must stay whole, but the batch holds {parts:,} of the {needed:,} parts"
        elif parts < min(least, needed - begun[key]):
            yield old.index, f"its lot for order {label} has {counted(parts, 'part')}, and the min_lot is {least:,}"
        elif 0 < (rest := needed - begun[key] - fixed[key]) < least and (old.is_frozen or key not in last):
            last[key] = old.index, f"it leaves {counted(rest, 'part')} of order {label}, and the min_lot is {least:,}"
    yield from last.values()


def _with_orders_that_are_already_split(instance: Instance, begun: Sequence[Earlier], notes: list[str]) -> Instance:
    shop = Shop(instance)
    lots = (lot for old in begun for lot in old.lots if shop.orders[lot.order].whole)
    split = dict.fromkeys(lot.order for lot in lots if lot.quantity < shop.to_pass(lot.order, lot.step))
    if not split:
        return instance
    orders = listed(quoted(order_label(instance, line)) for line in split)
    notes.append(f"Order {orders} may now be split, because a batch with only some of its parts has begun.")
    return replace(
        instance, orders=[replace(o, whole=False) if line in split else o for line, o in enumerate(instance.orders)]
    )


def _refusal(shop: Shop, old: Earlier, cause: str) -> str:
    if old.has_begun:
        return f"{old.label(shop)} has begun, but breaks a rule: {cause}; correct its start in the plan"
    return f"{old.label(shop)} is pinned, but is no longer possible: {cause}; move it or unpin it"
