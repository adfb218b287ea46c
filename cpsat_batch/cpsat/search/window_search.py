"""A large neighbourhood search, in which CP-SAT solves one window of the schedule after another."""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.variables import ModelTooLarge
from cpsat_batch.cpsat.search.window_model import WindowModel, segments_around
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Demand, Plan, Problem
from heuristics.start.construction import backward
from heuristics.timing import tighten, with_lots
from heuristics.windows import Cutter, splice

LIGHT_PRESOLVE = "max_presolve_iterations: 1 cp_model_probing_level: 0 linearization_level: 1"
_NO_PRESOLVE = "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 0"
"""A window of a basic problem is solved in less time than presolve and the LP would take."""

_SECONDS_PER_BASIC_WINDOW, _SECONDS_PER_WINDOW = 0.015, 0.06
_LEAST_FREE, _MOST_FREE, _GROWTH = 2, 40, 1.06
_LONGER_WHEN_STUCK = 1.4
_MARGIN = 2
_CHANCE_OF_ONLY_SHIFTING = 0.2
_SECTION_BATCHES = 20, 50
_MOST_SECTIONS = 60
"""Each one is cut from the whole schedule and spliced back, which takes long if the schedule is long."""
_REBUILDS = 60
_SPLICING_SECONDS_PER_BATCH = 2e-5
_WORK_PER_WINDOW, _WORK_PER_BATCH = 0.002, 2e-5
_EVEN_ATTEMPTS = 5
"""The first attempts give all orders the same least fill."""


class WindowSweep:
    """Goes backward through a schedule in windows that overlap by about half, on one core.

    The windows grow while they are solved within the target time, and shrink when they aren't.
    """

    def __init__(self, settings: CpSettings, rng: random.Random, *, is_basic: bool) -> None:
        self._settings, self._rng = settings, rng
        self._tuning = _NO_PRESOLVE if is_basic else LIGHT_PRESOLVE
        self._free: float = 6 if is_basic else 3
        self.seconds = _SECONDS_PER_BASIC_WINDOW if is_basic else _SECONDS_PER_WINDOW

    def run(self, incumbent: Incumbent, budget: Budget, until: Callable[[], bool] = lambda: False) -> None:
        """Pass once through the whole schedule, from a random place."""
        count = len(incumbent.plan or ())
        first, gone = self._rng.randrange(count), 0.0
        while gone < count and not (until() or incumbent.settled):
            plan, began = incumbent.plan or (), budget.used
            budget.spend(_WORK_PER_WINDOW + len(plan) * _WORK_PER_BATCH)
            only_shifts = not incumbent.problem.is_basic and self._rng.random() < _CHANCE_OF_ONLY_SHIFTING
            free, finished = 0 if only_shifts else round(self._free), False
            with suppress(ModelTooLarge):
                finished = self._improve(incumbent, plan, round(first - gone) % len(plan), free, budget)
            if free:
                self._learn(finished, budget.used - began)
            gone += self._free * self._rng.uniform(0.3, 0.7)

    def _improve(self, incumbent: Incumbent, plan: Plan, centre: int, free: int, budget: Budget) -> bool:
        """Say whether the window was solved to the end."""
        problem = incumbent.problem
        lotted = with_lots(problem, plan) if problem.is_basic else plan
        if not (segments := segments_around(problem, lotted, lotted[centre], free, _MARGIN, self._rng)):
            return False
        window = WindowModel(problem, lotted, segments, budget.spend)
        window.minimize_cost()
        settings = replace(self._settings, workers=1, seed=self._rng.getrandbits(31))
        response = run(window, budget.share(3 * self.seconds), settings, self._tuning, proving=False)
        if response.plan and (spliced := window.spliced(incumbent.plan or (), response.plan)):
            incumbent.offer(tighten(problem, spliced) if problem.is_basic else spliced)
        return response.finished

    def _learn(self, finished: bool, took: float) -> None:
        if finished and took <= self.seconds:
            self._free = min(_MOST_FREE, self._free * _GROWTH)
            return
        if self._free <= _LEAST_FREE:  # this computer or this model needs longer
            self.seconds *= _GROWTH
        self._free = max(_LEAST_FREE, self._free / (_GROWTH if finished else _GROWTH**2))


class WindowSearch:
    """One of `settings.workers` searches that share an incumbent.

    A basic problem is taken in sections, so that a window's time doesn't grow with the schedule's length. That
    needs a problem without changeovers, because the model doesn't see the changeover after a section.
    """

    def __init__(self, incumbent: Incumbent, settings: CpSettings, worker: int) -> None:
        self._whole, self._rng = incumbent, random.Random(f"{settings.seed} {worker}")
        self._sweep = WindowSweep(settings, self._rng, is_basic=incumbent.problem.is_basic)
        self._place = 1 - worker / settings.workers
        """Where the next section ends, as a share of the schedule."""

    def run(self, budget: Budget) -> None:
        """Until the incumbent is settled, or else raise `OutOfBudget`."""
        whole, problem = self._whole, self._whole.problem
        while not whole.settled:
            cost = whole.cost
            if problem.is_basic and not problem.changeovers:
                self._improve_sections(budget, restart=False)
            else:
                self._sweep.run(whole, budget)
            if problem.full_loads_suffice:
                self._improve_sections(budget, restart=True)
            if whole.cost == cost:
                self._sweep.seconds *= _LONGER_WHEN_STUCK

    def _improve_sections(self, budget: Budget, *, restart: bool) -> None:
        """Pass once through the schedule. A restart sweeps a new construction of each section, even a worse one."""
        whole, rng, gone = self._whole, self._rng, 0
        while gone < len(plan := whole.plan or ()) and not whole.settled:
            budget.spend(len(plan) * _WORK_PER_BATCH)
            length = max(rng.randint(*_SECTION_BATCHES), len(plan) // _MOST_SECTIONS)
            stop = len(plan) if len(plan) <= length else max(length // 2, round(self._place * len(plan)))
            first = max(0, stop - length)
            self._place, gone = (first + rng.randint(1, length // 5)) / len(plan) if first else 1, gone + stop - first
            section = Cutter(whole.problem, plan).window(first, stop)
            share = budget.share(max(budget.left - len(plan) * _SPLICING_SECONDS_PER_BATCH, budget.left / 2))
            other = rebuilt(section.problem, _REBUILDS, rng, share) if whole.problem.full_loads_suffice else None
            part = Incumbent(section.problem, other)
            if not (restart and other):
                part.offer(section.plan)
            with suppress(OutOfBudget):
                self._sweep.run(part, share, lambda: whole.settled)
            if part.plan and section.problem.cost(part.plan) < section.problem.cost(section.plan):
                splice(whole, [(section, part.plan)])


def rebuilt(problem: Problem, attempts: int, rng: random.Random, budget: Budget) -> Plan | None:
    """The best of some backward constructions, each with a random choice of the remainders that are made earlier.

    A window must make the parts that it makes now, so it can't leave an order's remainder to much earlier batches.
    """
    orders = [(item, due) for item, dues in problem.demand.items() for due, _ in dues]
    best: tuple[Plan, dict[tuple[int, int], float]] | None = None
    for attempt in range(attempts):
        if best is None or attempt < _EVEN_ATTEMPTS:
            least_fill = dict.fromkeys(orders, 1 - (attempt + rng.random()) % _EVEN_ATTEMPTS / _EVEN_ATTEMPTS)
        else:
            changed = rng.choices(orders, k=rng.randint(1, 1 + len(orders) // 12))
            least_fill = best[1] | {order: rng.choice([0, 1]) for order in changed}
        plan = backward(_with_remainders_earlier(problem, least_fill))
        if plan is not None and (best is None or problem.cost(plan) <= problem.cost(best[0])):
            best = plan, least_fill
        if not budget.after(len(plan or orders) * _WORK_PER_BATCH):
            break
    return tighten(problem, best[0]) if best else None


def _with_remainders_earlier(problem: Problem, least_fill: dict[tuple[int, int], float]) -> Problem:
    """Parts that would fill a batch less than that become due with the item's previous order."""
    orders = []
    for item, dues in problem.demand.items():
        capacity, moved = max(recipe.capacity for recipe in problem.recipes[item].values()), 0
        for due, quantity in reversed(dues):
            waiting = quantity + moved
            too_few = due != dues[0][0] and waiting % capacity < least_fill[item, due] * capacity
            moved = waiting % capacity if too_few else 0
            orders.append(Demand(item, waiting - moved, due))
    return replace(problem, orders=tuple(orders))
