"""Questions put to the period model or, if the book isn't plain, to the slot model. Each may go unanswered."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from cpsat_batch.cpsat.engine.runner import Outcome, run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.periods import PeriodModel
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import Scope, dropping_is_harmless, slots_for_any, slots_to_fit
from cpsat_batch.cpsat.model.units import Reduced
from cpsat_batch.cpsat.model.variables import TooLarge
from heuristics.budget import Budget, OutOfBudget
from heuristics.lateness import only_the_limits
from heuristics.problem import Plan, Problem
from heuristics.timing import largest_lateness, with_lots

_SHARE_WITHOUT_THE_LP = 0.55
_SHARE_WITH_THE_LP = 0.35
_WITHOUT_THE_LP = "linearization_level: 0"
"""The LP shows an overload, but only slows the search for a sequence that fits."""
_LOCAL_SEARCH_ON_ONE_CORE = 'interleave_search: true subsolvers: "default_lp"'
_MOST_VARIABLES_PRESOLVED = 6_000
_STRAIGHT_TO_THE_LP = (
    "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 2 "
    "add_lp_constraints_lazily: false root_lp_iterations: 100000"
)
"""In a large model an overload shows in the first LP, long before presolve would end."""
_MOST_SLOTS = 120


class Answer(NamedTuple):
    plan: Plan | None = None
    impossible: bool = False


def decide(problem: Problem, budget: Budget, settings: CpSettings, tuning: str = "") -> Answer:
    """A schedule that keeps the hard dates, or the proof that there is none. Quick unless it is a close call."""
    bare = only_the_limits(problem)
    units = Reduced(bare)
    if bare.is_plain:
        outcome = _count(units.problem, [0], lambda model: model.require_orders(0), budget, settings, tuning)
    else:
        outcome = _place(units.problem, budget, settings)
    if not outcome.plan:
        return Answer(None, outcome.infeasible)
    plan = units.restored(outcome.plan)
    return Answer(with_lots(bare, plan) if bare.is_plain and not problem.is_plain else plan)


def approach(problem: Problem, near: Plan, budget: Budget, settings: CpSettings) -> Answer:
    """The same for a close call, from a schedule that is too late. With an objective, CP-SAT can work its way there."""
    if not problem.is_plain:
        return decide(problem, budget, settings)
    for tuning, share in (_WITHOUT_THE_LP, _SHARE_WITHOUT_THE_LP), ("", _SHARE_WITH_THE_LP):
        answer = decide(problem, budget.share(budget.left * share), settings, tuning)
        if answer.plan or answer.impossible:
            return answer

    def prepare(model: PeriodModel) -> None:
        model.minimize_shortfall()
        model.hint(near)

    outcome = _count(problem, [0], prepare, budget, settings)
    fits = outcome.plan and not largest_lateness(problem, outcome.plan)
    return Answer(outcome.plan if fits else None, outcome.bound > 0)


def with_fewest_late(
    problem: Problem, plan: Plan, lateness: int, budget: Budget, settings: CpSettings
) -> tuple[Plan, int]:
    """Of a plain problem: a schedule with few orders late and none by more than that, and a bound on their number."""

    def prepare(model: PeriodModel) -> None:
        model.require_orders(lateness)
        model.minimize_late_orders()
        model.hint(plan)

    outcome = _count(problem, [0, lateness], prepare, budget, settings)
    return outcome.plan or plan, outcome.bound


def _count(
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


def _place(problem: Problem, budget: Budget, settings: CpSettings) -> Outcome:
    slots = slots_to_fit(problem) if dropping_is_harmless(problem) else slots_for_any(problem)
    if sum(slots.values()) > _MOST_SLOTS:
        return Outcome()
    try:
        formulation = Formulation(problem, Scope(slots), budget.spend)
    except (OutOfBudget, TooLarge):
        return Outcome()
    return run(formulation, budget, settings, _WITHOUT_THE_LP)
