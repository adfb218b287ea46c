"""Mode cpsat: one model for a small problem, and windows of the schedule for any problem."""

import random
import threading
from collections.abc import Callable
from dataclasses import replace

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.scope import has_lots_to_split, is_small, usual_slots
from cpsat_batch.cpsat.search.refilling import Refilling
from cpsat_batch.cpsat.search.whole_search import WholeSearch
from cpsat_batch.cpsat.search.window_search import WindowSearch, rebuilt
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.rules import REFILLING
from heuristics.threads import side_by_side

_FIRST_TURN_SECONDS = 0.5
_FIRST_TURN_SECONDS_WITH_LOTS = 2.0
_SECONDS_BETWEEN_REFILLS = 2.0
_BATCHES_PER_WORKER = 4
_SHARE_FOR_REBUILDING = 0.25
_REBUILDS_PER_ORDER = 10


def improve(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Improve the incumbent's schedule until it is settled, or else raise `OutOfBudget`."""
    problem = incumbent.problem
    workers = max(1, min(settings.workers, len(incumbent.plan or ()) // _BATCHES_PER_WORKER))
    shared = replace(settings, workers=workers, log=settings.log and _one_call_at_a_time(settings.log))
    windows = [WindowSearch(incumbent, shared, worker).run for worker in range(workers)]
    whole = WholeSearch(incumbent, settings) if is_small(problem, usual_slots) else None
    turn = _FIRST_TURN_SECONDS if problem.is_basic else _FIRST_TURN_SECONDS_WITH_LOTS
    while whole and not incumbent.settled:
        budget.spend()
        whole.run(budget.share(turn))
        side_by_side(windows, budget.share(turn / 2))
        turn *= 3
    if problem.full_loads_suffice and not incumbent.settled:
        share = budget.share(budget.left * _SHARE_FOR_REBUILDING)
        if plan := rebuilt(problem, _REBUILDS_PER_ORDER * len(problem.orders), random.Random(settings.seed), share):
            incumbent.offer(plan)
    refilling = Refilling(incumbent, shared) if has_lots_to_split(problem) and REFILLING.covers(problem) else None
    while not incumbent.settled:
        budget.spend()
        if refilling:
            refilling.run(budget)
        side_by_side(windows, budget.share(_SECONDS_BETWEEN_REFILLS) if refilling else budget)


def _one_call_at_a_time(log: Callable[[str], object]) -> Callable[[str], None]:
    lock = threading.Lock()

    def locked(line: str) -> None:
        with lock:
            log(line)

    return locked
