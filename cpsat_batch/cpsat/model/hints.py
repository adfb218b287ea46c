"""A schedule in the model's terms, from which each variable reads its hinted value."""

from collections import Counter
from typing import NamedTuple

from heuristics.problem import Plan, Problem
from heuristics.timing import largest_lateness, setups

Key = tuple[int, int]
"""An item, and the number of one of its batches, counted from its last."""


class HintedBatch(NamedTuple):
    machine: int
    size: int
    served: int
    setup: int
    begin: int
    end: int


class Hint:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.lateness = largest_lateness(problem, plan)
        self.batches: dict[Key, HintedBatch] = {}
        self.keys: list[Key] = [(0, 0)] * len(plan)
        """In the order of the plan."""
        numbers: Counter[int] = Counter()
        served: Counter[int] = Counter()
        setup = setups(problem, plan)
        for index in sorted(range(len(plan)), key=lambda index: problem.end(plan[index]), reverse=True):
            start, machine, item, size, _ = load = plan[index]
            self.keys[index] = key = item, numbers[item]
            numbers[item] += 1
            served[item] += size
            begin = start - setup[index]
            self.batches[key] = HintedBatch(machine, size, served[item], setup[index], begin, problem.end(load))

        self.sequences: list[list[Key]] = [[] for _ in problem.calendars]
        for load, key in zip(plan, self.keys, strict=True):
            self.sequences[load.machine].append(key)
        self.steps = {
            (machine, before, after)
            for machine, keys in enumerate(self.sequences)
            for before, after in zip([None, *keys], [*keys, None], strict=True)
        }
        """Which batch directly follows which on a machine. None comes before the first and after the last."""

    def runs(self, key: Key, machine: int) -> bool:
        return key in self.batches and self.batches[key].machine == machine

    def size(self, key: Key) -> int:
        return self.batches[key].size if key in self.batches else 0

    def served(self, key: Key) -> int:
        return self.batches[key].served if key in self.batches else self.problem.parts[key[0]]

    def end(self, key: Key, if_absent: int) -> int:
        return self.batches[key].end if key in self.batches else if_absent

    def opening(self, machine: int, if_idle: int) -> int:
        return self.batches[self.sequences[machine][0]].begin if self.sequences[machine] else if_idle

    def closing(self, machine: int, if_idle: int) -> int:
        return self.batches[self.sequences[machine][-1]].end if self.sequences[machine] else if_idle

    def end_of_part(self, item: int, later_parts: int) -> int:
        """When the part ends that has this many of the item's parts after it."""
        number = 0
        while self.batches[item, number].served <= later_parts:
            number += 1
        return self.batches[item, number].end

    def flowtime(self, item: int) -> int:
        """Without the item's weight."""
        dues = sum(due * quantity for due, quantity in self.problem.demand[item])
        return dues - sum(load.size * load.start for load in self.plan if load.item == item)
