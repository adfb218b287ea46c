"""Which lots of one step feed which lots of the next: first out, first in.

A lot has two *ends*. End `2 * lot` takes parts from the step before, and the next end gives them to the next step. The
like ends of an order's lots form a queue in the order of their times. An end's *mates* lie in a row in the other queue.
"""

from heuristics.local.core.memory import Memory
from heuristics.local.core.sequences import Sequences


class Links:
    """Queues are sorted when a move changes their lots. One that has gone stale is still right, only less good."""

    def __init__(self, sequences: Sequences) -> None:
        self._memory = memory = Memory()
        self.sequences, self.batches, self.shop = sequences, sequences.batches, sequences.shop
        lots, orders = self.batches.most_lots * self.shop.has_steps, self.shop.orders * self.shop.has_steps
        self._move = self.touched_count = self._logged = 0
        self.first = memory.ints([-1] * (2 * orders))
        self.following = memory.ints([-1] * (2 * lots))
        self.mate = memory.ints([-1] * (2 * lots))
        self.mates = memory.ints([0] * (2 * lots))
        self.ready = memory.ints([0] * lots)
        self.expires = memory.ints([0] * lots)
        self.touched = memory.ints([0] * orders)
        self._touched_in = memory.ints([0] * orders)
        self._log = memory.ints([0] * (2 * (lots + orders)))

    def owner(self, end: int) -> int:
        return self.batches.owner[end >> 1]

    def update(self) -> None:
        """After a move in the sequences."""
        self._move += 1
        for index in range(self.sequences.removed_count):
            lot = self.batches.first_lot[self.sequences.removed[index]]
            while lot >= 0:
                self._touch(self.batches.order[lot])
                lot = self.batches.next_lot[lot]
        for index in range(self.sequences.inserted_count):
            lot = self.batches.first_lot[self.sequences.inserted[index]]
            while lot >= 0:
                self._enqueue(lot)
                lot = self.batches.next_lot[lot]
        for index in range(self.touched_count):
            self._sort(2 * self.touched[index])
            self._sort(2 * self.touched[index] + 1)
        self._match_touched()

    def keep(self) -> None:
        self.touched_count = self._logged = 0

    def undo(self) -> None:
        place = 0
        for index in range(2 * self.touched_count):
            end = self._log[place]
            self.first[2 * self.touched[index >> 1] + (index & 1)] = end
            while end >= 0:
                place += 1
                self.following[end], end = self._log[place], self._log[place]
            place += 1
        self._match_touched()
        self.keep()

    def _touch(self, order: int) -> None:
        """Log its queues, and drop the lots that the move has removed."""
        if self._touched_in[order] == self._move:
            return
        self._touched_in[order], self.touched[self.touched_count] = self._move, order
        self.touched_count += 1
        for queue in range(2 * order, 2 * order + 2):
            end, kept = self.first[queue], -1
            while True:
                self._log[self._logged] = end
                self._logged += 1
                if end < 0 or self.sequences.is_linked[self.owner(end)]:
                    self._set_following(queue, kept, end)
                    kept = end
                if end < 0:
                    break
                end = self.following[end]

    def _enqueue(self, lot: int) -> None:
        order = self.batches.order[lot]
        self._touch(order)
        self.mates[2 * lot] = self.mates[2 * lot + 1] = self.ready[lot] = 0
        self.expires[lot] = self.shop.never
        if self.shop.previous[order] >= 0:
            self.following[2 * lot], self.first[2 * order] = self.first[2 * order], 2 * lot
        if self.shop.next[order] >= 0:
            self.following[2 * lot + 1], self.first[2 * order + 1] = self.first[2 * order + 1], 2 * lot + 1

    def _sort(self, queue: int) -> None:
        """By insertion, which is quick as most ends are in order."""
        end, before = self.first[queue], -1
        if end < 0 or self.following[end] < 0:
            return
        self.first[queue] = -1
        while end >= 0:
            rest, time = self.following[end], self._time(end)
            if before >= 0 and self._time(before) > time:
                before = -1
            after = self.first[queue] if before < 0 else self.following[before]
            while after >= 0 and self._time(after) <= time:
                before, after = after, self.following[after]
            self.following[end] = after
            self._set_following(queue, before, end)
            before, end = end, rest

    def _time(self, end: int) -> int:
        batch = self.owner(end)
        if end & 1:
            time = self.sequences.start[batch] + self.batches.duration[batch]
            return self.sequences.calendars.out(self.batches.machine[batch], time)
        return self.sequences.start[batch]

    def _set_following(self, queue: int, before: int, end: int) -> None:
        if before < 0:
            self.first[queue] = end
        else:
            self.following[before] = end

    def _match_touched(self) -> None:
        for index in range(self.touched_count):
            order = self.touched[index]
            if self.shop.previous[order] >= 0:
                self._match(order)
            if self.shop.next[order] >= 0 and self._touched_in[self.shop.next[order]] != self._move:
                self._match(self.shop.next[order])

    def _match(self, order: int) -> None:
        """Its first lots take the parts that are already in the shop."""
        taker, giver = self.first[2 * order], self.first[2 * self.shop.previous[order] + 1]
        arrival, given = self.shop.arrivals_from[order], 0
        while taker >= 0:
            lot = taker >> 1
            needed, self.ready[lot], self.expires[lot] = self.batches.parts[lot], 0, self.shop.never
            while needed and arrival < self.shop.arrivals_from[order + 1]:
                self.ready[lot] = max(self.ready[lot], self.shop.arrival_ready[arrival])
                self.expires[lot] = min(self.expires[lot], self.shop.arrival_expires[arrival])
                parts = min(needed, self.shop.arrival_parts[arrival] - given)
                needed, given = needed - parts, given + parts
                if given == self.shop.arrival_parts[arrival]:
                    arrival, given = arrival + 1, 0
            self.mate[taker], self.mates[taker] = giver, 0
            while needed and giver >= 0:
                if not given:
                    self.mate[giver], self.mates[giver] = taker, 0
                self.mates[giver] += 1
                self.mates[taker] += 1
                parts = min(needed, self.batches.parts[giver >> 1] - given)
                needed, given = needed - parts, given + parts
                if given == self.batches.parts[giver >> 1]:
                    giver, given = self.following[giver], 0
            taker = self.following[taker]
