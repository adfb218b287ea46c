"""The parts of an instance. Each checks its own fields; `Instance` checks how they fit together."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsat_batch.book.exact import Number, plain
from cpsat_batch.book.fields import number_field, text_field, tuple_field
from cpsat_batch.errors import InputError


@dataclass(frozen=True, slots=True)
class Downtime:
    """A stop of a machine. One of length zero only keeps setups and batches from spanning that moment."""

    start: Number
    end: Number

    def __post_init__(self) -> None:
        number_field(self, "start", least=None)
        number_field(self, "end", least=None)
        if self.end < self.start:
            raise InputError(f"the downtime ends at {plain(self.end)}, before it starts at {plain(self.start)}")


@dataclass(frozen=True, slots=True)
class Machine:
    """A batch processor that holds up to `capacity` parts."""

    name: str
    capacity: int
    downtime: Sequence[Downtime] = ()

    def __post_init__(self) -> None:
        text_field(self, "name")
        number_field(self, "capacity", whole=True, least=1)
        tuple_field(self, "downtime", Downtime)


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

    def __post_init__(self) -> None:
        text_field(self, "name")
        number_field(self, "processing_time", positive=True)
        number_field(self, "setup_time")
        number_field(self, "weight")
        if self.capacity is not None:
            number_field(self, "capacity", whole=True, least=1)
        tuple_field(self, "machines", Route)


@dataclass(frozen=True, slots=True)
class Changeover:
    """The setup time of `to_item` when the machine's previous batch was `from_item`."""

    from_item: str
    to_item: str
    setup_time: Number

    def __post_init__(self) -> None:
        text_field(self, "from_item")
        text_field(self, "to_item")
        number_field(self, "setup_time")


@dataclass(frozen=True, slots=True)
class Order:
    """A quantity of an item by a due date. Several lines of one sales order may share a name."""

    item: str
    quantity: int
    due: Number
    name: str = ""

    def __post_init__(self) -> None:
        text_field(self, "item")
        number_field(self, "quantity", whole=True)
        number_field(self, "due", least=None)
        text_field(self, "name", may_be_empty=True)
