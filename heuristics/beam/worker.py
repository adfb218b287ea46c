"""A process that runs the attempts that come on its standard input, and ends when that closes."""

import os
import pickle
import queue
import sys
import threading

from heuristics.beam.priced.attempt import Attempt, run_attempt
from heuristics.budget import Budget

READY = b"cpsat-batch worker ready\n"
"""On the standard output it ends whatever Python's start-up printed, and pickles follow."""


def serve() -> None:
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
