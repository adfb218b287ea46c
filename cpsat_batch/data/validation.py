"""How the parts of an instance must fit together. An order that merely cannot be met is no error here."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction

from cpsat_batch.data.clock import Clock
from cpsat_batch.data.exact import DIGITS, Number, decimals, exact_arithmetic, plain
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import Changeover, Item, Machine, Order, family_of, is_soft, process_by, process_of
from cpsat_batch.errors import InputError, blaming, quoted, unknown

MAX_ORDERS = 250_000
MAX_BATCHES = 250_000
"""Counted as full batches on each item's smallest machine."""
MAX_ROUTES = 1_000_000
"""Pairs of an item and a machine that may run it."""


def check_names(
    machines: Sequence[Machine], items: Sequence[Item], orders: Sequence[Order], changeovers: Sequence[Changeover]
) -> None:
    """Names are distinct, and each reference is to something that exists."""
    _require_distinct("machines", [machine.name for machine in machines], "name")
    _require_distinct("items", [item.name for item in items], "name")
    _require_distinct("changeovers", [_changeover_key(c) for c in changeovers], "pair")
    machine_names, by_name = {machine.name for machine in machines}, {item.name: item for item in items}
    for index, item in enumerate(items):
        if not machines:
            raise InputError(f"items[{index}]: no machine can run item {quoted(item.name)}: the shop has no machines")
        place = f"items[{index}] ({quoted(item.name)}).machines"
        _require_distinct(place, [route.machine for route in item.machines], "machine")
        _require_known(place, "machine", (route.machine for route in item.machines), machine_names)
    _require_known("orders", "item", (order.item for order in orders), by_name)
    _require_known("changeovers", "machine", (changeover.machine for changeover in changeovers), machine_names)
    families = set(map(family_of, items))
    for index, changeover in enumerate(changeovers):
        for name in changeover.from_item, changeover.to_item:
            if name not in families:
                raise InputError(f"changeovers[{index}]: {_no_family(name, by_name, families)}")
    for index, machine in enumerate(machines):
        if machine.initial_item is not None and machine.initial_item not in families:
            cause = _no_family(machine.initial_item, by_name, families)
            raise InputError(f"machines[{index}] ({quoted(machine.name)}): initial_item: {cause}")


def _no_family(name: str, items: dict[str, Item], families: set[str]) -> str:
    if name in items:
        return f"{quoted(name)} is an item; name its family, {quoted(family_of(items[name]))}"
    return unknown("family" if any(item.family for item in items.values()) else "item", name, sorted(families))


def _changeover_key(changeover: Changeover) -> tuple[str, ...]:
    return changeover.from_item, changeover.to_item, *filter(None, [changeover.machine])


def _require_distinct(place: str, keys: Sequence[Hashable], what: str) -> None:
    first: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        if first.setdefault(key, index) != index:
            raise InputError(f"{place}[{index}]: duplicate {what} {quoted(key)}, first used at index {first[key]}")


def _require_known(place: str, kind: str, names: Iterable[str | None], known: Collection[str]) -> None:
    for index, name in enumerate(names):
        if name is not None and name not in known:
            raise InputError(f"{place}[{index}]: {unknown(kind, name, sorted(known))}")


def check_order_count(count: int, *, is_exact: bool = True) -> None:
    """Readers call this before they build anything."""
    if count > MAX_ORDERS:
        many = f"{count:,} orders are" if is_exact else "there are"
        raise InputError(f"orders: {many} more than the limit of {MAX_ORDERS:,}")


def check_size(
    machines: Sequence[Machine], items: Sequence[Item], orders: Sequence[Order], to_make: Sequence[int]
) -> None:
    routes = sum(len(item.machines or machines) for item in items)
    if routes > MAX_ROUTES:
        raise InputError(f"items: {routes:,} pairs of item and machine are more than the limit of {MAX_ROUTES:,}")
    batches = full_loads(machines, items, orders, to_make)
    if batches.total() > MAX_BATCHES:
        item, most = batches.most_common(1)[0]
        raise InputError(
            f"orders: they take {batches.total():,} batches ({most:,} for item {quoted(item)}), "
            f"more than the limit of {MAX_BATCHES:,}; check the quantities, sizes and capacities"
        )


def full_loads(
    machines: Sequence[Machine], items: Sequence[Item], orders: Sequence[Order], to_make: Sequence[int]
) -> Counter[str]:
    """By item, on its smallest machine."""
    batches: Counter[str] = Counter()
    parts: Counter[tuple[str, Number | None]] = Counter()
    for order, quantity in zip(orders, to_make, strict=True):
        if order.whole:
            batches[order.item] += quantity > 0
        else:
            parts[order.item, order.size] += quantity
    smallest = min(machines, key=lambda machine: machine.capacity, default=None)
    by_name, item_of = {machine.name: machine for machine in machines}, {item.name: item for item in items}
    capacities = {name: _least_capacity(item_of[name], by_name, smallest) for name in {name for name, _ in parts}}
    for (name, size), quantity in parts.items():
        in_a_batch = max(1, capacities[name] // Fraction(size or item_of[name].size))
        batches[name] += -(-quantity // in_a_batch)
    return batches


def _least_capacity(item: Item, machines: dict[str, Machine], smallest: Machine | None) -> int:
    assert smallest is not None
    own = (process_by(item, machines[route.machine], route).capacity for route in item.machines)
    return min(own, default=0) or process_by(item, smallest, None).capacity


def check_times(orders: Sequence[Order], fixed: Sequence[Batch], now: Number, clock: Clock, finest: Number) -> None:
    """Times stay within what dates and the file formats can hold. `finest` is the one with the most decimals."""
    for index, order in enumerate(orders):
        if order.due < 0 and not is_soft(order) and clock.start is None:
            raise InputError(f"orders[{index}]: due must be at least 0, not {plain(order.due)}")
    extremes = list(_extremes(orders, fixed, now))
    for time, what, place in extremes if clock.start is not None else ():
        if not clock.has_date(time):
            raise InputError(f"{place}: the {what} is outside the years 1 to 9999; check start and time_unit")
    time, what, _ = max(extremes, key=lambda extreme: max(extreme[0], -extreme[0]), default=(0, "start", ""))
    largest = max(time, -time)
    if len(str(int(largest))) + decimals(finest) > DIGITS:
        raise InputError(
            f"the time {plain(finest)} has too many decimals: with the {what} {plain(largest)} "
            f"it needs more than {DIGITS} digits; round it"
        )


def _extremes(orders: Sequence[Order], fixed: Sequence[Batch], now: Number) -> Iterator[tuple[Number, str, str]]:
    """The first and the last of each kind of moment that a batch may be placed by: the time, the kind and the place."""
    if now:
        yield now, "current time", "now"
    for what, place, times in (
        ("due date", "orders", [order.due for order in orders]),
        ("release", "orders", [order.release or 0 for order in orders]),
        ("start", "fixed", [batch.start for batch in fixed]),
        ("end", "fixed", [batch.end or 0 for batch in fixed]),
    ):
        for time in (min(times), max(times)) if times else ():
            yield time, what, f"{place}[{times.index(time)}]"


class FixedBatchCheck:
    """A fixed batch says what it holds and can be timed. Whether it keeps the other rules is for the checker."""

    def __init__(
        self,
        machines: Sequence[Machine],
        items: Sequence[Item],
        orders: Sequence[Order],
        to_make: Sequence[int],
        now: Number,
    ) -> None:
        self._orders, self._to_make, self._open = orders, to_make, list(to_make)
        self._items = {item.name: item for item in items}
        self._machines = {machine.name: machine for machine in machines}
        self._now = now
        self._places: dict[tuple[str, Number], int] = {}

    def run(self, fixed: Sequence[Batch]) -> None:
        for index, batch in enumerate(fixed):
            with blaming(f"fixed[{index}]"), exact_arithmetic():
                self._add(index, batch)

    def _add(self, index: int, batch: Batch) -> None:
        if batch.machine not in self._machines:
            raise InputError(unknown("machine", batch.machine, sorted(self._machines)))
        if (first := self._places.setdefault((batch.machine, batch.start), index)) != index:
            raise InputError(f"it has the machine and the start of fixed[{first}]; give one batch all the lots")
        if batch.state is not None:
            raise InputError("a fixed batch can't have a state, which is only for the batches of a plan; remove it")
        if not batch.serves:
            raise InputError("serves is missing; list the orders that this fixed batch is for")
        items = [self._take(*lot) for lot in batch.serves]
        if (parts := sum(lot.quantity for lot in batch.serves)) != batch.quantity:
            raise InputError(f"its quantity is {batch.quantity:,}, but its lots add up to {parts:,}")
        if len(families := sorted(set(map(family_of, items)))) > 1:
            raise InputError(f"it mixes the families {' and '.join(map(quoted, families))}; give each its own batch")
        if batch.item not in (*families, *(item.name for item in items)):
            raise InputError(f"its item is {quoted(batch.item)}, but its lots are of {quoted(families[0])}")
        end = batch.start + max(self._duration(item, batch.machine) for item in items)
        if batch.end is not None and (batch.end < end or (batch.end > end and batch.start > self._now)):
            raise InputError(f"it ends at {plain(end)}, not at {plain(batch.end or 0)}; leave end out")

    def _take(self, line: int, parts: int) -> Item:
        if not 0 <= line < len(self._orders):
            raise InputError(
                f"it serves orders[{line}], but there are only {len(self._orders):,} orders, counted from 0"
            )
        order, needed = self._orders[line], self._to_make[line]
        label = f"orders[{line}]" + (f" ({quoted(order.name)})" if order.name else "")
        if parts < 1:
            raise InputError(f"its lot for {label} must have at least 1 part, not {parts:,}")
        self._open[line] -= parts
        if self._open[line] < 0:
            after_stock = " after stock" if needed < order.quantity else ""
            made = needed - self._open[line]
            raise InputError(f"fixed batches make {made:,} parts for {label}, which needs {needed:,}{after_stock}")
        return self._items[order.item]

    def _duration(self, item: Item, machine: str) -> Number:
        if not (process := process_of(item, self._machines[machine])):
            raise InputError(f"item {quoted(item.name)} may not run on {quoted(machine)}")
        return process.processing_time
