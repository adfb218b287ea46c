"""A study from its tasks to its rows, whichever pool runs them. It can go on where it stopped."""

import hashlib
import json
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from decimal import Decimal
from itertools import islice
from pathlib import Path

from cpsat_batch.data.exact import tidy
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import require_writable
from cpsat_batch.solving.plugins import in_words
from cpsat_batch.study.pools import TaskPool
from cpsat_batch.study.task import Point, Row, RowStatus, Task

_SECONDS_BETWEEN_LOOKS = 0.1
"""On Windows, Ctrl-C doesn't end a wait."""


class Journal:
    """Rows on disk as they finish, one line of JSON each. Of several lines for one task, the last counts."""

    def __init__(self, path: Path) -> None:
        require_writable(path)
        self.path = path

    def rows(self) -> dict[str, Row]:
        """By their tasks' keys. A line that can't be read is passed over, and its task runs again."""
        try:
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        except OSError as error:
            raise InputError(f"{self.path}: can't read it: {error.strerror}") from None
        rows = {}
        for line in lines:
            with suppress(ValueError, TypeError, KeyError, ArithmeticError):
                entry = json.loads(line)
                fields = entry["row"]
                fields |= {name: fields[name] and tidy(Decimal(fields[name])) for name in ("objective", "bound")}
                fields |= {
                    "status": RowStatus(fields["status"]),
                    "progress": tuple(Point(*p) for p in fields["progress"]),
                }
                rows[entry["key"]] = Row(**fields)
        return rows

    def add(self, key: str, row: Row) -> None:
        text = json.dumps({"key": key, "row": asdict(row)}, default=str) + "\n"
        try:
            with self.path.open("a+b") as file:
                file.seek(max(0, file.tell() - 1))
                is_torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * is_torn + text.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: can't write it: {error.strerror}") from None


def journal_for(tasks: Sequence[Task], outputs: Sequence[Path]) -> Journal:
    """Beside the first output file, or else in the user's cache."""
    if outputs:
        return Journal(outputs[0].with_name(f"{outputs[0].stem}.journal.jsonl"))
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cpsat-batch"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: can't save the study's rows there: {error.strerror}; give -o FILE") from None
    digest = hashlib.sha256("".join(sorted(task.key for task in tasks)).encode()).hexdigest()
    return Journal(folder / f"{digest[:16]}.journal.jsonl")


class Study:
    def __init__(self, tasks: Sequence[Task], journal: Journal, *, resume: bool = True) -> None:
        self.tasks, self.journal = tasks, journal
        self._done = journal.rows() if resume else {}

    @property
    def rows(self) -> list[Row]:
        """Those that there are so far, in the order of the tasks."""
        return [replace(self._done[t.key], instance=t.named.label) for t in self.tasks if t.key in self._done]

    @property
    def finished_count(self) -> int:
        return sum(task.key in self._done for task in self.tasks)

    def run(self, pool: TaskPool, stop: threading.Event | None = None) -> Iterator[Row]:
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
                if stop and stop.is_set() and row.status is RowStatus.CRASHED:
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
            cause = (
                "the scheduler was lost or cancelled the run" if isinstance(error, CancelledError) else in_words(error)
            )
            raise InputError(
                f"{task.mode.name} on {task.named.label} couldn't be run: {cause}\n"
                "The rows so far are saved. Run the same command to continue."
            ) from error
