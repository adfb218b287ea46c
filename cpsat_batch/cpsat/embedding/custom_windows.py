"""Test, repair and improve a schedule of any length under the caller's constraints, one window at a time."""

import random
from collections.abc import Callable, Collection
from dataclasses import replace

from ortools.sat.python.cp_model import LinearExpr

from cpsat_batch.cpsat.embedding.batch_model import BatchModel
from cpsat_batch.cpsat.embedding.plan_model import Frame, PlanModel
from cpsat_batch.cpsat.engine.runner import SolverResponse, run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.window_model import WindowModel, segments_around
from cpsat_batch.cpsat.search.window_search import LIGHT_PRESOLVE, WindowSweep
from cpsat_batch.data.instance import is_plain
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.lateness import plan_for
from heuristics.problem import Load, Plan
from heuristics.timing import with_lots

_SECONDS_PER_WINDOW = 0.08
_SECONDS_PER_REPAIR = 0.1
_MOST_FAILURES = 24
_MOST_REPAIRED_AT_ONCE = 6
_REWARD = 0.3
"""For each further batch that a window repairs, in the cost of a usual batch."""
_WORK_PER_SLOT = 4e-5


class CustomWindows(WindowSweep):
    """A schedule is offered only after a model of exactly that schedule has a solution with the constraints."""

    def __init__(self, frame: Frame, constrain: Callable[[BatchModel], None], settings: CpSettings) -> None:
        super().__init__(replace(settings, workers=1), random.Random(settings.seed), is_basic=False)
        self._frame, self._constrain, self._problem = frame, constrain, frame.ticks.problem
        self.seconds = _SECONDS_PER_WINDOW

    def offer(self, incumbent: Incumbent, plan: Plan, budget: Budget) -> None:
        """If the plan is better, and keeps the constraints."""
        if incumbent.cost is None or self._problem.cost(plan) < incumbent.cost:
            plan = self._lotted(plan)
            if run(self._model(plan, (), budget), budget, self._settings, LIGHT_PRESOLVE, proving=False).plan == ():
                incumbent.offer(plan_for(self._problem, plan))

    def repair(self, incumbent: Incumbent, plan: Plan, budget: Budget) -> None:
        """Change the batches that break the constraints, from the last to the first, and offer the result.

        A window either only shifts batches or also plans some anew. After a failure comes the other kind, and a larger
        window. The shop's own rules hold all the time. When time is short, a window repairs all that it can, which is
        quicker but gives a dearer schedule.
        """
        plan, fixed = self._lotted(plan), set(self._problem.fixed)
        broken, failures, at_once, only_shifts = self._broken(plan, fixed, budget), 0, 2, True
        while broken and failures < _MOST_FAILURES:
            level, centre = failures // 2, max(broken)
            pace = min(budget.left * at_once / len(broken) / 3, 5 * _SECONDS_PER_REPAIR)
            share = budget.share(max(pace, _SECONDS_PER_REPAIR * 1.4**level))
            free, margin = (0, 2 + at_once // 2 + 2 * level) if only_shifts else (at_once + level // 2, 2 + level)
            waiting, reward = sorted(broken)[:-at_once], 0
            if only_shifts and len(broken) * _SECONDS_PER_REPAIR > budget.left:
                margin, waiting = margin + 3, sorted(broken)[:-1]
                reward = int(_REWARD * self._problem.cost(plan) / len(plan))
            changed = self._solve(plan, centre, free, margin, free, waiting, share, budget, reward).plan
            if changed and not (waiting or budget.left):  # all that is left to do is to confirm it
                self.offer(incumbent, changed, Budget(_SECONDS_PER_REPAIR, counts_work=budget.counts_work))
            changed = changed and self._lotted(changed)
            if changed and (left := self._broken(changed, fixed, budget)) is not None and len(left) < len(broken):
                plan, broken, at_once = changed, left, min(_MOST_REPAIRED_AT_ONCE, at_once + (not failures))
                failures = 0
            else:
                failures, at_once, only_shifts = failures + 1, max(1, at_once // 2), not only_shifts
        if broken == ():
            self.offer(incumbent, plan_for(self._problem, plan), budget)

    def _broken(self, plan: Plan, fixed: Collection[Load], budget: Budget) -> Plan | None:
        """As few batches as possible without which the others keep the constraints; None if no such set is found."""
        rules = self._model(plan, {load for load in plan if load not in fixed}, budget)
        rules.model.maximize(LinearExpr.sum(list(rules.kept.values())))
        return run(rules, budget.share(budget.left / 8), self._settings, LIGHT_PRESOLVE, proving=False).plan

    def _improve(self, incumbent: Incumbent, plan: Plan, centre: int, free: int, budget: Budget) -> bool:
        plan = self._lotted(plan)
        response = self._solve(plan, plan[centre], free, 3, 0, (), budget.share(3 * self.seconds), budget)
        if response.plan:
            self.offer(incumbent, response.plan, budget)
        return response.finished

    def _solve(
        self,
        plan: Plan,
        centre: Load,
        free: int,
        margin: int,
        spares: int,
        optional: Collection[Load],
        share: Budget,
        budget: Budget,
        reward: int = 0,
    ) -> SolverResponse:
        """The response has the whole plan, with the window's new batches."""
        if not (segments := segments_around(self._problem, plan, centre, free, margin, self._rng)):
            return SolverResponse()
        seconds, window = share.left, WindowModel(self._problem, plan, segments, budget.spend, spare_slots=spares)
        kept = self._model(plan, set(optional), budget, window).kept
        window.minimize_cost(
            [(reward, is_kept) for load, is_kept in kept.items() if reward and load in window.shifting]
        )
        settings = replace(self._settings, seed=self._rng.getrandbits(31))
        response = run(window, budget.share(seconds), settings, LIGHT_PRESOLVE, proving=False)
        return replace(response, plan=response.plan and window.spliced(plan_for(self._problem, plan), response.plan))

    def _model(
        self, plan: Plan, optional: Collection[Load], budget: Budget, window: WindowModel | None = None
    ) -> PlanModel:
        budget.spend(len(plan) * _WORK_PER_SLOT)
        self._constrain(rules := PlanModel(self._frame, plan, optional, window))
        return rules

    def _lotted(self, plan: Plan) -> Plan:
        """With the lots that the result would name."""
        problem = self._problem
        return with_lots(problem, plan) if problem.is_basic or is_plain(self._frame.ticks.instance) else plan
