"""The hot loop keeps its running totals right, whatever moves it makes and undoes."""

import pickle
import subprocess
import sys

import pytest

from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from tests.brute_force import any_schedule, best
from tests.heuristics.local.states import assert_agrees_with_the_checker, chains, ticks_of
from tests.instances import ROOT, tiny_loads, tiny_shop, tiny_steps

SHOPS = "works/works-2", "works/works-3", "changeovers/changeovers-2", "plants/plants-1"


def heat_and_check(ticks, steps):
    (chain,) = chains(ticks)
    for heat in 0, 0.1, 3, 0.5, 0.01, 0:
        chain.run(Budget(60), steps, heat * chain.usual_cost)
        assert_agrees_with_the_checker(ticks, chain.annealer)
        cost, violations = chain.annealer.cost, chain.annealer.violations
        chain.annealer.mark()
        chain.annealer.back_to_mark()  # times everything anew
        if not (violations and ticks.problem.has_steps):  # the times of such a state can depend on the moves before
            assert (chain.annealer.cost, chain.annealer.violations) == (pytest.approx(cost), violations)


@pytest.mark.parametrize("seed", range(60))
def test_the_running_cost_is_the_checkers_under_every_rule(seed):
    while not (best(instance := tiny_shop(seed)) and (ticks := Ticks(instance, "free")).problem.demand):
        seed += 1000
    heat_and_check(ticks, 5_000)


@pytest.mark.parametrize("make", [tiny_loads, tiny_steps])
@pytest.mark.parametrize("seed", range(30))
def test_the_running_cost_is_the_checkers_with_load_rules_and_steps(seed, make):
    heat_and_check(feasible(make, seed), 5_000)


def feasible(make, seed):
    while not (any_schedule(instance := make(seed)) and (ticks := Ticks(instance, "free")).problem.demand):
        seed += 1000
    return ticks


@pytest.mark.parametrize("name", SHOPS)
def test_the_running_cost_is_the_checkers_in_a_real_shop(name):
    heat_and_check(ticks_of(name), 200_000)


def test_pure_python_makes_the_same_moves_as_the_binary():
    code = (
        "import pickle, sys; sys.modules['heuristics.local.core._joined'] = sys.modules['cython'] = None\n"
        "from heuristics.local.chain import SLOW_BECAUSE; assert SLOW_BECAUSE\n"
        "from tests.heuristics.local.test_annealer import after_a_run; pickle.dump(after_a_run(), sys.stdout.buffer)"
    )
    plain = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert pickle.loads(plain.stdout) == after_a_run()


def after_a_run():
    first, second = chains(ticks_of("works/works-1"), 2)
    tallies = [chain.annealer.run(30_000, [0.3 * chain.usual_cost, 0], chain.penalty) for chain in (first, second)]
    others = [chains(feasible(make, seed))[0] for make in (tiny_loads, tiny_steps) for seed in range(5)]
    others += chains(ticks_of("plants/plants-1"))
    for chain in others:
        tallies.append(chain.annealer.run(250 * chain.annealer.batch_count, [chain.usual_cost, 0], chain.penalty))
    return tallies, [chain.annealer.plan() for chain in (first, second, *others)]
