"""The way between plans and the search's state, and a copy of that state that is quick to take."""

from collections.abc import Sequence

from heuristics.local.core.memory import Memory
from heuristics.local.core.timing import Timing
from heuristics.problem import Load, Lot, Plan


class Snapshot:
    """For each batch its machine, start, family and number of lots, then each lot's order and parts."""

    def __init__(self, timing: Timing) -> None:
        self._memory = memory = Memory()
        self.timing, self.sequences, self.batches = timing, timing.sequences, timing.batches
        self._numbers = memory.ints([0] * (4 * self.batches.count + 2 * self.batches.lots_left))
        self.length = 0

    def load(self, loads: Sequence[Load]) -> None:
        """Into an empty state, in their order. Where a load is late, it may stay so."""
        fixed = set(self.timing.shop.problem.fixed)
        for load in loads:
            draft = self.batches.draft(load.machine, load.item)
            for lot in load.lots:
                self.batches.add(draft, lot.order, lot.quantity)
            self.batches.aim[draft] = self.timing.calendars.out(load.machine, load.start + self.batches.duration[draft])
            if self.batches.aim[draft] <= self.batches.first_due[draft]:
                self.batches.aim[draft] = -self.timing.shop.never
            if load in fixed:
                self.batches.pinned_at[draft] = load.start
            self.sequences.insert(draft, self.sequences.before[load.machine])
        self.timing.judge(0, float("inf"))
        self.timing.keep()

    def take(self) -> None:
        length = 0
        for index in range(self.sequences.size):
            batch = self.sequences.members[index]
            self._numbers[length], self._numbers[length + 1] = self.batches.machine[batch], self.sequences.start[batch]
            self._numbers[length + 2], self._numbers[length + 3] = self.batches.family[batch], self.batches.lots[batch]
            length += 4
            lot = self.batches.first_lot[batch]
            while lot >= 0:
                self._numbers[length], self._numbers[length + 1] = self.batches.order[lot], self.batches.parts[lot]
                length += 2
                lot = self.batches.next_lot[lot]
        self.length = length

    def plan(self) -> Plan:
        """As last taken, with lots."""
        loads, place = [], 0
        while place < self.length:
            machine, start, family = self._numbers[place], self._numbers[place + 1], self._numbers[place + 2]
            first, place = place + 4, place + 4 + 2 * self._numbers[place + 3]
            lots = [Lot(self._numbers[index], self._numbers[index + 1]) for index in range(first, place, 2)]
            loads.append(Load(start, machine, family, sum([lot.quantity for lot in lots]), tuple(sorted(lots))))
        return tuple(sorted(loads))
