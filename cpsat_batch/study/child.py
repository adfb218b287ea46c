"""The process of one task: `python -m cpsat_batch.study.child MAILBOX`."""

import faulthandler
import os
import pkgutil
import signal
import sys
import threading
import time
from pathlib import Path

from cpsat_batch.solving.plugins import HeuristicError, in_words, load_heuristic
from cpsat_batch.study.mailbox import Failure, Mailbox, Message
from cpsat_batch.study.task import RowStatus, Solver, SolverAnswer, Unsupported

_SECONDS_TO_OUTLIVE_CUT_OFF = 30


def main(mailbox: Mailbox) -> None:
    faulthandler.enable(all_threads=False)
    watcher = _end_with_supervisor()
    began = None

    def seconds() -> float:
        return 0.0 if began is None else time.perf_counter() - began

    last: SolverAnswer | Failure
    try:
        task = mailbox.task()
        solver: Solver = pkgutil.resolve_name(task.mode.solver)
        if task.mode.code:
            sys.path.append(str(Path.cwd()))
            load_heuristic(task.mode.name)
        if task.mode.preparation:
            pkgutil.resolve_name(task.mode.preparation)(task)
        # Compiled code that keeps the interpreter's lock would keep the watcher from ending an orphaned task.
        faulthandler.dump_traceback_later(min(task.settings.cut_off + _SECONDS_TO_OUTLIVE_CUT_OFF, 1e9), exit=True)
        mailbox.began.touch()
        began = time.perf_counter()
        last = solver(task, lambda answer: mailbox.send(Message(seconds(), answer)))
    except BaseException as error:
        last = _failure(error)
    message = Message(seconds(), last)
    faulthandler.cancel_dump_traceback_later()
    mailbox.ended.touch()
    mailbox.send(message)
    mailbox.delivered.touch()
    watcher.join()  # the supervisor takes a last reading, and then ends this process


def _failure(error: BaseException) -> Failure:
    if isinstance(error, Unsupported):
        return Failure(RowStatus.UNSUPPORTED, str(error))
    note = str(error) if isinstance(error, HeuristicError) else in_words(error)
    lacks_memory = isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError)
    return Failure(RowStatus.OUT_OF_MEMORY if lacks_memory else RowStatus.CRASHED, note)


def _end_with_supervisor() -> threading.Thread:
    """Standard input closes however the supervisor ends. The solver gets an empty one in its place."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(lifeline, 1)
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    return watcher


if __name__ == "__main__":
    main(Mailbox(Path(sys.argv[1])))
