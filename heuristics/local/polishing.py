"""Reheat one window of a good schedule and cool it again. If it comes out worse, go back."""

import random
import threading
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.local.chain import Chain
from heuristics.local.temperatures import Temperatures

_LEAST_BATCHES = 8
_SIZES = 1, 2, 4
_STARTS = 0, 0.25, 0.55
"""How far cooled a window begins."""
_END = 0.85
_STAGES = 9
_STEPS_PER_BATCH = 2_500
_SLACK = 3
"""How much worse a window may usually come out, in cold temperatures."""
_MOST_BEHIND = 10
"""The same, for a whole chain against the best."""
_MEMORY = 0.995


class _Kind(NamedTuple):
    batches: int
    start: float


class Polishing:
    """Each thread polishes a chain of its own. One that falls behind the best takes on the best's state.

    Half of the work is spread evenly over the kinds of window, and half by what each has gained for its work.
    """

    def __init__(self, best: Chain, temperatures: Temperatures, rng: random.Random) -> None:
        self.best, self.lock = best, threading.Lock()
        self._temperatures, self._rng = temperatures, rng
        self._idle: list[Chain] = []
        least, most = max(_LEAST_BATCHES, 3 * best.shop.machines // 2), best.annealer.batch_count
        kinds = (_Kind(min(size * least, most), start) for size, start in product(_SIZES, _STARTS))
        self._gains = dict.fromkeys(kinds, 0.0)
        self._work = dict.fromkeys(self._gains, 1.0)

    def work(self, budget: Budget, report: Callable[[Chain], bool]) -> None:
        """Until the budget ends or `report`, which gets the best chain with the lock held, says to stop."""
        with self.lock:
            if not report(self.best):
                return
            chain = self._idle.pop() if self._idle else self.best.twin(self._rng.getrandbits(30))
            rng, kind = random.Random(self._rng.getrandbits(30)), self._next_kind()
        goes_on = True
        while goes_on and budget.left:
            may_stay = self._polish(chain, kind, budget, rng)
            with self.lock:
                before = self.best.annealer.cost
                self._exchange(chain, may_stay)
                self._learn(kind, before - self.best.annealer.cost)
                goes_on, kind = report(self.best), self._next_kind()
        self._idle.append(chain)

    def _next_kind(self) -> _Kind:
        rates = {kind: gain / self._work[kind] for kind, gain in self._gains.items()}
        floor = sum(rates.values()) / len(rates) or 1
        return self._rng.choices(list(rates), [(rate + floor) / kind.batches for kind, rate in rates.items()])[0]

    def _learn(self, kind: _Kind, gain: float) -> None:
        for totals, more in (self._gains, max(gain, 0)), (self._work, kind.batches):
            totals.update({each: _MEMORY * total for each, total in totals.items()})
            totals[kind] += more

    def _polish(self, chain: Chain, kind: _Kind, budget: Budget, rng: random.Random) -> bool:
        """Says whether the chain has come out well enough."""
        annealer, temperatures = chain.annealer, self._temperatures
        starts, before = annealer.starts(), annealer.cost
        first = rng.randrange(len(starts)) - kind.batches // 2
        annealer.mark()
        annealer.focus(starts[max(first, 0)], starts[min(first + kind.batches, len(starts) - 1)])
        cooling = [temperatures.at(kind.start + (_END - kind.start) * n / (_STAGES - 1)) for n in range(_STAGES)]
        chain.run(budget, int(_STEPS_PER_BATCH * kind.batches * annealer.lots_per_batch**0.5), *cooling, 0)
        annealer.focus(-FOREVER, FOREVER)
        return not annealer.violations and annealer.cost <= before + _SLACK * temperatures.cold * rng.expovariate(1)

    def _exchange(self, chain: Chain, may_stay: bool) -> None:
        own, best = chain.annealer, self.best.annealer
        if own.best_cost < best.cost - 0.5:
            own.back_to_best()
            self.best.adopt_if_better(chain)
        elif not may_stay:
            own.back_to_mark()
        if own.violations or own.cost > best.cost + _MOST_BEHIND * self._temperatures.cold:
            own.adopt(best)
