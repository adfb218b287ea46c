"""The way between plans and the search's state, and a copy of that state that is quick to take and to go back to."""

from collections.abc import Sequence

from heuristics.local.core.memory import Memory
from heuristics.local.core.sequences import Sequences
from heuristics.local.core.timing import Timing
from heuristics.problem import Load, Lot, Plan


class Snapshot:
    """For each batch its machine, start, family, target, pin, origin and number of lots, then their orders and parts.

    An origin is doubled, and is one more if the batch keeps its time.
    """

    def __init__(self, timing: Timing) -> None:
        self._memory = memory = Memory()
        self.timing, self.sequences, self.batches = timing, timing.sequences, timing.batches
        self._numbers = memory.ints([0] * (7 * self.batches.count + 2 * self.sequences.shop.most_lots))
        self.length, self.cost, self.score = 0, float("inf"), 1e300
        self.horizon, self.holds_starts = self.sequences.shop.never, True

    def write(self, loads: Sequence[Load], holds_starts: bool) -> None:
        """In their order. With `holds_starts`, a load that is late may stay so, and none waits longer than it does."""
        shop, place = self.sequences.shop, 0
        fixed, self.holds_starts = set(shop.problem.fixed), holds_starts
        self.horizon = shop.problem.makespan(loads) if shop.makespan_cost else shop.never
        for load, (origin, keeps_time) in zip(loads, self.timing.distance.origins(loads), strict=True):
            out = self.timing.calendars.out(load.machine, shop.problem.end(load))
            is_late = holds_starts and any([out > shop.due[lot.order] for lot in load.lots])  # noqa: C419 - Cython has no generators here
            head = (
                load.machine,
                load.start,
                load.item,
                out if is_late else -shop.never,
                load.start if load in fixed else -1,
                2 * origin + keeps_time,
            )
            for number in (*head, len(load.lots), *[number for lot in load.lots for number in lot]):
                self._numbers[place] = number
                place += 1
        self.length = place

    def plan(self) -> Plan:
        """With lots."""
        loads, place = [], 0
        while place < self.length:
            machine, start, family = self._numbers[place], self._numbers[place + 1], self._numbers[place + 2]
            first, place = place + 7, place + 7 + 2 * self._numbers[place + 6]
            lots = [Lot(self._numbers[index], self._numbers[index + 1]) for index in range(first, place, 2)]
            loads.append(Load(start, machine, family, sum([lot.quantity for lot in lots]), tuple(sorted(lots))))
        return tuple(sorted(loads))

    def take(self) -> None:
        self.cost, self.score = self.timing.cost, self.timing.score()
        self.copy(self.sequences)

    def copy(self, source: Sequences) -> None:
        """This state, or another of the same shop and size."""
        self.length, self.horizon, self.holds_starts = 0, source.horizon, True
        for machine in range(source.heads):
            self._append(source, machine)

    def _append(self, source: Sequences, machine: int) -> None:
        place, batch = self.length, source.after[machine]
        while batch != machine:
            self._numbers[place], self._numbers[place + 1] = machine, source.start[batch]
            self._numbers[place + 2], self._numbers[place + 3] = (
                source.batches.family[batch],
                source.batches.target[batch],
            )
            self._numbers[place + 4] = source.batches.pinned_at[batch]
            self._numbers[place + 5] = 2 * source.batches.origin[batch] + source.batches.keeps_time[batch]
            self._numbers[place + 6] = source.batches.lots[batch]
            place += 7
            lot = source.batches.first_lot[batch]
            while lot >= 0:
                self._numbers[place], self._numbers[place + 1] = source.batches.order[lot], source.batches.parts[lot]
                place += 2
                lot = source.batches.next_lot[lot]
            batch = source.after[batch]
        self.length = place

    def restore(self) -> None:
        for index in range(self.sequences.size):
            self.sequences.remove(self.sequences.members[index])
        self.timing.keep_all()
        shop_cost = self.batches.shop.base_cost + self.batches.shop.makespan_cost * self.timing.makespan.time
        self.timing.cost, self.timing.total_distance = shop_cost, 0  # and with it any rounding error
        self.sequences.horizon = self.sequences.kept_horizon = self.horizon
        place = 0
        while place < self.length:
            machine = self._numbers[place]
            draft = self.batches.draft(machine, self._numbers[place + 2])
            self.batches.target[draft], self.batches.pinned_at[draft] = (
                self._numbers[place + 3],
                self._numbers[place + 4],
            )
            for lot in range(self._numbers[place + 6]):
                self.batches.add(draft, self._numbers[place + 7 + 2 * lot], self._numbers[place + 8 + 2 * lot])
            self.timing.distance.assign(draft, self._numbers[place + 5] >> 1, self._numbers[place + 5] & 1 == 1)
            self.sequences.insert(draft, self.sequences.before[machine])
            if self.batches.shop.has_steps:
                self.sequences.start[draft] = self._numbers[place + 1]
            place += 7 + 2 * self._numbers[place + 6]
        self.timing.holds_starts = self.holds_starts
        self.timing.keep_all()
        self.timing.holds_starts = False
