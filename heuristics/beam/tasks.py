"""What the sources of work hand to the cores."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from heuristics.beam.priced.attempt import Attempt, Outcome


class Task(NamedTuple):
    attempt: Attempt
    finish: Callable[[Outcome], None]
    allowance: float = math.inf


class Source(Protocol):
    @property
    def share(self) -> float:
        """Of the time, relative to the other sources that have work."""

    def next_task(self, time_left: float) -> Task | None:
        """None if there is nothing to do until a running task ends, or at all."""
