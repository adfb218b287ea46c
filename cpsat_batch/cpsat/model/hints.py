"""A schedule in the model's terms, from which each variable reads its hinted value."""

from collections import Counter
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import NamedTuple

from cpsat_batch.cpsat.model.families import later_parts
from cpsat_batch.cpsat.model.handovers import Handovers
from heuristics.problem import Plan, Problem
from heuristics.timing import setups

Key = tuple[int, int]
"""A family, and the number of one of its batches, counted from its last."""


class HintedBatch(NamedTuple):
    machine: int | None
    size: int
    served: int
    begin: int
    start: int
    end: int
    out: int
    lots: Mapping[int, int]
    """Parts by order."""


class Hint:
    """A batch that the schedule doesn't have is empty, on no machine, and takes no time at `earliest`."""

    def __init__(self, problem: Problem, plan: Plan, earliest: int = 0) -> None:
        self.problem, self.plan, self._earliest = problem, plan, earliest
        self.batches: dict[Key, HintedBatch] = {}
        self.keys: list[Key] = [(0, 0)] * len(plan)
        """In the order of the plan."""
        self.last_batch: dict[int, HintedBatch] = {}
        """By order, where the batches have lots."""
        self._taken: dict[int, dict[tuple[Hashable, Hashable], int]] = {}
        self._served: Counter[int] = Counter()
        numbers: Counter[int] = Counter()
        setup, ends = setups(problem, plan), [problem.end(load) for load in plan]
        outs = [problem.out(load) for load in plan]
        for index in sorted(range(len(plan)), key=outs.__getitem__)[::-1]:
            start, machine, family, size, lots = plan[index]
            self.keys[index] = key = family, numbers[family]
            numbers[family] += 1
            self._served[family] += size
            times = start - setup[index], start, ends[index], outs[index]
            self.batches[key] = HintedBatch(machine, size, self._served[family], *times, dict(lots))
            for order, _ in lots:
                self.last_batch.setdefault(order, self.batches[key])

        self.sequences: list[list[Key]] = [[] for _ in problem.calendars]
        for load, key in zip(plan, self.keys, strict=True):
            self.sequences[load.machine].append(key)
        self.arcs = {
            (machine, before, after)
            for machine, keys in enumerate(self.sequences)
            for before, after in zip([None, *keys], [*keys, None], strict=True)
        }
        """Which batch directly follows which on a machine. None comes before the first and after the last."""

    def __getitem__(self, key: Key) -> HintedBatch:
        at = self._earliest
        return self.batches.get(key) or HintedBatch(None, 0, self._served[key[0]], at, at, at, at, {})

    def runs(self, key: Key, machine: int) -> bool:
        return key in self.batches and self.batches[key].machine == machine

    def lot(self, key: Key, order: int) -> int:
        if key not in self.batches:
            return 0
        batch = self.batches[key]
        if batch.lots:
            return batch.lots.get(order, 0)
        later = self._later_parts[order]
        return max(
            0, min(batch.served, later + self.problem.orders[order].quantity) - max(batch.served - batch.size, later)
        )

    def items(self, key: Key) -> set[int]:
        return {self.problem.orders[order].item for order in self[key].lots}

    def handovers(self, order: int) -> dict[tuple[Hashable, Hashable], int]:
        """The order's parts, by the batch or the arrival that they come from, and by the batch that takes them."""
        if order not in self._taken:
            taken = self._handovers.into(order).items()
            self._taken[order] = {(self.key_of(origin), self.key_of(load)): n for (origin, load), n in taken}
        return self._taken[order]

    def key_of(self, load: Hashable) -> Hashable:
        """What isn't one of the schedule's batches is its own key."""
        return self._keys.get(load, load)

    @cached_property
    def _keys(self) -> dict[Hashable, Key]:
        return dict(zip(self.plan, self.keys, strict=True))

    @cached_property
    def _handovers(self) -> Handovers:
        return Handovers(self.problem, self.plan)

    def opening(self, machine: int, if_idle: int) -> int:
        return self.batches[self.sequences[machine][0]].begin if self.sequences[machine] else if_idle

    def last_out(self, order: int) -> int:
        if order in self.last_batch:
            return self.last_batch[order].out
        item, number = self.problem.orders[order].item, 0
        while self.batches[item, number].served <= self._later_parts[order]:
            number += 1
        return self.batches[item, number].out

    @cached_property
    def _later_parts(self) -> list[int]:
        return later_parts(self.problem)

    def flowtime(self, item: int) -> int:
        """Of an item of a basic problem, without its weight."""
        dues = sum(due * quantity for due, quantity in self.problem.demand[item])
        return dues - sum(load.size * load.start for load in self.plan if load.item == item)
