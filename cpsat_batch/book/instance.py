"""An order book and the shop that makes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from cpsat_batch.book.clock import Clock, TimeUnit, zone_named
from cpsat_batch.book.exact import Number, decimals, exact_arithmetic, tidy
from cpsat_batch.book.fields import flag_field, number_field, text_field, tuple_field
from cpsat_batch.book.schedule import Batch
from cpsat_batch.book.shop import Changeover, Item, Machine, Order, Process, is_soft, process_by
from cpsat_batch.book.validation.fixed import check_fixed
from cpsat_batch.book.validation.names import check_names
from cpsat_batch.book.validation.sizes import check_order_count, check_size
from cpsat_batch.book.validation.times import check_times, every_time
from cpsat_batch.errors import InputError, quoted, require_choice

Anchoring = Literal["free", "strict"]
Quantities = Literal["ordered", "open"]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class Instance:
    """Immutable and validated: bad data raises `InputError`. Times count from 0, in `time_unit`."""

    machines: Sequence[Machine]
    items: Sequence[Item]
    orders: Sequence[Order]
    changeovers: Sequence[Changeover] = ()
    name: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None
    first_setup_done: bool = False
    now: Number | None = None
    fixed: Sequence[Batch] = ()
    time_zone: str | None = None
    quantities: Quantities = "ordered"
    """`open` if the orders say what is still to make. A replan then doesn't count the batches that are out."""
    keep_within: Number | None = None
    """How much dearer a replan may be in order to change less, as a share: 0.05 is 5%."""
    applied_margin: Number = 0
    """The orders' due dates and deadlines are already this much earlier than the real ones, which reports show."""
    date_order: DateOrder | None = None
    """Of the dates that a planner types into a plan or an option."""

    def __post_init__(self) -> None:
        for name, kind in ("machines", Machine), ("items", Item), ("orders", Order), ("changeovers", Changeover):
            tuple_field(self, name, kind)
        tuple_field(self, "fixed", Batch)
        if self.now is not None:
            number_field(self, "now")
        text_field(self, "name", may_be_empty=True)
        require_choice("time_unit", self.time_unit, get_args(TimeUnit))
        if self.start is not None and not isinstance(self.start, datetime):
            raise InputError(f"start must be a date and time, not {quoted(self.start)}")
        flag_field(self, "first_setup_done")
        if self.time_zone is not None:
            text_field(self, "time_zone")
            zone_named(self.time_zone)
        require_choice("quantities", self.quantities, get_args(Quantities))
        if self.keep_within is not None:
            number_field(self, "keep_within")
        number_field(self, "applied_margin")
        if self.date_order is not None:
            require_choice("date_order", self.date_order, get_args(DateOrder))
        check_order_count(len(self.orders))
        check_names(self)
        quantities = to_make(self)
        check_size(self, quantities)
        check_times(self, clock_of(self))
        if self.fixed:
            check_fixed(self, quantities)


def clock_of(instance: Instance) -> Clock:
    return Clock(instance.time_unit, instance.start, instance.time_zone)


def order_label(instance: Instance, index: int) -> str:
    """The order's name or, without one, its place in the book."""
    return instance.orders[index].name or f"#{index + 1}"


def real_date(instance: Instance, date: Number) -> Number:
    """A due date or a deadline as the customer has it, without the shop's margin."""
    if not instance.applied_margin:
        return date
    with exact_arithmetic():
        return tidy(date + instance.applied_margin)


def processes(instance: Instance) -> dict[str, dict[str, Process]]:
    """By item name, then by the name of each machine that may run it."""
    machines = {machine.name: machine for machine in instance.machines}
    return {
        item.name: {route.machine: process_by(item, machines[route.machine], route) for route in item.machines}
        or {name: process_by(item, machine, None) for name, machine in machines.items()}
        for item in instance.items
    }


def is_plain(instance: Instance) -> bool:
    """Whether it follows from the times which orders a batch serves: parts out first go to the order due first."""
    own_terms = (
        order.whole or is_soft(order) or (order.release, order.size, order.weight) != (None, None, None)
        for order in instance.orders
    )
    return not (instance.fixed or any(item.family for item in instance.items) or any(own_terms))


def to_make(instance: Instance) -> list[int]:
    """By order, its quantity less the stock, which goes to the orders that are due first."""
    quantities = [order.quantity for order in instance.orders]
    if shelf := {item.name: item.stock for item in instance.items if item.stock}:
        for index, order in sorted(enumerate(instance.orders), key=lambda entry: entry[1].due):
            if taken := min(order.quantity, shelf.get(order.item, 0)):
                shelf[order.item] -= taken
                quantities[index] -= taken
    return quantities


def time_decimals(instance: Instance) -> int:
    """The most places after the point that any time has."""
    return max(map(decimals, every_time(instance)), default=0)
