"""Each thread cools a chain of its own. On a small problem it does so several times, and the best schedule counts."""

import random
import threading
from collections.abc import Callable
from dataclasses import dataclass

from heuristics.budget import Budget
from heuristics.local.chain import Chain, turn_steps_in
from heuristics.local.temperatures import Temperatures

_LEAST_TURNS = 120
_QUENCHED = 0.05
"""The share at the end of a cooling in which hardly any move that costs more is kept."""
_QUENCH = 8
"""How much colder than cold that is."""


@dataclass
class _Progress:
    chain: Chain
    coolings_left: float


class Cooling:
    """Threads may join and leave. A chain that had to wait cools faster, so that all are cold when the budget ends."""

    def __init__(
        self, hot: Chain, temperatures: Temperatures, budget: Budget, coolings: int, rng: random.Random
    ) -> None:
        self.temperatures, self.budget, self._coolings, self._rng = temperatures, budget, coolings, rng
        self._first, self._lock = hot, threading.Lock()
        self._idle: list[_Progress] = []

    def best(self) -> Chain:
        """Of the chains that no thread is working on."""
        with self._lock:
            chains = [self._first, *(progress.chain for progress in self._idle)]
        return min(chains, key=lambda chain: chain.annealer.best_cost)

    def work(self, budget: Budget, report: Callable[[Chain], bool], finish: Callable[[Chain], None]) -> None:
        """`report` gets the chain after each turn, and says whether to go on. `finish` gets it once it is cold."""
        with self._lock:
            own = self._idle.pop() if self._idle else self._new_chain()
        try:
            while budget.left and (left := self.budget.left):
                steps = turn_steps_in(min(budget.left, left / max(1, own.coolings_left * _LEAST_TURNS)))
                own.chain.turn(budget, steps, self._temperature(-own.coolings_left % 1))
                own.coolings_left *= self.budget.left / left
                if not report(own.chain):
                    return
        finally:
            if not self.budget.left:
                finish(own.chain)
            with self._lock:
                self._idle.append(own)

    def _new_chain(self) -> _Progress:
        return _Progress(self._first.twin(self._rng.getrandbits(30)), self._coolings)

    def _temperature(self, cooled: float) -> float:
        return self.temperatures.cold / _QUENCH if cooled > 1 - _QUENCHED else self.temperatures.at(cooled)
