"""Solvers side by side. It pays for those whose hot loops release the GIL."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from heuristics.budget import Budget, OutOfBudget

_POLL_SECONDS = 0.1
"""On Windows, Ctrl-C doesn't end a wait without a timeout."""


def side_by_side(tasks: Sequence[Callable[[Budget], object]], budget: Budget) -> None:
    """Returns when all have ended. An exception in one, Ctrl-C too, ends the others and is raised here.

    The caller's thread runs the first. A pool won't do, as none can start once the main thread has ended.
    """
    share, errors = budget.share(), []

    def run(task: Callable[[Budget], object]) -> None:
        try:
            with suppress(OutOfBudget):
                task(share)
        except BaseException as error:
            errors.append(error)
            share.stop()

    threads = [threading.Thread(target=run, args=(task,), name="cpsat-batch", daemon=True) for task in tasks[1:]]
    try:
        for thread in threads:
            thread.start()
        run(tasks[0])
        for thread in threads:
            while thread.is_alive():
                thread.join(_POLL_SECONDS)
    finally:
        share.stop()
        for thread in threads:
            if thread.is_alive():
                thread.join()
    if errors:
        raise errors[0]
