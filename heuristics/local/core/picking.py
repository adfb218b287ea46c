"""Which batch the next move is about."""

from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.timing import Timing


class Picking:
    def __init__(self, neighbours: Neighbours, timing: Timing) -> None:
        self.near, self.timing, self.distance, self.dice = neighbours, timing, neighbours.distance, neighbours.dice
        self.sequences, self.batches, self.shop = neighbours.sequences, neighbours.batches, neighbours.shop
        self.links, self._path_length = neighbours.links, 4

    def batch(self, first: int, last: int) -> int:
        """One that starts in about this time, or -1.

        One that breaks a rule is likelier. So is one that could cost less, has left the earlier plan, or is on a
        critical path.
        """
        batch, wish = self.near.any_batch(first, last), self.dice.below(4)
        if wish < 3 and self.timing.network.tails.is_on and not (self.timing.violations or self.distance.is_on):
            wish = 0
        if wish == 0 and self.timing.makespan.last_batch >= 0 and not self.distance.is_on:
            return self._on_a_critical_path(self.timing.makespan.last_batch)
        for _ in range(8 if wish < 2 else 0):
            if batch >= 0 and self._is_wanted(batch, wish):
                is_repair = wish and self.timing.violations
                return self._on_a_critical_path(batch) if is_repair or not self.distance.is_on else batch
            batch = self.near.any_batch(first, last)
        return batch

    def _is_wanted(self, batch: int, wish: int) -> bool:
        if wish and self.timing.violations:
            return self.timing.violation[batch] > 0
        if self.distance.is_on:
            return self.distance.has_changed(batch)
        if self.shop.has_steps:
            return self.sequences.out[batch] > self.batches.first_due[batch]
        return self.timing.could_cost_less(batch)

    def _on_a_critical_path(self, batch: int) -> int:
        """With steps, any of those that hold it up. The path's length is guessed from the last ones."""
        if self.shop.has_steps:
            hops = self.dice.below(self._path_length if self.dice.below(16) else 2)
            self.timing.steps += hops >> 1
            for hop in range(hops):
                blocker = self._blocker(batch)
                if blocker < 0:
                    self._path_length, hops = (self._path_length + hop + 3) >> 1, 0
                    break
                batch = blocker
            self._path_length += 2 * hops > self._path_length
        return batch if self.batches.pinned_at[batch] < 0 else -1

    def _blocker(self, batch: int) -> int:
        """The batch that it waits for last; -1 if that is its release."""
        found, time, lot = -1, self.batches.release[batch] - 1, self.batches.first_lot[batch]
        other = self.sequences.before[batch]
        if other >= self.sequences.heads:
            free = self.sequences.start[other] + self.batches.duration[other] + self.sequences.setup[batch]
            if free > time:
                found, time = other, free
        while lot >= 0:
            giver = self.links.mate[2 * lot]
            for _ in range(self.links.mates[2 * lot]):
                other = self.links.owner(giver)
                ready = self.sequences.out[other] + self.shop.finishing[self.batches.order[giver >> 1]]
                if ready > time or (ready == time and self.dice.below(2)):
                    found, time = other, ready
                giver = self.links.following[giver]
            lot = self.batches.next_lot[lot]
        return found
