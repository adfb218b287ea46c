"""One mode on one instance, what its solver answers, and the row that records how it ended."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from importlib.metadata import version
from typing import NamedTuple

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Anchoring, Instance
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.files.formats import encode
from cpsat_batch.study.users_code import Code


@dataclass(frozen=True)
class NamedInstance:
    label: str
    instance: Instance

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(encode(self.instance, ".json")).hexdigest()


@dataclass(frozen=True)
class Mode:
    name: str
    solver: str
    """A `Solver` as `module:function`, so that only the task's own process has to import it."""
    code: Code | None = None
    """Of a user's heuristic."""
    preparation: str | None = None
    """A `module:function` that gets the task before its clock starts, to load what importing the solver doesn't."""


@dataclass(frozen=True)
class Settings:
    time_limit: float
    workers: int = 1
    seed: int = 0
    anchoring: Anchoring = "free"
    memory_limit: int | None = None
    """In bytes."""

    @property
    def cut_off(self) -> float:
        """The seconds after which a task is ended."""
        return self.time_limit * 1.1 + 1


@dataclass(frozen=True)
class Task:
    named: NamedInstance
    mode: Mode
    settings: Settings

    @cached_property
    def key(self) -> str:
        """The same for tasks whose rows can stand for each other, whatever the instance's file is called."""
        code = self.mode.code and self.mode.code.digest
        identity = version("cpsat-batch"), self.named.digest, self.mode.name, self.mode.solver, code, self.settings
        return hashlib.sha256(repr(identity).encode()).hexdigest()[:32]


class Point(NamedTuple):
    """The best cost and bound, some seconds into a task."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class SolverAnswer:
    """What a solver claims. The schedule's cost is for the checker to say."""

    schedule: Schedule | None = None
    bound: Number | None = None
    infeasible: bool = False
    progress: tuple[Point, ...] = ()
    """From a solver that keeps its own record, in place of answers along the way."""
    note: str = ""


Report = Callable[[SolverAnswer], None]
"""Takes an answer along the way, which counts even if the task is ended later."""

Solver = Callable[[Task, Report], SolverAnswer]


class Unsupported(Exception):
    """A solver doesn't cover the shop."""


class RowStatus(StrEnum):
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
    status: RowStatus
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
        return self.status in (RowStatus.OPTIMAL, RowStatus.INFEASIBLE)
