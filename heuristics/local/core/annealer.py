"""The loop: try a move, and keep it if chance at this temperature allows."""

from collections.abc import Sequence
from typing import NamedTuple

from heuristics.local.core.batch_moves import BatchMoves
from heuristics.local.core.batches import Batches
from heuristics.local.core.dice import Dice
from heuristics.local.core.lot_moves import LotMoves
from heuristics.local.core.memory import Memory
from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.refill import Refill
from heuristics.local.core.sequences import Sequences
from heuristics.local.core.shop import Shop
from heuristics.local.core.snapshot import Snapshot
from heuristics.local.core.timing import Timing
from heuristics.problem import Load, Plan

try:
    import cython
except ImportError:
    from heuristics import no_cython as cython  # type: ignore[no-redef]

KINDS = 38
"""Of moves: 10 of batches, 4 of lots, and 4 ways to refill by 6 rules each."""


class Tally(NamedTuple):
    """What a run did. The lists are by kind of move."""

    work: list[int]
    tried: list[int]
    uphill: list[int]
    """Moves kept that cost more."""
    gain: list[float]
    """By the moves that cost less."""
    valid_share: float
    """Of the moves, those after which the state kept every hard rule."""


class Annealer:
    """One state. A step of work is about the re-timing of one batch, or the copy of one lot."""

    def __init__(self, shop: Shop, loads: Sequence[Load], seed: int) -> None:
        """The loads have lots, hold all the parts and keep the capacities. They may break any rule about time."""
        self._memory = memory = Memory()
        lots = sum([len(load.lots) for load in loads])
        self._most_lots = 2 * (lots + len(loads)) + 64
        self.batches = Batches(shop, 2 * len(loads) + lots + 192, 2 * self._most_lots + 4096)
        self._least_lots_left = self.batches.lots_left - self._most_lots
        self.sequences = Sequences(self.batches)
        self.timing = Timing(self.sequences)
        self.dice = Dice(seed)
        self.near = Neighbours(self.sequences, self.dice)
        self._batch_moves, self._lot_moves, self._refill = BatchMoves(self.near), LotMoves(self.near), Refill(self.near)
        self._best = Snapshot(self.timing)
        self._best.load(loads)
        self._wheel = memory.ints([slot % KINDS for slot in range(512)])
        self._work = memory.ints([0] * KINDS)
        self._tried = memory.ints([0] * KINDS)
        self._uphill = memory.ints([0] * KINDS)
        self._gain = memory.floats([0] * KINDS)
        self._valid = self._credit = 0
        self.best_cost = float("inf")
        self._note_if_best()

    @property
    def cost(self) -> float:
        return self.timing.cost

    @property
    def breaches(self) -> int:
        """The batches that break a rule."""
        return self.timing.breaches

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

    def choose_moves(self, wheel: Sequence[int]) -> None:
        """512 kinds, of which each move draws one."""
        for slot in range(512):
            self._wheel[slot] = wheel[slot]

    def run(self, work: int, temperature: float, penalty: float) -> Tally:
        """`penalty` is the cost of a tick of breach."""
        for kind in range(KINDS):
            self._work[kind] = self._tried[kind] = self._uphill[kind] = 0
            self._gain[kind] = 0
        self._valid = 0
        with cython.nogil:
            self._anneal(work, temperature, penalty)
        kinds = range(KINDS)
        tried = [self._tried[kind] for kind in kinds]
        return Tally(
            [self._work[kind] for kind in kinds],
            tried,
            [self._uphill[kind] for kind in kinds],
            [self._gain[kind] for kind in kinds],
            self._valid / max(1, sum(tried)),
        )

    def _anneal(self, work: int, temperature: float, penalty: float) -> None:
        while work > 0:
            kind, batch = self._wheel[self.dice.below(512)], self._any_batch()
            lots_left, self.timing.steps = self.batches.lots_left, 4
            is_proposed = batch >= 0 and self._propose(kind, batch) and self._leaves_room()
            spent = lots_left - self.batches.lots_left
            if is_proposed and self.timing.judge(penalty, temperature * self.dice.exponential()):
                change = self.timing.cost_change + penalty * self.timing.breach_change
                self._uphill[kind] += change > 1e-3 * temperature
                self._gain[kind] -= min(change, 0.0)
                self.timing.keep()
                if self._credit > self._best.length:
                    self._note_if_best()
            else:
                self.timing.undo()
            spent += self.timing.steps
            work -= spent
            self._work[kind] += spent
            self._tried[kind] += 1
            self._valid += not self.timing.breaches
            self._credit = min(self._credit + spent, 16 * self._best.length + 16)
        self._note_if_best()

    def _any_batch(self) -> int:
        """One that breaks a rule is likelier."""
        batch = self.near.any_batch()
        for _ in range(8 if self.timing.breaches and not self.dice.below(4) else 0):
            if batch >= 0 and self.timing.breach[batch]:
                break
            batch = self.near.any_batch()
        return batch

    def _propose(self, kind: int, batch: int) -> bool:
        if kind >= 14:
            return self._refill.propose(batch, (kind - 14) & 1 == 1, (kind - 14) & 2 == 2, (kind - 14) >> 2)
        if kind == 13:
            return self._lot_moves.split(batch)
        if kind == 12:
            return self._lot_moves.eject(batch)
        if kind == 11:
            return self._lot_moves.exchange(batch)
        if kind == 10:
            return self._lot_moves.shift(batch)
        if kind == 9:
            return self._batch_moves.aim(batch)
        if kind == 8:
            return self._batch_moves.swap_tails(batch)
        first = last = batch
        if 3 <= kind < 6:
            first, last = self._batch_moves.first_of_family_run(batch), self._batch_moves.last_of_family_run(batch)
        elif kind >= 6:
            last = self._batch_moves.last_of_any_run(batch)
        if kind % 3 == 0:
            return self._batch_moves.relocate(first, last)
        if kind % 3 == 1:
            return self._batch_moves.swap(first, last)
        return self._batch_moves.join_family(first, last)

    def _leaves_room(self) -> bool:
        """Whether the next move would still find enough spare batches and lots."""
        lots = self.batches.lots_left
        for index in range(self.sequences.removed_count):
            lots += self.batches.lots[self.sequences.removed[index]]
        return lots >= self._least_lots_left and self.batches.batches_left + self.sequences.removed_count >= 128

    def _note_if_best(self) -> None:
        """A copy takes as long as the state is large, so `_credit` limits how often one is made."""
        if not self.timing.breaches and self.timing.cost < self.best_cost - 0.5:
            self.best_cost = self.timing.cost
            self._best.take()
            self._credit -= self._best.length
