"""How far before and after its dates an instance's work can reach. Times are in seconds."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import processes
from cpsat_batch.data.operations import Process
from cpsat_batch.data.shop import ORDER_TERMS, Item, family_of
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
    """Assumes the worst: that any one machine makes all that it may, with the longest setups."""

    def __init__(
        self, record: Record, weeks: Mapping[tuple[str, Kind], Week], with_dates: Collection[str] = ()
    ) -> None:
        """The machines `with_dates` have further shifts on single dates."""
        if closed := next((machine for (machine, _), week in weeks.items() if not week.stretches), None):
            raise InputError(
                f"the shifts and breaks of machine {quoted(closed)} leave it no working time; check their hours"
            )
        machines = [{"name": machine["name"], "capacity": machine["capacity"]} for machine in record["machines"]]
        shop = instance_from_record({"machines": machines, "items": record["items"]})
        self._weeks, self._weekly_machines = weeks, {machine for machine, _ in weeks}
        self._with_dates = with_dates
        self._spans, self._longest = Counter[str](), Counter[str]()
        self._stops: dict[str, list[Stop]] = {
            machine["name"]: [(period["start"], period["end"]) for kind in KINDS for period in machine.get(kind, ())]
            for machine in record["machines"]
        }
        orders = grouped(record["orders"], lambda order: order["item"])
        changeovers = grouped(record.get("changeovers", ()), lambda changeover: changeover["to_item"])
        table, ready = processes(shop), _parts_in_hand(record)
        for item in shop.items:
            if item.name in orders:
                setups = [
                    c["setup_time"] for c in changeovers.get(family_of(item), ()) if c.get("setup_time") is not None
                ]
                setups += [0] if record.get("first_setup_done") else []
                self._add_item(item, table[item.name], orders[item.name], setups, ready[item.name])
        self._set_moments(record, {item.name: item.finishing_time for item in shop.items})

    def earliest(self) -> Number:
        """A start that holds no good schedule back."""
        edge = -self._first_moment
        reaches = (self._reach(m, edge, ((-end, -start) for start, end in self._stops[m])) for m in self._spans)
        start = -max(reaches, default=edge)
        return start if self._now is None else min(start, self._now)

    def after(self, moment: Number) -> Number:
        """An end by which all work is done, even if none begins before this moment."""
        return max((self._reach(machine, moment, self._stops[machine]) for machine in self._spans), default=moment)

    def _set_moments(self, record: Record, finishing: Mapping[str, Number]) -> None:
        """A deadline doesn't count: late work is done as soon as it can be, however far off its limit is."""
        orders, starts = record["orders"], [batch["start"] for batch in record.get("fixed", ())]
        self._now: Number | None = record.get("now")
        firsts = [*(order["due"] - finishing[order["item"]] for order in orders), *starts]
        others = [start for stops in self._stops.values() for start, _ in stops]
        self._first_moment: Number = min(firsts or others, default=self._now or 0)
        releases = (order.get("release") or 0 for order in orders)
        self.last_moment: Number = max([self._now or 0, *starts, *releases, *(order["due"] for order in orders)])

    def _add_item(
        self, item: Item, by_machine: Mapping[str, Process], orders: list[Record], setups: list[Number], in_hand: int
    ) -> None:
        parts = sum(order["quantity"] for order in orders)
        load = sum(order["quantity"] * (order.get("size") or item.size) for order in orders)
        apart = sum(not _OWN_TERMS.isdisjoint(order) for order in orders)
        fits = False
        for machine, (duration, setup, capacity) in by_machine.items():
            # Parts of another size than 1 may leave up to half of a batch empty.
            batches = math.ceil(load * (1 if load == parts else 2) / capacity) + apart + 1
            fits |= machine in self._with_dates
            fits |= self._add(machine, batches, duration, min([setup, *setups]), max([setup, *setups]))
        if not fits and parts > in_hand:
            shortest = min(process.processing_time for process in by_machine.values())
            raise InputError(
                f"a batch of item {quoted(item.name)} takes {counted(math.ceil(shortest / 60), 'minute')} and its "
                "setup, which is longer than any stretch of shifts on its machines; "
                "if a batch may run on without staff, write yes in the machine's column unattended"
            )

    def _add(self, machine: str, batches: int, duration: Number, least_setup: Number, most_setup: Number) -> bool:
        running, staffed = (self._weeks.get((machine, kind)) for kind in KINDS)
        longest = duration + most_setup
        if not _pace(running, staffed, least_setup, duration):
            return False
        # With shifts, twice the time, as their ends may stay half empty.
        if staffed:
            self._spans[machine] += 2 * batches * (_pace(running, staffed, most_setup, duration) or WEEK)
        elif running:
            self._spans[machine] += -(-2 * batches * WEEK // (running.batches(longest) or 1))
        else:
            self._spans[machine] += math.ceil(batches * longest)
        self._longest[machine] = max(self._longest[machine], math.ceil(longest))
        return True

    def _reach(self, machine: str, edge: Number, stops: Iterable[Stop]) -> Number:
        """Each stop on the way costs its length, and the room beside it that no batch can use."""
        span = self._spans[machine] + (WEEK if machine in self._weekly_machines else 0)
        waste = WEEK if machine in self._weekly_machines else self._longest[machine]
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


def _parts_in_hand(record: Record) -> Counter[str]:
    """By item: its stock, and what the fixed batches hold."""
    parts = Counter({item["name"]: item.get("stock") or 0 for item in record["items"]})
    for batch in record.get("fixed", ()):
        for lot in batch.get("serves", ()):
            if 0 <= lot["order"] < len(record["orders"]):
                parts[record["orders"][lot["order"]]["item"]] += lot["quantity"]
    return parts
