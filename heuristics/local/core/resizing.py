"""Moves that change a load's size and its machine at once, as neither may be valid alone."""

from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.sliding import Sliding


class Resizing:
    def __init__(self, neighbours: Neighbours, sliding: Sliding) -> None:
        self.near, self.sequences, self.batches = neighbours, neighbours.sequences, neighbours.batches
        self.shop, self.sliding = neighbours.shop, sliding

    def unite(self, batch: int) -> bool:
        """Two batches become one, on a machine that suits it."""
        order = self.batches.order[self.near.any_lot(batch)]
        other = self.near.relative(batch, order)
        if other < 0:
            return False
        anchor = self.near.anchor_for(batch, order, self.batches.size(batch, order) + self.batches.size(other, order))
        draft = self.batches.draft(self.batches.machine[anchor], self.batches.family[batch])
        if not self._pour(batch, -1, draft) or not self._pour(other, -1, draft):
            return False
        self.sequences.insert(draft, self.sliding.anchor(draft, anchor, False))
        self.sequences.remove(batch)
        self.sequences.remove(other)
        return True

    def part(self, batch: int) -> bool:
        """A lot and the rest of its batch each go to a machine that suits them."""
        lot = self.near.any_lot(batch)
        order, parts = self.batches.order[lot], self.batches.parts[lot]
        if self.batches.lots[batch] == 1:
            return False
        size = parts * self.shop.size[order]
        anchor = self.near.anchor_for(batch, order, size)
        rest_anchor = self.near.anchor_for(batch, order, self.batches.size(batch, order) - size)
        draft = self.batches.draft(self.batches.machine[anchor], self.batches.family[batch])
        rest = self.batches.draft(self.batches.machine[rest_anchor], self.batches.family[batch])
        if self.batches.room(draft, order, parts) < parts or not self._pour(batch, lot, rest):
            return False
        self.batches.add(draft, order, parts)
        anchor, rest_anchor = self.sliding.anchor(draft, anchor, False), self.sliding.anchor(rest, rest_anchor, False)
        self.sequences.insert(draft, anchor)
        self.sequences.insert(rest, rest_anchor)
        self.sequences.remove(batch)
        return True

    def _pour(self, batch: int, left_out: int, draft: int) -> bool:
        """Says whether all its lots, but for one, have fitted."""
        lot = self.batches.first_lot[batch]
        while lot >= 0:
            order, parts = self.batches.order[lot], self.batches.parts[lot]
            if lot != left_out:
                if self.batches.room(draft, order, parts) < parts:
                    return False
                self.batches.merge(draft, order, parts)
            lot = self.batches.next_lot[lot]
        return True
