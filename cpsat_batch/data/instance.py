"""An instance: the shop and its orders."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from operator import attrgetter
from typing import Literal

from cpsat_batch.data.clock import Clock, TimeUnit, zone_named
from cpsat_batch.data.exact import Number, decimals, exact_arithmetic, tidy
from cpsat_batch.data.fields import TIMES, Field, check_fields, columns_in, declared, declaring
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import ORDER_TERMS, Changeover, Item, Machine, Order, Process, process_by
from cpsat_batch.data.validation import FixedBatchCheck, check_names, check_order_count, check_size, check_times

Anchoring = Literal["free", "strict"]
Quantities = Literal["ordered", "open"]
DateOrder = Literal["dmy", "mdy"]


@declaring(slots=False)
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
    now: Number | None = declared("moment", default=None)
    fixed: Sequence[Batch] = declared("list", default=(), keeps_plain=False)
    time_zone: str | None = None
    quantities: Quantities = "ordered"
    """`open` if the orders say what is still to make. A replan then doesn't count the batches that are out."""
    keep_within: Number | None = declared("share", default=None)
    """How much dearer a replan may be in order to change less, as a share: 0.05 is 5%."""
    applied_margin: Number = declared("duration", default=0, is_scheduled=False)
    """The orders' due dates and deadlines are already this much earlier than the real ones, which reports show."""
    date_order: DateOrder | None = None
    """Of the dates that a planner types into a plan or an option."""

    def __post_init__(self) -> None:
        check_fields(self, Instance)
        if self.time_zone is not None:
            zone_named(self.time_zone)
        check_order_count(len(self.orders))
        check_names(self.machines, self.items, self.orders, self.changeovers)
        quantities = to_make(self)
        check_size(self.machines, self.items, self.orders, quantities)
        check_times(self.orders, self.fixed, self.now or 0, clock_of(self), _finest_time(self))
        if self.fixed:
            FixedBatchCheck(self.machines, self.items, self.orders, quantities, self.now or 0).run(self.fixed)


def clock_of(instance: Instance) -> Clock:
    return Clock(instance.time_unit, instance.start, instance.time_zone)


def order_label(instance: Instance, index: int) -> str:
    """The order's name or, without one, its place in the instance."""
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
    terms = [(field, map(attrgetter(name), instance.orders)) for name, field in ORDER_TERMS.items()]
    others = [(field, values) for field, values in columns_in(Instance, [instance]) if not field.keeps_plain]
    return all(set(values) <= {field.default} for field, values in (*others, *terms))


def values_in(instance: Instance, is_wanted: Callable[[Field], bool]) -> Iterator[Number]:
    """The numbers other than 0 in the wanted fields, of the instance and of all its parts."""
    for field, values in columns_in(Instance, [instance]):
        if is_wanted(field):
            yield from filter(None, values)


def is_flowtime_alone(instance: Instance) -> bool:
    """Whether no schedule of this instance has any other cost."""
    return not any(values_in(instance, lambda field: field.is_price))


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
    return decimals(_finest_time(instance))


def _finest_time(instance: Instance) -> Number:
    return max(values_in(instance, lambda field: field.kind in TIMES and field.is_scheduled), key=decimals, default=0)
