"""An instance: the shop and its orders."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from operator import attrgetter
from typing import Any, Literal, get_args

from cpsat_batch.data.clock import Clock, TimeUnit, zone_named
from cpsat_batch.data.exact import Number, decimals, exact_arithmetic, tidy
from cpsat_batch.data.fields import TIMES, Field, check_fields, columns_in, declared, declaring, fields_of
from cpsat_batch.data.operations import operations_of, still_to_pass
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import ORDER_TERMS, Changeover, Item, Machine, Order, due_of
from cpsat_batch.data.validation import (
    FixedBatchCheck,
    check_limits,
    check_names,
    check_order_count,
    check_size,
    check_times,
)
from cpsat_batch.errors import InputError, require_choice

Anchoring = Literal["free", "strict"]
Quantities = Literal["ordered", "open"]
DateOrder = Literal["dmy", "mdy"]
Objective = Literal["cost", "makespan"]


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
    makespan_cost: Number | None = declared("rate", default=None)
    """The price of each unit of time from time 0 until the last part is ready."""

    def __post_init__(self) -> None:
        check_fields(self, Instance)
        if self.time_zone is not None:
            zone_named(self.time_zone)
        check_order_count(len(self.orders))
        operations = operations_of(self.items)
        check_names(self.machines, self.items, operations, self.orders, self.changeovers)
        check_limits(self.machines, operations, self.orders)
        if self.makespan_cost is None and None in (dues := [order.due for order in self.orders]):
            raise InputError(
                f"orders[{dues.index(None)}]: due is missing. To get the work done soonest without due dates, "
                "give --objective makespan, or a makespan_cost"
            )
        quantities = after_stock(self)
        check_size(self.machines, operations, self.orders, quantities)
        check_times(self.orders, self.fixed, self.now or 0, clock_of(self), _finest_time(self))
        if self.fixed:
            FixedBatchCheck(self.machines, operations, self.orders, quantities, self.now or 0).run(self.fixed)


def with_objective(instance: Instance, objective: Objective) -> Instance:
    """For the makespan alone, every other price and weight is 0. Hard dates stay hard, and soft ones soft."""
    require_choice("objective", objective, get_args(Objective))
    return instance if objective == "cost" else replace(_free_of_charge(instance, Instance), makespan_cost=1)


def _free_of_charge(part: Any, owner: Any) -> Any:
    changes: dict[str, object] = {}
    for name, field in fields_of(owner).items():
        if field.kind in ("cost", "rate") and getattr(part, name):
            changes[name] = 0
        elif field.kind == "list" and field.of[0] in (Machine, Item, Order, Changeover):
            changes[name] = [_free_of_charge(inner, field.of[0]) for inner in getattr(part, name)]
    return replace(part, **changes) if changes else part


def has_steps(instance: Instance) -> bool:
    return any(item.steps for item in instance.items)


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


def is_plain(instance: Instance) -> bool:
    """Whether it follows from the times which orders a batch serves: parts out first go to the order due first."""
    terms = [(field, map(attrgetter(name), instance.orders)) for name, field in ORDER_TERMS.items()]
    others = [(field, values) for field, values in columns_in(Instance, [instance]) if not field.keeps_plain]
    has_dates = instance.makespan_cost is None or all(order.due is not None for order in instance.orders)
    return has_dates and all(set(values) <= {field.default} for field, values in (*others, *terms))


def values_in(instance: Instance, is_wanted: Callable[[Field], bool]) -> Iterator[Number]:
    """The numbers other than 0 in the wanted fields, of the instance and of all its parts."""
    for field, values in columns_in(Instance, [instance]):
        if is_wanted(field):
            yield from filter(None, values)


def is_flowtime_alone(instance: Instance) -> bool:
    """Whether no schedule of this instance has any other cost."""
    return not any(values_in(instance, lambda field: field.is_price))


def to_make(instance: Instance) -> list[int]:
    """By order, the parts that have yet to pass their last step."""
    quantities = after_stock(instance)
    if any(order.steps_done for order in instance.orders):
        last = {item.name: max(0, len(item.steps) - 1) for item in instance.items}
        return [still_to_pass(o, parts, last[o.item]) for o, parts in zip(instance.orders, quantities, strict=True)]
    return quantities


def after_stock(instance: Instance) -> list[int]:
    """By order, its quantity less the stock, which goes to the orders that are due first."""
    quantities = [order.quantity for order in instance.orders]
    if shelf := {item.name: item.stock for item in instance.items if item.stock}:
        for index, order in sorted(enumerate(instance.orders), key=lambda entry: due_of(entry[1])):
            if taken := min(order.quantity, shelf.get(order.item, 0)):
                shelf[order.item] -= taken
                quantities[index] -= taken
    return quantities


def time_decimals(instance: Instance) -> int:
    """The most places after the point that any time has."""
    return decimals(_finest_time(instance))


def _finest_time(instance: Instance) -> Number:
    return max(values_in(instance, lambda field: field.kind in TIMES and field.is_scheduled), key=decimals, default=0)
