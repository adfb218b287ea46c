"""Chains on tiny and on real-sized instances."""

from functools import cache

from cpsat_batch import check
from cpsat_batch.ticks.conversion import Ticks
from heuristics.local.chain import Chain, as_plan
from heuristics.local.core.shop import FlatShop
from heuristics.start.sequencing import completions
from tests.instances import shipped

PENALIZED = {"due", "min_fill", "overlap", "forbidden", "min_lot", "max_wait", "steps"}
"""The rules that a state may break."""


@cache
def ticks_of(name):
    return Ticks(shipped(name), "free")


def chains(ticks, count=1):
    """On one shop, all at the first construction."""
    loads = completions(ticks.problem, ticks.problem.fixed)[0]
    shop = FlatShop(ticks.problem, loads)
    return [Chain(shop, loads, seed) for seed in range(count)]


def assert_agrees_with_the_checker(ticks, annealer):
    """On whether the state is valid, and then on its cost."""
    plan = as_plan(ticks.problem, annealer.plan())
    verdict = check(ticks.instance, ticks.schedule(plan))
    if annealer.violations:
        # A batch in the very place of a fixed one is written with that one's lots.
        places = {(load.machine, load.start) for load in plan if load not in ticks.problem.fixed}
        if places.isdisjoint((load.machine, load.start) for load in ticks.problem.fixed):
            assert {violation.rule for violation in verdict.violations} <= PENALIZED
    else:
        assert verdict.violations == ()
        assert round(annealer.cost) == ticks.problem.cost(plan)
        assert ticks.cost(round(annealer.cost)) == verdict.objective
