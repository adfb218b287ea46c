"""The cores. NumPy on small arrays holds the GIL, so each is a process; until one is up, the caller works itself.

`multiprocessing` won't do: it runs the host's main module again, and won't start in a daemon such as a Dask worker.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from heuristics.beam.priced.attempt import Attempt, AttemptResult, run_attempt
from heuristics.budget import Budget

_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from heuristics.beam.workers import serve; serve()"
_POLL_SECONDS = 0.02
_MOST_BYTES_QUOTED = 200
READY = b"cpsat-batch worker ready\n"
"""On the standard output it ends whatever Python's start-up printed, and pickles follow."""


class AttemptTask(NamedTuple):
    attempt: Attempt
    finish: Callable[[AttemptResult], None]
    allowance: float = math.inf


class Workers:
    def __init__(self, cores: int) -> None:
        self.failure: str | None = None
        """What went wrong first, for the user."""
        self._unstarted = cores if cores > 1 else 0
        self._processes: list[subprocess.Popen[bytes]] = []
        self._starting = 0
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: dict[subprocess.Popen[bytes], AttemptTask] = {}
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
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
                )
            except OSError as error:
                self._cannot_start(str(error))
                return
            self._processes.append(process)
            self._starting += 1
            threading.Thread(target=self._listen, args=(process,), daemon=True).start()

    def start(self, task: AttemptTask, budget: Budget) -> None:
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
            task.finish(message if isinstance(message, AttemptResult) else AttemptResult(too_large=True))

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


def serve() -> None:
    """In a worker process: run the attempts that come on standard input, and end when that closes."""
    answers = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in 1, 2:  # so that nothing printed from now on mixes with the answers
        os.dup2(nowhere, stream)
    answers.write(READY)
    tasks: queue.SimpleQueue[tuple[Attempt, float]] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(tasks,), daemon=True).start()
    while True:
        answers.flush()
        attempt, seconds = tasks.get()
        try:
            answer: object = run_attempt(attempt, Budget(seconds))
        except Exception as error:
            answer = error
        pickle.dump(answer, answers)


def _read(tasks: "queue.SimpleQueue[tuple[Attempt, float]]") -> None:
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:  # at once, so that no work outlives the caller
        os._exit(0)
