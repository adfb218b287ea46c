"""The arguments of `solve`, validated."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, get_args

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.data.instance import Anchoring
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError, quoted, require_choice
from cpsat_batch.solving.resources import MAX_WORKERS, default_workers

if TYPE_CHECKING:
    from cpsat_batch.cpsat.embedding.batch_model import BatchModel

DEFAULT_TIME_LIMIT = 10.0
SEARCH_MODES = ("auto", "cpsat", "local", "beam")
PAPER_MODES = ("a2", "a1")


@dataclass(frozen=True)
class Options:
    mode: str
    time_limit: float | None
    work_limit: float | None
    workers: int | None
    seed: int
    anchoring: Anchoring
    initial: Schedule | None
    allow_late: bool
    customize: "Callable[[BatchModel], object] | None"
    cpsat_params: Mapping[str, object]
    cpsat_log: Callable[[str], object] | None

    def __post_init__(self) -> None:
        if not isinstance(self.mode, str):
            raise InputError(f"mode must be a name, not {quoted(self.mode)}")
        require_choice("anchoring", self.anchoring, get_args(Anchoring))
        for name, limit in ("time limit", self.time_limit), ("work limit", self.work_limit):
            if limit is not None and not (isinstance(limit, numbers.Real) and 0 <= float(limit) < math.inf):
                raise InputError(f"the {name} must be a finite number from 0 up, not {quoted(limit)}")
        if self.workers is not None:
            _require_between("workers", self.workers, 1, MAX_WORKERS)
        _require_between("seed", self.seed, 0, 2**31 - 1)
        if self.initial is not None and not isinstance(self.initial, Schedule):
            raise InputError(f"initial must be a Schedule, not a {type(self.initial).__name__}")
        self._refuse_what_would_be_ignored()

    def require_valid_params(self) -> None:
        """Apart from the other checks, as it loads OR-Tools."""
        if self.cpsat_params:
            from cpsat_batch.cpsat.engine.params import require_valid_params

            require_valid_params(self.cpsat_params)

    @property
    def searches(self) -> bool:
        return self.mode in SEARCH_MODES

    @property
    def may_rearrange(self) -> bool:
        """Whether the local search may change the schedule afterwards. It doesn't know the caller's constraints."""
        return self.searches and not self.customize

    @property
    def limit(self) -> float:
        if self.work_limit is not None:
            return float(self.work_limit)
        return DEFAULT_TIME_LIMIT if self.time_limit is None else float(self.time_limit)

    @cached_property
    def cores(self) -> int:
        return 1 if self.work_limit is not None else int(self.workers or default_workers())

    @property
    def cp_settings(self) -> CpSettings:
        return CpSettings(self.cores, int(self.seed), self.cpsat_params, self.cpsat_log)

    def _refuse_what_would_be_ignored(self) -> None:
        if self.work_limit is not None and self.time_limit is not None:
            raise InputError("give a time limit or a work limit, not both")
        if self.work_limit is not None and self.workers not in (None, 1):
            raise InputError("a work limit makes a run repeatable, which takes one worker")
        if self.initial is not None and self.mode not in SEARCH_MODES:
            raise InputError(f"mode {self.mode} can't start from an initial schedule; use auto, cpsat, local or beam")
        for name, given in ("customize", self.customize), ("CP-SAT parameters", self.cpsat_params):
            if given and self.mode not in ("auto", "cpsat"):
                raise InputError(f"mode {self.mode} can't honour {name}; use auto or cpsat")
        if self.customize and self.allow_late:
            raise InputError("allow_late can't be combined with customize; move the due dates instead")


def _require_between(name: str, value: object, least: int, most: int) -> None:
    if not (isinstance(value, numbers.Integral) and least <= int(value) <= most):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {quoted(value)}")
