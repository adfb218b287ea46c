"""What the caller decides about CP-SAT's runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class CpSettings:
    workers: int = 1
    seed: int = 0
    params: Mapping[str, object] = field(default_factory=dict)
    """Fields of `SatParameters`, as Python values or in protobuf's text form."""
    log: Callable[[str], object] | None = None
