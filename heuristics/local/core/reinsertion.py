"""Move a batch to the place where the longest path through it is shortest, as Mastrolilli and Gambardella (2000) do."""

from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.tails import Tails


class Reinsertion:
    def __init__(self, neighbours: Neighbours, tails: Tails) -> None:
        self.sequences, self.batches, self.shop = neighbours.sequences, neighbours.batches, neighbours.shop
        self.links, self.dice, self.tails = neighbours.links, neighbours.dice, tails
        self._best = self._ready = self._needed_by = self._tail = 0
        self._least = 0.0

    def propose(self, batch: int, tries_all: bool) -> bool:
        """On any of its machines, or on a random one."""
        order = self.batches.order[self.batches.first_lot[batch]]
        self._best, self._least, self._tail = -1, 1e300, self.tails.of_its_parts(batch)
        self._find_the_window(batch)
        machines = self.shop.route_count(order)
        first = self.dice.below(machines)
        for place in range(min(machines, 8) if tries_all else 1):
            self._try(batch, order, self.shop.nth_machine(order, (first + place) % machines))
        draft = self.batches.moved(batch, self.batches.machine[self._best]) if self._best >= 0 else -1
        if draft < 0:
            return False
        self.sequences.insert(draft, self._best)
        self.sequences.remove(batch)
        return True

    def _find_the_window(self, batch: int) -> None:
        """Between the steps before and after it."""
        self._ready, self._needed_by, lot = self.batches.release[batch], self.shop.never, self.batches.first_lot[batch]
        while lot >= 0:
            if self.links.mates[2 * lot]:
                giver = self.links.mate[2 * lot]
                finishing = self.shop.finishing[self.batches.order[giver >> 1]]
                self._ready = max(self._ready, self.sequences.out[self.links.owner(giver)] + finishing)
            if self.links.mates[2 * lot + 1]:
                taker = self.links.owner(self.links.mate[2 * lot + 1])
                self._needed_by = min(self._needed_by, self.sequences.start[taker] + self.batches.duration[taker])
            lot = self.batches.next_lot[lot]

    def _try(self, batch: int, order: int, machine: int) -> None:
        """On its own machine, the batches that it passes gain its time."""
        is_home, duration = machine == self.batches.machine[batch], self.batches.duration[batch]
        if not is_home:
            duration = self.shop.duration_of(
                self.shop.route(order, machine), self.batches.parts[self.batches.first_lot[batch]]
            )
        anchor = self.sequences.last_by(machine, self._ready - 1)
        if anchor != machine and self.sequences.out[anchor] > self._ready:
            anchor = self.sequences.before[anchor]
        for _ in range(24):
            free, behind = self.sequences.out[anchor] if anchor != machine else 0, self.tails.behind(anchor)
            if is_home and self.sequences.start[anchor] > self.sequences.start[batch]:
                free -= duration
            elif is_home:
                behind -= duration
            length = max(free, self._ready) + duration * (1 + 0.5 * self.dice.uniform()) + max(behind, self._tail)
            if length < self._least and anchor != batch and self.sequences.after[anchor] != batch:
                self._best, self._least = anchor, length
            anchor = self.sequences.after[anchor]
            if (
                anchor == machine
                or self.sequences.out[anchor] >= self._needed_by
                or (behind <= self._tail and not is_home)
            ):
                break
