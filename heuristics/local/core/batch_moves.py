"""Moves of whole batches. Each says whether it found something to try."""

from heuristics.local.core.neighbours import Neighbours


class BatchMoves:
    def __init__(self, neighbours: Neighbours) -> None:
        self.near, self.sequences, self.batches = neighbours, neighbours.sequences, neighbours.batches
        self.shop, self.dice = neighbours.shop, neighbours.dice

    def relocate(self, first: int, last: int) -> bool:
        """Put a run of batches elsewhere."""
        anchor = self.near.anchor(last if self.dice.below(2) else first, self._an_order(first))
        if anchor == self.sequences.before[first] or self._holds(first, last, anchor):
            return False
        if not self._copy(first, last, anchor):
            return False
        self._remove(first, last)
        return True

    def swap(self, first: int, last: int) -> bool:
        """Exchange a run with one elsewhere: a single batch for a single batch, or else about as long."""
        other = self.near.anchor(first, self._an_order(first))
        if other < self.sequences.heads:
            other = self.sequences.after[other]
            if other < self.sequences.heads:
                return False
        other_last = other
        if first != last and self.dice.below(2):
            other_last = self._last_by(
                other, self.sequences.start[other] + self.sequences.start[last] - self.sequences.start[first]
            )
        elif first != last:
            other = self.first_of_family_run(other)
            other_last = self.last_of_family_run(other)
        if self._holds(first, last, other) or self._holds(other, other_last, first):
            return False
        if not self._copy(first, last, other_last) or not self._copy(other, other_last, last):
            return False
        self._remove(first, last)
        self._remove(other, other_last)
        return True

    def swap_tails(self, batch: int) -> bool:
        """Two machines exchange what they run for a while from about this batch's start."""
        machine = self.near.machine(batch, self._an_order(batch))
        if machine == self.batches.machine[batch]:
            return False
        anchor = self.sequences.last_by(
            machine,
            self.sequences.start[batch] + self.dice.offset(self.shop.usual_length // 4) - self.shop.usual_length // 2,
        )
        other = self.sequences.after[anchor]
        if other == machine:
            return False
        until = self.sequences.start[batch] + self.dice.up_to(12 * min(self.shop.usual_length, self.shop.never >> 4))
        last, other_last = self._last_by(batch, until), self._last_by(other, until)
        if not self._copy(batch, last, other_last) or not self._copy(other, other_last, last):
            return False
        self._remove(batch, last)
        self._remove(other, other_last)
        return True

    def join_family(self, first: int, last: int) -> bool:
        """Put a run next to another batch of its family, which may save a changeover."""
        anchor = self.near.relative(first, self._an_order(first))
        if anchor < 0 or self._holds(first, last, anchor):
            return False
        if self.sequences.start[anchor] > self.sequences.start[first]:
            anchor = self.sequences.before[self.first_of_family_run(anchor)]
        else:
            anchor = self.last_of_family_run(anchor)
        if (
            anchor == self.sequences.before[first]
            or self._holds(first, last, anchor)
            or not self._copy(first, last, anchor)
        ):
            return False
        self._remove(first, last)
        return True

    def retarget(self, batch: int) -> bool:
        """Let a batch miss a soft due date so that other parts wait less, or take that back.

        Near an earlier plan, the batch may be drafted as it is, to get another origin or to leave that one's time.
        """
        if self.near.distance.is_on and self.dice.below(2):
            return self._redraft(batch, self.batches.target[batch])
        if self.shop.makespan_cost and self.shop.has_holding_costs and self.dice.below(2):
            return self._move_the_horizon(batch)
        due = self.batches.first_due[batch]
        if self.batches.deadline[batch] <= due or not self.shop.has_holding_costs:
            return False
        choice, target = self.dice.below(4), due
        if choice == 0:
            target = self.shop.due[self.batches.order[self.near.any_lot(batch)]]
        elif choice == 1:
            target = self.shop.calendars.out(
                self.batches.machine[batch], self.sequences.start[batch] + self.batches.duration[batch]
            )
        elif choice == 2:
            target = max(due, self.batches.target[batch]) + self.dice.offset(self.shop.usual_length // 2)
        target = min(target, self.shop.never >> 1)
        if max(target, due) == max(self.batches.target[batch], due):
            return False
        return self._redraft(batch, target)

    def first_of_family_run(self, batch: int) -> int:
        for _ in range(11):
            if self.batches.family[self.sequences.before[batch]] != self.batches.family[batch]:
                break
            batch = self.sequences.before[batch]
        return batch

    def last_of_family_run(self, batch: int) -> int:
        for _ in range(11):
            if self.batches.family[self.sequences.after[batch]] != self.batches.family[batch]:
                break
            batch = self.sequences.after[batch]
        return batch

    def last_of_any_run(self, batch: int) -> int:
        for _ in range(1 + self.dice.below(1 + self.dice.below(8))):
            if self.sequences.after[batch] < self.sequences.heads:
                break
            batch = self.sequences.after[batch]
        return batch

    def _move_the_horizon(self, batch: int) -> bool:
        choice, horizon = self.dice.below(4), self.sequences.horizon
        if choice == 0:
            horizon = min(self.batches.last_due[batch], self.shop.never >> 1) + self.batches.finishing[batch]
        elif choice == 1:
            horizon = self.sequences.out[batch] + self.batches.finishing[batch]
        else:
            horizon += self.dice.offset(self.shop.usual_length)
        self.sequences.horizon = min(max(horizon, 0), self.shop.never >> 1)
        return self.sequences.horizon != self.sequences.kept_horizon

    def _redraft(self, batch: int, target: int) -> bool:
        draft = self.batches.without(batch, -1, 0)
        self.batches.target[draft] = target
        self.sequences.insert(draft, batch)
        self.sequences.remove(batch)
        return True

    def _last_by(self, batch: int, time: int) -> int:
        for _ in range(15):
            following = self.sequences.after[batch]
            if following < self.sequences.heads or self.sequences.start[following] > time:
                break
            batch = following
        return batch

    def _an_order(self, batch: int) -> int:
        return self.batches.order[self.batches.first_lot[batch]]

    def _holds(self, first: int, last: int, batch: int) -> bool:
        while first != batch and first != last:
            first = self.sequences.after[first]
        return first == batch

    def _copy(self, first: int, last: int, anchor: int) -> bool:
        while True:
            draft = self.batches.moved(first, self.batches.machine[anchor])
            if draft < 0:
                return False
            self.sequences.insert(draft, anchor)
            if first == last:
                return True
            first, anchor = self.sequences.after[first], draft

    def _remove(self, first: int, last: int) -> None:
        self.sequences.remove(first)
        while first != last:
            first = self.sequences.after[first]
            self.sequences.remove(first)
