"""Each method's bounds as it states them, before an incumbent can drop one, against the brute force's optimum."""

from contextlib import suppress

import pytest

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.whole_search import WholeSearch
from heuristics.beam.beam_search import BeamSearch
from heuristics.beam.priced.attempt import Attempt, Effort, run_attempt
from heuristics.bounds.paths.lagrangian_bound import LagrangianBound
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.start.construction import first_schedule
from heuristics.timing import as_early_as_possible
from tests.heuristics.bounds.solved import solved


class Witness(Incumbent):
    def __init__(self, problem, plan):
        super().__init__(problem, plan)
        self.claims = [self.bound]

    def raise_bound(self, bound):
        self.claims.append(bound)
        super().raise_bound(bound)


def poor_starts():
    """(problem, a valid plan that is seldom the best, the optimum). A method may cap its bound at the plan's cost."""
    for problem, best in solved(range(60)):
        plan = as_early_as_possible(problem, best) if problem.is_basic else first_schedule(problem)
        if plan:
            yield problem, plan, problem.cost(best)


METHODS = {
    "beam": lambda incumbent, budget: BeamSearch(incumbent, budget, 1, 0).run(budget),
    "prices": lambda incumbent, budget: BeamSearch(incumbent, budget, 1, 0, prices_only=True).run(budget),
    "paths": lambda incumbent, budget: LagrangianBound(incumbent).run(budget.share(0.005)),
    "cpsat": lambda incumbent, budget: WholeSearch(incumbent, CpSettings(1, 0)).run(budget),
}


@pytest.mark.parametrize("method", METHODS)
def test_no_bound_is_above_the_optimum(method):
    met = 0
    for problem, plan, optimum in poor_starts():
        if problem.is_basic or method in ("paths", "cpsat"):
            witness = Witness(problem, plan)
            with suppress(OutOfBudget):
                METHODS[method](witness, Budget(1, counts_work=True))
            assert max(witness.claims) <= optimum, problem
            met += max(witness.claims) == optimum > problem.processing_bound
    assert met >= 10


@pytest.mark.parametrize("effort", [Effort.at(0), Effort.at(2), Effort(1, 3, 1)])
def test_no_attempt_of_the_beam_proves_too_much(effort):
    for problem, plan, optimum in poor_starts():
        if problem.full_loads_suffice and len(problem.demand) == len(problem.recipes):  # each item needs an order
            assert run_attempt(Attempt(problem, plan, effort), Budget(1, counts_work=True)).bound <= optimum, problem


@pytest.mark.parametrize("claim_first", [True, False])
@pytest.mark.parametrize("is_bound", [True, False])
def test_a_refuted_claim_is_an_error_in_tests_and_is_dropped_elsewhere(claim_first, is_bound):
    problem, plan, _ = next(poor_starts())

    def contradict():
        incumbent = Incumbent(problem, None if claim_first else plan)
        incumbent.raise_bound(problem.cost(plan) + 1) if is_bound else incumbent.declare_infeasible()
        incumbent.offer(plan)
        return incumbent.plan, incumbent.bound, incumbent.infeasible

    with pytest.raises(RuntimeWarning, match="a bug in cpsat-batch"):
        contradict()
    with pytest.warns(RuntimeWarning):
        assert contradict() == (plan, problem.processing_bound, False)
