"""No solver may take it that time has passed between two readings of the clock."""

import time

import pytest

from cpsat_batch import check, solve
from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.priced.attempt import Attempt, Effort, run_attempt
from heuristics.budget import Budget
from heuristics.start.construction import first_schedule
from tests.instances import shipped

PLAIN, SHOP = "three-ovens", "works/works-1"


def use_clock(monkeypatch, clock):
    for name in "monotonic", "perf_counter":
        monkeypatch.setattr(time, name, clock)


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        *(("paper-micd", mode) for mode in ("a1", "a2")),
        *((PLAIN, mode) for mode in ("auto", "beam", "local", "cpsat")),
        *((SHOP, mode) for mode in ("auto", "local", "cpsat")),
    ],
)
def test_every_mode_with_the_clock_of_windows(monkeypatch, name, mode):
    use_clock(monkeypatch, lambda fine=time.perf_counter: int(fine() * 64) / 64)
    result = solve(instance := shipped(name), mode=mode, time_limit=0.3, workers=1 + (name == SHOP))
    assert check(instance, result.schedule).objective == result.objective >= result.bound


def test_the_beam_ends_while_the_clock_stands_still(monkeypatch):
    problem = Ticks(shipped(PLAIN), "free").problem
    plan = first_schedule(problem)
    use_clock(monkeypatch, lambda: 0.0)
    assert problem.cost(run_attempt(Attempt(problem, plan, Effort.at(0)), Budget(1)).plan) < problem.cost(plan)
