"""Batches on machines, as given and as checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsat_batch.book.exact import Number
from cpsat_batch.book.fields import number_field, text_field, tuple_field


@dataclass(frozen=True, slots=True)
class Batch:
    """`start` is when processing starts. `end` and `setup_start` follow from it, and are checked if they are given."""

    machine: str
    item: str
    quantity: int
    start: Number
    end: Number | None = None
    setup_start: Number | None = None

    def __post_init__(self) -> None:
        text_field(self, "machine")
        text_field(self, "item")
        number_field(self, "quantity", whole=True)
        number_field(self, "start", least=None)
        for name in "end", "setup_start":
            if getattr(self, name) is not None:
                number_field(self, name, least=None)


@dataclass(frozen=True)
class Schedule:
    """Batches in any order. `check` tells whether they keep the rules."""

    batches: Sequence[Batch] = ()

    def __post_init__(self) -> None:
        tuple_field(self, "batches", Batch)


class Delivery(NamedTuple):
    """Parts of a batch that go to one order, which is an index into `Instance.orders`."""

    order: int
    quantity: int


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


@dataclass(frozen=True, slots=True)
class LateOrder:
    """An order, by its index into `Instance.orders`, of which `quantity` parts end after the due date."""

    order: int
    quantity: int
    completion: Number
    lateness: Number


def schedule_of(batches: Sequence[CheckedBatch]) -> Schedule:
    return Schedule([Batch(b.machine, b.item, b.quantity, b.start, b.end, b.setup_start) for b in batches])
