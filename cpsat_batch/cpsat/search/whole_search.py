"""Solve a small problem in one model, with more slots each time until they are enough for a proof."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import (
    Scope,
    dropping_is_harmless,
    slots_for_any,
    slots_for_full_loads,
    slots_for_the_best,
    slots_within,
    with_deadlines_within,
    without_idle_start,
)
from cpsat_batch.cpsat.model.units import Reduced
from cpsat_batch.cpsat.model.variables import ModelTooLarge
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan
from heuristics.timing import refill, retime, tighten

PROVING = "linearization_level: 2"
"""The LP's cuts on completion times are what raises the bound."""
_ENUMERATING = 'linearization_level: 0 extra_subsolvers: "no_lp"'
"""Several workers ignore the level, and two would otherwise run only a search with the LP."""
_MOST_PARTS_ENUMERATED = 12
"""Up to this many parts in an order, trying every lot size is faster than an LP."""


class WholeSearch:
    """The incumbent needs no plan: the search then finds one, or proves that there is none."""

    def __init__(self, incumbent: Incumbent, settings: CpSettings) -> None:
        self._incumbent, self._settings, problem = incumbent, settings, incumbent.problem
        harmless, usual = dropping_is_harmless(problem), slots_for_the_best(problem)
        self._enough = Counter(usual if harmless else slots_for_any(problem))
        if problem.is_basic:
            self._scope = Scope(usual, full_loads=harmless and not problem.has_unlike_speeds)
        else:
            self._enough &= Counter(slots_for_any(problem))
            slots = self._enough & Counter({family: n + 1 for family, n in slots_for_full_loads(problem).items()})
            has_many_parts = any(o.quantity > _MOST_PARTS_ENUMERATED and not o.whole for o in problem.orders)
            self._scope = Scope(slots, linear_products=has_many_parts)

    def run(self, budget: Budget) -> bool:
        """Until a solve is cut short or more slots can't help. Says whether more time could help."""
        length = budget.left
        with suppress(OutOfBudget, ModelTooLarge):
            while not self._incumbent.settled:
                hint = self._hint()
                scope = self._scope.holding(hint)
                if not self._solve(scope, hint, budget) or scope.has(self._enough):
                    break
                self._scope = scope.doubled(self._enough)
        return budget.left < length / 2

    def _solve(self, scope: Scope, hint: Plan, budget: Budget) -> bool:
        """Say whether the model was solved to the end."""
        incumbent, units = self._incumbent, Reduced(self._incumbent.problem, hint)
        hint = units.plan(hint)
        scope = replace(scope, last_start=0).holding(hint)
        problem = with_deadlines_within(units.problem, units.problem.cost(hint)) if hint else units.problem
        formulation = Formulation(without_idle_start(problem, scope, hint), scope, budget.spend)
        formulation.model.minimize(formulation.cost)
        if hint:
            formulation.hint(hint)

        def offer(plan: Plan) -> None:
            plan = units.restored(plan)
            incumbent.offer(tighten(incumbent.problem, plan) if incumbent.problem.is_basic else plan)

        tuning = PROVING if incumbent.problem.is_basic or scope.linear_products else _ENUMERATING
        response = run(formulation, budget, self._settings, tuning, on_plan=offer, until=lambda: incumbent.settled)
        if response.plan:
            offer(response.plan)
        if incumbent.cost is not None:
            self._enough &= Counter(slots_within(incumbent.problem, incumbent.cost))
        if scope.has(self._enough):
            if response.infeasible:
                incumbent.declare_infeasible()
            elif formulation.coarseness == 1:
                incumbent.raise_bound(response.bound * units.cost_unit)
        return response.finished

    def _hint(self) -> Plan:
        problem, plan = self._incumbent.problem, self._incumbent.plan or ()
        if not plan or not problem.is_basic:
            return plan
        return retime(problem, refill(problem, plan) if self._scope.full_loads else plan) or plan
