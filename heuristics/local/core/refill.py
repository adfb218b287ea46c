"""Pool the lots of a few batches of a family, perhaps move, add or drop one of these, and deal the lots out again."""

from heuristics.local.core.memory import Memory
from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.sliding import Sliding


class Refill:
    """A slot is a place for a batch: after an anchor, at about a start. There are up to 8, and 256 lots in the pool."""

    def __init__(self, neighbours: Neighbours, sliding: Sliding) -> None:
        self._memory = memory = Memory()
        self.near, self.sequences, self.batches = neighbours, neighbours.sequences, neighbours.batches
        self.shop, self.dice, self.sliding = neighbours.shop, neighbours.dice, sliding
        self._taken_count = self._slots = self._pooled = 0
        self._taken = memory.ints([0] * 8)
        self._anchor = memory.ints([0] * 8)
        self._start = memory.ints([0] * 8)
        self._draft = memory.ints([0] * 8)
        self._order = memory.ints([0] * 256)
        self._parts = memory.ints([0] * 256)
        self._key = memory.floats([0] * 256)

    def propose(self, batch: int, drops: bool, adds: bool, rule: int) -> bool:
        """The batch loses its slot if `drops`, and a slot near it is added if `adds`."""
        order = self.batches.order[self.near.any_lot(batch)]
        self._taken_count = self._slots = self._pooled = 0
        self._take(batch, not drops)
        if adds:
            self._add_slot_near(batch, order)
        self._take_relatives(batch, order)
        if (self._slots < 2 and not drops) or not self._slots or not self._pool(rule):
            return False
        for slot in range(self._slots):
            self._draft[slot] = self.batches.draft(self.batches.machine[self._anchor[slot]], self.batches.family[batch])
        backward, duration = rule < 3, self.batches.duration[batch]
        left = self._deal(backward, duration, rule != 0 and rule != 3 and rule != 5)
        if left and self._deal(not backward, duration, False):
            return False
        for slot in range(self._slots):
            self._anchor[slot] = self.sliding.anchor(self._draft[slot], self._anchor[slot], self._is_old(slot))
        for slot in range(self._slots - 1, -1, -1):
            self.sequences.insert(self._draft[slot], self._anchor[slot])
        for index in range(self._taken_count):
            self.sequences.remove(self._taken[index])
        return True

    def _add_slot_near(self, batch: int, order: int) -> None:
        anchor = self.near.anchor(batch, order)
        machine, following = self.batches.machine[anchor], self.sequences.after[anchor]
        start = self.shop.calendars.opens[machine]
        if anchor != machine:
            start = self.sequences.start[anchor] + self.batches.duration[anchor]
        if self.shop.has_holding_costs:
            latest = self.shop.due[order] if following == machine else self.sequences.start[following]
            start = max(start, min(latest, self.shop.due[order]) - self.batches.duration[batch])
        elif self.dice.below(2):
            start = max(start, self.shop.release[order])
        self._add_slot(anchor, start)

    def _take_relatives(self, batch: int, order: int) -> None:
        """Its next on either side, or a chain of ones that are near each other."""
        in_a_row, later, earlier, near = self.dice.below(2), batch, batch, batch
        for _ in range(1 + self.dice.below(1 + self.dice.below(6))):
            if not in_a_row:
                other = self.near.relative(near, order)
                near = other if other >= 0 and self.dice.below(2) else near
            elif self.dice.below(2):
                other = self.near.next_relative(batch, later, True)
                later = other if other >= 0 else later
            else:
                other = self.near.next_relative(batch, earlier, False)
                earlier = other if other >= 0 else earlier
            for index in range(self._taken_count):
                if self._taken[index] == other:
                    other = -1
            if other >= 0:
                self._take(other, True)

    def _take(self, batch: int, keeps_slot: bool) -> None:
        self._taken[self._taken_count] = batch
        self._taken_count += 1
        if keeps_slot:
            self._add_slot(batch, self.sequences.start[batch])

    def _add_slot(self, anchor: int, start: int) -> None:
        slot = self._slots
        self._slots += 1
        while slot and self._start[slot - 1] > start:
            self._anchor[slot], self._start[slot] = self._anchor[slot - 1], self._start[slot - 1]
            slot -= 1
        self._anchor[slot], self._start[slot] = anchor, start

    def _is_old(self, slot: int) -> bool:
        """Whether the slot is that of its anchor."""
        return self.sequences.start[self._anchor[slot]] == self._start[slot]

    def _pool(self, rule: int) -> bool:
        for index in range(self._taken_count):
            lot = self.batches.first_lot[self._taken[index]]
            while lot >= 0:
                if self._pooled == 256:
                    return False
                self._put(self.batches.order[lot], self.batches.parts[lot], self._priority(lot, rule))
                lot = self.batches.next_lot[lot]
        return True

    def _put(self, order: int, parts: int, key: float) -> None:
        """Into the pool, which stays sorted by key, least first."""
        if self.shop.may_split[order]:
            for place in range(self._pooled):
                if self._order[place] == order:
                    self._parts[place] += parts
                    return
        place = self._pooled
        self._pooled += 1
        while place and self._key[place - 1] > key:
            self._order[place], self._parts[place] = self._order[place - 1], self._parts[place - 1]
            self._key[place] = self._key[place - 1]
            place -= 1
        self._order[place], self._parts[place], self._key[place] = order, parts, key

    def _priority(self, lot: int, rule: int) -> float:
        """Rules 0 to 2 fill from the last slot backward, and the others from the first forward."""
        order, noise = self.batches.order[lot], self.dice.uniform()
        if rule == 0:
            return -self.shop.due[order] - noise
        if rule == 1:  # what is dearest to keep waiting
            return -self.shop.weight[order] / self.batches.share[lot] * (1 + 0.1 * noise)
        if rule == 2:
            return -self.shop.release[order] - noise
        if rule == 3:
            return self.shop.due[order] + noise
        if rule == 4:  # what is dearest to make late, and soonest so
            slack = max(0, self.shop.due[order] - self._start[0] - self.shop.usual_length) / (
                1.0 * self.shop.usual_length
            )
            rate = (
                self.shop.late_rate[order]
                + (self.shop.lot_fee[order] + self.shop.shared_fee[order]) / self.shop.usual_length
            )
            return -rate / self.batches.share[lot] / (1 + slack) * (1 + 0.3 * noise)
        return -self.batches.share[lot] * self.batches.parts[lot] * (0.3 + noise)  # the bulkiest

    def _deal(self, backward: bool, duration: int, keeps_times: bool) -> bool:
        """Says whether parts are left. With `keeps_times`, all slots but the last take only lots that suit them."""
        left = True
        for turn in range(self._slots):
            slot = self._slots - 1 - turn if backward else turn
            draft, start, left = self._draft[slot], self._start[slot], False
            is_choosy = keeps_times and turn < self._slots - 1
            end = start + duration
            if self._is_old(slot):
                end = start + self.batches.duration[self._anchor[slot]]
            for place in range(self._pooled):
                order, parts = self._order[place], self._parts[place]
                if not parts:
                    continue
                if self.batches.fill[draft] > 1 - 1e-13:
                    left = True
                    break
                if not is_choosy or (self.shop.due[order] >= end if backward else self.shop.release[order] <= start):
                    taken = self.batches.room(draft, order, parts)
                    if taken:
                        self.batches.merge(draft, order, taken)
                        self._parts[place] -= taken
                left = left or self._parts[place] > 0
        return left
