"""The cores. NumPy on small arrays holds the GIL, so each is a process; until one is up, the caller works itself.

`multiprocessing` won't do: it runs the host's main module again, and won't start in a daemon such as a Dask worker.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress

from heuristics.beam.priced.attempt import Outcome, run_attempt
from heuristics.beam.tasks import Task
from heuristics.beam.worker import READY
from heuristics.budget import Budget

_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from heuristics.beam.worker import serve; serve()"
_POLL_SECONDS = 0.02
_MOST_BYTES_QUOTED = 200


class Workers:
    def __init__(self, cores: int) -> None:
        self.failure: str | None = None
        """What went wrong first, for the user."""
        self._unstarted = cores if cores > 1 else 0
        self._processes: list[subprocess.Popen[bytes]] = []
        self._starting = 0
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: dict[subprocess.Popen[bytes], Task] = {}
        self._messages: queue.SimpleQueue[tuple[subprocess.Popen[bytes], object]] = queue.SimpleQueue()

    @property
    def working(self) -> bool:
        return bool(self._busy)

    @property
    def has_room(self) -> bool:
        return bool(self._idle) or not self._busy

    @property
    def about_to_be_up(self) -> bool:
        return self._starting > 0 and not self._idle

    def start_more(self) -> None:
        """Keep two processes more than are at work, as far as the cores go."""
        if self._unstarted and (not sys.executable or getattr(sys, "frozen", False)):
            self._cannot_start("this program has no Python interpreter to run")
        while self._unstarted and self._starting + len(self._idle) < max(2, len(self._busy)):
            self._unstarted -= 1
            try:
                process = subprocess.Popen(
                    [sys.executable, "-c", _WORKER, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                    start_new_session=True,  # Ctrl-C is for the caller
                )
            except OSError as error:
                self._cannot_start(str(error))
                return
            self._processes.append(process)
            self._starting += 1
            threading.Thread(target=self._listen, args=(process,), daemon=True).start()

    def start(self, task: Task, budget: Budget) -> None:
        if not self._idle:
            task.finish(run_attempt(task.attempt, budget.share(task.allowance)))
            return
        process = self._idle.pop()
        self._busy[process] = task
        assert process.stdin
        with suppress(OSError):  # the listener reports a process that is gone
            pickle.dump((task.attempt, min(task.allowance, budget.left)), process.stdin)
            process.stdin.flush()

    def collect(self, wait: bool) -> None:
        """Finish the tasks that have ended."""
        with suppress(queue.Empty):
            self._handle(*self._messages.get(wait, _POLL_SECONDS))
            while True:
                self._handle(*self._messages.get_nowait())

    def stop(self) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.wait()
            with suppress(OSError):
                assert process.stdin
                process.stdin.close()

    def _handle(self, process: subprocess.Popen[bytes], message: object) -> None:
        """A process sends `READY`, then an outcome or an exception for each task. A text says why it has ended."""
        task = self._busy.pop(process, None)
        if isinstance(message, BaseException):
            raise message
        if process in self._idle:
            self._idle.remove(process)
        elif task is None:
            self._starting -= 1
            if isinstance(message, str):
                self._cannot_start(message)
        if isinstance(message, str):
            self.failure = self.failure or f"a worker process ended early ({message}), perhaps for lack of memory"
        else:
            self._idle.append(process)
        if task:
            task.finish(message if isinstance(message, Outcome) else Outcome(too_large=True))

    def _cannot_start(self, reason: str) -> None:
        self._unstarted = 0
        self.failure = self.failure or f"a worker process could not start ({reason}), so the search used fewer cores"

    def _listen(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        last_words = b""
        with process.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
            while (line := process.stdout.readline()) and not line.endswith(READY):
                last_words = line.strip() or last_words
            if line:
                last_words = b""
                self._messages.put((process, READY))
                while True:
                    self._messages.put((process, pickle.load(process.stdout)))
        said = "".join(filter(str.isprintable, last_words[:_MOST_BYTES_QUOTED].decode(errors="replace")))
        self._messages.put((process, f"exit code {process.wait()}" + f": {said}" * bool(said)))
