"""A process that runs the attempts that come on its standard input, and ends when that closes."""

import os
import pickle
import queue
import sys
import threading

from heuristics.beam.priced.attempt import Attempt, run_attempt
from heuristics.budget import Budget


def serve() -> None:
    tasks: queue.SimpleQueue[tuple[Attempt, float]] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(tasks,), daemon=True).start()
    message: object = "up"
    while True:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        attempt, seconds = tasks.get()
        try:
            message = run_attempt(attempt, Budget(seconds))
        except Exception as error:
            message = error


def _read(tasks: "queue.SimpleQueue[tuple[Attempt, float]]") -> None:
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:  # at once, so that no work outlives the caller
        os._exit(0)
