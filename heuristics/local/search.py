"""Anneal the incumbent's schedule for as long as the budget lasts."""

from statistics import fmean

from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.local.chain import SECONDS_PER_STEP, TURN_STEPS, Chain, as_plan, lotted
from heuristics.local.core.shop import Shop

_HOT_RATE, _COLD_RATE = 0.04, 0.0005
_SECONDS_TO_OFFER_A_LOT = 8e-6


def anneal(incumbent: Incumbent, budget: Budget, seed: int) -> None:
    problem = incumbent.problem
    loads = lotted(problem, incumbent.plan or ())
    if not loads:
        return
    lots = sum(len(load.lots) for load in loads)
    budget = budget.share(budget.left - lots * _SECONDS_TO_OFFER_A_LOT)
    chain = Chain(Shop(problem, loads), loads, seed)
    offered = [budget.used, float("inf")]

    def offer() -> None:
        if chain.annealer.best_cost < offered[1] and (plan := as_plan(problem, chain.annealer.best_plan())):
            incumbent.offer(plan)
        offered[:] = budget.used, chain.annealer.best_cost

    def turn(temperature: float) -> float:
        tally = chain.turn(budget, temperature, min(TURN_STEPS, 1 + int(total / 200 / SECONDS_PER_STEP)))
        chain.adapt_penalty(tally)
        if budget.used - offered[0] > 30 * lots * _SECONDS_TO_OFFER_A_LOT:
            offer()
        return fmean(kept / (tried or 1) for kept, tried in zip(tally.uphill, tally.tried, strict=True))

    total = budget.left
    try:
        while budget.left > 0.97 * total and not incumbent.settled:
            turn(0)
        hot = cold = chain.usual_cost * 1e-5
        while budget.left and not incumbent.settled and hot < 10 * chain.usual_cost and (rate := turn(hot)) < _HOT_RATE:
            cold = hot if rate < _COLD_RATE else cold
            hot *= 1.5
        span = budget.left
        while (left := budget.left) and not incumbent.settled:
            turn(cold * (hot / cold) ** (left / span) if left > 0.02 * span else 0)
    finally:
        offer()
