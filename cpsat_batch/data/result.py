"""What a solve returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from enum import StrEnum
from typing import Literal, get_origin

from cpsat_batch.data.clock import TimeUnit
from cpsat_batch.data.exact import Number, exact_arithmetic, tidy
from cpsat_batch.data.instance import Anchoring, Instance, is_plain
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.schedule import Batch, CheckedBatch, Costs, LastBatch, LateOrder, Schedule, schedule_of
from cpsat_batch.data.shop import Order, hard_date_of
from cpsat_batch.errors import InputError


class Status(StrEnum):
    OPTIMAL = "OPTIMAL"
    FEASIBLE = "FEASIBLE"
    LATE = "LATE"
    INFEASIBLE = "INFEASIBLE"
    UNKNOWN = "UNKNOWN"
    INVALID = "INVALID"
    """Of a plan that was only checked, never of a solve."""


@dataclass(frozen=True, slots=True)
class Progress:
    """The best objective and the best bound, some seconds into a solve."""

    seconds: float
    objective: Number | None
    bound: Number

    @property
    def gap(self) -> float | None:
        return _gap(self.objective, self.bound)


@dataclass(frozen=True, slots=True)
class Workload:
    """The least batches and machine time that the orders due by a date need, and the machine time before it."""

    due: Number
    batches: int
    needed: Number
    available: Number


@dataclass(frozen=True, slots=True)
class Change:
    """How a batch differs from the plan before. A dropped one is described as it was.

    A batch that is `moved` or `refilled` tells where it was and what it held. A moved one may have other lots too.
    """

    kind: Literal["new", "moved", "refilled", "dropped"]
    number: int
    machine: str
    item: str
    quantity: int
    start: Number
    old_machine: str | None = None
    old_quantity: int | None = None
    old_start: Number | None = None


@dataclass(frozen=True, slots=True)
class Routing:
    """The names of an item's steps."""

    item: str
    steps: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked schedule and what is proven about it, or the reason why there is none."""

    status: Status
    objective: Number | None = None
    bound: Number | None = None
    batches: tuple[CheckedBatch, ...] = ()
    reason: str = ""
    conflict: tuple[int, ...] = ()
    workload: tuple[Workload, ...] = ()
    late_orders: tuple[LateOrder, ...] = ()
    lateness_proven: bool = False
    """No schedule has a smaller `max_lateness`."""
    hard_lateness: Number = 0
    """The largest lateness past a hard date, which `allow_late` keeps least."""
    hard_lateness_proven: bool = False
    a2_objective: Number | None = None
    initial_objective: Number | None = None
    instance: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None
    mode: str = ""
    anchoring: Anchoring = "free"
    seconds: float = 0.0
    interrupted: bool = False
    progress: tuple[Progress, ...] = ()
    notes: tuple[str, ...] = ()
    costs: Costs | None = None
    time_zone: str | None = None
    orders: tuple[Order, ...] = ()
    """The instance's, so that the lots can be understood after the instance has changed."""
    plain: bool = True
    """Whether the lots follow from the times, and so are no part of `schedule`."""
    replanned: bool = False
    changes: tuple[Change, ...] = ()
    violations: tuple[str, ...] = ()
    last_batches: tuple[LastBatch, ...] = ()
    routings: tuple[Routing, ...] = ()
    """Of the ordered items that have steps, so that a lot's step can be understood after the routing has changed."""
    overdue_batches: tuple[Batch, ...] = ()
    """For the next replan: the lots that have begun, and whose parts can't keep their `max_wait`.

    They are not in `batches`, and the orders' `steps_done` include them.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", Status(self.status))
        for own in fields(self):
            if get_origin(own.type) is tuple:
                object.__setattr__(self, own.name, tuple(getattr(self, own.name)))
        if self.status in (Status.INFEASIBLE, Status.UNKNOWN):
            if self.batches or self.objective is not None:
                raise InputError(f"a result with status {self.status} has neither batches nor an objective")
        elif self.objective is None or self.bound is None or not 0 <= self.bound <= self.objective:
            raise InputError(f"a result with status {self.status} needs an objective, and a bound between 0 and it")
        elif self.status is Status.OPTIMAL and self.bound != self.objective:
            raise InputError("a result with status OPTIMAL needs a bound equal to its objective")

    @property
    def schedule(self) -> Schedule | None:
        return None if self.objective is None else schedule_of(self.batches, with_lots=not self.plain)

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective: the share of the cost that a better schedule could still save."""
        return _gap(self.objective, self.bound)

    @property
    def max_lateness(self) -> Number:
        return max((order.lateness for order in self.late_orders), default=0)


def of_instance(result: Result, instance: Instance) -> Result:
    """With all that a result tells about its instance."""
    return replace(
        result,
        instance=instance.name,
        time_unit=instance.time_unit,
        start=instance.start,
        time_zone=instance.time_zone,
        orders=tuple(instance.orders),
        routings=routings_of(instance),
        plain=is_plain(instance),
        hard_lateness=max(hard_overruns(instance.orders, result.late_orders).values(), default=0),
    )


def routings_of(instance: Instance) -> tuple[Routing, ...]:
    ordered = {order.item for order in instance.orders}
    operations = operations_of([item for item in instance.items if item.steps and item.name in ordered])
    return tuple(Routing(item, [operation.name for operation in own]) for item, own in operations.items())


def hard_overruns(orders: Sequence[Order], late_orders: Iterable[LateOrder]) -> dict[int, Number]:
    """By order, how long after its hard date it is ready."""
    dates = ((late, hard_date_of(orders[late.order])) for late in late_orders)
    with exact_arithmetic():
        return {
            late.order: tidy(late.completion - date)
            for late, date in dates
            if date is not None and late.completion > date
        }


def _gap(objective: Number | None, bound: Number | None) -> float | None:
    if objective is None or bound is None:
        return None
    return float(objective - bound) / float(objective) if objective else 0.0
