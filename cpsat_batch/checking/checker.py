"""The rules, applied to anyone's schedule. Shares no logic with the solvers."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import get_args

from cpsat_batch.book.clock import counted
from cpsat_batch.book.exact import Number, exact_arithmetic, tidy
from cpsat_batch.book.instance import Anchoring, Instance, clock_of, order_label, processes, require_choice
from cpsat_batch.book.schedule import Batch, CheckedBatch, Delivery, LateOrder, Schedule
from cpsat_batch.book.shop import Downtime, Machine
from cpsat_batch.errors import quoted


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. `batch` indexes the schedule's batches and `order` the instance's orders."""

    rule: str
    message: str
    batch: int | None = None
    order: int | None = None


@dataclass(frozen=True)
class Verdict:
    """What `check` finds. `batches` are in order of their start."""

    violations: tuple[Violation, ...]
    objective: Number
    batches: tuple[CheckedBatch, ...]
    late_orders: tuple[LateOrder, ...]

    @property
    def valid(self) -> bool:
        return not self.violations


def check(instance: Instance, schedule: Schedule, *, anchoring: Anchoring = "free") -> Verdict:
    """List every rule that the schedule breaks, and work out its flowtime and the orders that each batch serves."""
    require_choice("anchoring", anchoring, get_args(Anchoring))
    with exact_arithmetic():
        return _Inspection(instance, schedule, anchoring).run()


@dataclass(slots=True)
class _Run:
    """A batch with the times that the instance gives it."""

    index: int
    batch: Batch
    begin: Number
    end: Number
    capacity: int
    serves: list[Delivery]


class _Stops:
    def __init__(self, machine: Machine) -> None:
        self.stops = sorted(machine.downtime, key=lambda stop: stop.start)
        self.starts = [stop.start for stop in self.stops]
        self.reach = list(accumulate((stop.end for stop in self.stops), max))

    def first_within(self, begin: Number, end: Number) -> Downtime | None:
        first = bisect_right(self.reach, begin)
        return self.stops[first] if first < bisect_left(self.starts, end) else None


class _Inspection:
    def __init__(self, instance: Instance, schedule: Schedule, anchoring: Anchoring) -> None:
        self.instance, self.schedule, self.clock = instance, schedule, clock_of(instance)
        self.stops = {machine.name: _Stops(machine) for machine in instance.machines}
        self.anchors = sorted({order.due for order in instance.orders}) if anchoring == "strict" else []
        self.violations: list[Violation] = []
        self.late_orders: list[LateOrder] = []
        self.flowtime: Number = 0

    def run(self) -> Verdict:
        runs = list(self._time_batches())
        self._serve_orders(runs)
        batches = tuple(
            CheckedBatch(b.machine, b.item, b.quantity, run.begin, b.start, run.end, run.capacity, tuple(run.serves))
            for run in runs
            for b in [run.batch]
        )
        late_orders = tuple(sorted(self.late_orders, key=lambda late: late.order))
        return Verdict(tuple(self.violations), tidy(self.flowtime), batches, late_orders)

    def _time_batches(self) -> Iterator[_Run]:
        table = processes(self.instance)
        changeovers = {(c.from_item, c.to_item): c.setup_time for c in self.instance.changeovers}
        previous: dict[str, _Run] = {}
        longest: dict[str, _Run] = {}  # of a machine's batches so far, the one that ends last
        for index, batch in sorted(enumerate(self.schedule.batches), key=lambda entry: entry[1].start):
            if batch.item not in table:
                self._blame(index, "item", "the instance has no such item")
            elif batch.machine not in self.stops:
                self._blame(index, "machine", "the instance has no such machine")
            elif batch.machine not in table[batch.item]:
                self._blame(index, "route", "the item may not run on this machine")
            else:
                duration, setup, capacity = table[batch.item][batch.machine]
                if before := previous.get(batch.machine):
                    setup = changeovers.get((before.batch.item, batch.item), setup)
                elif self.instance.first_setup_done:
                    setup = 0
                run = _Run(index, batch, tidy(batch.start - setup), tidy(batch.start + duration), capacity, [])
                busy = longest.get(batch.machine)
                for rule, cause in (*self._own_faults(run), *self._clashes(run, busy)):
                    self._blame(index, rule, cause)
                previous[batch.machine] = run
                longest[batch.machine] = busy if busy and busy.end > run.end else run
                yield run

    def _own_faults(self, run: _Run) -> Iterator[tuple[str, str]]:
        batch, moment = run.batch, self.clock.moment
        if batch.quantity < 1:
            yield "capacity", "it is empty"
        if (excess := batch.quantity - run.capacity) > 0:
            yield "capacity", f"it holds {batch.quantity:,} parts, {excess:,} over the capacity of {run.capacity:,}"
        if batch.end not in (None, run.end):
            yield "end", f"it ends at {moment(run.end)}, not at {moment(batch.end or 0)} as stated"
        if batch.setup_start not in (None, run.begin):
            yield "setup", f"its setup starts at {moment(run.begin)}, not at {moment(batch.setup_start or 0)} as stated"

    def _clashes(self, run: _Run, busy: _Run | None) -> Iterator[tuple[str, str]]:
        moment, duration = self.clock.moment, self.clock.duration
        if run.begin < 0:
            yield "start", f"its setup starts {duration(-run.begin)} before work can begin at {moment(0)}"
        if busy and run.begin < busy.end:
            yield "overlap", f"its setup starts {duration(busy.end - run.begin)} before batch {busy.index + 1} ends"
        if stop := self.stops[run.batch.machine].first_within(run.begin, run.end):
            overlap = duration(min(run.end, stop.end) - max(run.begin, stop.start))
            yield "downtime", f"it runs {overlap} into the downtime from {moment(stop.start)} to {moment(stop.end)}"
        following = bisect_right(self.anchors, run.begin)
        if following < len(self.anchors) and (due := self.anchors[following]) < run.end:
            yield "anchoring", f"it spans the due date {moment(due)} and ends {duration(run.end - due)} after it"

    def _serve_orders(self, runs: list[_Run]) -> None:
        """Parts that end first go to the order that is due first. A late part leaves when its batch ends."""
        orders, weights = self.instance.orders, {item.name: item.weight for item in self.instance.items}
        stock = defaultdict(list)
        for run in sorted(runs, key=lambda run: (run.end, run.batch.start), reverse=True):
            if run.batch.quantity:
                stock[run.batch.item].append((run, run.batch.quantity))
        for index in sorted(range(len(orders)), key=lambda index: orders[index].due):
            order = orders[index]
            short, late, completion, shelf = order.quantity, 0, order.due, stock[order.item]
            while short and shelf:
                run, left = shelf.pop()
                taken = min(short, left)
                if left > taken:
                    shelf.append((run, left - taken))
                short -= taken
                run.serves.append(Delivery(index, taken))
                if run.end > order.due:
                    late, completion = late + taken, run.end
                self.flowtime += weights[order.item] * taken * (completion - run.batch.start)
            if late:
                lateness = tidy(completion - order.due)
                self.late_orders.append(LateOrder(index, late, completion, lateness))
                self._blame_order(
                    index, "due", f"{counted(late, 'part')} late, by up to {self.clock.duration(lateness)}"
                )
            if short:
                self._blame_order(index, "quantity", f"{counted(short, 'part')} of {order.quantity:,} never made")
        for item, shelf in stock.items():
            if surplus := sum(left for _, left in shelf):
                message = f"item {quoted(item)}: {counted(surplus, 'part')} more than ordered"
                self.violations.append(Violation("quantity", message, batch=shelf[0][0].index))

    def _blame(self, index: int, rule: str, cause: str) -> None:
        batch = self.schedule.batches[index]
        where = f"item {quoted(batch.item)} on {quoted(batch.machine)} at {self.clock.moment(batch.start)}"
        self.violations.append(Violation(rule, f"batch {index + 1} ({where}): {cause}", batch=index))

    def _blame_order(self, index: int, rule: str, cause: str) -> None:
        order = self.instance.orders[index]
        where = f"item {quoted(order.item)}, due {self.clock.moment(order.due)}"
        message = f"order {quoted(order_label(self.instance, index))} ({where}): {cause}"
        self.violations.append(Violation(rule, message, order=index))
