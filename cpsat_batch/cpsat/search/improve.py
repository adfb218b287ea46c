"""Mode cpsat: one model for a small book, and neighbourhoods of the schedule for any."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.scope import is_small
from cpsat_batch.cpsat.model.variables import TooLarge
from cpsat_batch.cpsat.search.replacing.replacing_search import improve_by_replacing
from cpsat_batch.cpsat.search.whole_search import WholeSearch
from cpsat_batch.cpsat.search.window_search import WindowSearch
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.threads import side_by_side

_FIRST_TURN_SECONDS = 0.5
_FIRST_TURN_SECONDS_WITH_LOTS = 2.0
_LEAST_TURNS = 4
_LONGEST_TURN_SECONDS = 15
_BATCHES_PER_WORKER = 4
_MOST_PLAIN_BATCHES_REPLACED = 300


def improve(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Improve the incumbent's schedule until it is settled, or else raise `OutOfBudget`.

    Without a schedule the whole book goes into one model, so that suits only one that `is_small`.
    """
    if incumbent.settled:
        return
    problem, nearby = incumbent.problem, _Neighbourhoods(incumbent, settings)
    whole = WholeSearch(incumbent, settings) if incumbent.plan is None or is_small(problem) else None
    turn = _FIRST_TURN_SECONDS if problem.is_plain else _FIRST_TURN_SECONDS_WITH_LOTS
    while whole and not incumbent.settled and (incumbent.plan is None or is_small(problem)):
        budget.spend()
        share = budget.share(turn)
        with suppress(OutOfBudget, TooLarge):
            whole.run(share)
        if incumbent.plan is None and not incumbent.settled and share.left > turn / 2:
            raise OutOfBudget  # no model holds its numbers, or none can be believed
        with suppress(OutOfBudget):
            nearby.run(budget.share(turn / 2))
        turn *= 3
    nearby.run(budget)
    if not incumbent.settled:
        raise OutOfBudget


class _Neighbourhoods:
    """Windows of the slot model reorder a plain problem's batches. Replacing moves lots, and batches far away."""

    def __init__(self, incumbent: Incumbent, settings: CpSettings) -> None:
        self._incumbent = incumbent
        workers = max(1, min(settings.workers, len(incumbent.plan or ()) // _BATCHES_PER_WORKER))
        self._settings = replace(settings, workers=workers, log=settings.log and _one_call_at_a_time(settings.log))
        self._windows = [WindowSearch(incumbent, self._settings, worker) for worker in range(workers)]

    def run(self, budget: Budget) -> None:
        incumbent, problem = self._incumbent, self._incumbent.problem
        if incumbent.settled or not incumbent.plan:
            return
        if not problem.is_plain:
            improve_by_replacing(incumbent, budget, self._settings)
        elif problem.full_loads_suffice or len(incumbent.plan) > _MOST_PLAIN_BATCHES_REPLACED:
            self._solve_windows(budget)
        else:
            turn = min(_LONGEST_TURN_SECONDS, budget.left / _LEAST_TURNS)
            while budget.left and not incumbent.settled:
                self._solve_windows(budget.share(turn))
                improve_by_replacing(incumbent, budget.share(turn), self._settings)

    def _solve_windows(self, budget: Budget) -> None:
        side_by_side([search.run for search in self._windows], budget)


def _one_call_at_a_time(log: Callable[[str], object]) -> Callable[[str], None]:
    lock = threading.Lock()

    def locked(line: str) -> None:
        with lock:
            log(line)

    return locked
