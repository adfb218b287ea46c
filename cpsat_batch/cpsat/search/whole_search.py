"""Solve a small book in one model, with more slots each time until they are enough for a proof."""

from dataclasses import replace

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import Scope, dropping_is_harmless, slots_for_any, slots_for_the_best
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem
from heuristics.timing import refill, retime, tighten

PROVING = "linearization_level: 2"
"""The LP's cuts on completion times are what raises the bound."""


class WholeSearch:
    def __init__(self, incumbent: Incumbent, settings: CpSettings) -> None:
        self._incumbent, self._settings, problem = incumbent, settings, incumbent.problem
        harmless = dropping_is_harmless(problem)
        self._scope = Scope(slots_for_the_best(problem), full_loads=harmless and not problem.has_unlike_speeds)
        self._enough = self._scope.slots if harmless else slots_for_any(problem)

    def run(self, budget: Budget) -> None:
        """Until a solve is cut short or more slots can't help. May raise `OutOfBudget` and `TooLarge`."""
        incumbent, problem = self._incumbent, self._incumbent.problem
        while not incumbent.settled:
            hint = self._hint()
            scope = self._scope.holding(hint)
            formulation = Formulation(_without_idle_start(problem, scope), scope, budget.spend)
            formulation.model.minimize(formulation.flowtime)
            formulation.hint(hint)
            outcome = run(
                formulation,
                budget,
                self._settings,
                PROVING,
                on_plan=lambda plan: incumbent.offer(tighten(problem, plan)),
                until=lambda: incumbent.settled,
            )
            if outcome.plan:
                incumbent.offer(outcome.plan)
            covers = scope.has(self._enough)
            if covers and formulation.coarseness == 1:
                incumbent.raise_bound(outcome.bound)
            if covers or not outcome.finished:
                return
            self._scope = scope.doubled(self._enough)

    def _hint(self) -> Plan:
        problem, plan = self._incumbent.problem, self._incumbent.plan or ()
        return retime(problem, refill(problem, plan) if self._scope.full_loads else plan) or plan


def _without_idle_start(problem: Problem, scope: Scope) -> Problem:
    """Leave out the time that no schedule needs once it is re-timed, which may be decades of seconds."""
    closes = [calendar.closes[0] for calendar in problem.calendars]
    first_limit = min(*closes, *(dues[0][0] for dues in problem.demand.values()))
    work = sum(
        slots * max(r.duration + max(r.first_setup, problem.setup_range(m, item)[1]) for m, r in recipes.items())
        for item, slots in scope.slots.items()
        for recipes in [problem.recipes[item]]
    )
    calendars = tuple(calendar.between(first_limit - work, problem.horizon) for calendar in problem.calendars)
    return replace(problem, calendars=calendars)
