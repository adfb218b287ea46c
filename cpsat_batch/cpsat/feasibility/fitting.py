"""Questions put to the period model. Each may go unanswered."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from cpsat_batch.cpsat.engine.runner import Outcome, run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.periods import PeriodModel
from cpsat_batch.cpsat.model.variables import TooLarge
from heuristics.budget import Budget, OutOfBudget
from heuristics.problem import Plan, Problem
from heuristics.timing import deliveries, largest_lateness

_SHARE_FOR_DECIDING = 0.15
_WITHOUT_THE_LP = "linearization_level: 0"
"""The LP shows an overload, but only slows the search for a sequence that fits."""
_LOCAL_SEARCH_ON_ONE_CORE = 'interleave_search: true subsolvers: "default_lp"'
_MOST_VARIABLES_PRESOLVED = 6_000
_STRAIGHT_TO_THE_LP = (
    "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 2 "
    "add_lp_constraints_lazily: false root_lp_iterations: 100000"
)
"""In a large model an overload shows in the first LP, long before presolve would end."""


class Answer(NamedTuple):
    plan: Plan | None = None
    impossible: bool = False


def decide(problem: Problem, lateness: int, budget: Budget, settings: CpSettings, tuning: str = "") -> Answer:
    """A schedule that is at most so late, or the proof that there is none. Quick unless it is a close call."""
    outcome = _solve(problem, [lateness], lambda model: model.require_orders(lateness), budget, settings, tuning)
    return Answer(outcome.plan or None, outcome.infeasible)


def approach(problem: Problem, lateness: int, near: Plan, budget: Budget, settings: CpSettings) -> Answer:
    """The same for a close call, from a schedule that is too late. With an objective, CP-SAT can work its way there."""
    for tuning in "", _WITHOUT_THE_LP:
        answer = decide(problem, lateness, budget.share(budget.left * _SHARE_FOR_DECIDING), settings, tuning)
        if answer.plan or answer.impossible:
            return answer

    def prepare(model: PeriodModel) -> None:
        model.minimize_shortfall(lateness)
        model.hint(near)

    outcome = _solve(problem, [lateness], prepare, budget, settings)
    fits = outcome.plan and largest_lateness(problem, outcome.plan) <= lateness
    return Answer(outcome.plan if fits else None, outcome.bound > 0)


def with_fewer_parts_late(problem: Problem, plan: Plan, budget: Budget, settings: CpSettings) -> Plan:
    """At no greater largest lateness."""
    lateness = largest_lateness(problem, plan)

    def prepare(model: PeriodModel) -> None:
        model.require_orders(lateness)
        model.minimize_shortfall(0)
        model.hint(plan)

    def late_parts(plan: Plan) -> int:
        served = deliveries(problem, plan)
        return sum(parts.quantity for index, parts in served if problem.end(plan[index]) > parts.due)

    return min(plan, _solve(problem, [0, lateness], prepare, budget, settings).plan or plan, key=late_parts)


def _solve(
    problem: Problem,
    delays: Collection[int],
    prepare: Callable[[PeriodModel], None],
    budget: Budget,
    settings: CpSettings,
    tuning: str = "",
) -> Outcome:
    try:
        model = PeriodModel(problem, delays, budget.spend)
    except (OutOfBudget, TooLarge):
        return Outcome()
    prepare(model)
    if model.model.has_objective():
        tuning = _LOCAL_SEARCH_ON_ONE_CORE if settings.workers == 1 else ""
    elif not tuning and len(model.model.proto.variables) > _MOST_VARIABLES_PRESOLVED:
        tuning = _STRAIGHT_TO_THE_LP
    return run(model, budget, settings, tuning)
