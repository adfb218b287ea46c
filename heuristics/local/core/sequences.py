"""Each machine's batches in order, and a move's changes to them until it is kept or undone."""

from heuristics.local.core.batches import Batches
from heuristics.local.core.memory import Memory


class Sequences:
    """A machine's batches are a ring through its head, which has the machine's number.

    A move inserts drafts and removes batches. It anchors all its drafts before it removes what they are anchored to.
    """

    def __init__(self, batches: Batches) -> None:
        self._memory = memory = Memory()
        self.batches, self.shop, self.calendars = batches, batches.shop, batches.shop.calendars
        self.heads, zeros = self.shop.machines, [0] * batches.count
        self.before = memory.ints(range(batches.count))
        self.after = memory.ints(range(batches.count))
        self.start = memory.ints([-self.shop.never] * batches.count)
        self.size = self.inserted_count = self.removed_count = 0
        self.horizon = self.kept_horizon = self.shop.never
        self.setup = memory.ints(zeros)
        self.out = memory.ints(zeros)
        self.members = memory.ints(zeros)
        self.place = memory.ints([-1] * batches.count)
        self.inserted = memory.ints(zeros)
        self.removed = memory.ints(zeros)
        self.is_linked = memory.ints([batch < self.heads for batch in range(batches.count)])
        self.home = memory.ints([0] * self.shop.orders)
        self._near = memory.ints([m for m in range(self.heads) for _ in range(self.calendars.buckets)])

    def insert(self, draft: int, anchor: int) -> None:
        """Directly after the anchor, which is a batch or a head. Every draft of a move that is kept is inserted."""
        self.inserted[self.inserted_count] = draft
        self.inserted_count += 1
        self.is_linked[draft] = 0
        if self.batches.lots[draft]:
            self.before[draft], self.after[draft], self.start[draft] = anchor, self.after[anchor], self.start[anchor]
            self._link(draft)

    def remove(self, batch: int) -> None:
        self.removed[self.removed_count] = batch
        self.removed_count += 1
        self._unlink(batch)

    def undo(self) -> None:
        self.horizon = self.kept_horizon
        while self.removed_count:
            self.removed_count -= 1
            self._link(self.removed[self.removed_count])
        while self.inserted_count:
            self.inserted_count -= 1
            if self.is_linked[self.inserted[self.inserted_count]]:
                self._unlink(self.inserted[self.inserted_count])
        self.batches.drop_drafts()

    def keep(self) -> None:
        self.kept_horizon = self.horizon
        self.batches.keep_drafts()
        for index in range(self.removed_count):
            batch = self.removed[index]
            self.size -= 1
            self.members[self.place[batch]] = self.members[self.size]
            self.place[self.members[self.size]] = self.place[batch]
            self.batches.recycle(batch)
        for index in range(self.inserted_count):
            batch = self.inserted[index]
            if self.is_linked[batch]:
                self._enrol(batch)
            else:
                self.batches.recycle(batch)
        self.inserted_count = self.removed_count = 0

    def wanted_out(self, batch: int) -> int:
        """With holding costs, the batch comes out then if it can."""
        time = min(max(self.batches.wanted_out[batch], self.batches.target[batch]), self.batches.deadline[batch])
        return min(time, self.horizon - self.batches.finishing[batch])

    def last_by(self, machine: int, time: int) -> int:
        """The machine's last batch that starts by then, or its head. For a move that has changed nothing yet."""
        first = machine * self.calendars.buckets
        bucket = first + self.calendars.bucket(time)
        batch, known = self._near[bucket], bucket
        while not self._is_near(batch, machine, known - first):
            if known == first:
                batch = machine
                break
            known -= 1
            batch = self._near[known]
        while self.start[batch] > time and batch != machine:
            batch = self.before[batch]
        while self.after[batch] != machine and self.start[self.after[batch]] <= time:
            batch = self.after[batch]
        self._near[bucket] = batch
        return batch

    def _is_near(self, batch: int, machine: int, bucket: int) -> bool:
        """The batch that a bucket remembers may have been recycled since."""
        if not self.is_linked[batch] or self.batches.machine[batch] != machine:
            return False
        following = self.after[batch]
        if following != machine and self.calendars.bucket(self.start[following]) < bucket - 32:
            return False
        return self.calendars.bucket(self.start[batch]) <= bucket + 32

    def _enrol(self, batch: int) -> None:
        self.members[self.size], self.place[batch] = batch, self.size
        self.size += 1
        self._near[self.batches.machine[batch] * self.calendars.buckets + self.calendars.bucket(self.start[batch])] = (
            batch
        )
        lot = self.batches.first_lot[batch]
        while lot >= 0:
            self.home[self.batches.order[lot]] = batch
            lot = self.batches.next_lot[lot]

    def _link(self, batch: int) -> None:
        self.after[self.before[batch]] = self.before[self.after[batch]] = batch
        self.is_linked[batch] = 1

    def _unlink(self, batch: int) -> None:
        """The batch keeps its own links, which lead back to its place."""
        self.after[self.before[batch]], self.before[self.after[batch]] = self.after[batch], self.before[batch]
        self.is_linked[batch] = 0
