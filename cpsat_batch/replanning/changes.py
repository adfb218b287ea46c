"""Which batch of the new plan is which of the earlier one, and how they differ."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from cpsat_batch.data.instance import Instance, is_plain
from cpsat_batch.data.result import Change
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.replanning.supply import place_of


def counterparts(instance: Instance, earlier: Sequence[Earlier], batches: Sequence[CheckedBatch]) -> dict[int, Earlier]:
    """By place in `batches`: the earlier batch that is most like it, from one that stays to one that shares parts."""
    found: dict[int, Earlier] = {}
    left, alike = {old.index: old for old in earlier if old.lots or not old.has_begun}, _Likeness(instance)

    def pair(of_old: Callable[[Earlier], Hashable], of_new: Callable[[CheckedBatch], Hashable]) -> None:
        waiting = defaultdict(list)
        for old in reversed(left.values()):
            waiting[old.family, of_old(old)].append(old.index)
        for place, new in enumerate(batches):
            if place not in found and (same := waiting.get((new.item, of_new(new)))):
                found[place] = left.pop(same.pop())

    fixed = {place_of(batch) for batch in instance.fixed}
    pair(lambda old: place_of(old.batch), lambda new: place_of(new) in fixed and place_of(new))
    pair(
        lambda old: (place_of(old.batch), _size(old.batch, old.lots)),
        lambda new: (place_of(new), _size(new, new.serves)),
    )
    pair(lambda old: alike.of(old.lots), lambda new: alike.of(new.serves))
    pair(lambda old: (old.batch.start, _size(old.batch, old.lots)), lambda new: (new.start, _size(new, new.serves)))
    pair(lambda old: (place_of(old.batch), _steps(old.lots)), lambda new: (place_of(new), _steps(new.serves)))
    shared = _shared_parts(list(left.values()), [(p, new) for p, new in enumerate(batches) if p not in found])
    for (place, index), _ in shared.most_common():
        if place not in found and index in left:
            found[place] = left.pop(index)
    pair(lambda old: place_of(old.batch), place_of)
    return found


def _steps(lots: Sequence[Delivery]) -> frozenset[int]:
    return frozenset(lot.step for lot in lots if lot.step)


def _size(batch: Batch | CheckedBatch, lots: Sequence[Delivery]) -> Hashable:
    return batch.quantity, _steps(lots)


def _shared_parts(earlier: Sequence[Earlier], batches: Sequence[tuple[int, CheckedBatch]]) -> Counter[tuple[int, int]]:
    """An order's n-th part in one plan is its n-th in the other, at each step."""
    waiting = defaultdict(list)
    for old in reversed(earlier):
        for lot in old.lots:
            waiting[lot.order, lot.step].append((old.index, lot.quantity))
    shared: Counter[tuple[int, int]] = Counter()
    for place, new in batches:
        for lot in new.serves:
            rest, queue = lot.quantity, waiting[lot.order, lot.step]
            while rest and queue:
                index, parts = queue.pop()
                if parts > rest:
                    queue.append((index, parts - rest))
                shared[place, index] += min(parts, rest)
                rest -= min(parts, rest)
    return shared


def with_changes(
    instance: Instance, earlier: Sequence[Earlier], batches: Sequence[CheckedBatch]
) -> tuple[tuple[CheckedBatch, ...], tuple[Change, ...]]:
    """The batches with their numbers, and the changes. A new batch never gets a number that the old plan used."""
    found = counterparts(instance, earlier, batches)
    used = {old.number for old in earlier}
    fixed = {(batch.machine, batch.start): batch for batch in instance.fixed}
    free = count(max([0, *used, *(batch.number or 0 for batch in instance.fixed)]) + 1)
    numbered, changes, alike = [], [], _Likeness(instance)
    for place, new in enumerate(batches):
        old, given = found.get(place), fixed.get((new.machine, new.start))
        own = given.number if given and given.number not in used else None
        number = old.number if old else own or next(free)
        numbered.append(replace(new, number=number, pinned=bool(given and given.pinned)))
        now = number, new.machine, new.item, new.quantity, new.start
        if old is None:
            changes.append(Change("new", *now))
        elif (was := old.batch).machine != new.machine or was.start != new.start:
            changes.append(Change("moved", *now, was.machine, was.quantity, was.start))
        elif not old.has_begun and (was.quantity != new.quantity or alike.of(old.lots) != alike.of(new.serves)):
            changes.append(Change("refilled", *now, was.machine, was.quantity, was.start))
    return tuple(numbered), (*changes, *_dropped(earlier, {old.index for old in found.values()}))


def _dropped(earlier: Sequence[Earlier], kept: set[int]) -> Iterator[Change]:
    """One that has begun isn't called off, even if its orders are gone."""
    for old in earlier:
        if old.index not in kept and not old.has_begun and old.batch.quantity:
            yield Change("dropped", old.number, old.batch.machine, old.family, old.batch.quantity, old.batch.start)


class _Likeness:
    """In a plain instance, which of two orders with one item and date gets a part is no decision, and so no change."""

    def __init__(self, instance: Instance) -> None:
        self._orders, self._is_plain = instance.orders, is_plain(instance)

    def of(self, lots: Sequence[Delivery]) -> Hashable:
        parts: Counter[Hashable] = Counter()
        for lot in lots:
            parts[self._orders[lot.order].due if self._is_plain else (lot.order, lot.step)] += lot.quantity
        return frozenset(parts.items())
