"""Where the makespan is the only cost: how long the work takes from each batch's start, as if there were no stops.

A start plus a tail is a bound on the makespan. So most bad moves are refused after a few batches have been re-timed.
"""

from heuristics.local.core.heap import Heap
from heuristics.local.core.links import Links
from heuristics.local.core.memory import Memory


class Tails:
    def __init__(self, links: Links) -> None:
        self._memory = memory = Memory()
        self.links, self.sequences, self.batches, self.shop = links, links.sequences, links.batches, links.shop
        self.is_on = self.shop.has_steps and self.shop.problem.has_only_a_makespan_cost
        self._heap = Heap(self.batches.count * self.is_on)
        self.length = memory.ints([0] * (self.batches.count * self.is_on))

    def disturb(self, batch: int) -> None:
        """It is new, or what comes after it has changed. For a move that has been timed, and is kept."""
        self._heap.push(batch, -self.sequences.start[batch])

    def update(self) -> int:
        """Returns its work. It goes back in time, so a cycle can't hold it up."""
        steps = 0
        while self._heap.size:
            batch, steps = self._heap.pop(), steps + 2
            length = self.batches.duration[batch] + max(self.of_its_parts(batch), self.behind(batch))
            if length != self.length[batch]:
                self.length[batch], lot = length, self.batches.first_lot[batch]
                self._disturb_if_earlier(self.sequences.before[batch], batch)
                while lot >= 0:
                    giver = self.links.mate[2 * lot]
                    for _ in range(self.links.mates[2 * lot]):
                        self._disturb_if_earlier(self.links.owner(giver), batch)
                        giver = self.links.following[giver]
                    lot = self.batches.next_lot[lot]
        return steps

    def of_its_parts(self, batch: int) -> int:
        """From its end, through their next steps."""
        longest, lot = self.batches.finishing[batch], self.batches.first_lot[batch]
        while lot >= 0:
            taker, finishing = self.links.mate[2 * lot + 1], self.shop.finishing[self.batches.order[lot]]
            for _ in range(self.links.mates[2 * lot + 1]):
                longest = max(longest, finishing + self.length[self.links.owner(taker)])
                taker = self.links.following[taker]
            lot = self.batches.next_lot[lot]
        return longest

    def behind(self, anchor: int) -> int:
        """From the end of a batch, or from a machine's head, through the machine's next batch."""
        following = self.sequences.after[anchor]
        return self.sequences.setup[following] + self.length[following] if following >= self.sequences.heads else 0

    def _disturb_if_earlier(self, batch: int, later: int) -> None:
        if batch >= self.sequences.heads and self.sequences.start[batch] < self.sequences.start[later]:
            self.disturb(batch)
