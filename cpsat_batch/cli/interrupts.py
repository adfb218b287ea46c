"""Ctrl-C, SIGTERM and a closed terminal: each asks the command to stop.

The request raises `KeyboardInterrupt` only while there is nothing to lose. From `hold` on it just sets `requested`,
so that it can't land in the middle of an import, a solver or a file. A user who insists is obeyed anywhere.
"""

import atexit
import signal
import threading
import time

_SECONDS_TO_INSIST = 2.0
"""Signals that follow the first more closely count as one: `timeout` sends two, and so does a bouncing key."""

requested = threading.Event()
_held = threading.Event()


def listen() -> None:
    """For the whole process. A signal that the parent ignores, as under `nohup`, stays ignored."""
    first = 0.0

    def on_signal(*_: object) -> None:
        nonlocal first
        if not first:
            first = time.monotonic()
            requested.set()
            if not _held.is_set():
                raise KeyboardInterrupt
        elif time.monotonic() - first > _SECONDS_TO_INSIST:
            raise KeyboardInterrupt

    for name in "SIGINT", "SIGTERM", "SIGHUP":
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, on_signal)
            atexit.register(signal.signal, number, signal.SIG_IGN)  # or Python's last moments would be unguarded


def hold() -> None:
    """From now on the command has results, and looks at `requested` itself."""
    _held.set()
