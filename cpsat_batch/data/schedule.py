"""Batches on machines, as given and as checked."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, replace
from itertools import count
from typing import Literal, NamedTuple

from cpsat_batch.data.exact import Number, exact_arithmetic, tidy, to_whole
from cpsat_batch.data.fields import check_fields, declared, declaring

BatchState = Literal["done", "scrapped", "not run"]
UNMADE = "scrapped", "not run"
"""The states of a batch whose parts still have to be made."""


class Delivery(NamedTuple):
    """A lot: the parts of a batch that go to one order, which is an index into `Instance.orders`."""

    order: int
    quantity: int


@declaring()
class Batch:
    """`start` is when processing starts. `end` and `setup_start` follow from it, and are checked if they are given.

    `item` is the family. `number` is what the shop floor calls the batch, and `pinned` keeps it in a new plan.
    `state` tells a replan what became of it. A batch that has begun may end later than its processing time gives.
    """

    machine: str
    item: str
    quantity: int = declared("count")
    start: Number = declared("moment", is_signed=True)
    end: Number | None = declared("moment", default=None, is_signed=True)
    setup_start: Number | None = declared("moment", default=None, is_signed=True, is_scheduled=False)
    serves: Sequence[Delivery] = ()
    number: int | None = declared("count", default=None, positive=True, compare=False)
    pinned: bool = False
    state: BatchState | None = None

    def __post_init__(self) -> None:
        check_fields(self, Batch)
        if self.serves and any(type(order) is not int or type(parts) is not int for order, parts in self.serves):
            lots = (Delivery(to_whole(o, "serves: order"), to_whole(n, "serves: quantity")) for o, n in self.serves)
            object.__setattr__(self, "serves", tuple(lots))


@dataclass(frozen=True)
class Schedule:
    """Batches in any order. `check` tells whether they keep the rules."""

    batches: Sequence[Batch] = ()

    def __post_init__(self) -> None:
        check_fields(self, Schedule)


@dataclass(frozen=True, slots=True)
class CheckedBatch:
    """A batch with all that the checker works out for it."""

    machine: str
    item: str
    quantity: int
    setup_start: Number
    start: Number
    end: Number
    capacity: int
    serves: tuple[Delivery, ...] = ()
    fill: Number | None = field(default=None, compare=False)
    """The share of the capacity that it uses. None in a result that was stored without it."""
    number: int | None = field(default=None, compare=False)
    """None if it is the batch's place in the schedule, counted from 1."""
    pinned: bool = field(default=False, compare=False)
    state: BatchState | None = None
    """Only a planner sets it, for the next replan."""


@dataclass(frozen=True, slots=True)
class Costs:
    """The terms of the total cost."""

    flowtime: Number = 0
    late_costs: Number = 0
    late_fees: Number = 0
    batch_costs: Number = 0
    running_costs: Number = 0
    changeover_costs: Number = 0

    @property
    def total(self) -> Number:
        with exact_arithmetic():
            return tidy(sum(astuple(self)))


@dataclass(frozen=True, slots=True)
class LateOrder:
    """An order, by its index into `Instance.orders`, of which `quantity` parts are ready after the due date."""

    order: int
    quantity: int
    completion: Number
    lateness: Number


def added_up(lots: Iterable[Delivery]) -> list[tuple[int, int]]:
    """The parts for each order, sorted by order. A batch may list an order more than once."""
    parts: Counter[int] = Counter()
    for order, quantity in lots:
        parts[order] += quantity
    return sorted(parts.items())


@dataclass(frozen=True, slots=True)
class LastBatch:
    """What a machine ran last or is still running, where the plan no longer has that batch. `item` is its family."""

    machine: str
    item: str
    start: Number
    end: Number
    number: int | None = None


def schedule_of(batches: Sequence[CheckedBatch], *, with_lots: bool = True) -> Schedule:
    return Schedule(
        [
            Batch(b.machine, b.item, b.quantity, b.start, b.end, b.setup_start, lots, b.number, b.pinned, b.state)
            for b in batches
            for lots in [b.serves if with_lots else ()]
        ]
    )


def numbered(batches: Sequence[Batch]) -> Sequence[Batch]:
    """If some batches have a number, the others get the next ones."""
    if not (highest := max((batch.number or 0 for batch in batches), default=0)):
        return batches
    free = count(highest + 1)
    return [batch if batch.number else replace(batch, number=next(free)) for batch in batches]
