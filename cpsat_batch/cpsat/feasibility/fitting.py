"""Single runs of CP-SAT on feasibility. A basic problem gets the period model, and any other the slot model."""

from collections.abc import Callable, Collection

from cpsat_batch.cpsat.engine.runner import SolverResponse, run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.periods import PeriodModel
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import Scope, dropping_is_harmless, slots_for_any, slots_to_fit, usual_slots
from cpsat_batch.cpsat.model.units import Reduced
from cpsat_batch.cpsat.model.variables import ModelTooLarge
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
_LP_WITHOUT_PRESOLVE = (
    "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 2 "
    "add_lp_constraints_lazily: false root_lp_iterations: 100000"
)
"""In a large model an overload shows in the first LP, long before presolve would end."""
_MOST_SLOTS = 120
_NEED_MANY_SLOTS = frozenset({"previous", "per_part", "forbidden"})


def decide(
    problem: Problem, budget: Budget, settings: CpSettings, tuning: str = "", optional: frozenset[int] = frozenset()
) -> SolverResponse:
    """A schedule that keeps the hard dates, or the proof that there is none. If the budget ends first, neither.

    The `optional` orders, which have no hard date, may be made in part or not at all.
    """
    bare = only_the_limits(problem)
    units = Reduced(bare)
    if bare.is_basic:
        response = _count(units.problem, [0], lambda model: model.require_orders(0), budget, settings, tuning)
    else:
        response = _place(units.problem, optional, budget, settings)
    if not response.plan:
        return SolverResponse(infeasible=response.infeasible)
    plan = units.restored(response.plan)
    return SolverResponse(with_lots(bare, plan) if bare.is_basic and not problem.is_basic else plan)


def decide_from(problem: Problem, near: Plan, budget: Budget, settings: CpSettings) -> SolverResponse:
    """Like `decide`, for a tight problem. At the end it minimises the parts that are missing, from a late schedule."""
    if not problem.is_basic:
        return decide(problem, budget, settings)
    for tuning, share in (_WITHOUT_THE_LP, _SHARE_WITHOUT_THE_LP), ("", _SHARE_WITH_THE_LP):
        answer = decide(problem, budget.share(budget.left * share), settings, tuning)
        if answer.plan or answer.infeasible:
            return answer

    def prepare(model: PeriodModel) -> None:
        model.minimize_shortfall()
        model.hint(near)

    response = _count(problem, [0], prepare, budget, settings)
    fits = response.plan and not largest_lateness(problem, response.plan)
    return SolverResponse(response.plan if fits else None, infeasible=response.bound > 0)


def with_fewest_late(
    problem: Problem, plan: Plan, lateness: int, budget: Budget, settings: CpSettings
) -> tuple[Plan, int]:
    """For a basic problem: a schedule with few late orders, none later than `lateness`, and a bound on their number."""

    def prepare(model: PeriodModel) -> None:
        model.require_orders(lateness)
        model.minimize_late_orders()
        model.hint(plan)

    response = _count(problem, [0, lateness], prepare, budget, settings)
    return response.plan or plan, response.bound


def _count(
    problem: Problem,
    delays: Collection[int],
    prepare: Callable[[PeriodModel], None],
    budget: Budget,
    settings: CpSettings,
    tuning: str = "",
) -> SolverResponse:
    try:
        model = PeriodModel(problem, delays, budget.spend)
    except (OutOfBudget, ModelTooLarge):
        return SolverResponse()
    prepare(model)
    if model.model.has_objective():
        tuning = _LOCAL_SEARCH_ON_ONE_CORE if settings.workers == 1 else ""
    elif not tuning and len(model.model.proto.variables) > _MOST_VARIABLES_PRESOLVED:
        tuning = _LP_WITHOUT_PRESOLVE
    return run(model, budget, settings, tuning)


def _place(problem: Problem, optional: frozenset[int], budget: Budget, settings: CpSettings) -> SolverResponse:
    """Where a proof needs a slot for each part, a schedule is sought with the usual number first."""
    enough = slots_to_fit(problem) if dropping_is_harmless(problem) else slots_for_any(problem)
    few = {family: min(count, enough[family]) for family, count in usual_slots(problem).items()}
    if _NEED_MANY_SLOTS.intersection(problem.rules) and 2 * sum(few.values()) <= sum(enough.values()):
        share = budget if sum(enough.values()) > _MOST_SLOTS else budget.share(budget.left / 2)
        if plan := _place_in(problem, Scope(few, optional=optional), share, settings).plan:
            return SolverResponse(plan)
    return _place_in(problem, Scope(enough, optional=optional), budget, settings)


def _place_in(problem: Problem, scope: Scope, budget: Budget, settings: CpSettings) -> SolverResponse:
    if sum(scope.slots.values()) > _MOST_SLOTS:
        return SolverResponse()
    try:
        formulation = Formulation(problem, scope, budget.spend)
    except (OutOfBudget, ModelTooLarge):
        return SolverResponse()
    return run(formulation, budget, settings, _WITHOUT_THE_LP)
