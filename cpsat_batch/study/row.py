"""How a task ended."""

from dataclasses import dataclass
from enum import StrEnum

from cpsat_batch.book.exact import Number
from cpsat_batch.study.task import Point


class Outcome(StrEnum):
    """A result's statuses, and the ways to fail."""

    OPTIMAL = "OPTIMAL"
    FEASIBLE = "FEASIBLE"
    INFEASIBLE = "INFEASIBLE"
    UNKNOWN = "UNKNOWN"
    UNSUPPORTED = "UNSUPPORTED"
    BROKEN = "BROKEN"
    CRASHED = "CRASHED"
    OVERRAN = "OVERRAN"
    OUT_OF_MEMORY = "OUT_OF_MEMORY"


@dataclass(frozen=True, kw_only=True)
class Row:
    instance: str
    mode: str
    status: Outcome
    objective: Number | None = None
    """As the checker has it. Only a valid schedule has one."""
    bound: Number | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    peak_memory_mb: float = 0.0
    note: str = ""
    progress: tuple[Point, ...] = ()

    @property
    def proven(self) -> bool:
        return self.status in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
