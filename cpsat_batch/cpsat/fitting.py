"""Whether a small book fits, decided in one model."""

from dataclasses import replace
from itertools import count

from cpsat_batch.cpsat.formulation import Formulation
from cpsat_batch.cpsat.runner import Outcome, run
from cpsat_batch.cpsat.scope import Scope, dropping_is_harmless, slots_for_any, slots_to_fit
from cpsat_batch.cpsat.settings import CpSettings
from cpsat_batch.cpsat.variables import TooLarge
from heuristics.budget import Budget, OutOfBudget
from heuristics.problem import Plan, Problem

_MOST_SLOTS = 400
_MOST_SLOTS_WITH_CHANGEOVERS = 120


def least_late(problem: Problem, most: int, budget: Budget, settings: CpSettings) -> tuple[Plan | None, int]:
    """Look for the least late of the schedules that are late by at most `most`.

    Returns the best one found, and a lower bound on the largest lateness of all schedules: `most + 1` if it is proven
    that there is none.
    """
    scope = Scope(slots_to_fit(problem), lateness=most)
    enough = scope.slots if dropping_is_harmless(problem) else slots_for_any(problem, most)
    plan, bound = None, 0
    for attempt in count():
        outcome = _solve(problem, scope, budget, settings)
        plan = outcome.plan or plan
        if scope.has(enough):
            return plan, max(bound, _bound(outcome, scope))
        if not outcome.finished or (outcome.plan and not outcome.bound):
            break
        scope = replace(scope, lateness=_bound(outcome, scope) - 1)
        if not attempt:  # quicker than a proof with all slots, where it gives one
            bound = _bound(_solve(with_shortest_setups(problem), scope, budget.share(budget.left / 2), settings), scope)
        if bound > scope.lateness:
            break
        scope = scope.doubled(enough)
    return plan, bound


def with_shortest_setups(problem: Problem) -> Problem:
    """A relaxation without changeovers, in which no added batch or order can make room for another."""
    recipes = tuple(
        {
            machine: recipe._replace(setup=shortest, first_setup=min(shortest, recipe.first_setup))
            for machine, recipe in by_machine.items()
            for shortest in [problem.setup_range(machine, item)[0]]
        }
        for item, by_machine in enumerate(problem.recipes)
    )
    return replace(problem, recipes=recipes, changeovers={})


def _solve(problem: Problem, scope: Scope, budget: Budget, settings: CpSettings) -> Outcome:
    if sum(scope.slots.values()) > (_MOST_SLOTS_WITH_CHANGEOVERS if problem.changeovers else _MOST_SLOTS):
        return Outcome()
    try:
        formulation = Formulation(problem, scope, budget.spend)
    except (OutOfBudget, TooLarge):
        return Outcome()
    if scope.lateness:
        formulation.model.minimize(formulation.variables.lateness)
    return run(formulation, budget, settings)


def _bound(outcome: Outcome, scope: Scope) -> int:
    return scope.lateness + 1 if outcome.infeasible else outcome.bound
