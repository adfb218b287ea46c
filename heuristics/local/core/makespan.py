"""When the last part is ready."""

from heuristics.local.core.sequences import Sequences


class Makespan:
    """Most moves leave it as it is. So the search is also guided by when each machine ends, which costs nothing."""

    def __init__(self, sequences: Sequences) -> None:
        self.sequences, self.shop = sequences, sequences.shop
        self.time = self._new_time = self.shop.makespan_floor
        self.last_batch = self._new_last_batch = -1
        self.guide_change = self._guide = 0.0

    def measure(self) -> float:
        """After a move has been timed. Returns what it adds to the cost."""
        self._new_time, self._new_last_batch, squares = self.shop.makespan_floor, -1, 0.0
        for machine in range(self.sequences.heads):
            batch = self.sequences.before[machine]
            if batch != machine:
                length = 1.0 * max(0, self.sequences.out[batch] - self.shop.calendars.origin)
                squares += length * length
            while batch != machine and self.sequences.out[batch] + self.shop.longest_finishing > self._new_time:
                ready = self.sequences.out[batch] + self.sequences.batches.finishing[batch]
                if ready > self._new_time:
                    self._new_time, self._new_last_batch = ready, batch
                batch = self.sequences.before[batch]
        guide = 0.15 * self.shop.makespan_cost * squares / self.shop.span / self.sequences.heads
        self.guide_change = 0 if self.shop.has_holding_costs else guide - self._guide
        return self.shop.makespan_cost * (self._new_time - self.time)

    def keep(self) -> None:
        self.time, self.last_batch = self._new_time, self._new_last_batch
        self._guide += self.guide_change
        self.guide_change = 0
