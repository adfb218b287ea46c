"""Every mode on tiny random books, against a search of all schedules."""

from dataclasses import replace

import pytest

from cpsat_batch import Status, check, solve
from tests.books import tiny_book
from tests.brute_force import least_flowtime, least_lateness

WORK = 20


def case(seed):
    return tiny_book(seed, all_rules=seed % 4 > 0), "strict" if seed % 3 == 0 else "free"


def assert_true_claims(instance, anchoring, result, optimum):
    if result.status is Status.INFEASIBLE:
        assert optimum is None
        assert result.reason
    elif result.status is not Status.UNKNOWN:
        verdict = check(instance, result.schedule, anchoring=anchoring)
        assert verdict.valid
        assert verdict.objective == result.objective
        assert 0 <= result.bound <= optimum <= result.objective
        assert (result.status is Status.OPTIMAL) == (result.bound == result.objective)
        assert result.a2_objective is None or result.objective <= result.a2_objective


@pytest.mark.parametrize("seed", range(90))
def test_searches(seed):
    instance, anchoring = case(seed)
    optimum = least_flowtime(instance, anchoring)
    for mode in "auto", "cpsat", "beam":
        result = solve(instance, mode=mode, anchoring=anchoring, work_limit=WORK)
        assert_true_claims(instance, anchoring, result, optimum)
        assert (result.status is Status.INFEASIBLE) == (optimum is None)
        assert result.objective == optimum or mode == "beam"


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_papers_algorithms(seed):
    instance = tiny_book(seed, all_rules=False)
    last_due = max(order.due for order in instance.orders)
    common_due = replace(instance, orders=[replace(order, due=last_due) for order in instance.orders])
    for book, mode in (instance, "a2"), (common_due, "a1"):
        assert_true_claims(book, "strict", solve(book, mode=mode, anchoring="strict"), least_flowtime(book, "strict"))


@pytest.mark.parametrize("seed", range(200, 260))
def test_least_lateness(seed):
    instance, anchoring = case(seed)
    instance = replace(instance, orders=[replace(order, due=order.due * 2 // 3) for order in instance.orders])
    least = least_lateness(instance, anchoring)
    mode = ("auto", "cpsat", "beam")[seed // 3 % 3]
    result = solve(instance, mode=mode, anchoring=anchoring, allow_late=True, work_limit=WORK)
    assert (result.status is Status.LATE) == (least > 0)
    assert result.max_lateness == least
    assert result.lateness_proven == (least > 0)
    assert {violation.rule for violation in check(instance, result.schedule, anchoring=anchoring).violations} <= {"due"}


@pytest.mark.parametrize("seed", range(300, 330))
def test_no_worse_than_the_initial_schedule_without_time_to_search(seed):
    instance, anchoring = case(seed)
    best = solve(instance, anchoring=anchoring, work_limit=WORK)
    for mode in "auto", "cpsat", "beam":
        again = solve(instance, mode=mode, anchoring=anchoring, initial=best.schedule, time_limit=0)
        assert again.objective == best.objective
        assert_true_claims(instance, anchoring, again, best.objective)
