"""How far before and after its dates an instance's work can reach. Times are in seconds."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.operations import Operation, Process, operations_of
from cpsat_batch.data.shop import ORDER_TERMS, Machine
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import Record, grouped, instance_from_record
from cpsat_batch.files.tables.instance.calendars import KINDS, Kind
from cpsat_batch.files.tables.instance.week import DAY, WEEK, Week

Stop = tuple[Number, Number]

_LONGEST_WAIT = 5 * 366 * DAY
"""A machine that is down for longer is not waited for."""
_SAMPLE_BATCHES = 10
_OWN_TERMS = frozenset(name for name, field in ORDER_TERMS.items() if not field.is_holding)
"""With any of these, an order may need a batch of its own."""


class Horizon:
    """Assumes the worst: that any one machine makes all that it may, with the longest setups.

    With steps, no part begins a step before all parts have passed the step before. Items with a `max_wait` can't wait
    like that, so their lots go through the shop one at a time.
    """

    def __init__(
        self, record: Record, weeks: Mapping[tuple[str, Kind], Week], with_dates: Collection[str] = ()
    ) -> None:
        """The machines `with_dates` have further shifts on single dates."""
        if closed := next((machine for (machine, _), week in weeks.items() if not week.stretches), None):
            raise InputError(
                f"the shifts and breaks of machine {quoted(closed)} leave it no working time; check their hours"
            )
        machines = [
            {name: own[name] for name in own.keys() & {"name", "capacity", "limits"}} for own in record["machines"]
        ]
        shop = instance_from_record({"machines": machines, "items": record["items"]})
        self._machines = {machine.name: machine for machine in shop.machines}
        self._weeks, self._weekly_machines = weeks, {machine for machine, _ in weeks}
        self._with_dates = with_dates
        self._stages: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)
        """The time that each machine needs, by the item that goes alone and by the step."""
        self._handovers: dict[int, Number] = {}
        """By step, the longest time from the step before until its machine opens."""
        self._longest = Counter[str]()
        self._stops: dict[str, list[Stop]] = {
            machine["name"]: [(period["start"], period["end"]) for kind in KINDS for period in machine.get(kind, ())]
            for machine in record["machines"]
        }
        self._changeovers = grouped(record.get("changeovers", ()), lambda changeover: changeover["to_item"])
        # A small batch may be needed between two families that can't follow each other.
        self._bridges = len({own["to_item"] for own in record.get("changeovers", ()) if own.get("forbidden")})
        self._first_setups = [0] if record.get("first_setup_done") else []
        operations, ready = operations_of(shop.items), _parts_in_hand(record)
        for name, orders in grouped(record["orders"], lambda order: order["item"]).items():
            self._add_item(operations[name], orders, ready)
        self._set_moments(record, {name: own[-1].work.finishing_time for name, own in operations.items()})

    def earliest(self) -> Number:
        """A start that holds no good schedule back."""
        if self._beginning is not None:
            return self._beginning
        start = -self._reach(-self._first_moment, lambda stop: (-stop[1], -stop[0]))
        return start if self._now is None else min(start, self._now)

    def after(self, moment: Number) -> Number:
        """An end by which all work is done, even if none begins before this moment."""
        return self._reach(moment, lambda stop: stop)

    def _set_moments(self, record: Record, finishing: Mapping[str, Number]) -> None:
        """A deadline doesn't count: late work is done as soon as it can be, however far off its limit is."""
        orders, starts = record["orders"], [batch["start"] for batch in record.get("fixed", ())]
        dated, now = [order for order in orders if order["due"] is not None], record.get("now")
        releases = [order["release"] for order in orders if order.get("release") is not None]
        firsts = [*(order["due"] - finishing[order["item"]] for order in dated), *starts]
        others = [start for stops in self._stops.values() for start, _ in stops]
        self._first_moment: Number = min(firsts or others, default=now or 0)
        self._now: Number | None = now
        # Without due dates there is nothing to count back from.
        self._beginning: Number | None = (
            None if dated or not orders else min([*starts, *(releases if now is None else [now])], default=None)
        )
        self.last_moment: Number = max([now or 0, *starts, *releases, *(order["due"] for order in dated)])

    def _add_item(self, operations: Sequence[Operation], orders: list[Record], ready: Counter[object]) -> None:
        item, goes_alone = operations[0].item, any(operation.max_wait is not None for operation in operations)
        processes = [operation.processes(self._machines) for operation in operations]
        counts = [
            {
                machine: self._batches(operation, self._machines[machine], process, orders)
                for machine, process in own.items()
            }
            for operation, own in zip(operations, processes, strict=True)
        ]
        lots = max(count for own in counts for count in own.values()) if goes_alone else 0
        for operation, own, batches in zip(operations, processes, counts, strict=True):
            left = [order["quantity"] - sum(order.get("steps_done", ())[operation.step :][:1]) for order in orders]
            if not (parts := sum(left)):
                continue
            in_hand = item.stock + ready[item.name, operation.step]
            least = max(
                count if order.get("whole") else min(count, item.min_lot or 1)
                for order, count in zip(orders, left, strict=True)
            )
            least = 1 if in_hand else least
            stage = self._stages[item.name if goes_alone else "", operation.step]
            before = operations[operation.step - 1].work.finishing_time if operation.step else 0
            fits = False
            for machine, process in own.items():
                span = self._span(operation.family, machine, process, max(batches[machine], lots), parts, least)
                stage[machine] += span and span + math.ceil(lots * before)
                fits |= bool(span) or machine in self._with_dates
                if operation.step:
                    self._handovers[operation.step] = max(
                        self._handovers.get(operation.step, 0), before + self._pause(machine)
                    )
            if not fits and parts > in_hand:
                shortest = min(process.processing_time + least * process.time_per_part for process in own.values())
                raise InputError(
                    f"a batch of {operation.label} takes {counted(math.ceil(shortest / 60), 'minute')} and its "
                    "setup, which is longer than any stretch of shifts on its machines; "
                    "if a batch may run on without staff, write yes in the machine's column unattended"
                )

    def _batches(self, operation: Operation, machine: Machine, process: Process, orders: list[Record]) -> int:
        """Enough for all the parts. Those of another size than 1 may leave up to half of a batch empty."""
        parts, longest = sum(order["quantity"] for order in orders), operation.work.max_processing_time
        rooms: list[tuple[Number | None, Number]] = [
            (process.capacity, sum(order["quantity"] * (order.get("size") or operation.size) for order in orders))
        ]
        for name, limit in machine.limits.items():
            uses = (order.get("uses", {}).get(name, operation.uses.get(name, 0)) for order in orders)
            rooms.append((limit, sum(order["quantity"] * use for order, use in zip(orders, uses, strict=True))))
        if longest and longest > process.processing_time:
            rooms.append((longest - process.processing_time, parts * process.time_per_part))
        full = sum(math.ceil(load * (1 if load == parts else 2) / room) for room, load in rooms if room)
        apart = len(orders) if operation.item.min_lot else sum(not _OWN_TERMS.isdisjoint(order) for order in orders)
        return full + apart + min(self._bridges, parts) + 1

    def _span(self, family: str, machine: str, process: Process, batches: int, parts: int, least: int) -> int:
        """The time for these batches, or 0 if even a lot of the `least` size fits into no shift."""
        running, staffed = (self._weeks.get((machine, kind)) for kind in KINDS)
        stated = (own["setup_time"] for own in self._changeovers.get(family, ()) if own.get("setup_time") is not None)
        setups = [process.setup_time, *stated, *self._first_setups]
        lot = max(least, math.ceil(parts / batches)) if process.time_per_part else least
        while not _pace(
            running, staffed, min(setups), duration := process.processing_time + lot * process.time_per_part
        ):
            if lot == least:
                return 0
            lot = max(least, lot // 2)
            batches = max(batches, math.ceil(parts / lot))
        longest = duration + max(setups)
        self._longest[machine] = max(self._longest[machine], math.ceil(longest))
        # With shifts, twice the time, as their ends may stay half empty.
        if staffed:
            return 2 * batches * (_pace(running, staffed, max(setups), duration) or WEEK)
        if running:
            return -(-2 * batches * WEEK // (running.batches(longest) or 1))
        # Smaller lots wait less, and so may be worth further setups.
        return math.ceil(batches * longest + parts * process.time_per_part)

    def _pause(self, machine: str) -> int:
        """The longest time between its shifts."""
        weeks = filter(None, (self._weeks.get((machine, kind)) for kind in KINDS))
        return max((end - start for week in weeks for start, end in week.closures(0, WEEK)), default=0)

    def _reach(self, edge: Number, turned: Callable[[Stop], Stop]) -> Number:
        """Without steps, each machine works by itself. With steps, a stop of any machine may hold up all the work."""
        busy = {machine for stage in self._stages.values() for machine, span in stage.items() if span}
        if self._handovers or len(self._stages) > 1:
            longest = sum(max(stage.values()) for stage in self._stages.values())
            groups = [(busy, longest + sum(self._handovers.values()))]
        else:
            groups = [({machine}, stage[machine]) for stage in self._stages.values() for machine in busy]
        reaches = [edge]
        for machines, span in groups:
            week = WEEK if machines & self._weekly_machines else 0
            waste = week or max((self._longest[machine] for machine in machines), default=0)
            stops = {turned(stop) for machine in machines for stop in self._stops[machine]}
            reaches.append(_past_stops(edge, span + week, waste, stops))
        return max(reaches)


def _past_stops(edge: Number, span: Number, waste: int, stops: Iterable[Stop]) -> Number:
    """Each stop on the way costs its length, and the room beside it that no batch can use."""
    reach = edge + span
    for start, end in sorted(stops):
        if start < reach and end > edge:
            reach = max(reach, min(reach + end - max(start, edge) + waste, end + span))
    return min(reach, edge + span + _LONGEST_WAIT)


@lru_cache(maxsize=4096)
def _pace(running: Week | None, staffed: Week | None, setup: Number, duration: Number) -> int | None:
    """The time that a batch takes in a row of its like, with its share of the waits. `None` if it never fits."""
    done: Number = 0
    for _ in range(_SAMPLE_BATCHES):
        begin, tried = done, None
        while begin != tried:
            tried = begin
            for week, length in (running, setup + duration), (staffed, setup):
                fit = week.first_fit(begin, length) if week else begin
                if fit is None or fit > done + WEEK:
                    return None
                begin = fit
        done = begin + setup + duration
    # A short row may have met no weekend.
    open_share = min(
        (sum(end - start for start, end in week.stretches) for week in (running, staffed) if week), default=WEEK
    )
    return math.ceil(max(done / _SAMPLE_BATCHES, (setup + duration) * WEEK / open_share))


def _parts_in_hand(record: Record) -> Counter[object]:
    """By item and step, what the fixed batches hold."""
    parts = Counter[object]()
    for batch in record.get("fixed", ()):
        for lot in batch.get("serves", ()):
            if 0 <= lot["order"] < len(record["orders"]):
                parts[record["orders"][lot["order"]]["item"], lot.get("step", 0)] += lot["quantity"]
    return parts
