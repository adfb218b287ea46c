"""Among the schedules up to some cost, the one closest to an earlier plan.

The annealer lowers the cost plus a price times the distance. Like a Lagrange multiplier, that price falls while the
state costs too much, and rises while it doesn't.
"""

from collections.abc import Sequence
from functools import partial

from heuristics.budget import Budget
from heuristics.local.chain import Chain, as_plan, turn_steps_in
from heuristics.local.core.distance import Reference
from heuristics.local.core.shop import FlatShop
from heuristics.problem import Load, Plan, Problem
from heuristics.threads import side_by_side

_HOT, _COLD = 0.08, 0.015
"""In the price of one new batch."""
_COOLINGS = 3
_QUENCH = 0.1
"""The share at the end of a cooling in which only gains are kept."""
_LEAST_TURNS = 400
_LEAST_PRICE, _FIRST_PRICE, _MOST_PRICE = 0.01, 10, 300
"""In the cost of a usual batch."""
_PRICE_STEP = 1.1
_BREACH = 4
"""What a violation as long as a batch costs at first, in the price of one new batch."""


def closest_plans(
    problem: Problem,
    reference: Reference,
    cheapest: Plan,
    drafts: Sequence[Sequence[Load]],
    budget: Budget,
    cores: int,
    seed: int,
) -> list[Plan]:
    """The closest first. One chain starts from the cheapest schedule, and one from the best draft, if there are any.

    A draft is the earlier plan with new batches for the parts that it lacks. It may break any rule about time.
    """
    shop = FlatShop(problem, max([cheapest, *drafts], key=len))
    chains = [Chain(shop, cheapest, seed, reference)]
    chains[0].annealer.distance.is_strict = True
    if others := [Chain(shop, draft, seed, reference) for draft in drafts if shop.holds(draft)]:
        chains.append(min(others, key=lambda chain: (chain.annealer.violations, chain.annealer.cost)))
    usual_cost = chains[0].usual_cost
    if cores > 1:
        side_by_side([partial(_anneal, chain, usual_cost) for chain in chains], budget)
    else:
        for done, chain in enumerate(chains):
            _anneal(chain, usual_cost, budget.share(budget.left / (len(chains) - done)))
    found = sorted((chain.annealer for chain in chains if chain.annealer.has_best), key=lambda best: best.best_score)
    return [plan for annealer in found if (plan := as_plan(problem, annealer.best_plan())) is not None]


def _anneal(chain: Chain, usual_cost: float, budget: Budget) -> None:
    annealer, distance, steps = chain.annealer, chain.annealer.distance, turn_steps_in(budget.left / _LEAST_TURNS)
    distance.price = _FIRST_PRICE * usual_cost
    chain.penalty = _BREACH * distance.price / chain.shop.usual_length
    for done in range(_COOLINGS):
        cooling = budget.share(budget.left / (_COOLINGS - done))
        span = cooling.left
        while left := cooling.left:
            heat = _COLD * (_HOT / _COLD) ** (left / span) if left > _QUENCH * span else 0
            chain.turn(cooling, steps, heat * distance.price)
            price = distance.price * (1 / _PRICE_STEP if annealer.cost > distance.most_cost + 0.5 else _PRICE_STEP)
            price = min(max(price, _LEAST_PRICE * usual_cost), _MOST_PRICE * usual_cost)
            chain.penalty, distance.price = chain.penalty * price / distance.price, price
        if annealer.has_best:
            annealer.back_to_best()
