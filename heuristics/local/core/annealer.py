"""The loop: try a move, and keep it if chance at this temperature allows."""

from collections.abc import Sequence
from typing import NamedTuple

from heuristics.local.core.batches import Batches
from heuristics.local.core.dice import Dice
from heuristics.local.core.distance import Distance, Reference
from heuristics.local.core.links import Links
from heuristics.local.core.memory import Memory
from heuristics.local.core.moves import Moves
from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.picking import Picking
from heuristics.local.core.sequences import Sequences
from heuristics.local.core.shop import FlatShop
from heuristics.local.core.snapshot import Snapshot
from heuristics.local.core.timing import Timing
from heuristics.problem import Load, Plan

try:
    import cython
except ImportError:
    from heuristics import no_cython as cython

WHEEL = 1024
"""Slots, each with a kind, of which a move draws one."""


class Tally(NamedTuple):
    """What a run did. The lists are by kind of move."""

    work: list[float]
    tried: list[float]
    uphill: list[float]
    """Moves kept that cost more."""
    gain: list[float]
    """By the moves that cost less."""
    valid_share: float
    """Of the moves, those after which the state kept every hard rule."""


class Annealer:
    """One state. A step of work is about the re-timing of one batch, or the copy of one lot."""

    def __init__(
        self,
        shop: FlatShop,
        loads: Sequence[Load],
        seed: int,
        reference: Reference | None = None,
        is_rough: bool = False,
    ) -> None:
        """The loads have lots, hold all the parts and keep the capacities. They may break any other rule.

        If their starts are rough, those only give the order of the batches.
        """
        self._memory = memory = Memory()
        self.shop, self.batches = shop, Batches(shop)
        self.sequences = Sequences(self.batches)
        self.distance = Distance(self.sequences, reference or Reference())
        links = Links(self.sequences)
        self.timing = Timing(links, self.distance)
        self.dice = Dice(seed)
        self.near = Neighbours(links, self.distance, self.dice)
        self._moves = Moves(self.near, self.timing.network.tails)
        self._best, self._mark = Snapshot(self.timing), Snapshot(self.timing)
        self.kinds, self._picking = self._moves.kinds, Picking(self.near, self.timing)
        self._load(loads, is_rough)
        self.focus(-shop.never, shop.never)
        self._wheel = memory.ints([slot % self.kinds for slot in range(WHEEL)])
        self._work = memory.ints([0] * self.kinds)
        self._tried = memory.ints([0] * self.kinds)
        self._uphill = memory.ints([0] * self.kinds)
        self._gain = memory.floats([0] * self.kinds)
        self._temperatures = memory.floats([0] * 64)
        self._wheel_size, self._valid, self._credit = WHEEL, 0, 0
        self._note_if_best()

    @property
    def cost(self) -> float:
        return self.timing.cost

    @property
    def best_cost(self) -> float:
        return self._best.cost

    @property
    def best_score(self) -> float:
        return self._best.score

    @property
    def violations(self) -> int:
        """The batches that break a rule."""
        return self.timing.violations

    @property
    def batch_count(self) -> int:
        return self.sequences.size

    @property
    def lots_per_batch(self) -> float:
        return self.batches.lots_in_use() / (1.0 * self.sequences.size)

    @property
    def has_best(self) -> bool:
        return self._best.length > 0

    def best_plan(self) -> Plan:
        """Of `best_cost`."""
        return self._best.plan()

    def plan(self) -> Plan:
        """The state as it is, valid or not."""
        snapshot = Snapshot(self.timing)
        snapshot.take()
        return snapshot.plan()

    def mark(self) -> None:
        self._mark.take()

    def back_to_mark(self) -> None:
        with cython.nogil:
            self._mark.restore()

    def adopt(self, other: "Annealer") -> None:
        """Take on the state of another on the same shop, and mark it."""
        self._mark.copy(other.sequences)
        self.back_to_mark()
        self._note_if_best()

    def back_to_best(self) -> None:
        with cython.nogil:
            self._best.restore()

    def starts(self) -> list[int]:
        return sorted([self.sequences.start[self.sequences.members[index]] for index in range(self.sequences.size)])

    def focus(self, first: int, last: int) -> None:
        """From now on, move the batches that start in this time. A move that reaches beyond it has to gain."""
        self._first, self._last = first, last

    def choose_moves(self, wheel: Sequence[int]) -> None:
        for slot in range(WHEEL):
            self._wheel[slot] = wheel[slot]

    def run(self, work: int, temperatures: Sequence[float], penalty: float) -> Tally:
        """Up to 64 temperatures share the work. `penalty` is the cost of a tick of violation."""
        for kind in range(self.kinds):
            self._work[kind] = self._tried[kind] = self._uphill[kind] = 0
            self._gain[kind] = 0
        self._valid, stages = 0, len(temperatures)
        for stage in range(stages):
            self._temperatures[stage] = temperatures[stage]
        with cython.nogil:
            for stage in range(stages):
                self._anneal(1 + work // stages, self._temperatures[stage], penalty)
        kinds = range(self.kinds)
        tried: list[float] = [self._tried[kind] for kind in kinds]
        return Tally(
            [self._work[kind] for kind in kinds],
            tried,
            [self._uphill[kind] for kind in kinds],
            [self._gain[kind] for kind in kinds],
            self._valid / max(1, sum(tried)),
        )

    def _load(self, loads: Sequence[Load], is_rough: bool) -> None:
        """With steps or a makespan cost, either way of reading the starts may give the better times."""
        tried = []
        for holds_starts in [False, True] if self.shop.has_steps or self.shop.makespan_cost else [not is_rough]:
            self._mark.write(loads, holds_starts)
            self._mark.restore()
            tried.append((self.timing.violations, self.timing.cost))
        if tried[0] < tried[len(tried) - 1]:
            self._mark.write(loads, False)
            self._mark.restore()

    def _anneal(self, work: int, temperature: float, penalty: float) -> None:
        while work > 0:
            lots_left, self.timing.steps, self._moves.sliding.steps = self.batches.lots_left, 4, 0
            kind, batch = self._wheel[self.dice.below(self._wheel_size)], self._picking.batch(self._first, self._last)
            is_proposed = batch >= 0 and self._moves.propose(kind, batch) and self._leaves_room()
            spent = lots_left - self.batches.lots_left
            heat = temperature
            if is_proposed and self.distance.is_on:
                self.distance.match(self.dice.below(6) > 0)
                heat *= self.distance.urgency(self.sequences.start[batch])
                spent += 4 * self.sequences.inserted_count
            if is_proposed and self.timing.judge(penalty, self._allowance(heat)):
                change = self.timing.change(penalty)
                self._uphill[kind] += change > 1e-3 * heat
                self._gain[kind] -= min(change, 0.0)
                self.timing.keep()
                if self._credit > self._best.length:
                    self._note_if_best()
            else:
                self.timing.undo()
            spent += self.timing.steps + self._moves.sliding.steps
            work -= spent
            self._work[kind] += spent
            self._tried[kind] += 1
            self._valid += not self.timing.violations
            self._credit = min(self._credit + spent, 16 * self._best.length + 16)
        self._note_if_best()

    def _allowance(self, temperature: float) -> float:
        for index in range(self.sequences.inserted_count):
            batch = self.sequences.inserted[index]
            if self.sequences.is_linked[batch]:
                following = self.sequences.after[batch]
                while (
                    following >= self.sequences.heads and self.sequences.start[following] == self.sequences.start[batch]
                ):
                    following = self.sequences.after[following]
                if self.sequences.start[batch] > self._last:
                    return 0
                if following >= self.sequences.heads and self.sequences.start[following] < self._first:
                    return 0
        return temperature * self.dice.exponential()

    def _leaves_room(self) -> bool:
        """Whether the next move would still find enough spare batches and lots."""
        lots, batches = self.batches.lots_in_use(), self.sequences.size + self.sequences.inserted_count
        for index in range(self.sequences.removed_count):
            lots -= self.batches.lots[self.sequences.removed[index]]
        return lots <= self.shop.most_lots and batches - self.sequences.removed_count <= self.shop.most_batches

    def _note_if_best(self) -> None:
        """A copy takes as long as the state is large, so `_credit` limits how often one is made."""
        if not self.timing.violations and self.sequences.size and self.timing.score() < self._best.score - 0.5:
            self._best.take()
            self._credit -= self._best.length
