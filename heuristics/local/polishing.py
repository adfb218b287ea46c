"""Melt one window of a good schedule and let it freeze again. If it comes out worse, go back."""

import random
import threading
from collections.abc import Callable

from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.local.chain import Chain
from heuristics.local.temperatures import Temperatures

_BATCHES = 14
"""In a usual window."""
_STEPS_PER_BATCH = 4_000
_STAGES = 9
_COOLEST_START = 0.3
_SLACK = 3
"""How much worse a window may usually come out, in cold temperatures."""
_MOST_BEHIND = 10
"""The same, for a whole chain against the best."""


class Polishing:
    """Each thread polishes a chain of its own. After each window, that and the best take each other's better parts."""

    def __init__(self, best: Chain, temperatures: Temperatures, rng: random.Random) -> None:
        self.best, self.lock = best, threading.Lock()
        self._temperatures, self._rng = temperatures, rng
        self._idle: list[Chain] = []

    def work(self, budget: Budget, report: Callable[[Chain], bool]) -> None:
        """Until the budget ends or `report`, which gets the best chain with the lock held, says to stop."""
        with self.lock:
            if not report(self.best):
                return
            chain = self._idle.pop() if self._idle else self.best.twin(self._rng.getrandbits(30))
            rng = random.Random(self._rng.getrandbits(30))
        goes_on = True
        while goes_on and budget.left:
            self._polish_a_window(chain, budget, rng)
            with self.lock:
                self._exchange(chain)
                goes_on = report(self.best)
        self._idle.append(chain)

    def _polish_a_window(self, chain: Chain, budget: Budget, rng: random.Random) -> None:
        annealer, temperatures = chain.annealer, self._temperatures
        starts, before, breaches = annealer.starts(), annealer.cost, annealer.breaches
        size = min(len(starts), round(_BATCHES * 2 ** rng.uniform(-1, 1)))
        first = rng.randrange(-(size // 2), len(starts) - size // 2)
        annealer.mark()
        annealer.focus(starts[max(first, 0)], starts[min(first + size, len(starts) - 1)])
        steps = int(_STEPS_PER_BATCH * size * annealer.lots_per_batch**0.5)
        start = rng.uniform(0, _COOLEST_START)
        cooling = [temperatures.at(start + (_END - start) * stage / (_STAGES - 1)) for stage in range(_STAGES)]
        chain.run(budget, steps, *cooling, 0)
        annealer.focus(-FOREVER, FOREVER)
        if annealer.breaches > breaches or annealer.cost > before + _SLACK * temperatures.cold * rng.expovariate(1):
            annealer.back_to_mark()

    def _exchange(self, chain: Chain) -> None:
        own, best = chain.annealer, self.best.annealer
        if own.best_cost < min(own.cost, best.cost) - 0.5:
            own.back_to_best()
        self.best.merge(chain)
        own.graft(best)
        if own.breaches or own.cost > best.cost + _MOST_BEHIND * self._temperatures.cold:
            own.adopt(best)


_END = 0.8
