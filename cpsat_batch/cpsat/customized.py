"""The search under a caller's constraints. Only solutions of the customised model ever reach the incumbent."""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.batch_model import BatchModel
from cpsat_batch.cpsat.custom_model import CustomModel
from cpsat_batch.cpsat.scope import Scope, slots_for_any, slots_with_spares, slots_within
from cpsat_batch.cpsat.search import improve
from cpsat_batch.cpsat.settings import CpSettings
from cpsat_batch.cpsat.sizing import Sizing
from cpsat_batch.cpsat.variables import TooLarge
from cpsat_batch.instance import Anchoring
from cpsat_batch.ticks import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan

_FIRST_TURN_SECONDS = 0.5
_SECONDS_PER_NEIGHBOURHOOD = 0.08
_LONGER_WHEN_STUCK = 1.02
_SHARE_WITHOUT_CONSTRAINTS = 0.15
_MOST_BATCHES_SOLVED_WHOLE = 20
_WORK_PER_SOLVE = 0.002


def improve_customized(
    incumbent: Incumbent,
    budget: Budget,
    settings: CpSettings,
    ticks: Ticks,
    anchoring: Anchoring,
    customize: Callable[[BatchModel], object],
    hints: Sequence[Plan],
) -> None:
    """Until the incumbent is settled, or else raise `OutOfBudget`. The hints may break the caller's constraints."""

    def build(scope: Scope) -> CustomModel:
        return CustomModel(ticks, anchoring, scope, customize, budget)

    _Search(incumbent, budget, settings, build, hints).run()


class _Search:
    def __init__(
        self,
        incumbent: Incumbent,
        budget: Budget,
        settings: CpSettings,
        build: Callable[[Scope], CustomModel],
        hints: Sequence[Plan],
    ) -> None:
        self._incumbent, self._budget, self._settings, self._build = incumbent, budget, settings, build
        self._problem = incumbent.problem
        self._hints = sorted(hints, key=self._problem.flowtime)
        self._model = build(Scope(slots_with_spares(self._problem)).holding(*hints))
        self._rng, self._sizing = random.Random(settings.seed), Sizing(6, _SECONDS_PER_NEIGHBOURHOOD)

    def run(self) -> None:
        incumbent, budget, turn = self._incumbent, self._budget, _FIRST_TURN_SECONDS
        for hint in self._hints:
            self._try(hint)
        self._try_the_best_without_constraints()
        while not incumbent.settled:
            budget.spend(_WORK_PER_SOLVE)
            if incumbent.plan is None or len(incumbent.plan) <= _MOST_BATCHES_SOLVED_WHOLE:
                self._solve_whole(budget.share(turn))
            if incumbent.plan:
                self._solve_neighbourhoods(budget.share(turn))
            turn *= 2

    def _try(self, plan: Plan) -> None:
        """Take the plan if the caller's constraints allow it, or else its batches at other times."""
        incumbent, budget = self._incumbent, self._budget
        for restrict in self._model.exactly, self._model.in_the_same_order:
            if incumbent.cost is None or self._problem.flowtime(plan) < incumbent.cost:
                share = budget.share(budget.left / (1.5 if restrict == self._model.exactly else 8))
                self._model.solve(restrict(plan), share, self._settings, incumbent)

    def _try_the_best_without_constraints(self) -> None:
        """It often needs little mending, and its bound holds under any constraints."""
        if not self._hints or self._incumbent.settled:
            return
        relaxed = Incumbent(self._problem, self._hints[0])
        with suppress(OutOfBudget):
            improve(relaxed, self._budget.share(self._budget.left * _SHARE_WITHOUT_CONSTRAINTS), self._settings)
        self._incumbent.raise_bound(relaxed.bound)
        if relaxed.plan and relaxed.plan != self._hints[0] and self._model.holds(relaxed.plan):
            self._hints.insert(0, relaxed.plan)
            self._try(relaxed.plan)

    def _solve_whole(self, budget: Budget) -> None:
        """With more slots each time that the model is exhausted, until they are enough for a proof."""
        incumbent, problem = self._incumbent, self._problem
        while budget.left and not incumbent.settled:
            model, scope = self._model, self._model.formulation.scope
            hint = incumbent.plan or next(iter(self._hints), None)
            outcome = model.solve(model.whole(hint), budget, self._settings, incumbent, whole=True)
            enough = slots_for_any(problem) if incumbent.cost is None else slots_within(problem, incumbent.cost)
            if scope.has(enough):
                if outcome.infeasible and incumbent.plan is None:
                    incumbent.declare_infeasible()
                elif model.formulation.coarseness == 1:
                    incumbent.raise_bound(min(outcome.bound, incumbent.cost or outcome.bound))
                return
            if not outcome.finished:
                return
            try:
                self._model = self._build(scope.doubled(enough))
            except TooLarge:
                return

    def _solve_neighbourhoods(self, turn: Budget) -> None:
        incumbent, sizing, rng = self._incumbent, self._sizing, self._rng
        middle = rng.randrange(len(incumbent.plan or ()))
        while turn.left and not incumbent.settled:
            self._budget.spend(_WORK_PER_SOLVE)
            plan, began = incumbent.plan or (), turn.used
            middle = (middle - rng.randint(1, round(sizing.size))) % len(plan)
            restricted = self._model.near(plan, sizing.around(middle, len(plan)), rng)
            settings = replace(self._settings, workers=1, seed=rng.getrandbits(31))
            outcome = self._model.solve(restricted, sizing.share(self._budget), settings, incumbent)
            if not outcome.infeasible:
                sizing.learn(outcome.finished, turn.used - began)
            if incumbent.plan is plan:
                sizing.target *= _LONGER_WHEN_STUCK
