"""The parts of an instance. Each checks its own fields; `Instance` checks how they fit together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsat_batch.book.exact import Number, plain
from cpsat_batch.book.fields import flag_field, number_field, text_field, tuple_field
from cpsat_batch.errors import InputError

_OPTIONAL_ORDER_NUMBERS = (
    ("release", None),
    ("size", 0),
    ("weight", 0),
    ("late_cost", 0),
    ("late_fee", 0),
    ("deadline", None),
)


@dataclass(frozen=True, slots=True)
class Downtime:
    """A stop of a machine, or a period without staff. One of length zero only keeps work from spanning that moment."""

    start: Number
    end: Number

    def __post_init__(self) -> None:
        number_field(self, "start", least=None)
        number_field(self, "end", least=None)
        if self.end < self.start:
            raise InputError(f"the downtime ends at {plain(self.end)}, before it starts at {plain(self.start)}")


@dataclass(frozen=True, slots=True)
class Machine:
    """A batch processor that holds up to `capacity`: in parts, or in the unit of the items' sizes."""

    name: str
    capacity: int
    downtime: Sequence[Downtime] = ()
    unstaffed: Sequence[Downtime] = ()
    initial_item: str | None = None
    min_fill: Number = 0
    batch_cost: Number = 0
    running_cost: Number = 0

    def __post_init__(self) -> None:
        text_field(self, "name")
        number_field(self, "capacity", whole=True, least=1)
        tuple_field(self, "downtime", Downtime)
        tuple_field(self, "unstaffed", Downtime)
        if self.initial_item is not None:
            text_field(self, "initial_item")
        for name in "min_fill", "batch_cost", "running_cost":
            number_field(self, name)
        if self.min_fill > 1:
            raise InputError(f"min_fill is a share of the capacity, from 0 to 1, not {plain(self.min_fill)}")


@dataclass(frozen=True, slots=True)
class Route:
    """A machine that an item may use, and the values that differ there."""

    machine: str
    processing_time: Number | None = None
    setup_time: Number | None = None
    capacity: int | None = None

    def __post_init__(self) -> None:
        text_field(self, "machine")
        if self.processing_time is not None:
            number_field(self, "processing_time", positive=True)
        if self.setup_time is not None:
            number_field(self, "setup_time")
        if self.capacity is not None:
            number_field(self, "capacity", whole=True, least=1)


@dataclass(frozen=True, slots=True)
class Item:
    """A kind of part. Without `machines` it may use every machine."""

    name: str
    processing_time: Number
    setup_time: Number = 0
    weight: Number = 1
    capacity: int | None = None
    machines: Sequence[Route] = ()
    family: str | None = None
    size: Number = 1
    max_processing_time: Number | None = None
    finishing_time: Number = 0
    stock: int = 0

    def __post_init__(self) -> None:
        text_field(self, "name")
        number_field(self, "processing_time", positive=True)
        number_field(self, "setup_time")
        number_field(self, "weight")
        if self.capacity is not None:
            number_field(self, "capacity", whole=True, least=1)
        tuple_field(self, "machines", Route)
        if self.family is not None:
            text_field(self, "family")
        number_field(self, "size", positive=True)
        if self.max_processing_time is not None:
            number_field(self, "max_processing_time", positive=True)
        number_field(self, "finishing_time")
        number_field(self, "stock", whole=True)


@dataclass(frozen=True, slots=True)
class Changeover:
    """The setup time and cost of the family `to_item` after the family `from_item`, on one machine or on all."""

    from_item: str
    to_item: str
    setup_time: Number | None = None
    machine: str | None = None
    cost: Number | None = None

    def __post_init__(self) -> None:
        text_field(self, "from_item")
        text_field(self, "to_item")
        if self.machine is not None:
            text_field(self, "machine")
        if self.setup_time is None and self.cost is None:
            raise InputError("setup_time is missing; a changeover needs a setup_time, a cost or both")
        for name in "setup_time", "cost":
            if getattr(self, name) is not None:
                number_field(self, name)


@dataclass(frozen=True, slots=True)
class Order:
    """A quantity of an item by a due date. Several lines of one sales order may share a name."""

    item: str
    quantity: int
    due: Number
    name: str = ""
    release: Number | None = None
    size: Number | None = None
    weight: Number | None = None
    whole: bool = False
    late_cost: Number | None = None
    late_fee: Number | None = None
    deadline: Number | None = None

    def __post_init__(self) -> None:
        text_field(self, "item")
        number_field(self, "quantity", whole=True)
        number_field(self, "due", least=None)
        text_field(self, "name", may_be_empty=True)
        for name, least in _OPTIONAL_ORDER_NUMBERS:
            if getattr(self, name) is not None:
                number_field(self, name, least=least, positive=name == "size")
        flag_field(self, "whole")
        if self.deadline is not None and not is_soft(self):
            raise InputError("a deadline is the hard limit of a soft due date; give a late_cost or a late_fee too")
        if self.deadline is not None and self.deadline < self.due:
            raise InputError(f"the deadline {plain(self.deadline)} is before the due date {plain(self.due)}")


class Process(NamedTuple):
    """An item's values on one machine."""

    processing_time: Number
    setup_time: Number
    capacity: int


def process_of(item: Item, machine: Machine) -> Process | None:
    """None if the machine may not run the item."""
    route = next((route for route in item.machines if route.machine == machine.name), None)
    return process_by(item, machine, route) if route or not item.machines else None


def process_by(item: Item, machine: Machine, route: Route | None) -> Process:
    capacity = min(machine.capacity, item.capacity or machine.capacity)
    if route is None:
        return Process(item.processing_time, item.setup_time, capacity)
    setup_time = item.setup_time if route.setup_time is None else route.setup_time
    return Process(route.processing_time or item.processing_time, setup_time, route.capacity or capacity)


def family_of(item: Item) -> str:
    return item.family or item.name


def is_soft(order: Order) -> bool:
    """Whether the order may be late, at a price."""
    return order.late_cost is not None or order.late_fee is not None


def hard_date_of(order: Order) -> Number | None:
    """The date that the order may not miss, if it has one."""
    return order.deadline if is_soft(order) else order.due
