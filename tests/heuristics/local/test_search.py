"""The local search as a solver."""

import threading

import pytest

from cpsat_batch import Status, check, solve
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.local.repair import Repair
from heuristics.local.search import LocalSearch
from heuristics.start.construction import first_schedule
from heuristics.start.sequencing import completions
from heuristics.threads import side_by_side
from tests.brute_force import least_cost
from tests.heuristics.local.states import ticks_of
from tests.instances import shipped, tiny_shop


def test_it_finds_nearly_every_optimum_of_tiny_shops():
    optima = {seed: least_cost(tiny_shop(seed)) for seed in range(100, 160)}
    found = [
        solve(tiny_shop(seed), mode="local", work_limit=0.03).objective == optimum
        for seed, optimum in optima.items()
        if optimum is not None
    ]
    assert sum(found) >= len(found) - 1 > 30


def test_a_work_limit_repeats_and_a_seed_varies():
    instance = shipped("works/works-3")
    first, again, other = (solve(instance, mode="local", work_limit=0.3, seed=seed) for seed in (1, 1, 2))
    assert (first.batches, first.bound) == (again.batches, again.bound)
    assert first.batches != other.batches
    assert first.objective < 0.9 * solve(instance, mode="local", time_limit=0).objective


def test_threads_share_one_search():
    ticks = ticks_of("works/works-3")
    incumbent, budget = Incumbent(ticks.problem, first_schedule(ticks.problem)), Budget(0.5, counts_work=True)
    before, search = incumbent.cost, LocalSearch(incumbent, budget, 3, 0)
    side_by_side([search.run] * 3, budget)
    assert search.gained == before - incumbent.cost > 0
    assert check(ticks.instance, ticks.schedule(incumbent.plan)).objective == ticks.cost(incumbent.cost)


def test_stop_ends_a_long_search_with_its_best():
    stop, seen = threading.Event(), []

    def note(improvement):
        seen.append(improvement.objective)
        if len(set(seen)) > 2:
            stop.set()

    result = solve(shipped("works/works-3"), mode="local", time_limit=3600, workers=2, stop=stop, on_improvement=note)
    assert (result.status, result.objective) == (Status.FEASIBLE, min(seen))


@pytest.mark.parametrize("seed", range(3))
def test_repair_makes_a_valid_schedule_where_the_constructions_fail(seed):
    problem = (ticks := ticks_of("works/works-4")).problem
    assert first_schedule(problem) is None
    plan = Repair(problem, completions(problem, ()), seed).run(Budget(5, counts_work=True))
    assert check(ticks.instance, ticks.schedule(plan)).valid
