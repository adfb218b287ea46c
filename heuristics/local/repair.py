"""From batches that break rules to a valid schedule."""

from collections.abc import Sequence

from heuristics.budget import Budget
from heuristics.local.chain import TURN_STEPS, Chain, as_plan
from heuristics.local.core.shop import FlatShop
from heuristics.problem import Load, Plan, Problem

_PENALTY = 300
"""In usual costs of a batch, for a violation as long as a batch."""
_HOT, _COLD = 0.15, 0.02
"""In the cost of such a violation."""
_FIRST_STEPS_PER_BATCH = 2_000


class Repair:
    """Descends first, which changes little. Then it anneals on the violations, for longer each time."""

    def __init__(self, problem: Problem, starts: Sequence[Sequence[Load]], seed: int) -> None:
        """Each start has all the parts, in lots that keep the capacities."""
        self.problem, shop = problem, FlatShop(problem, max(starts, key=len))
        chains = [Chain(shop, loads, seed) for loads in starts if shop.holds(loads)]
        self._chain = min(chains, key=lambda chain: (chain.annealer.violations, chain.annealer.cost))
        self._violation_cost = _PENALTY * self._chain.usual_cost
        self._chain.penalty = self._violation_cost / shop.usual_length
        self._chain.penalty_adapts = False
        self._steps = min(TURN_STEPS, 200 * len(starts[0]))
        self._turns, self._turn, self._heat = 1 + _FIRST_STEPS_PER_BATCH * len(starts[0]) // self._steps, 0, 0.0

    def run(self, budget: Budget) -> Plan | None:
        """Returns the first valid schedule. After None, another run goes on from there."""
        annealer = self._chain.annealer
        while not annealer.has_best and budget.left:
            cooled = (_COLD / _HOT) ** (self._turn / self._turns)
            self._chain.turn(budget, self._steps, self._heat * cooled * self._violation_cost)
            self._turn += 1
            if self._turn == self._turns:
                self._turn, self._heat = 0, _HOT
                self._turns, self._steps = (
                    (self._turns, 2 * self._steps) if 2 * self._steps <= TURN_STEPS else (2 * self._turns, self._steps)
                )
        return as_plan(self.problem, annealer.best_plan()) if annealer.has_best else None
