"""The starts in a problem with steps: longest paths over the machines' sequences and the links between lots.

A forward pass finds the earliest starts. With holding costs, a backward pass then finds the latest that make nothing
later. Both visit only the batches that a move disturbs, and stop where nothing changes.

The last pass also keeps the longest waits, by giving a batch a *limit*: the forward pass delays the step before, and
the backward pass brings the next step forward. A limit is lifted when the batch that caused it is visited again.
"""

from heuristics.local.core.distance import Distance
from heuristics.local.core.heap import Heap
from heuristics.local.core.links import Links
from heuristics.local.core.memory import Memory
from heuristics.local.core.tails import Tails


class Network:
    def __init__(self, links: Links, distance: Distance) -> None:
        self._memory = memory = Memory()
        self.links, self.distance, self.sequences = links, distance, links.sequences
        self.batches, self.shop, self.calendars = links.batches, links.shop, links.sequences.calendars
        zeros = [0] * (self.batches.count * self.shop.has_steps)
        self._forward, self._backward = Heap(len(zeros)), Heap(len(zeros))
        self.tails = Tails(links)
        self._has_backward_pass = self.shop.has_holding_costs
        self._delays = self.shop.longest_wait_chain > 0 and not self._has_backward_pass
        self._no_limit = self.shop.never if self._has_backward_pass else -self.shop.never
        self._move, self.saved_count, self.steps, self._limits_set = 1, 0, 0, 0
        self._is_going_backward = False
        self._earliest = memory.ints(zeros)
        self._earliest_out = memory.ints(zeros)
        self._latest = memory.ints(zeros)
        self._latest_out = memory.ints(zeros)
        self._limit = memory.ints(zeros)
        self._is_loaded = memory.ints(zeros)
        self._overdue = memory.ints(zeros)
        self._key = memory.ints(zeros)
        self._visits = memory.ints(zeros)
        self._times_limited = memory.ints(zeros)
        self._awaits_backward = memory.ints(zeros)
        self._saved_in = memory.ints(zeros)
        self.saved = memory.ints(zeros)
        self._old = memory.ints(zeros * 7)

    def begin(self, holds_starts: bool) -> None:
        """After a move in the sequences. With `holds_starts`, the drafts keep their starts until they are visited."""
        self.links.update()
        for index in range(self.sequences.inserted_count):
            draft = self.sequences.inserted[index]
            self._earliest_out[draft] = -self.shop.never
        for index in range(self.sequences.inserted_count):
            if self.sequences.is_linked[self.sequences.inserted[index]]:
                self._enrol(self.sequences.inserted[index], holds_starts)
        for index in range(self.links.touched_count):
            order = self.links.touched[index]
            self._disturb_queue(2 * order)
            self._disturb_queue(2 * order + 1)
            if self.shop.previous[order] >= 0:
                self._disturb_queue(2 * self.shop.previous[order] + 1)
            if self.shop.next[order] >= 0:
                self._disturb_queue(2 * self.shop.next[order])

    def disturb(self, batch: int) -> None:
        """It has a new neighbour on its machine."""
        self._push_forward(batch)
        self._push_backward(batch)
        self._push_backward(self.sequences.before[batch])

    def retime(self, must_finish: bool, may_violate: bool, last_end: float) -> bool:
        """Says whether there are times. If it `must_finish`, a cycle is cut, and counts as a violation.

        With tails, it gives up once the makespan is sure to exceed `last_end`.
        """
        unchanged_from = self._last_change() if self.tails.is_on else self.shop.never
        most_visits = 2 + min(self.sequences.inserted_count, 40)
        while self._forward.size:
            batch = self._forward.pop()
            self._visits[batch] += 1
            may_delay = self._limits_set < 8 + 2 * self.shop.longest_wait_chain * self.saved_count
            if not (may_delay or may_violate):
                return False
            if self._visits[batch] > most_visits + self._limits_set or not self._visit_forward(batch, may_delay):
                if not must_finish:
                    return False
                self._overdue[batch] = self.shop.usual_length
                self._earliest_out[batch] = self._earliest[batch] + self.batches.duration[batch]
            if self._key[batch] > unchanged_from and self._earliest[batch] + self.tails.length[batch] > last_end:
                return False
        self._is_going_backward = True
        for index in range(self.saved_count if self._has_backward_pass else 0):
            if self._awaits_backward[self.saved[index]]:
                self._revisit(self.saved[index])
        while self._backward.size:
            self._visit_backward(self._backward.pop())
        return True

    def start(self, batch: int) -> int:
        return self._latest[batch] if self._has_backward_pass else self._earliest[batch]

    def violation(self, batch: int) -> int:
        """By how many ticks its parts wait too long, or it can't keep its fixed start."""
        total, lot = self._overdue[batch], self.batches.first_lot[batch] if self.shop.longest_wait_chain else -1
        start = self.start(batch)
        while lot >= 0:
            wait, giver = self.shop.max_wait[self.batches.order[lot]], self.links.mate[2 * lot]
            total += max(0, start - self.links.expires[lot])
            for _ in range(self.links.mates[2 * lot] if wait < self.shop.never else 0):
                other = self.links.owner(giver)
                out = self._latest_out[other] if self._has_backward_pass else self._earliest_out[other]
                total, giver = total + max(0, start - out - wait), self.links.following[giver]
            lot = self.batches.next_lot[lot]
        return total

    def keep(self) -> None:
        for index in range(self.saved_count if self.tails.is_on else 0):
            if self._awaits_backward[self.saved[index]]:
                self.tails.disturb(self.saved[index])
        self.steps = self.tails.update()
        self.links.keep()
        self._forget()

    def undo(self) -> None:
        for index in range(self.saved_count):
            batch, at = self.saved[index], 7 * index
            self._earliest[batch], self._earliest_out[batch] = self._old[at], self._old[at + 1]
            self._latest[batch], self._latest_out[batch] = self._old[at + 2], self._old[at + 3]
            self._limit[batch], self._is_loaded[batch] = self._old[at + 4], self._old[at + 5]
            self._overdue[batch] = self._old[at + 6]
        self.links.undo()
        self._forward.clear()
        self._forget()

    def _last_change(self) -> int:
        """The tails of the batches with a later key still hold."""
        key = 0
        for index in range(self.saved_count):
            if self._awaits_backward[self.saved[index]]:
                key = max(key, self._key[self.saved[index]])
        return key

    def _forget(self) -> None:
        self._move += 1
        self.saved_count = self._limits_set = 0
        self._is_going_backward = False

    def _save(self, batch: int) -> None:
        if self._saved_in[batch] == self._move:
            return
        self._saved_in[batch], self.saved[self.saved_count], at = self._move, batch, 7 * self.saved_count
        self.saved_count += 1
        self._old[at], self._old[at + 1] = self._earliest[batch], self._earliest_out[batch]
        self._old[at + 2], self._old[at + 3] = self._latest[batch], self._latest_out[batch]
        self._old[at + 4], self._old[at + 5] = self._limit[batch], self._is_loaded[batch]
        self._old[at + 6] = self._overdue[batch]
        self._key[batch], self._visits[batch], self._times_limited[batch] = self._earliest[batch], 0, 0
        self._awaits_backward[batch] = 0

    def _enrol(self, draft: int, holds_start: bool) -> None:
        """Its key is a guess. The starts of a whole new state are in the order of all its links."""
        start, before = self.sequences.start[draft], self.sequences.before[draft]
        if self.sequences.size:
            while before >= self.sequences.heads and self._earliest_out[before] == -self.shop.never:
                before = self.sequences.before[before]
            start = self._earliest[before] + 1 if before >= self.sequences.heads else 0
        self._earliest[draft], self._limit[draft] = start, self._no_limit
        self._latest[draft], self._latest_out[draft] = self.batches.pinned_at[draft], -self.shop.never
        self._is_loaded[draft] = self._overdue[draft] = 0
        if self.tails.is_on:
            self.tails.length[draft] = 0
        self._save(draft)
        if holds_start and self.shop.longest_wait_chain:
            self._limit[draft], self._is_loaded[draft], self._times_limited[draft] = start, 1, 1

    def _disturb_queue(self, queue: int) -> None:
        end = self.links.first[queue]
        while end >= 0:
            batch = self.links.owner(end)
            if end & 1:
                self._push_backward(batch)
            else:
                self._push_forward(batch)
            self._lift_limit(batch)
            end = self.links.following[end]

    def _push_forward(self, batch: int) -> None:
        self._save(batch)
        self._forward.push(batch, self._key[batch])

    def _push_backward(self, batch: int) -> None:
        """For later, as the order of that pass follows from the forward pass."""
        if (self._has_backward_pass or self.tails.is_on) and batch >= self.sequences.heads:
            self._save(batch)
            self._awaits_backward[batch] = 1

    def _lift_limit(self, batch: int) -> None:
        """Unless this move has set it."""
        if self._limit[batch] == self._no_limit:
            return
        self._save(batch)
        if not self._times_limited[batch]:
            self._limit[batch] = self._no_limit
            self._revisit(batch)

    def _revisit(self, batch: int) -> None:
        """In the last pass."""
        if not self._has_backward_pass:
            self._push_forward(batch)
        elif self._is_going_backward:
            self._save(batch)
            self._backward.push(batch, -self._earliest[batch])
        else:
            self._push_backward(batch)

    def _unload(self, batch: int) -> None:
        if self._is_loaded[batch] and not self._times_limited[batch]:
            self._limit[batch], self._is_loaded[batch] = self._no_limit, 0

    def _visit_forward(self, batch: int, may_delay: bool) -> bool:
        machine, setup, duration = (
            self.batches.machine[batch],
            self.sequences.setup[batch],
            self.batches.duration[batch],
        )
        start, pinned_at = self._ready(batch), self.batches.pinned_at[batch]
        if pinned_at < 0:
            start = max(start, self.shop.now + setup)
            if not self._has_backward_pass:
                self._unload(batch)
                start = max(start, self._limit[batch])
                if self.batches.keeps_time[batch]:
                    start = max(start, self.distance.start[self.batches.origin[batch]])
        start, self._overdue[batch] = self.calendars.earliest_start(machine, max(start, pinned_at), setup, duration), 0
        if start > self.shop.never >> 1:
            return False
        if pinned_at >= 0:
            start, self._overdue[batch] = pinned_at, start - pinned_at
        out = self.calendars.out(machine, start + duration)
        if start != self._earliest[batch] or out != self._earliest_out[batch]:
            if self._has_backward_pass and self._latest[batch] <= max(start, self._earliest[batch]):
                self._push_backward(batch)
            self._earliest[batch], self._earliest_out[batch] = start, out
            if self.sequences.after[batch] != machine:
                self._push_forward(self.sequences.after[batch])
            self._push_mates(batch, 1)
        if self._delays:
            self._keep_waits(batch, 0, may_delay)
        return True

    def _ready(self, batch: int) -> int:
        """When its machine is set up and its parts are there."""
        before, lot = self.sequences.before[batch], self.batches.first_lot[batch]
        free = self.calendars.opens[self.batches.machine[batch]]
        if before >= self.sequences.heads:
            free = self._earliest[before] + self.batches.duration[before]
        start = max(free + self.sequences.setup[batch], self.batches.release[batch])
        while lot >= 0:
            start, giver = max(start, self.links.ready[lot]), self.links.mate[2 * lot]
            for _ in range(self.links.mates[2 * lot]):
                finishing = self.shop.finishing[self.batches.order[giver >> 1]]
                start = max(start, self._earliest_out[self.links.owner(giver)] + finishing)
                giver = self.links.following[giver]
            lot = self.batches.next_lot[lot]
        self.steps += 1 + self.batches.lots[batch]
        return start

    def _visit_backward(self, batch: int) -> None:
        machine, duration, start = self.batches.machine[batch], self.batches.duration[batch], self._earliest[batch]
        if self.batches.pinned_at[batch] < 0:
            self._unload(batch)
            latest = min(self._last_end(batch) - duration, self._limit[batch])
            start = self.calendars.latest_start(machine, latest, self.sequences.setup[batch], duration, start)
        out = self.calendars.out(machine, start + duration)
        if start != self._latest[batch] or out != self._latest_out[batch]:
            self._latest[batch], self._latest_out[batch] = start, out
            if self.sequences.before[batch] != machine:
                self._revisit(self.sequences.before[batch])
            self._push_mates(batch, 0)
        if self.shop.longest_wait_chain:
            self._keep_waits(batch, 1, True)

    def _last_end(self, batch: int) -> int:
        """That its dates, its next steps and its machine's next batch allow."""
        machine, lot, out = self.batches.machine[batch], self.batches.first_lot[batch], self.batches.deadline[batch]
        if not self.batches.keeps_time[batch]:
            out = self.sequences.wanted_out(batch)
        while lot >= 0:
            taker, finishing = self.links.mate[2 * lot + 1], self.shop.finishing[self.batches.order[lot]]
            for _ in range(self.links.mates[2 * lot + 1]):
                out, taker = min(out, self._latest[self.links.owner(taker)] - finishing), self.links.following[taker]
            lot = self.batches.next_lot[lot]
        end, following = self.calendars.last_end_out_by(machine, out), self.sequences.after[batch]
        if self.batches.keeps_time[batch]:
            end = min(end, self.distance.start[self.batches.origin[batch]] + self.batches.duration[batch])
        self.steps += 1 + self.batches.lots[batch]
        return end if following == machine else min(end, self._latest[following] - self.sequences.setup[following])

    def _push_mates(self, batch: int, side: int) -> None:
        lot = self.batches.first_lot[batch]
        while lot >= 0:
            end = self.links.mate[2 * lot + side]
            for _ in range(self.links.mates[2 * lot + side]):
                if side:
                    self._push_forward(self.links.owner(end))
                else:
                    self._revisit(self.links.owner(end))
                end = self.links.following[end]
            lot = self.batches.next_lot[lot]

    def _keep_waits(self, batch: int, side: int, may_limit: bool) -> None:
        """Limit its mates on that side whose parts wait too long, or lift their old limits."""
        lot = self.batches.first_lot[batch]
        while lot >= 0:
            end, order = self.links.mate[2 * lot + side], self.batches.order[lot]
            wait = self.shop.max_wait[self.shop.next[order] if side and self.shop.next[order] >= 0 else order]
            for _ in range(self.links.mates[2 * lot + side] if wait < self.shop.never else 0):
                other, end = self.links.owner(end), self.links.following[end]
                self._lift_limit(other)
                if side:
                    self._bring_forward(other, self._latest_out[batch] + wait)
                elif may_limit:
                    self._delay(other, self._earliest[batch] - wait)
            lot = self.batches.next_lot[lot]

    def _delay(self, batch: int, out: int) -> None:
        if -self.shop.never < self._earliest_out[batch] < out and self.batches.pinned_at[batch] < 0:
            self._save(batch)
            self._limit[batch] = max(self._limit[batch], out - self.batches.duration[batch])
            self._times_limited[batch] += 1
            self._limits_set += 1
            self._revisit(batch)

    def _bring_forward(self, batch: int, start: int) -> None:
        self._save(batch)  # its violation may have changed
        if self._latest[batch] > max(start, self._earliest[batch]) and self._times_limited[batch] < 4:
            self._limit[batch] = min(self._limit[batch], start)
            self._times_limited[batch] += 1
            self._revisit(batch)
