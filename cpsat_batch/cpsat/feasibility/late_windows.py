"""Make a large late schedule less late, one window at a time."""

import math
import random
from collections import Counter
from dataclasses import replace

from ortools.sat.python.cp_model import LinearExpr

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import Scope, slots_to_fit
from cpsat_batch.cpsat.model.variables import TooLarge
from cpsat_batch.cpsat.search.sizing import Sizing
from cpsat_batch.cpsat.search.window_search import QUICK
from heuristics.budget import Budget
from heuristics.problem import Plan, Problem
from heuristics.timing import as_early_as_possible, deadlines, largest_lateness
from heuristics.windows import cut_window

_SECONDS_PER_WINDOW = 0.03
_LONGER_WHEN_STUCK = 1.02
_WORK_PER_BATCH = 1e-5


class LateWindows:
    """Keeps its plan as early as can be, so that time saved in one window helps all the batches after it."""

    def __init__(self, problem: Problem, plan: Plan, settings: CpSettings) -> None:
        self._problem, self._settings = problem, replace(settings, workers=1)
        self._rng, self._sizing = random.Random(settings.seed), Sizing(7, _SECONDS_PER_WINDOW)
        self.best = self._plan = as_early_as_possible(problem, plan) or plan
        """The least late so far."""

    @property
    def lateness(self) -> int:
        return largest_lateness(self._problem, self.best)

    def excess(self, aim: int) -> int:
        """How far the search still has to go, counting every batch that is later than the aim."""
        return sum(overrun**2 for overrun in self._overruns(self._plan, aim))

    def offer(self, plan: Plan) -> None:
        early = as_early_as_possible(self._problem, plan) or plan
        if largest_lateness(self._problem, early) < self.lateness:
            self.best = self._plan = early

    def run(self, aim: int, budget: Budget) -> None:
        """Until the largest lateness is down to the aim, or else raise `OutOfBudget`."""
        overruns, least = self._overruns(self._plan, aim), self.lateness
        while least > aim:
            budget.spend(_SECONDS_PER_WINDOW / 10 + len(self._plan) * _WORK_PER_BATCH)
            plan = self._solve_window(self._place(overruns), aim, budget)
            after = self._overruns(plan, aim) if plan else overruns
            if sum(n * n for n in after) >= sum(n * n for n in overruns):
                self._sizing.target *= _LONGER_WHEN_STUCK
            if plan and sum(n * n for n in after) <= sum(n * n for n in overruns):
                self._plan, overruns = plan, after
                if aim + max(overruns) < least:
                    self.best, least = plan, aim + max(overruns)

    def _overruns(self, plan: Plan, aim: int) -> list[int]:
        dues = deadlines(self._problem, plan)
        return [max(0, self._problem.end(load) - due - aim) for load, due in zip(plan, dues, strict=True)]

    def _place(self, overruns: list[int]) -> int:
        """At a late batch or, less and less often, far before it."""
        (late,) = self._rng.choices(range(len(overruns)), [overrun**2 for overrun in overruns])
        return late + 1 - round(math.pow(late + 1, self._rng.random()))

    def _solve_window(self, middle: int, aim: int, budget: Budget) -> Plan | None:
        """Free the machines as early as possible, with the window's own lateness counting most."""
        problem, plan, sizing, began = self._problem, self._plan, self._sizing, budget.used
        span = sizing.around(middle, len(plan))
        window = cut_window(problem, plan[: span.stop], span.start, span.stop)
        scope = Scope(slots_to_fit(window.problem)).holding(window.plan)
        if problem.changeovers and self._rng.random() < 0.2:  # a batch more may be a short cut
            scope = Scope(Counter(scope.slots) + Counter([self._rng.choice(window.plan).item]))
        scope = replace(scope, lateness=max(aim, largest_lateness(window.problem, window.plan)))
        try:
            formulation = Formulation(window.problem, scope, budget.spend)
            v = formulation.variables
            closings = [self._rng.randint(2, 3) * v.new_closing(machine) for machine in range(len(problem.calendars))]
        except TooLarge:
            return None
        formulation.model.minimize(LinearExpr.sum(closings) + self._rng.choice([1, 4, 20]) * v.lateness)
        formulation.hint(window.plan)
        outcome = run(formulation, sizing.share(budget), replace(self._settings, seed=self._rng.getrandbits(31)), QUICK)
        sizing.learn(outcome.finished, budget.used - began)
        if outcome.plan is None:
            return None
        return as_early_as_possible(problem, [*plan[: span.start], *window.in_whole(outcome.plan), *plan[span.stop :]])
