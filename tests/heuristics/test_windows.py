import random

import pytest

from cpsat_batch import check
from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.priced.attempt import Attempt, Effort, run_attempt
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.start.construction import first_schedule
from heuristics.windows import Cutter, splice
from tests.instances import shipped


def started(name):
    ticks = Ticks(shipped(name), "free")
    return ticks, Incumbent(ticks.problem, first_schedule(ticks.problem))


def improved(window):
    return run_attempt(Attempt(window.problem, window.plan, Effort.at(0)), Budget(9, counts_work=True)).plan


@pytest.mark.parametrize("name", ["medium/medium-2", "shop/shop-2", "three-ovens"])
def test_windows_cut_from_an_older_schedule_keep_the_newer_one_valid(name):
    ticks, incumbent = started(name)
    plan, rng, gains = incumbent.plan, random.Random(0), 0
    for _ in range(15):
        first = rng.randrange(len(plan) - 12)
        window = Cutter(ticks.problem, plan).window(first, first + 12)
        gains += splice(incumbent, [(window, improved(window) or window.plan)])
        verdict = check(ticks.instance, ticks.schedule(incumbent.plan))
        assert (verdict.valid, verdict.objective) == (True, ticks.cost(incumbent.cost))
    assert gains > 1


def test_windows_that_share_parts_are_not_spliced_together():
    ticks, incumbent = started("medium/medium-2")
    windows = [Cutter(ticks.problem, incumbent.plan).window(first, first + 30) for first in (0, 15, 30)]
    first, overlapping, apart = ((window, improved(window)) for window in windows)
    assert not splice(incumbent, [first, overlapping])
    assert splice(incumbent, [first, apart])
