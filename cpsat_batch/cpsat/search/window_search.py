"""Improve a schedule by solving one window of it after another, on one core."""

import random
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.variables import TooLarge
from cpsat_batch.cpsat.search.kicks import Kicks, differences
from cpsat_batch.cpsat.search.sizing import Sizing
from cpsat_batch.cpsat.search.window_model import WindowModel
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan
from heuristics.windows import cut_window, splice

QUICK = "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 0"
"""A window is solved in less time than presolve, probing and the LP would take."""

_SECONDS_PER_WINDOW = 0.015
_LONGER_WHEN_STUCK = 1.4
_KICKING_TIME_PER_SWEEP = 6
_SECTION_BATCHES = 150
"""A much longer schedule is taken a section at a time, so that a window's cost doesn't grow with the book."""
_SPLICING_SECONDS_PER_BATCH = 2e-5
_BUDGET_PER_BATCH_REBUILT = 1e-4
"""A few times what it takes, so that most of the budget is left for windows."""
_WORK_PER_WINDOW = 0.002


class WindowSearch:
    """One of `settings.workers` searches that share an incumbent, each at another place in the schedule."""

    def __init__(self, incumbent: Incumbent, settings: CpSettings, worker: int) -> None:
        self._whole, self._settings = incumbent, settings
        self._rng = random.Random(f"{settings.seed} {worker}")
        self._place = 1 - worker / settings.workers
        """Where the next sweep or section ends, as a share of the schedule."""
        self._quick = Sizing(6, _SECONDS_PER_WINDOW)
        self._thorough = Sizing(8, 2 * _SECONDS_PER_WINDOW)
        self._kicks = Kicks(incumbent.problem, self._rng)
        self._walk: tuple[Plan, Plan] = (), ()
        """The incumbent's plan, and the slightly worse one that the kicks have led to from there."""
        self._usual_gain = 0.0
        """Of the windows at one place that a kick has changed."""

    def run(self, budget: Budget) -> None:
        """Until the incumbent is settled, or else raise `OutOfBudget`."""
        whole = self._whole
        if len(plan := whole.plan or ()) > 2 * _SECTION_BATCHES:
            attempts = min(5, int(budget.left / (len(plan) * _BUDGET_PER_BATCH_REBUILT)))
            if attempts and self._place == 1 and (rebuilt := self._kicks.rebuild(plan, len(plan), budget, attempts)):
                whole.offer(rebuilt)
        while len(whole.plan or ()) > 2 * _SECTION_BATCHES and not whole.settled:
            self._improve_next_section(budget)
        if not whole.settled:
            self._rebuild_and_sweep(whole, self._place, budget)
        while not whole.settled:
            began, cost = budget.used, whole.cost
            self._sweep(whole, self._place, self._thorough, budget)
            kicking = budget.share(_KICKING_TIME_PER_SWEEP * (budget.used - began))
            while kicking.left and not whole.settled:
                self._kick_and_mend(budget)
            if whole.cost == cost:
                self._thorough.target *= _LONGER_WHEN_STUCK

    def _improve_next_section(self, budget: Budget) -> None:
        budget.spend()
        whole, plan = self._whole, self._whole.plan or ()
        stop = max(_SECTION_BATCHES // 2, round(self._place * len(plan)))
        first = max(0, stop - _SECTION_BATCHES)
        self._place = (first + self._rng.randint(10, 30)) / len(plan) if first else 1
        section = cut_window(whole.problem, plan, first, stop)
        part = Incumbent(section.problem, section.plan)
        in_time_to_splice = budget.share(max(budget.left - len(plan) * _SPLICING_SECONDS_PER_BATCH, budget.left / 2))
        with suppress(OutOfBudget):
            self._rebuild_and_sweep(part, 1, in_time_to_splice)
        budget.spend()
        if part.plan and part.plan != section.plan:
            splice(whole, section, part.plan)
        elif in_time_to_splice.left:
            self._quick.target *= _LONGER_WHEN_STUCK ** (_SECTION_BATCHES / len(plan))

    def _rebuild_and_sweep(self, incumbent: Incumbent, place: float, budget: Budget) -> None:
        plan = incumbent.plan or ()
        if rebuilt := Kicks(incumbent.problem, self._rng).rebuild(plan, len(plan), budget):
            incumbent.offer(rebuilt)
        self._sweep(incumbent, place, self._quick, budget)

    def _sweep(self, incumbent: Incumbent, place: float, sizing: Sizing, budget: Budget) -> None:
        """Go once round the schedule, backward from a place in it, in windows that overlap by about half."""
        count, gone = len(incumbent.plan or ()), self._rng.uniform(1, 3)
        while gone < count + 3 and not (self._whole.settled or incumbent.settled):
            self._solve_window(incumbent, round(place * count - gone) % count, sizing, budget)
            gone += sizing.size * self._rng.uniform(0.3, 0.7)

    def _kick_and_mend(self, budget: Budget) -> None:
        """Solve windows wherever a kick changed the schedule, and go on from there unless it is clearly worse."""
        problem, best, rng = self._whole.problem, self._whole.plan or (), self._rng
        plan = self._walk[1] if self._walk[0] is best else best
        if (kicked := self._kicks.any(plan, budget)) is None:
            return
        trial, places = Incumbent(problem, kicked), differences(plan, kicked)
        waiting_per_batch = (problem.cost(best) - problem.processing_bound) / len(best)
        acceptable = problem.cost(plan) + rng.expovariate(2.5) * waiting_per_batch
        for done, place in enumerate(places):
            cost = trial.cost or 0
            self._whole.offer(trial.plan or kicked)
            if self._usual_gain and cost - (len(places) - done + 4) * 2 * self._usual_gain > acceptable:
                return
            for _ in range(3):
                if not self._solve_window(trial, place + rng.randint(-2, 2), self._quick, budget):
                    break
            self._usual_gain += (cost - (trial.cost or 0) - self._usual_gain) / 20
        self._whole.offer(trial.plan or kicked)
        if (trial.cost or 0) <= acceptable:
            self._walk = best, trial.plan or kicked

    def _solve_window(self, incumbent: Incumbent, middle: int, sizing: Sizing, budget: Budget) -> bool:
        """Say whether it improved the incumbent."""
        budget.spend(_WORK_PER_WINDOW)
        plan, began = incumbent.plan or (), budget.used
        try:
            model = WindowModel(incumbent.problem, plan, sizing.around(middle, len(plan)), self._rng, budget.spend)
        except TooLarge:
            sizing.learn(finished=False, took=0)
            return False
        settings = replace(self._settings, workers=1, seed=self._rng.getrandbits(31))
        share, whole = sizing.share(budget), self._whole
        outcome = run(model.formulation, share, settings, QUICK, until=lambda: whole.settled, proving=False)
        sizing.learn(outcome.finished, budget.used - began)
        if not outcome.plan or outcome.plan == model.window.plan:
            return False
        return splice(incumbent, model.window, model.in_running_order(outcome.plan))
