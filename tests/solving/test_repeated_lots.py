"""A batch may list one order twice."""

from dataclasses import replace

import pytest

from cpsat_batch import Delivery, Schedule, check, read_instance, replan, solve
from tests.brute_force import least_cost
from tests.instances import ROOT, tiny_shop

BOOK = read_instance(ROOT / "tests" / "samples" / "claims" / "lot-twice.json")


@pytest.mark.parametrize("options", [{"mode": "cpsat"}, {"mode": "auto"}, {"customize": lambda rules: None}])
def test_the_optimum_is_proven_and_the_fixed_batch_stays_as_it_was_written(options):
    result = solve(BOOK, work_limit=20, **options)
    assert (result.status, result.objective) == ("OPTIMAL", 118)
    assert result.batches[-1].serves == BOOK.fixed[0].serves


def test_a_plan_keeps_the_fixed_batch_however_it_lists_the_parts():
    result = solve(BOOK, mode="local", work_limit=0.05)
    *others, fixed = result.schedule.batches
    for lots in [Delivery(0, 2)], [Delivery(0, 1), Delivery(0, 1)]:
        plan = Schedule([*others, replace(fixed, serves=lots)])
        assert check(BOOK, plan).violations == ()
        assert solve(BOOK, initial=plan, time_limit=0).objective == 118
    for now in 0, 55:
        assert solve(replan(BOOK, result, now=now), work_limit=20).changes == ()


@pytest.mark.parametrize("seed", [116, 137, 224, 248, 341, 386])
def test_random_instances_agree_with_brute_force(seed):
    instance = tiny_shop(seed)
    assert any(len(dict(batch.serves)) < len(batch.serves) for batch in instance.fixed)
    for mode in "cpsat", "auto":
        assert solve(instance, mode=mode, work_limit=20).objective == least_cost(instance)
