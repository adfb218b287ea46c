"""What all peers get: the problem in ticks, a schedule to start from, and the clock."""

import math
import time
from collections.abc import Iterable

from cpsat_batch.data.exact import Number
from cpsat_batch.solving.coverage import beyond_the_paper
from cpsat_batch.study.task import SolverAnswer, Task, Unsupported
from cpsat_batch.ticks.conversion import Ticks
from heuristics.problem import Plan
from heuristics.start.construction import first_schedule
from heuristics.start.paper import a2
from heuristics.timing import retime, tighten

_BOUND_TOLERANCE = 1e-7
"""Relative: the solvers' bounds are doubles."""


class Attempt:
    """A peer's run. As for our modes, building the model counts toward the limit."""

    def __init__(self, task: Task) -> None:
        self.settings = task.settings
        self._deadline = time.monotonic() + task.settings.time_limit
        self.ticks = Ticks(task.named.instance, task.settings.anchoring)
        self.problem = self.ticks.problem

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def refuse(self, peer: str, rules: Iterable[str]) -> None:
        """`rules` are those of this instance that the peer doesn't know."""
        if unknown := " or ".join(rules):
            raise Unsupported(f"{peer} doesn't cover {unknown}")

    def starting_plan(self) -> Plan | None:
        """A2's schedule or else a construction, as our modes have, with each batch as late as it can be."""
        problem = self.problem
        plan = None if beyond_the_paper(self.ticks) else a2(problem)
        plan = first_schedule(problem) if plan is None else plan
        return None if plan is None else retime(problem, tighten(problem, plan))

    def require_room(self, count: int, what: str, bytes_each: int) -> None:
        """Spares the wait for a model that the memory limit would end anyway."""
        limit = self.settings.memory_limit
        if limit and count * bytes_each > limit:
            raise MemoryError(f"{count:,} {what} would take more than {limit / 1e9:g} GB")

    def answer(self, plan: Plan | None, bound: int | None) -> SolverAnswer:
        return SolverAnswer(None if plan is None else self.ticks.schedule(plan), self._objective(bound))

    def _objective(self, cost: int | None) -> Number | None:
        return None if cost is None else self.ticks.cost(cost)


def whole_bound(bound: float | None) -> int:
    """Of a whole cost that is never negative."""
    if bound is None or not math.isfinite(bound):
        return 0
    return max(0, math.ceil(bound - max(1e-6, abs(bound) * _BOUND_TOLERANCE)))
