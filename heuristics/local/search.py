"""The local search on one incumbent, for any number of threads."""

import math
import random
import threading

from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.local.chain import SECONDS_PER_STEP, Chain, as_plan, lotted, steps_in
from heuristics.local.cooling import Cooling
from heuristics.local.core.shop import FlatShop
from heuristics.local.polishing import Polishing
from heuristics.local.temperatures import measure
from heuristics.problem import Plan

_SHARE_FOR_DESCENT = 0.02
_SHARE_FOR_MEASURING = 0.02
_LONGEST_MEASURING = 0.2
_MOST_COOLING, _LEAST_COOLING = 0.85, 0.55
_FEW_BATCHES = 60
"""Beyond these, distant batches have ever less to do with each other, and polishing gains on cooling."""
_STEPS_PER_BATCH = 150_000
"""For a thorough cooling. On a small problem, a longer one gains less than another one does."""
_SECONDS_TO_OFFER_A_LOT = 8e-6
_SECONDS_TO_LOAD_A_LOT = 4e-5
_OFFERS_APART = 40
"""In the time that one takes."""


class LocalSearch:
    """First it heats the incumbent's schedule and cools it again. Then it polishes the best that any solver has."""

    def __init__(self, incumbent: Incumbent, budget: Budget, cores: int, seed: int, *, cools: bool = True) -> None:
        """From the first `run`, the cooling is paced to take its share of this budget, on so many cores."""
        self.incumbent, self._cores, self._cools = incumbent, cores, cools
        self.gained = 0
        """By how much it has lowered the incumbent's cost."""
        self._rng, self._lock = random.Random(seed), threading.Lock()
        self._lots = sum(len(load.lots) or 1 for load in incumbent.plan or ())
        self._budget = budget.share(budget.left - self._lots * _SECONDS_TO_OFFER_A_LOT)
        self._cooling: Cooling | None = None
        self._polishing: Polishing | None = None
        self._known_plan: Plan | None = None
        self._offered_at, self._offered_cost = -math.inf, math.inf

    @property
    def cooling_left(self) -> float:
        return self._cooling.budget.left if self._cooling else self._budget.left * self._cools

    def run(self, budget: Budget) -> bool:
        """Any thread may call it, for any length of time. Says whether more time could help."""
        budget = budget.share(self._budget.left)
        with self._lock:
            if self._cooling is None and self._can_load():
                self._cooling = self._heat()
        if not (cooling := self._cooling):
            return False
        if cooling.budget.left:
            cooling.work(budget, self._report, self._offer)
        if not cooling.budget.left and budget.left:
            self._polish(cooling, budget)
        return bool(self._budget.left) and not self.incumbent.settled

    def _can_load(self) -> bool:
        return not self.incumbent.settled and 0 < self._lots * _SECONDS_TO_LOAD_A_LOT < self._budget.left

    def _heat(self) -> Cooling:
        problem, budget, span = self.incumbent.problem, self._budget, self._budget.left
        loads = lotted(problem, self.incumbent.plan or ())
        chain = Chain(FlatShop(problem, loads), loads, self._rng.getrandbits(30))
        chain.run(budget, min(1_000 * self._lots, steps_in(span * _SHARE_FOR_DESCENT)), 0)
        self._offer(chain)
        smallness = min(1, _FEW_BATCHES / len(loads)) ** 0.5
        share = max(_LEAST_COOLING, _MOST_COOLING * smallness)
        thorough = span * share / (SECONDS_PER_STEP * _STEPS_PER_BATCH * len(loads))
        steps = steps_in(min(_LONGEST_MEASURING, span * _SHARE_FOR_MEASURING))
        temperatures = measure(chain, budget, steps, depth=smallness * min(1, self._cores * thorough) ** 0.5)
        coolings = max(1, int(thorough**0.5 * smallness**2))
        return Cooling(chain, temperatures, budget.share(budget.left * share * self._cools), coolings, self._rng)

    def _polish(self, cooling: Cooling, budget: Budget) -> None:
        with self._lock:
            if self._polishing is None:
                self._polishing = Polishing(cooling.best().at_its_best(), cooling.temperatures, self._rng)
            polishing = self._polishing
        try:
            polishing.work(budget, self._catch_up)
        finally:
            with polishing.lock:
                self._offer(polishing.best)

    def _catch_up(self, best: Chain) -> bool:
        """With another solver's schedule, or the first one if the cooling came out worse. Then it reports."""
        with self.incumbent.lock:
            plan, cost = self.incumbent.plan or (), self.incumbent.cost or 0
        if plan is not self._known_plan and cost < best.annealer.best_cost - 0.5 and self._can_load():
            self._known_plan, loads = plan, lotted(self.incumbent.problem, plan)
            if best.shop.holds(loads):
                best.adopt_if_better(Chain(best.shop, loads, 0))
        return self._report(best)

    def _report(self, chain: Chain) -> bool:
        """Offers are spaced out, as each takes as long as the schedule is large. Says whether to go on."""
        if self._budget.used - self._offered_at > _OFFERS_APART * self._lots * _SECONDS_TO_OFFER_A_LOT:
            self._offer(chain)
        return not self.incumbent.settled

    def _offer(self, chain: Chain) -> None:
        cost, incumbent = chain.annealer.best_cost, self.incumbent
        if cost < min(self._offered_cost, (incumbent.cost or 0) * (1 + 1e-12)):
            self._offered_at, self._offered_cost = self._budget.used, cost
            if (plan := as_plan(incumbent.problem, chain.annealer.best_plan())) is not None:
                with incumbent.lock:
                    before = incumbent.cost or 0
                    incumbent.offer(plan)
                    self.gained += before - (incumbent.cost or 0)
