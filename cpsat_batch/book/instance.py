"""An order book and the shop that makes it."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from typing import Literal, get_args

from cpsat_batch.book.clock import Clock, TimeUnit, zone_named
from cpsat_batch.book.exact import DIGITS, Number, decimals, plain
from cpsat_batch.book.fields import number_field, text_field, tuple_field
from cpsat_batch.book.schedule import Batch
from cpsat_batch.book.shop import Changeover, Item, Machine, Order, Process, family_of, is_soft, process_by
from cpsat_batch.errors import InputError, quoted

Anchoring = Literal["free", "strict"]

MAX_ORDERS = 250_000
MAX_BATCHES = 250_000
"""Counted as full batches on each item's smallest machine."""
MAX_ROUTES = 1_000_000
"""Pairs of an item and a machine that may run it."""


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
        if not isinstance(self.first_setup_done, bool):
            raise InputError(f"first_setup_done must be true or false, not {quoted(self.first_setup_done)}")
        if self.time_zone is not None:
            text_field(self, "time_zone")
            zone_named(self.time_zone)
        _check_names(self)
        _check_size(self)
        _check_times(self)


def clock_of(instance: Instance) -> Clock:
    return Clock(instance.time_unit, instance.start, instance.time_zone)


def order_label(instance: Instance, index: int) -> str:
    """The order's name or, without one, its place in the book."""
    return instance.orders[index].name or f"#{index + 1}"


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
    return max(map(decimals, _times(instance)), default=0)


def require_choice(field: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{field} must be one of {', '.join(choices)}, not {quoted(value)}")


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The words for a name that doesn't exist, with the likely one."""
    close = get_close_matches(name, list(known), n=1, cutoff=0.7)
    return f"unknown {kind} {quoted(name)}" + (f" (did you mean {quoted(close[0])}?)" if close else "")


def _check_names(instance: Instance) -> None:
    _require_distinct("machines", [machine.name for machine in instance.machines], "name")
    _require_distinct("items", [item.name for item in instance.items], "name")
    _require_distinct("changeovers", [_changeover_key(c) for c in instance.changeovers], "pair")
    machines = {machine.name for machine in instance.machines}
    items, families = {item.name for item in instance.items}, set(map(family_of, instance.items))
    for index, item in enumerate(instance.items):
        if not machines:
            raise InputError(f"items[{index}]: no machine can run item {quoted(item.name)}: the shop has no machines")
        place = f"items[{index}] ({quoted(item.name)}).machines"
        _require_distinct(place, [route.machine for route in item.machines], "machine")
        _require_known(place, "machine", (route.machine for route in item.machines), machines)
    _require_known("orders", "item", (order.item for order in instance.orders), items)
    _require_known("changeovers", "item", (changeover.from_item for changeover in instance.changeovers), families)
    _require_known("changeovers", "item", (changeover.to_item for changeover in instance.changeovers), families)


def _changeover_key(changeover: Changeover) -> tuple[str, ...]:
    return changeover.from_item, changeover.to_item, *filter(None, [changeover.machine])


def _require_distinct(place: str, keys: Sequence[Hashable], what: str) -> None:
    first: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        if first.setdefault(key, index) != index:
            raise InputError(f"{place}[{index}]: duplicate {what} {quoted(key)}, first used at index {first[key]}")


def _require_known(place: str, kind: str, names: Iterable[str], known: set[str]) -> None:
    for index, name in enumerate(names):
        if name not in known:
            raise InputError(f"{place}[{index}]: {unknown(kind, name, sorted(known))}")


def _check_size(instance: Instance) -> None:
    if len(instance.orders) > MAX_ORDERS:
        raise InputError(f"orders: {len(instance.orders):,} orders are more than the limit of {MAX_ORDERS:,}")
    routes = sum(len(item.machines or instance.machines) for item in instance.items)
    if routes > MAX_ROUTES:
        raise InputError(f"items: {routes:,} pairs of item and machine are more than the limit of {MAX_ROUTES:,}")
    parts: Counter[str] = Counter()
    for order in instance.orders:
        parts[order.item] += order.quantity
    table = processes(instance)
    batches = Counter({item: -(-n // min(p.capacity for p in table[item].values())) for item, n in parts.items()})
    if batches.total() > MAX_BATCHES:
        item, most = batches.most_common(1)[0]
        raise InputError(
            f"orders: they take {batches.total():,} batches ({most:,} for item {quoted(item)}), "
            f"more than the limit of {MAX_BATCHES:,}"
        )


def _check_times(instance: Instance) -> None:
    clock = clock_of(instance)
    for index, order in enumerate(instance.orders):
        if order.due < 0 and not is_soft(order) and instance.start is None:
            raise InputError(f"orders[{index}]: due must be at least 0, not {plain(order.due)}")
    if instance.start is not None and instance.orders:
        for extreme in min, max:
            index = extreme(range(len(instance.orders)), key=lambda index: instance.orders[index].due)
            if not clock.has_date(instance.orders[index].due):
                raise InputError(f"orders[{index}]: counted from start, its due date is outside the years 1 to 9999")
    finest = max(_times(instance), key=decimals, default=0)
    sizes: list[Number] = [max(order.due, -order.due) for order in instance.orders]
    largest = max(sizes, default=0)
    if len(str(int(largest))) + decimals(finest) > DIGITS:
        raise InputError(
            f"the time {plain(finest)} is too fine beside the due date {plain(largest)}: "
            f"together they need more than {DIGITS} digits; round it"
        )


def _times(instance: Instance) -> Iterator[Number]:
    yield instance.now or 0
    yield from (batch.start for batch in instance.fixed)
    for order in instance.orders:
        yield from (order.due, order.release or 0, order.deadline or 0)
    yield from (changeover.setup_time or 0 for changeover in instance.changeovers)
    for machine in instance.machines:
        for stop in (*machine.downtime, *machine.unstaffed):
            yield from (stop.start, stop.end)
    for item in instance.items:
        yield from (item.processing_time, item.setup_time, item.finishing_time, item.max_processing_time or 0)
        for route in item.machines:
            yield from (route.processing_time or 0, route.setup_time or 0)
