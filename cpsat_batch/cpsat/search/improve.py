"""Mode cpsat: one model for a small book, windows for a larger one."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.scope import slots_for_the_best
from cpsat_batch.cpsat.model.variables import TooLarge
from cpsat_batch.cpsat.search.whole_search import WholeSearch
from cpsat_batch.cpsat.search.window_search import WindowSearch
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Problem

_MOST_SLOTS_SOLVED_WHOLE = 24
_FIRST_TURN_SECONDS = 0.5
_BATCHES_PER_WORKER = 4
_POLL_SECONDS = 0.1


def improve(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Improve the incumbent's schedule until it is settled, or else raise `OutOfBudget`.

    Without a schedule the whole book goes into one model, so that suits only one that `is_small`.
    """
    if incumbent.settled:
        return
    workers = max(1, min(settings.workers, len(incumbent.plan or ()) // _BATCHES_PER_WORKER))
    shared = replace(settings, workers=workers, log=settings.log and _one_call_at_a_time(settings.log))
    windows = [WindowSearch(incumbent, shared, worker) for worker in range(workers)]
    if incumbent.plan and (len(incumbent.plan) > _MOST_SLOTS_SOLVED_WHOLE or not is_small(incumbent.problem)):
        _side_by_side(windows, budget)
        return

    whole, turn = WholeSearch(incumbent, settings), _FIRST_TURN_SECONDS
    while not incumbent.settled:
        share = budget.share(turn)
        with suppress(OutOfBudget, TooLarge):
            whole.run(share)
        if incumbent.plan is None and not incumbent.settled and share.left > turn / 2:
            raise OutOfBudget  # no model holds its numbers, or none can be believed
        if incumbent.plan and incumbent.problem.is_plain:
            with suppress(OutOfBudget):
                _side_by_side(windows, budget.share(turn / 2))
        if not incumbent.settled:
            budget.spend()
        turn *= 3


def is_small(problem: Problem) -> bool:
    """Whether one model of the whole book is worth solving."""
    return sum(slots_for_the_best(problem).values()) <= _MOST_SLOTS_SOLVED_WHOLE


def _side_by_side(searches: Sequence[WindowSearch], budget: Budget) -> None:
    """Run each in a thread. The first to end, Ctrl-C or any other exception ends them all."""
    if len(searches) == 1:
        searches[0].run(budget)
        return
    share, ended, errors = budget.share(), threading.Event(), []

    def work(search: WindowSearch) -> None:
        try:
            search.run(share)
        except OutOfBudget:
            pass
        except BaseException as error:
            errors.append(error)
        finally:
            ended.set()

    # Not a `ThreadPoolExecutor`, which refuses to work once the main thread has ended.
    threads = [threading.Thread(target=work, args=[search], name="cpsat-batch windows") for search in searches]
    try:
        for thread in threads:
            thread.start()
        while not ended.wait(_POLL_SECONDS):
            pass  # on Windows, Ctrl-C doesn't end a wait without a timeout
    finally:
        share.stop()
        for thread in threads:
            if thread.is_alive():
                thread.join()
    if errors:
        raise errors[0]
    budget.spend()


def _one_call_at_a_time(log: Callable[[str], object]) -> Callable[[str], None]:
    lock = threading.Lock()

    def locked(line: str) -> None:
        with lock:
            log(line)

    return locked
