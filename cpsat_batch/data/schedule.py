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


class _Pair(NamedTuple):
    order: int
    quantity: int


class Delivery(_Pair):
    """A lot: the parts of a batch that go to one order, which is an index into `Instance.orders`.

    It unpacks as `order, quantity`. Its `step` is an index into the steps of the order's item.
    """

    __slots__ = ()
    step: int = 0

    def __new__(cls, order: int, quantity: int, step: int = 0) -> "Delivery":
        if not step:
            return tuple.__new__(Delivery, (order, quantity))
        lot = tuple.__new__(_AtALaterStep, (order, quantity))
        vars(lot)["step"] = step
        return lot

    def _replace(self, **fields: int) -> "Delivery":
        return Delivery(**{"order": self.order, "quantity": self.quantity, "step": self.step} | fields)


class _AtALaterStep(Delivery):
    """A class of its own, so that a lot at the first step stays as small and as quick as a tuple."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Delivery) and self.step == other.step and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((*self, self.step))

    def __repr__(self) -> str:
        return f"Delivery(order={self.order}, quantity={self.quantity}, step={self.step})"

    def __reduce__(self) -> tuple[type[Delivery], tuple[int, ...]]:
        return Delivery, (*self, self.step)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Delivery can't be changed")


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
        if any(not type(lot.order) is type(lot.quantity) is type(lot.step) is int for lot in self.serves):
            names = "order", "quantity", "step"
            lots = (Delivery(*(to_whole(getattr(lot, n), f"serves: {n}") for n in names)) for lot in self.serves)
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
    capacity: int | None
    serves: tuple[Delivery, ...] = ()
    fill: Number | None = field(default=None, compare=False)
    """The share of the capacity that it uses. None if there is no capacity, or in a result stored without it."""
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
    makespan_costs: Number = 0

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


def added_up(lots: Iterable[Delivery]) -> list[Delivery]:
    """One lot for each order and step, sorted by those. A batch may list them more than once."""
    parts: Counter[tuple[int, int]] = Counter()
    for lot in lots:
        parts[lot.order, lot.step] += lot.quantity
    return [Delivery(order, quantity, step) for (order, step), quantity in sorted(parts.items())]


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
