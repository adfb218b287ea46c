"""A study from its tasks to its rows, whichever pool runs them."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from cpsat_batch.errors import InputError
from cpsat_batch.solving.plugins import in_words
from cpsat_batch.study.journal import Journal
from cpsat_batch.study.pools import Pool
from cpsat_batch.study.row import Outcome, Row
from cpsat_batch.study.task import Task

_SECONDS_BETWEEN_LOOKS = 0.1
"""On Windows, Ctrl-C doesn't end a wait."""


class Study:
    def __init__(self, tasks: Sequence[Task], journal: Journal, *, resume: bool = True) -> None:
        self.tasks, self.journal = tasks, journal
        self._done = journal.rows() if resume else {}

    @property
    def rows(self) -> list[Row]:
        """Those that there are so far, in the order of the tasks."""
        return [replace(self._done[t.key], instance=t.book.label) for t in self.tasks if t.key in self._done]

    @property
    def finished_count(self) -> int:
        return sum(task.key in self._done for task in self.tasks)

    def run(self, pool: Pool, stop: threading.Event | None = None) -> Iterator[Row]:
        """Each missing row as it finishes, once it is saved. It ends early when `stop` is set."""
        waiting = iter({task.key: task for task in self.tasks if task.key not in self._done}.values())
        running: dict[Future[Row], Task] = {}
        while not (stop and stop.is_set()):
            for task in islice(waiting, pool.jobs and pool.jobs - len(running)):
                with self._blaming(task):
                    running[pool.submit(task)] = task
            if not running:
                return
            for future in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                task = running.pop(future)
                with self._blaming(task):
                    row = future.result()
                if stop and stop.is_set() and row.status is Outcome.CRASHED:
                    continue  # a batch system signals every process of a job, and this row would stand for good
                self._done[task.key] = row
                self.journal.add(task.key, row)
                yield row

    @contextmanager
    def _blaming(self, task: Task) -> Iterator[None]:
        """A solver's failure is a row. This is the pool's: a lost scheduler, or a worker without this package."""
        try:
            yield
        except Exception as error:
            cause = "the scheduler was lost or dropped it" if isinstance(error, CancelledError) else in_words(error)
            raise InputError(
                f"{task.mode.name} on {task.book.label} couldn't be run: {cause}\n"
                "The rows so far are saved, and the same command goes on from them."
            ) from error
