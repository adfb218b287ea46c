"""The search under a caller's constraints. Only solutions of the customised model ever reach the incumbent."""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ortools.sat.python.cp_model import CpModel

from cpsat_batch.book.instance import Anchoring
from cpsat_batch.cpsat.embedding.batch_model import BatchModel
from cpsat_batch.cpsat.embedding.custom_model import GREEDY, MOSTLY_FIXED, CustomModel
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.scope import Scope, is_small, slots_for_any, slots_with_spares, slots_within
from cpsat_batch.cpsat.model.variables import TooLarge
from cpsat_batch.cpsat.search.improve import improve
from cpsat_batch.cpsat.search.sizing import Sizing
from cpsat_batch.cpsat.search.whole_search import PROVING
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem
from heuristics.start.construction import first_schedule

_FIRST_TURN_SECONDS = 0.5
_SECONDS_PER_NEIGHBOURHOOD = 0.08
_LONGER_WHEN_STUCK = 1.02
_SHARE_FOR_THE_BOOK_ALONE = 0.25
_MOST_SLOTS_ALL_PROBED = 150
_MOST_BATCHES_SOLVED_WHOLE = 20
_WORK_PER_SOLVE = 0.002
_FARTHEST = 100
"""Times the first horizon: how far it is moved to look for schedules that the caller's constraints make later."""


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
        self._hints = sorted(hints, key=self._problem.cost)
        self._model = build(Scope(slots_with_spares(self._problem)).holding(*hints))
        self._first_horizon = self._model.formulation.variables.latest
        self._rng, self._sizing = random.Random(settings.seed), Sizing(6, _SECONDS_PER_NEIGHBOURHOOD)

    def run(self) -> None:
        incumbent, budget, turn = self._incumbent, self._budget, _FIRST_TURN_SECONDS
        self._try(self._hints)
        if not incumbent.settled:
            self._start_from_the_book_alone()
        if incumbent.plan is None and not incumbent.settled:
            self._solve(self._model.backward(self._model.whole(None)), budget.left / 2, GREEDY)
        while not incumbent.settled:
            budget.spend(_WORK_PER_SOLVE)
            if incumbent.plan is None or len(incumbent.plan) <= _MOST_BATCHES_SOLVED_WHOLE:
                self._solve_whole(budget.share(turn))
            if incumbent.plan:
                self._solve_neighbourhoods(budget.share(turn))
            turn *= 2

    def _solve(self, model: CpModel, limit: float, tuning: str) -> None:
        settings = replace(self._settings, workers=1)
        self._model.solve(model, self._budget.share(limit), settings, tuning, self._incumbent)

    def _try(self, plans: Sequence[Plan]) -> None:
        """Take the best plan that the caller's constraints allow, or the first one's batches at other times."""
        incumbent, budget = self._incumbent, self._budget
        for plan in filter(self._would_improve, plans):
            budget.spend()
            self._solve(self._model.exactly(plan), budget.left * 0.9, MOSTLY_FIXED)
        for plan in filter(self._would_improve, plans[:1]):
            budget.spend()
            self._solve(self._model.in_the_same_order(plan), budget.left / (2 if incumbent.plan is None else 4), GREEDY)

    def _would_improve(self, plan: Plan) -> bool:
        return self._incumbent.cost is None or self._problem.cost(plan) < self._incumbent.cost

    def _start_from_the_book_alone(self) -> None:
        """Search without the constraints, but for their limits on sizes. What that finds often needs little mending."""
        incumbent, budget = self._incumbent, self._budget
        sized, is_a_relaxation = self._with_allowed_sizes()
        if sized is None or (sized.is_plain and lateness_bound(sized)):
            if is_a_relaxation and incumbent.plan is None:
                incumbent.declare_infeasible()
            return
        relaxed = Incumbent(sized, incumbent.plan)
        for plan in filter(None, [*(self._hints if sized == self._problem else ()), first_schedule(sized)]):
            relaxed.offer(plan)
        if relaxed.plan is None and not is_small(sized):
            return
        with suppress(OutOfBudget):
            improve(relaxed, budget.share(budget.left * _SHARE_FOR_THE_BOOK_ALONE), self._settings)
        if is_a_relaxation:
            incumbent.raise_bound(relaxed.bound)
            if relaxed.infeasible:
                incumbent.declare_infeasible()
        if relaxed.plan is not None and not incumbent.settled:
            if not self._model.holds(relaxed.plan):
                self._model = self._build(Scope(slots_with_spares(sized)).holding(relaxed.plan, incumbent.plan or ()))
            self._hints = [relaxed.plan]
            self._try(self._hints)

    def _with_allowed_sizes(self) -> tuple[Problem | None, bool]:
        """Also says whether the limits hold for every schedule, and not only for those that have slots enough."""
        most, model = slots_for_any(self._problem), self._model
        if sum(most.values()) <= _MOST_SLOTS_ALL_PROBED and not model.scope.has(most):
            model = self._build(Scope(most))
        share = self._budget.share(self._budget.left / 4)
        while (sized := model.with_allowed_sizes(share, self._settings)) is None and not model.scope.has(most):
            try:
                self._model = model = self._build(model.scope.doubled(most))
            except TooLarge:
                break
        if sized is None and model.least_cost_beyond is not None:  # a later schedule may exist
            return self._problem, True
        return sized, sized == self._problem or model.scope.has(most)

    def _solve_whole(self, budget: Budget) -> None:
        """With more slots and time whenever that the model is exhausted, until they are enough for a proof."""
        incumbent, problem = self._incumbent, self._problem
        while budget.left and not incumbent.settled:
            model, scope = self._model, self._model.scope
            hint = incumbent.plan or next(iter(self._hints), None)
            tuning = PROVING if incumbent.plan and problem.is_plain else "linearization_level: 0"
            outcome = model.solve(model.whole(hint), budget, self._settings, tuning, incumbent)
            enough = slots_for_any(problem) if incumbent.cost is None else slots_within(problem, incumbent.cost)
            beyond = model.least_cost_beyond
            if scope.has(enough):
                if outcome.infeasible and beyond is None:
                    incumbent.declare_infeasible()
                elif model.formulation.coarseness == 1:
                    incumbent.raise_bound(min(b for b in (outcome.bound, beyond, incumbent.cost) if b is not None))
                if beyond is None or model.formulation.variables.latest > _FARTHEST * self._first_horizon:
                    return
                scope = replace(scope, last_start=2 * model.formulation.variables.latest)
            if not outcome.finished or incumbent.settled:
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
            outcome = self._model.solve(
                restricted, sizing.share(self._budget), settings, MOSTLY_FIXED, incumbent, proving=False
            )
            if outcome.plan or not outcome.finished:
                sizing.learn(outcome.finished, turn.used - began)
            if incumbent.plan is plan:
                sizing.target *= _LONGER_WHEN_STUCK
