"""Several chains cool together. After each epoch the worst take on the states of the best."""

import random
import threading
from collections.abc import Callable

from heuristics.budget import Budget
from heuristics.local.chain import Chain, turn_steps_in
from heuristics.local.temperatures import Temperatures

_EPOCHS = 30
_MOST_CHAINS = 24
_REPLACED = 0.2
_QUENCH = 8
"""How much colder than cold the last epoch is."""
_POLL_SECONDS = 0.05


class Population:
    """Threads may join and leave, and each has at least one chain. It is cold when it has had its share of the budget.

    Time in which no thread works on it shortens all its remaining epochs alike, so that none is skipped.
    """

    def __init__(
        self, hot: Chain, temperatures: Temperatures, budget: Budget, share: float, wanted: int, rng: random.Random
    ) -> None:
        self.chains, self.temperatures, self._rng = [hot], temperatures, rng
        self._whole, self._budget = budget, budget.share(budget.left * share)
        self._span, self._wanted = self._budget.left, min(_MOST_CHAINS, wanted)
        self._share_left, self._heat_left = share, 1.0
        """Of the whole budget and of the cooling, when the last thread left."""
        self._condition = threading.Condition()
        self._threads = self._running = 0
        self._waiting: list[Chain] = []
        self._scores: dict[Chain, float] = {}
        self._temperature = self._epoch_seconds = 0.0

    @property
    def left(self) -> float:
        return self._budget.left if self._threads else self._whole.left * self._share_left

    def best(self) -> Chain:
        """Of the cold chains, the one that has seen the best schedule."""
        with self._condition:
            while self._running:
                self._condition.wait(_POLL_SECONDS)
        return min(self.chains, key=lambda chain: chain.annealer.best_cost)

    def merged(self) -> Chain:
        """A new chain with the best schedule, and with the parts in which others are better."""
        best = self.best()
        if best.annealer.has_best:
            best.annealer.back_to_best()
        merged = best.twin(0)
        for chain in self.chains:
            merged.merge(chain)
        return merged

    def work(self, budget: Budget, report: Callable[[Chain], bool]) -> None:
        """Until it is cold, the budget ends or `report` says to stop. `report` gets each chain after its turn."""
        self._count_thread(1)
        try:
            while budget.left and self.left:
                if chain := self._take():
                    try:
                        score = self._cool(chain, budget.share(min(self._turn_seconds(), self._budget.left)))
                        goes_on = report(chain)
                        self._scores[chain] = score
                    finally:
                        self._give_back()
                    if not goes_on:
                        return
        finally:
            self._count_thread(-1)

    def _cool(self, chain: Chain, budget: Budget) -> float:
        """Returns its cost, as a mean in which later turns count more."""
        total, weight, steps = chain.score, 1.0, turn_steps_in(budget.left / 4)
        while budget.left:
            chain.turn(budget, min(steps, turn_steps_in(budget.left)), self._temperature)
            total, weight = 0.7 * total + chain.score, 0.7 * weight + 1
        return total / weight

    def _turn_seconds(self) -> float:
        return self._epoch_seconds / -(-len(self.chains) // self._threads)

    def _count_thread(self, change: int) -> None:
        with self._condition:
            if not self._threads and self._share_left:
                self._budget = self._whole.share(self.left)
                self._span = self._budget.left / self._heat_left
            self._threads += change
            if not self._threads:
                left = self._budget.left
                self._share_left = left and left / max(left, self._whole.left)
                self._heat_left = left and left / self._span

    def _take(self) -> Chain | None:
        with self._condition:
            if not (left := self.left):
                return None
            if not self._waiting and not self._running:
                self._begin_epoch(left)
            if not self._waiting:
                self._condition.wait(_POLL_SECONDS)
                return None
            self._running += 1
            return self._waiting.pop()

    def _give_back(self) -> None:
        with self._condition:
            self._running -= 1
            self._condition.notify_all()

    def _begin_epoch(self, left: float) -> None:
        ranked = sorted(self.chains, key=lambda chain: self._scores.get(chain, float("inf")))
        size = max(1, self._wanted // self._threads) * self._threads
        survivors = min(len(ranked), size - max(1, int(size * _REPLACED)) or 1)
        self.chains = ranked[:size] + [ranked[0].twin(self._rng.getrandbits(30)) for _ in range(size - len(ranked))]
        for place, chain in enumerate(self.chains[survivors:]):
            chain.adopt(ranked[place % survivors])
        self._waiting = list(self.chains)

        self._epoch_seconds = self._span / _EPOCHS
        self._temperature = self.temperatures.at(1 - left / self._span)
        if left < 1.7 * self._epoch_seconds:
            self._temperature, self._epoch_seconds = self.temperatures.cold / _QUENCH, left
