"""Take over the parts in which another schedule is better: a partition crossover.

On each machine the two differ in *stretches*, between batches that they share. Stretches that hold lots of one order
must change together. Each such group is a move.
"""

from heuristics.local.core.memory import Memory
from heuristics.local.core.sequences import Sequences


class Grafting:
    def __init__(self, sequences: Sequences) -> None:
        self._memory = memory = Memory()
        self.sequences, self.batches, self.shop = sequences, sequences.batches, sequences.shop
        self.stretches, zeros = 0, [0] * self.batches.count
        self._anchor = memory.ints(zeros)
        self._end = memory.ints(zeros)
        self._donor_first = memory.ints(zeros)
        self._donor_end = memory.ints(zeros)
        self._leader = memory.ints(zeros)
        self._next_in_group = memory.ints(zeros)
        self._stretch_of = memory.ints([0] * self.shop.orders)

    def compare(self, donor: Sequences) -> None:
        """Find the stretches and their groups."""
        self.stretches = 0
        for order in range(self.shop.orders):
            self._stretch_of[order] = -1
        for machine in range(self.sequences.heads):
            own, other = self.sequences.after[machine], donor.after[machine]
            while own != machine or other != machine:
                if not self._is_same(own, donor, other):
                    self._add_stretch(own, donor, other)
                    own, other = self._end[self.stretches - 1], self._donor_end[self.stretches - 1]
                if own != machine:
                    own, other = self.sequences.after[own], donor.after[other]
        for stretch in range(self.stretches):
            leader = self._leader_of(stretch)
            if leader != stretch:
                self._next_in_group[stretch], self._next_in_group[leader] = self._next_in_group[leader], stretch

    def propose(self, donor: Sequences, leader: int) -> bool:
        """The move for the group of this stretch, if it leads one."""
        if self._leader[leader] != leader:
            return False
        stretch = leader
        while stretch >= 0:
            anchor, other = self._anchor[stretch], self._donor_first[stretch]
            while other != self._donor_end[stretch]:
                if not self.batches.batches_left or self.batches.lots_left < donor.batches.lots[other]:
                    return False
                self.sequences.insert(self.batches.copy_from(donor.batches, other), anchor)
                anchor, other = self.sequences.after[anchor], donor.after[other]
            while self.sequences.after[anchor] != self._end[stretch]:
                self.sequences.remove(self.sequences.after[anchor])
            stretch = self._next_in_group[stretch]
        return True

    def _add_stretch(self, own: int, donor: Sequences, other: int) -> None:
        """It ends before the next batch that both have, or with the machine's sequence."""
        stretch, heads = self.stretches, self.sequences.heads
        self.stretches += 1
        self._anchor[stretch], self._donor_first[stretch] = self.sequences.before[own], other
        self._leader[stretch], self._next_in_group[stretch] = stretch, -1
        while own >= heads or other >= heads:
            if self._is_same(own, donor, other):
                break
            here, there = (
                self._steps_to(donor, other, self.sequences, own),
                self._steps_to(self.sequences, own, donor, other),
            )
            if other < heads or (
                own >= heads and (here < there or (here == there and self.sequences.start[own] <= donor.start[other]))
            ):
                self._join(stretch, self.sequences, own)
                own = self.sequences.after[own]
            else:
                self._join(stretch, donor, other)
                other = donor.after[other]
        self._end[stretch], self._donor_end[stretch] = own, other

    def _steps_to(self, source: Sequences, wanted: int, searched: Sequences, batch: int) -> int:
        """How far on from the batch the wanted one comes; 12 if not that soon."""
        for steps in range(12):
            if batch < searched.heads or wanted < source.heads:
                break
            if searched.batches.equals(batch, source.batches, wanted):
                return steps
            batch = searched.after[batch]
        return 12

    def _is_same(self, own: int, donor: Sequences, other: int) -> bool:
        return min(own, other) >= donor.heads and self.batches.equals(own, donor.batches, other)

    def _join(self, stretch: int, source: Sequences, batch: int) -> None:
        lot = source.batches.first_lot[batch]
        while lot >= 0:
            order = source.batches.order[lot]
            if self._stretch_of[order] >= 0:
                self._leader[self._leader_of(self._stretch_of[order])] = self._leader_of(stretch)
            self._stretch_of[order], lot = stretch, source.batches.next_lot[lot]

    def _leader_of(self, stretch: int) -> int:
        while self._leader[stretch] != stretch:
            self._leader[stretch] = self._leader[self._leader[stretch]]
            stretch = self._leader[stretch]
        return stretch
