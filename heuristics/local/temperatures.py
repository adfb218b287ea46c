"""Between which temperatures a schedule is to be cooled. No one setting suits all shops, so it is measured."""

from typing import NamedTuple

from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.local.chain import Chain

_LADDER = [3 / 1.7**rung for rung in range(14, -1, -1)]
"""In the cost of a usual batch."""
_HOT_SHARE = 0.3
"""Of the cost that the whole ladder adds."""
_RANGE = 60
_JOB_SHOP_HOT_SHARE, _JOB_SHOP_RANGE = 0.5, 12
"""With steps and no holding costs, a move changes the cost much or not at all. Such a search freezes early."""
_SHALLOWEST = 8
_MOST_BATCHES = 120


class Temperatures(NamedTuple):
    hot: float
    cold: float

    def at(self, cooled: float) -> float:
        """0 is hot and 1 cold."""
        return float(self.hot * (self.cold / self.hot) ** cooled)


def measure(chain: Chain, budget: Budget, steps: int, depth: float) -> Temperatures:
    """Heat a chain that is at a local optimum, or a window of a long one, and put it back as it was.

    A `depth` below 1 heats it less, where there is no time to find as good a schedule from scratch.
    """
    annealer, penalty = chain.annealer, chain.penalty
    usual, starts = max(1.0, annealer.cost / annealer.batch_count), annealer.starts()
    annealer.mark()
    if (spare := (len(starts) - _MOST_BATCHES) // 2) > 0:
        annealer.focus(starts[spare], starts[-spare])
    costs = []
    for rung in _LADDER:
        chain.run(budget, steps // len(_LADDER), rung * usual)
        costs.append(annealer.cost)
    annealer.focus(-FOREVER, FOREVER)
    annealer.back_to_mark()
    chain.penalty = penalty
    is_job_shop = chain.shop.has_steps and not chain.shop.has_holding_costs
    share, span = (_JOB_SHOP_HOT_SHARE, _JOB_SHOP_RANGE) if is_job_shop else (_HOT_SHARE, _RANGE)
    hot = usual * _temperature_at(costs, share)
    return Temperatures(
        max(usual * _temperature_at(costs, share * depth), hot / min(span / 4, _SHALLOWEST)), hot / span
    )


def _temperature_at(costs: list[float], share: float) -> float:
    """Where the cost, as it rises from its least, last passes the share that counts as hot."""
    least = min(costs)
    level = least + share * (max(costs[costs.index(least) :]) - least)
    rung = max(rung for rung, cost in enumerate(costs) if cost <= level)
    if rung == len(costs) - 1:
        return _LADDER[rung] / _SHALLOWEST
    beyond = (level - costs[rung]) / (costs[rung + 1] - costs[rung])
    return float(_LADDER[rung] * (_LADDER[rung + 1] / _LADDER[rung]) ** beyond)
