"""Improve a schedule by solving one window of it after another, on one core."""

import os
import random
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.runner import run
from cpsat_batch.cpsat.settings import CpSettings
from cpsat_batch.cpsat.sizing import Sizing
from cpsat_batch.cpsat.variables import TooLarge
from cpsat_batch.cpsat.window_model import WindowModel
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.windows import cut_window, splice

E = lambda k, d: type(d)(os.environ.get(k, d))
# A window is solved in less time than presolve, probing and the LP would take.
_TUNING = "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 0 " + E("TUNE", "")
_FIRST_TARGET_SECONDS = E("T0", 0.02)
_LONGER_WHEN_STUCK = E("LS", 1.4)
_SECTION_BATCHES = 150
"""A longer schedule is taken a section at a time, so that the cost of a window doesn't grow with the book."""
_SPLICING_SECONDS_PER_BATCH = 2e-5
_WORK_PER_WINDOW = 0.002


class WindowSearch:
    """One of `settings.workers` searches that share an incumbent, each at another place in the schedule."""

    def __init__(self, incumbent: Incumbent, settings: CpSettings, worker: int) -> None:
        self._whole, self._settings = incumbent, settings
        self._rng = random.Random(f"{settings.seed} {worker}")
        self._place = 1 - worker / settings.workers
        """Where the next sweep or section ends, as a share of the schedule."""
        self._short = Sizing(6, _FIRST_TARGET_SECONDS)
        self._long = Sizing(12, _FIRST_TARGET_SECONDS)
        """Windows in which all but a few batches keep their order."""

    def run(self, budget: Budget) -> None:
        """Until the incumbent is settled, or else raise `OutOfBudget`."""
        while not self._whole.settled:
            cost = self._whole.cost
            if len(self._whole.plan or ()) > 2 * _SECTION_BATCHES:
                self._improve_sections(budget)
            else:
                self._sweep(self._whole, self._place, budget)
            if self._whole.cost == cost:
                self._short.target *= _LONGER_WHEN_STUCK
                self._long.target *= _LONGER_WHEN_STUCK

    def _improve_sections(self, budget: Budget) -> None:
        whole = self._whole
        for _ in range(len(whole.plan or ()) // _SECTION_BATCHES):
            budget.spend()
            if whole.settled:
                return
            plan = whole.plan or ()
            stop = max(_SECTION_BATCHES // 2, round(self._place * len(plan)))
            first = max(0, stop - _SECTION_BATCHES)
            self._place = (first + self._rng.randint(10, 30)) / len(plan) if first else 1
            section = cut_window(whole.problem, plan, first, stop)
            part = Incumbent(section.problem, section.plan)
            splicing = len(plan) * _SPLICING_SECONDS_PER_BATCH
            with suppress(OutOfBudget):
                self._sweep(part, 1, budget.share(max(budget.left - splicing, budget.left / 2)))
            budget.spend()
            if part.plan and part.plan != section.plan:
                splice(whole, section, part.plan)

    def _sweep(self, incumbent: Incumbent, place: float, budget: Budget) -> None:
        """Go once round the schedule, backward from a place in it, in windows that overlap by about half."""
        count = len(incumbent.plan or ())
        gone = self._rng.uniform(0, 3)
        while gone < count + 3 and not (self._whole.settled or incumbent.settled):
            sizing = self._long if self._rng.random() < E("PL", 0.4) else self._short
            self._solve_window(incumbent, round(place * count - gone) % count, sizing, budget)
            gone += self._short.size * self._rng.uniform(0.2, 0.6)

    def _solve_window(self, incumbent: Incumbent, middle: int, sizing: Sizing, budget: Budget) -> None:
        budget.spend(_WORK_PER_WINDOW)
        plan, began = incumbent.plan or (), budget.used
        first = max(0, min(middle - sizing.batches // 2, len(plan) - sizing.batches))
        span = range(first, min(len(plan), first + sizing.batches))
        loose = self._rng.randint(1, E("LO", 4)) if sizing is self._long else None
        try:
            model = WindowModel(incumbent.problem, plan, span, loose, self._rng, budget.spend)
        except TooLarge:
            sizing.learn(finished=False, took=0)
            return
        settings = replace(self._settings, workers=1, seed=self._rng.getrandbits(31))
        outcome = run(model.formulation, sizing.share(budget), settings, _TUNING, until=lambda: self._whole.settled)
        sizing.learn(outcome.finished, budget.used - began)
        ok = False
        if outcome.plan and outcome.plan != model.window.plan:
            ok = splice(incumbent, model.window, model.in_running_order(outcome.plan))
        if E("DBG", 0): print(f"{budget.used:.2f}", span, len(span), loose, outcome.finished, outcome.infeasible, f"{budget.used - began:.3f}", outcome.plan != model.window.plan, ok, incumbent.cost)
