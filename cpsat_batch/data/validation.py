"""How the parts of an instance must fit together. An order that merely cannot be met is no error here."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction

from cpsat_batch.data.clock import Clock
from cpsat_batch.data.exact import DIGITS, Number, decimals, exact_arithmetic, plain
from cpsat_batch.data.operations import Operation, Operations, Process, still_to_pass
from cpsat_batch.data.schedule import Batch, Delivery
from cpsat_batch.data.shop import Changeover, Item, Machine, Order, is_soft
from cpsat_batch.errors import InputError, blaming, quoted, unknown

MAX_ORDERS = 250_000
MAX_BATCHES = 250_000
"""Counted as full batches on each item's smallest machine."""
MAX_ROUTES = 1_000_000
"""Pairs of an item and a machine that may run it."""


def check_names(
    machines: Sequence[Machine],
    items: Sequence[Item],
    operations: Operations,
    orders: Sequence[Order],
    changeovers: Sequence[Changeover],
) -> None:
    """Names are distinct, and each reference is to something that exists."""
    _require_distinct("machines", [machine.name for machine in machines], "name")
    _require_distinct("items", [item.name for item in items], "name")
    _require_distinct("changeovers", [_changeover_key(c) for c in changeovers], "pair")
    machine_names = {machine.name for machine in machines}
    for index, item in enumerate(items):
        if not machines:
            raise InputError(f"items[{index}]: no machine can run item {quoted(item.name)}: the shop has no machines")
        for operation in operations[item.name]:
            step = f".steps[{operation.step}] ({quoted(operation.name)})" if item.steps else ""
            place, routes = f"items[{index}] ({quoted(item.name)}){step}.machines", operation.work.machines
            _require_distinct(place, [route.machine for route in routes], "machine")
            _require_known(place, "machine", (route.machine for route in routes), machine_names)
    _require_known("orders", "item", (order.item for order in orders), operations)
    for index, order in enumerate(orders):
        if len(order.steps_done) > (steps := len(operations[order.item])):
            has = f"has {steps} steps" if steps > 1 else "has one step"
            raise InputError(
                f"orders[{index}]: steps_done has {len(order.steps_done)} numbers, but item {quoted(order.item)} {has}"
            )
    _require_known("changeovers", "machine", (changeover.machine for changeover in changeovers), machine_names)
    families = {operation.family for own in operations.values() for operation in own}
    has_steps = any(item.steps for item in items)  # such a shop has recipes that no routing uses; the checker warns
    for index, changeover in enumerate(changeovers):
        for name in changeover.from_item, changeover.to_item:
            if name not in families and (name in operations or not has_steps):
                raise InputError(f"changeovers[{index}]: {_no_family(name, operations, families)}")
    for index, machine in enumerate(machines):
        if machine.initial_item is not None and machine.initial_item not in families:
            cause = _no_family(machine.initial_item, operations, families)
            raise InputError(f"machines[{index}] ({quoted(machine.name)}): initial_item: {cause}")


def _no_family(name: str, operations: Operations, families: set[str]) -> str:
    if own := operations.get(name):
        choices = " or ".join(dict.fromkeys(quoted(operation.family) for operation in own))
        wanted = "the family of one of its steps" if own[0].name else "its family"
        return f"{quoted(name)} is an item; name {wanted}, {choices}"
    return unknown("item" if families <= operations.keys() else "family", name, sorted(families))


def check_limits(machines: Sequence[Machine], operations: Operations, orders: Sequence[Order]) -> None:
    """A name on only one side is likely to be misspelt. A shop without orders may leave a limit to them."""
    limited = {name for machine in machines for name in machine.limits}
    users = [(operation.label, operation.uses) for own in operations.values() for operation in own if operation.uses]
    users += [(f"item {quoted(name)}", own[0].item.uses) for name, own in operations.items() if own[0].name]
    users += [(f"orders[{index}]", order.uses) for index, order in enumerate(orders) if order.uses]
    for place, uses in users:
        for name in uses.keys() - limited:
            cause = unknown("limit", name, sorted(limited)) if limited else f"no machine has a limit on {quoted(name)}"
            raise InputError(f"{place}: uses: {cause}")
    used = {name for _, uses in users for name in uses}
    for index, machine in enumerate(machines if orders else ()):
        for name in sorted(machine.limits.keys() - used):
            raise InputError(
                f"machines[{index}] ({quoted(machine.name)}): nothing uses its limit {quoted(name)}; "
                "say in the items' uses what one part takes, or remove the limit"
            )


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
    machines: Sequence[Machine], operations: Operations, orders: Sequence[Order], quantities: Sequence[int]
) -> None:
    routes = sum(len(operation.work.machines or machines) for own in operations.values() for operation in own)
    if routes > MAX_ROUTES:
        raise InputError(f"items: {routes:,} pairs of item and machine are more than the limit of {MAX_ROUTES:,}")
    if (steps := sum(len(operations[order.item]) for order in orders)) > MAX_ORDERS:
        raise InputError(f"orders: together they have {steps:,} steps, more than the limit of {MAX_ORDERS:,}")
    batches = full_loads(machines, operations, orders, quantities)
    if batches.total() > MAX_BATCHES:
        item, most = batches.most_common(1)[0]
        raise InputError(
            f"orders: they take {batches.total():,} batches ({most:,} for item {quoted(item)}), "
            f"more than the limit of {MAX_BATCHES:,}; check the quantities, sizes and capacities"
        )


def full_loads(
    machines: Sequence[Machine], operations: Operations, orders: Sequence[Order], quantities: Sequence[int]
) -> Counter[str]:
    """By item, with each of its steps on its smallest machine."""
    batches: Counter[str] = Counter()
    parts: Counter[tuple[str, Number | None, object]] = Counter()
    alike: dict[Hashable, Order] = {}
    for order, quantity in zip(orders, quantities, strict=True):
        if order.whole:
            batches[order.item] += (quantity > 0) * len(operations[order.item])
        else:
            parts[key := (order.item, order.size, order.uses or None)] += quantity
            alike[key] = order
    by_name = {machine.name: machine for machine in machines}
    smallest = min(machines, key=lambda machine: machine.capacity or math.inf, default=None)
    tightest = [machine for machine in machines if machine.limits or machine is smallest]
    for kind, quantity in parts.items():
        for operation in operations[kind[0]]:
            own = [by_name[route.machine] for route in operation.work.machines] or tightest
            in_a_batch = min(_most_parts(operation, alike[kind], machine, quantity) for machine in own)
            batches[kind[0]] += -(-quantity // max(1, in_a_batch))
    return batches


def _most_parts(operation: Operation, order: Order, machine: Machine, parts: int) -> int:
    process = operation.process_on(machine) or Process(0, 0, None, 0)
    rooms = [
        (process.capacity, order.size or operation.size),
        *((machine.limits.get(name), use) for name, use in operation.uses_of(order).items()),
    ]
    if longest := operation.work.max_processing_time:
        rooms.append((longest - process.processing_time, process.time_per_part))
    return min([parts, *(Fraction(room) // Fraction(each) for room, each in rooms if room is not None and each)])


def check_times(orders: Sequence[Order], fixed: Sequence[Batch], now: Number, clock: Clock, finest: Number) -> None:
    """Times stay within what dates and the file formats can hold. `finest` is the one with the most decimals."""
    for index, order in enumerate(orders):
        if order.due is not None and order.due < 0 and not is_soft(order) and clock.start is None:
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
        ("due date", "orders", [order.due or 0 for order in orders]),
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
        operations: Operations,
        orders: Sequence[Order],
        quantities: Sequence[int],
        now: Number,
    ) -> None:
        self._operations, self._orders, self._quantities = operations, orders, quantities
        self._made: Counter[tuple[int, int]] = Counter()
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
        operations = list(map(self._take, batch.serves))
        if (parts := sum(lot.quantity for lot in batch.serves)) != batch.quantity:
            raise InputError(f"its quantity is {batch.quantity:,}, but its lots add up to {parts:,}")
        if len(families := sorted({operation.family for operation in operations})) > 1:
            raise InputError(f"it mixes the families {' and '.join(map(quoted, families))}; give each its own batch")
        if batch.item not in (*families, *(operation.item.name for operation in operations)):
            raise InputError(f"its item is {quoted(batch.item)}, but its lots are of {quoted(families[0])}")
        processes = [self._process(operation, batch.machine) for operation in operations]
        end = batch.start + max(process.processing_time for process in processes)
        end += sum(lot.quantity * own.time_per_part for lot, own in zip(batch.serves, processes, strict=True))
        if batch.end is not None and (batch.end < end or (batch.end > end and batch.start > self._now)):
            raise InputError(f"it ends at {plain(end)}, not at {plain(batch.end or 0)}; leave end out")

    def _take(self, lot: Delivery) -> Operation:
        line, parts = lot
        if not 0 <= line < len(self._orders):
            raise InputError(
                f"it serves orders[{line}], but there are only {len(self._orders):,} orders, counted from 0"
            )
        order = self._orders[line]
        label = f"orders[{line}]" + (f" ({quoted(order.name)})" if order.name else "")
        if parts < 1:
            raise InputError(f"its lot for {label} must have at least 1 part, not {parts:,}")
        if not 0 <= lot.step < len(operations := self._operations[order.item]):
            raise InputError(
                f"its lot for {label} is at step {lot.step}, but the last step is {len(operations) - 1}, counted from 0"
            )
        self._made[line, lot.step] += parts
        if (made := self._made[line, lot.step]) > (needed := still_to_pass(order, self._quantities[line], lot.step)):
            where = f" at step {quoted(operations[lot.step].name)}" if len(operations) > 1 else ""
            after = " after steps_done" if order.steps_done else " after stock" if needed < order.quantity else ""
            raise InputError(f"fixed batches make {made:,} parts for {label}{where}, which needs {needed:,}{after}")
        return operations[lot.step]

    def _process(self, operation: Operation, machine: str) -> Process:
        if not (process := operation.process_on(self._machines[machine])):
            raise InputError(f"{operation.label} may not run on {quoted(machine)}")
        return process
