"""Moves of lots between two batches of a family, or into a new one. Each says whether it found something to try."""

from heuristics.local.core.neighbours import Neighbours
from heuristics.local.core.sliding import Sliding


class LotMoves:
    def __init__(self, neighbours: Neighbours, sliding: Sliding) -> None:
        self.near, self.sequences, self.batches = neighbours, neighbours.sequences, neighbours.batches
        self.shop, self.dice, self.sliding = neighbours.shop, neighbours.dice, sliding

    def shift(self, batch: int) -> bool:
        """As much of a lot as fits goes to another batch."""
        lot = self.near.any_lot(batch)
        order = self.batches.order[lot]
        other = self.near.relative(batch, order)
        if other < 0:
            return False
        parts = self.batches.room(other, order, self.batches.parts[lot])
        if not parts:
            return False
        if self.shop.min_fill[self.batches.machine[batch]] and self.shop.may_split[order] and self.dice.below(2):
            parts = 1 + self.dice.up_to(parts - 1)
        taker = self.batches.without(other, -1, 0)
        self.batches.merge(taker, order, parts)
        return self._replace(batch, self.batches.without(batch, lot, parts), other, taker)

    def exchange(self, batch: int) -> bool:
        """Two batches exchange a lot each, or as much of them as leaves room."""
        lot = self.near.any_lot(batch)
        order = self.batches.order[lot]
        other = self.near.relative(batch, order)
        if other < 0:
            return False
        other_lot = self.near.any_lot(other)
        other_order = self.batches.order[other_lot]
        there, here = (
            self.shop.route(order, self.batches.machine[other]),
            self.shop.route(other_order, self.batches.machine[batch]),
        )
        if order == other_order or there < 0 or here < 0:
            return False
        parts = self._fitting(lot, there, other, other_lot, self.batches.parts[other_lot])
        other_parts = self._fitting(other_lot, here, batch, lot, parts)
        parts = min(parts, self._fitting(lot, there, other, other_lot, other_parts))
        if not parts or not other_parts:
            return False
        draft = self.batches.without(batch, lot, parts)
        if self.batches.room(draft, other_order, other_parts) < other_parts:
            return False
        other_draft = self.batches.without(other, other_lot, other_parts)
        if self.batches.room(other_draft, order, parts) < parts:
            return False
        self.batches.merge(draft, other_order, other_parts)
        self.batches.merge(other_draft, order, parts)
        return self._replace(batch, draft, other, other_draft)

    def eject(self, batch: int) -> bool:
        """A lot goes to another batch. What no longer fits there comes back, or else goes to a third or a new one."""
        lot = self.near.any_lot(batch)
        order, parts = self.batches.order[lot], self.batches.parts[lot]
        other = self.near.relative(batch, order)
        if other < 0:
            return False
        taker = self.batches.draft(self.batches.machine[other], self.batches.family[other])
        parts = self.batches.room(taker, order, parts)
        if not parts:
            return False
        self.batches.add(taker, order, parts)
        giver, third, third_draft = self.batches.without(batch, lot, parts), batch, -1
        lot = self.near.any_lot(other)
        for _ in range(self.batches.lots[other]):
            order = self.batches.order[lot]
            parts = self._pour(taker, order, self.batches.parts[lot])
            if third_draft < 0 and self.dice.below(3):
                parts = self._pour(giver, order, parts)
            if parts and third_draft < 0:
                third = self.near.relative(other, order)
                if third >= 0 and third != batch and self.batches.room(third, order, parts) == parts:
                    third_draft = self.batches.without(third, -1, 0)
                else:
                    third, third_draft = (
                        batch,
                        self.batches.draft(self.batches.machine[batch], self.batches.family[batch]),
                    )
            if parts and self._pour(giver, order, self._pour(third_draft, order, parts)):
                return False
            lot = self.batches.next_lot[lot] if self.batches.next_lot[lot] >= 0 else self.batches.first_lot[other]
        if third_draft < 0:
            return self._replace(batch, giver, other, taker)
        anchor = self.sliding.anchor(third_draft, third, third != batch)
        self._insert(batch, giver, other, taker)
        self.sequences.insert(third_draft, anchor)
        self.sequences.remove(batch)
        self.sequences.remove(other)
        if third != batch:
            self.sequences.remove(third)
        return True

    def displace(self, batch: int) -> bool:
        """A lot, or the whole batch, takes the place of any batch, which goes to about where it came from."""
        lot = self.near.any_lot(batch)
        order, other = self.batches.order[lot], self.near.anchor(batch, self.batches.order[lot])
        if other == batch or other < self.sequences.heads:
            return False
        displaced = self.batches.moved(other, self.batches.machine[batch])
        if displaced < 0:
            return False
        if self.batches.lots[batch] == 1 or self.dice.below(3):
            new = self.batches.moved(batch, self.batches.machine[other])
            return new >= 0 and self._replace(batch, displaced, other, new)
        new = self.batches.draft(self.batches.machine[other], self.batches.family[batch])
        parts = self.batches.parts[lot] - self._pour(new, order, self.batches.parts[lot])
        rest, anchor = self.batches.without(batch, lot, parts), self.sliding.anchor(displaced, batch, False)
        self._insert(batch, rest, other, new)
        self.sequences.insert(displaced, anchor)
        self.sequences.remove(batch)
        self.sequences.remove(other)
        return True

    def split(self, batch: int) -> bool:
        """A lot goes to a new batch: alone, or with all that are due earlier, released later or take longer."""
        if self.batches.lots[batch] == 1 and not self.shop.may_split[self.batches.order[self.batches.first_lot[batch]]]:
            return False
        chosen, rule = self.batches.order[self.near.any_lot(batch)], self.dice.below(6)
        anchor = self.near.anchor(batch, chosen)
        if self.dice.below(3) == 0:
            anchor = self.sequences.before[batch] if rule & 1 else batch
        rest = self.batches.draft(self.batches.machine[batch], self.batches.family[batch])
        new = self.batches.draft(self.batches.machine[anchor], self.batches.family[batch])
        lot = self.batches.first_lot[batch]
        while lot >= 0:
            order, parts = self.batches.order[lot], self.batches.parts[lot]
            if order == chosen or self._goes_along(order, chosen, rule, self.batches.machine[batch]):
                kept = self.dice.up_to(parts - 1) if self.batches.lots[batch] == 1 else 0
                parts = kept + self._pour(new, order, parts - kept)
            if parts:
                self.batches.add(rest, order, parts)
            lot = self.batches.next_lot[lot]
        if not self.batches.lots[new]:
            return False
        anchor, rest_anchor = self.sliding.anchor(new, anchor, False), self.sliding.anchor(rest, batch, True)
        self.sequences.insert(new, anchor)
        self.sequences.insert(rest, rest_anchor)
        self.sequences.remove(batch)
        return True

    def _goes_along(self, order: int, chosen: int, rule: int, machine: int) -> bool:
        if rule == 0:
            return self.shop.due[order] >= self.shop.due[chosen]
        if rule == 1:
            return self.shop.due[order] <= self.shop.due[chosen]
        if rule == 2:
            return self.shop.release[order] > self.shop.release[chosen]
        if rule == 3:
            return (
                self.shop.duration[self.shop.route(order, machine)]
                < self.shop.duration[self.shop.route(chosen, machine)]
            )
        return False

    def _fitting(self, lot: int, route: int, batch: int, leaving: int, parts_leaving: int) -> int:
        """How much of the lot the batch has room for, once so many parts have left it."""
        free = 1 + 1e-13 - self.batches.fill[batch] + parts_leaving * self.batches.share[leaving]
        share = self.shop.size[self.batches.order[lot]] * self.shop.fill_per_size[route]
        if self.batches.parts[lot] * share <= free:
            return self.batches.parts[lot]
        if free < share or not self.shop.may_split[self.batches.order[lot]]:
            return 0
        return int(free / share)

    def _pour(self, draft: int, order: int, parts: int) -> int:
        """Returns the parts that didn't fit."""
        taken = self.batches.room(draft, order, parts) if parts else 0
        if taken:
            self.batches.merge(draft, order, taken)
        return parts - taken

    def _replace(self, batch: int, draft: int, other: int, other_draft: int) -> bool:
        self._insert(batch, draft, other, other_draft)
        self.sequences.remove(batch)
        self.sequences.remove(other)
        return True

    def _insert(self, batch: int, draft: int, other: int, other_draft: int) -> None:
        anchor, other_anchor = self.sliding.anchor(draft, batch, True), self.sliding.anchor(other_draft, other, True)
        self.sequences.insert(draft, anchor)
        self.sequences.insert(other_draft, other_anchor)
