"""Which of the earlier batches can stay put, and which are in conflict with today's instance."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.checking.checker import Violation, check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.instance import Instance, order_label
from cpsat_batch.data.schedule import Batch, Schedule
from cpsat_batch.errors import InputError, listed, quoted
from cpsat_batch.replanning.earlier import Earlier

_MAY_BE_AVOIDED = frozenset({"start", "overlap", "downtime", "unstaffed"})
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
    causes |= dict(_split_orders(Shop(instance), ours))
    while True:
        if not causes:
            today = replace(instance, fixed=[*instance.fixed, *(old.as_it_is_left() for old in ours if old.lots)])
            verdict = check(today, Schedule(today.fixed))
            causes = _impossible(today, verdict.violations, [old for old in ours if old.lots], earlier)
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
        causes |= dict(_split_orders(Shop(instance), ours))


def whole_schedule(instance: Instance, earlier: Sequence[Earlier]) -> list[Batch]:
    return [*instance.fixed, *(old.as_it_is_left() for old in earlier if old.lots and not old.is_fixed)]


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


def _split_orders(shop: Shop, ours: Sequence[Earlier]) -> Iterator[tuple[int, str]]:
    for old in ours:
        for line, parts in old.lots:
            if shop.orders[line].whole and parts < (needed := shop.to_make[line]):
                label = quoted(order_label(shop.instance, line))
                yield old.index, f"order {label} must stay whole, but the batch holds {parts:,} of the {needed:,} parts"


def _with_orders_that_are_already_split(instance: Instance, begun: Sequence[Earlier], notes: list[str]) -> Instance:
    shop = Shop(instance)
    split = Counter(line for old in begun for line, n in old.lots if shop.orders[line].whole and n < shop.to_make[line])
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
