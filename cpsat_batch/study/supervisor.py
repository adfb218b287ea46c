"""Runs a task in a process of its own, so that nothing it does can harm the study, and checks what it claims."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil  # type: ignore[import-untyped, unused-ignore]

from cpsat_batch.checking.checker import check
from cpsat_batch.data.clock import counted
from cpsat_batch.study.mailbox import Failure, Mailbox, Message
from cpsat_batch.study.task import Point, Row, RowStatus, Settings, SolverAnswer, Task

_SECONDS_BETWEEN_READINGS = 0.02
_SECONDS_OFF_THE_CLOCK = 120
"""For loading the instance and the solver, and again for handing over the schedule."""
_STACK_HEADING = "Stack (most recent call first):"
"""What `faulthandler` prints before the place of a crash."""
_THREAD_VARIABLES = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"
_SECONDS_BETWEEN_SEARCHES = 0.2
"""Finding descendants reads every process of the machine, so it is done less often than measuring them."""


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
                watch.processes.kill()
        row = judge(task, [*mailbox.messages(), *([failure] if failure else [])])
    cpu_seconds = 0.0 if watch.began is None else watch.processes.cpu_seconds - watch.cpu_seconds_to_load
    return replace(row, cpu_seconds=round(cpu_seconds, 2), peak_memory_mb=round(watch.processes.peak_memory / 1e6, 1))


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
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
        )


class _Watch:
    def __init__(self, process: "subprocess.Popen[bytes]", mailbox: Mailbox, settings: Settings) -> None:
        self.process, self.mailbox, self.settings = process, mailbox, settings
        self.processes = ProcessTree(process.pid)
        self.launched = time.monotonic()
        self.began: float | None = None
        self.cpu_seconds_to_load = 0.0

    def until_the_end(self, cancelled: threading.Event) -> Message | None:
        """The failure, if the process couldn't tell of it."""
        while not cancelled.wait(_SECONDS_BETWEEN_READINGS):
            delivered = self.mailbox.delivered.exists()
            self.processes.measure(thoroughly=delivered)
            if self.began is None and self.mailbox.began.exists():
                self.began, self.cpu_seconds_to_load = time.monotonic(), self.processes.cpu_seconds
            if delivered:
                return None
            seconds = 0.0 if self.began is None else time.monotonic() - self.began
            if failure := self._failure(seconds):
                return Message(seconds, failure)
        raise CancelledError

    def _failure(self, seconds: float) -> Failure | None:
        settings = self.settings
        if (code := self.process.poll()) is not None:
            return Failure(RowStatus.CRASHED, _last_words(code, self.mailbox.last_lines()))
        if settings.memory_limit and self.processes.peak_memory > settings.memory_limit:
            return Failure(RowStatus.OUT_OF_MEMORY, f"ended for using more than {settings.memory_limit / 1e9:g} GB")
        if self.began is None and time.monotonic() - self.launched > _SECONDS_OFF_THE_CLOCK:
            return Failure(RowStatus.OVERRAN, f"ended while still loading after {_SECONDS_OFF_THE_CLOCK} s")
        if seconds > settings.cut_off + _SECONDS_OFF_THE_CLOCK * self.mailbox.ended.exists():
            return Failure(RowStatus.OVERRAN, f"ended after {seconds:.1f} s; the limit is {settings.time_limit:g} s")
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


class ProcessTree:
    """A process with all that it starts, in whatever session: what they use, and their end."""

    def __init__(self, pid: int) -> None:
        self.cpu_seconds = 0.0
        self.peak_memory = 0
        """The most resident bytes that its members had at one reading."""
        self._head = psutil.Process(pid)
        self._own_seconds = {self._head: 0.0}  # of each member ever seen
        self._members = {self._head}
        self._searched = time.monotonic()

    def measure(self, *, thoroughly: bool = False) -> None:
        if thoroughly or time.monotonic() - self._searched > _SECONDS_BETWEEN_SEARCHES:
            self._search()
        memory, seconds = 0, 0.0
        for member in self._members:
            with suppress(psutil.Error):
                memory += member.memory_info().rss
                times = member.cpu_times()
                self._own_seconds[member] = times.user + times.system
                seconds += times.user + times.system + times.children_user + times.children_system
        self.peak_memory = max(self.peak_memory, memory)
        # A member that has ended counts in its parent's times, unless the parent never waited for it.
        self.cpu_seconds = max(self.cpu_seconds, seconds, sum(self._own_seconds.values()))

    def kill(self) -> None:
        self._search()
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._head.pid, signal.SIGKILL)
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()

    def _search(self) -> None:
        with suppress(psutil.Error):
            self._members.update(self._head.children(recursive=True))
        self._members = {member for member in self._members if member.is_running()}
        self._searched = time.monotonic()


def judge(task: Task, messages: Iterable[Message]) -> Row:
    """A failure keeps what was found before it, but one broken schedule voids all of a solver's claims."""
    blank = row = Row(instance=task.named.label, mode=task.mode.name, status=RowStatus.UNKNOWN)
    for seconds, content in messages:
        row = replace(row, seconds=round(seconds, 3))
        if isinstance(content, Failure):
            return replace(row, status=content.status, note=content.note)
        if content.schedule is not None:
            verdict = check(task.named.instance, content.schedule, anchoring=task.settings.anchoring)
            if not verdict.valid:
                note = f"{counted(len(verdict.violations), 'violation')}: {verdict.violations[0].message}"
                return replace(blank, status=RowStatus.BROKEN, seconds=row.seconds, note=note)
            if row.objective is None or verdict.objective < row.objective:
                row = replace(row, objective=verdict.objective)
        row = _with_claims(row, content)
    limit = task.settings.time_limit
    if row.seconds > limit * 1.05 + 0.3 and not row.note:
        return replace(row, note=f"took {row.seconds - limit:.1f} s more than the limit")
    return row


def _with_claims(row: Row, answer: SolverAnswer) -> Row:
    objective = row.objective
    bound = max((bound for bound in (row.bound, answer.bound) if bound is not None), default=None)
    if objective is None:
        status, bound = (RowStatus.INFEASIBLE, None) if answer.infeasible else (RowStatus.UNKNOWN, bound)
    else:
        status = RowStatus.OPTIMAL if bound == objective else RowStatus.FEASIBLE
    point = Point(row.seconds, None if objective is None else float(objective), None if bound is None else float(bound))
    progress = (*row.progress, *answer.progress, point)
    return replace(row, status=status, bound=bound, note=answer.note, progress=progress)
