"""How far before and after its due dates a book's work can reach. Times are in seconds."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from cpsat_batch.book.clock import counted
from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import processes
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.records import Record, instance_from_record
from cpsat_batch.files.tables.book.shifts import DAY, WEEK, Week

Stop = tuple[Number, Number]

_LONGEST_WAIT = 5 * 366 * DAY
"""A machine that is down for longer is not waited for."""


class Horizon:
    """Assumes the worst: that any one machine makes all that it may, with the longest setups."""

    def __init__(self, record: Record, stops: Mapping[str, Sequence[Stop]], weeks: Mapping[str, Week]) -> None:
        shop = instance_from_record({name: record[name] for name in ("machines", "items", "changeovers")})
        self.stops, self.weeks = stops, weeks
        self.spans = Counter[str]()
        self.longest = Counter[str]()
        parts, changeovers = Counter[str](), dict[str, list[Number]]()
        for order in record["orders"]:
            parts[order["item"]] += order["quantity"]
        for changeover in shop.changeovers:
            changeovers.setdefault(changeover.to_item, []).append(changeover.setup_time)
        for item, by_machine in processes(shop).items():
            if parts[item]:
                fits = False
                for machine, (duration, setup, capacity) in by_machine.items():
                    setups = [setup, *changeovers.get(item, ()), *([0] if record["first_setup_done"] else [])]
                    batches = -(-parts[item] // capacity) + 1
                    fits |= self._add(machine, batches, duration + min(setups), duration + max(setups))
                if not fits:
                    shortest = min(process.processing_time for process in by_machine.values())
                    raise InputError(
                        f"a batch of item {quoted(item)} takes {counted(math.ceil(shortest / 60), 'minute')} and its "
                        "setup, which is longer than any stretch of shifts on its machines"
                    )

    def before(self, first_due: Number) -> Number:
        """A start that holds no good schedule back."""
        reaches = (self._reach(m, -first_due, ((-end, -start) for start, end in self.stops[m])) for m in self.spans)
        return -max(reaches, default=-first_due)

    def after(self, moment: Number) -> Number:
        """An end by which all work is done, even if none begins before this moment."""
        return max((self._reach(machine, moment, self.stops[machine]) for machine in self.spans), default=moment)

    def _add(self, machine: str, batches: int, shortest: Number, longest: Number) -> bool:
        if week := self.weeks.get(machine):
            if not week.batches(shortest):
                return False
            # Twice the time, as the ends of shifts may stay half empty.
            self.spans[machine] += -(-2 * batches * WEEK // (week.batches(longest) or 1))
        else:
            self.spans[machine] += math.ceil(batches * longest)
        self.longest[machine] = max(self.longest[machine], math.ceil(longest))
        return True

    def _reach(self, machine: str, edge: Number, stops: Iterable[Stop]) -> Number:
        """Each stop on the way costs its length, and the room beside it that no batch can use."""
        span = self.spans[machine] + (WEEK if machine in self.weeks else 0)
        waste = WEEK if machine in self.weeks else self.longest[machine]
        reach = edge + span
        for start, end in sorted(stops):
            if start < reach and end > edge:
                reach = max(reach, min(reach + end - max(start, edge) + waste, end + span))
        return min(reach, edge + span + _LONGEST_WAIT)
