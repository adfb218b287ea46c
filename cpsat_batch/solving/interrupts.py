"""Ctrl-C ends the search, and never costs the schedule."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from inspect import currentframe
from types import FrameType

from cpsat_batch.errors import InputError
from heuristics.budget import Budget

Handler = Callable[[int, FrameType | None], object]


class Interrupts:
    """Lets the host's handlers run, but holds back the first `KeyboardInterrupt` where it would do harm.

    In an import it would leave a library half loaded, and come out as an `ImportError` or not at all. Before and
    after the search it would discard the result. The budget is stopped instead, unless the search is a user's
    heuristic, which only an exception can end.
    """

    def __init__(self, budget: Budget, *, heeds_the_budget: bool) -> None:
        self.seen = False
        self._budget, self._heeds_the_budget = budget, heeds_the_budget
        self._searching = False
        self._outer_imports = _imports_under_way(currentframe())

    @contextmanager
    def watching(self) -> Iterator[None]:
        in_main_thread = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
        handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
        ours = {number: partial(self._handle, handler) for number, handler in handlers.items()}
        try:
            for number, handler in ours.items():
                signal.signal(number, handler)
            yield
        finally:
            for number, handler in handlers.items():
                if signal.getsignal(number) is ours[number]:
                    signal.signal(number, handler)

    @contextmanager
    def ending_the_search(self, share: Budget) -> Iterator[None]:
        try:
            self._searching = True
            yield
        except KeyboardInterrupt:
            self.seen = True
            self._budget.stop()
        except (ImportError, InputError):  # what a library or a user's heuristic made of it
            if not self.seen:
                raise
        finally:
            self._searching = False
            share.stop()

    def _handle(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            is_first, self.seen = not self.seen, True
            self._budget.stop()
            does_harm = not self._searching or _imports_under_way(frame) > self._outer_imports
            if not (is_first and does_harm and self._heeds_the_budget):
                raise


def _imports_under_way(frame: FrameType | None) -> int:
    count = 0
    while frame:
        count += frame.f_code.co_filename.startswith("<frozen importlib")
        frame = frame.f_back
    return count
