"""Runs a task in a process of its own, so that nothing it does can harm the study."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cpsat_batch.study.family import Family
from cpsat_batch.study.judge import judge
from cpsat_batch.study.mailbox import Failure, Mailbox, Message
from cpsat_batch.study.row import Outcome, Row
from cpsat_batch.study.task import Settings, Task

_SECONDS_BETWEEN_READINGS = 0.02
_SECONDS_OFF_THE_CLOCK = 120
"""For loading the book and the solver, and again for handing over the schedule."""
_STACK_HEADING = "Stack (most recent call first):"
"""What `faulthandler` prints before the place of a crash."""
_THREAD_VARIABLES = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"


def run_task(task: Task, cancelled: threading.Event | None = None) -> Row:
    """What a thread of a local study or of a Dask worker does. It needs no file of the client's."""
    with tempfile.TemporaryDirectory(prefix="cpsat-batch-", ignore_cleanup_errors=True) as folder:
        mailbox = Mailbox(Path(folder))
        mailbox.put_task(task)
        with _start(task, mailbox) as process:
            watch = _Watch(process, mailbox, task.settings)
            try:
                failure = watch.until_the_end(cancelled or threading.Event())
            finally:
                watch.family.kill()
        row = judge(task, [*mailbox.messages(), *([failure] if failure else [])])
    cpu_seconds = 0.0 if watch.began is None else watch.family.cpu_seconds - watch.cpu_seconds_to_load
    return replace(row, cpu_seconds=round(cpu_seconds, 2), peak_memory_mb=round(watch.family.peak_memory / 1e6, 1))


def _start(task: Task, mailbox: Mailbox) -> "subprocess.Popen[bytes]":
    """Not by `multiprocessing`, which Dask's daemonic workers may not use."""
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(task.settings.workers))
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with mailbox.log.open("wb") as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "cpsat_batch.study.child", mailbox.folder],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=task.mode.code.place(mailbox.folder / "code") if task.mode.code else None,
            env=environment,
            start_new_session=True,
        )


class _Watch:
    def __init__(self, process: "subprocess.Popen[bytes]", mailbox: Mailbox, settings: Settings) -> None:
        self.process, self.mailbox, self.settings = process, mailbox, settings
        self.family = Family(process.pid)
        self.launched = time.monotonic()
        self.began: float | None = None
        self.cpu_seconds_to_load = 0.0

    def until_the_end(self, cancelled: threading.Event) -> Message | None:
        """The failure, if the process couldn't tell of it."""
        while not cancelled.wait(_SECONDS_BETWEEN_READINGS):
            delivered = self.mailbox.delivered.exists()
            self.family.measure(thoroughly=delivered)
            if self.began is None and self.mailbox.began.exists():
                self.began, self.cpu_seconds_to_load = time.monotonic(), self.family.cpu_seconds
            if delivered:
                return None
            seconds = 0.0 if self.began is None else time.monotonic() - self.began
            if failure := self._failure(seconds):
                return Message(seconds, failure)
        raise CancelledError

    def _failure(self, seconds: float) -> Failure | None:
        settings = self.settings
        if (code := self.process.poll()) is not None:
            return Failure(Outcome.CRASHED, _last_words(code, self.mailbox.last_lines()))
        if settings.memory_limit and self.family.peak_memory > settings.memory_limit:
            return Failure(Outcome.OUT_OF_MEMORY, f"ended for using more than {settings.memory_limit / 1e9:g} GB")
        if self.began is None and time.monotonic() - self.launched > _SECONDS_OFF_THE_CLOCK:
            return Failure(Outcome.OVERRAN, f"ended while still loading after {_SECONDS_OFF_THE_CLOCK} s")
        if seconds > settings.cut_off + _SECONDS_OFF_THE_CLOCK * self.mailbox.ended.exists():
            return Failure(Outcome.OVERRAN, f"ended after {seconds:.1f} s; the limit is {settings.time_limit:g} s")
        return None


def _last_words(code: int, lines: list[str]) -> str:
    cause = f"the process exited with code {code}"
    with suppress(ValueError):
        cause = f"the process was ended by {signal.Signals(-code).name}"
    if _STACK_HEADING in lines:
        frames = [
            line.removeprefix("File ") for line in lines[lines.index(_STACK_HEADING) :] if line.startswith("File ")
        ]
        return f"{cause} at {', called from '.join(frames[:2])}"
    return f"{cause}; it last printed: {lines[-1][:200]}" if lines else cause
