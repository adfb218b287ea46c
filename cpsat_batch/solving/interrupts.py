"""Ctrl-C ends the search, and never costs the schedule."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from inspect import currentframe
from types import FrameType

from heuristics.budget import Budget

Handler = Callable[[int, FrameType | None], object]


class Interrupts:
    """Lets the host's handlers run, but holds back the first `KeyboardInterrupt` where it would do harm.

    In an import it would leave a library half loaded, and come out as an `ImportError` or not at all. Once the
    search has ended it would discard the result. The budget is stopped instead.
    """

    def __init__(self, budget: Budget) -> None:
        self.seen = False
        self._budget = budget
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
    def ending_the_search(self) -> Iterator[None]:
        try:
            self._searching = True
            yield
        except KeyboardInterrupt:
            self.seen = True
        except ImportError:
            if not self.seen:
                raise
        finally:
            self._searching = False
            self._budget.stop()

    def _handle(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            is_first, self.seen = not self.seen, True
            self._budget.stop()
            if not is_first or (self._searching and _imports_under_way(frame) <= self._outer_imports):
                raise


def _imports_under_way(frame: FrameType | None) -> int:
    count = 0
    while frame:
        count += frame.f_code.co_filename.startswith("<frozen importlib")
        frame = frame.f_back
    return count
