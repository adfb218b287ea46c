"""Every mode on tiny random instances, against a search of all schedules."""

from dataclasses import replace
from fractions import Fraction

import pytest

from cpsat_batch import InputError, Status, check, solve
from tests.brute_force import hard_dates, least_cost, least_late
from tests.claims import case_of, findings, hurried, truth_of
from tests.instances import tiny_instance, tiny_shop

WORK = 20


def case(seed):
    return tiny_instance(seed, all_rules=seed % 4 > 0), "strict" if seed % 3 == 0 else "free"


def assert_true_claims(instance, anchoring, result, optimum):
    if result.status is Status.INFEASIBLE:
        assert optimum is None
        assert result.reason
        assert result.conflict
    elif result.status is not Status.UNKNOWN:
        verdict = check(instance, result.schedule, anchoring=anchoring)
        assert verdict.valid
        assert verdict.objective == result.objective
        assert 0 <= Fraction(result.bound) <= optimum <= Fraction(result.objective)
        assert (result.costs, result.late_orders) == (verdict.costs, verdict.late_orders)
        assert (result.status is Status.OPTIMAL) == (result.bound == result.objective)
        assert result.a2_objective is None or result.objective <= result.a2_objective


@pytest.mark.parametrize("seed", range(90))
def test_searches(seed):
    instance, anchoring = case(seed)
    optimum = least_cost(instance, anchoring)
    for mode in "auto", "cpsat", "beam":
        result = solve(instance, mode=mode, anchoring=anchoring, work_limit=WORK)
        assert_true_claims(instance, anchoring, result, optimum)
        assert (result.status is Status.INFEASIBLE) == (optimum is None)
        assert result.objective == optimum or mode == "beam"


@pytest.mark.parametrize("seed", range(60))
def test_every_mode_under_every_rule(seed):
    instance, anchoring = tiny_shop(seed), "strict" if seed % 5 == 0 else "free"
    optimum = least_cost(instance, anchoring)
    for mode in ("auto", "cpsat")[seed % 2], "local", "beam", "a2", "a1":
        proves = mode in ("auto", "cpsat")
        try:
            result = solve(instance, mode=mode, anchoring=anchoring, work_limit=WORK if proves else 0.02)
        except InputError as error:
            assert mode in ("beam", "a2", "a1")
            assert "doesn't cover" in str(error) or "one common due date" in str(error)
            continue
        assert_true_claims(instance, anchoring, result, optimum)
        assert not proves or result.status is (Status.INFEASIBLE if optimum is None else Status.OPTIMAL)


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_papers_algorithms(seed):
    instance = tiny_instance(seed, all_rules=False)
    last_due = max(order.due for order in instance.orders)
    common_due = replace(instance, orders=[replace(order, due=last_due) for order in instance.orders])
    for given, mode in (instance, "a2"), (common_due, "a1"):
        assert_true_claims(given, "strict", solve(given, mode=mode, anchoring="strict"), least_cost(given, "strict"))


@pytest.mark.parametrize("rules", ["loads", "steps"])
@pytest.mark.parametrize("seed", range(15))
def test_every_mode_with_load_rules_and_steps(rules, seed):
    own = case_of(rules, seed)
    assert list(findings(own, truth_of(own), WORK)) == []


def test_a_false_claim_is_noticed():
    own = case_of("steps", 2)._replace(modes=("cpsat",))
    *_, cost = truth_of(own)
    for lie, claim in (None, "feasibility"), ((0, 0, cost - 1), "bound"), ((0, 0, cost + 1), "brute force"):
        assert [(found.kind, found.text.split(":")[0]) for found in findings(own, lie, WORK)] == [("false", claim)]


@pytest.mark.parametrize("seed", range(200, 290))
def test_least_lateness_then_fewest_late_orders_then_cost(seed):
    instance, anchoring = case(seed)
    mode = ("auto", "cpsat", "beam")[seed // 3 % 3]
    if seed >= 260:
        instance, mode = tiny_shop(seed), ("auto", "cpsat")[seed % 2]
    least = least_late(instance := hurried(instance), anchoring)
    result = solve(instance, mode=mode, anchoring=anchoring, allow_late=True, work_limit=WORK)
    assert (result.status is Status.INFEASIBLE) == (least is None)
    if least is None:
        return
    lateness, late_orders, cost = least
    dates = hard_dates(instance)
    overruns = [
        late.completion - dates[late.order] for late in result.late_orders if late.completion > dates[late.order]
    ]
    assert (result.status is Status.LATE) == result.hard_lateness_proven == (lateness > 0)
    assert result.lateness_proven == (0 < lateness == result.max_lateness)
    assert result.hard_lateness == lateness
    assert (max(overruns, default=0), len(overruns)) == (lateness, late_orders)
    assert Fraction(result.objective) == cost or mode == "beam"
    assert {violation.rule for violation in check(instance, result.schedule, anchoring=anchoring).violations} <= {"due"}


@pytest.mark.parametrize("seed", range(300, 330))
def test_no_worse_than_the_initial_schedule_without_time_to_search(seed):
    instance, anchoring = case(seed)
    best = solve(instance, anchoring=anchoring, work_limit=WORK)
    for mode in "auto", "cpsat", "local", "beam":
        again = solve(instance, mode=mode, anchoring=anchoring, initial=best.schedule, time_limit=0)
        assert again.objective == best.objective
        assert_true_claims(instance, anchoring, again, best.objective)
