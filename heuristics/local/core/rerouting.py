"""Move a lot, and then place its parts' other steps next to it."""

from heuristics.local.core.memory import Memory
from heuristics.local.core.neighbours import Neighbours

JOINS, STANDS_ALONE, STAYS = range(3)
"""What the first lot does."""
PARCEL, LOTS, BATCHES = range(3)
"""What goes along at each other step: as many parts as in the first lot, their whole lot, or their whole batch."""


class Rerouting:
    """Nothing is inserted before all is drafted. `_start`, `_end` and `_host` tell where the last lot has gone."""

    def __init__(self, neighbours: Neighbours) -> None:
        self._memory = memory = Memory()
        self.near, self.sequences, self.batches = neighbours, neighbours.sequences, neighbours.batches
        self.shop, self.dice, self.links = neighbours.shop, neighbours.dice, neighbours.links
        self._drafted = self._taken_count = self._amount = self._parts = self._start = self._end = self._host = 0
        self._has_joined = self._is_lazy = self._copies = False
        self._draft = memory.ints([0] * 128)
        self._anchor = memory.ints([0] * 128)
        self._time = memory.ints([0] * 128)
        self._taken = memory.ints([0] * 128)

    def propose(self, batch: int, first: int, amount: int, is_lazy: bool, copies: bool) -> bool:
        """If it `is_lazy`, steps that still fit stay. If it `copies`, it takes the way of its new neighbour's parts."""
        lot = self.near.any_lot(batch)
        self._drafted = self._taken_count = 0
        self._amount, self._parts, self._is_lazy, self._copies = amount, self.batches.parts[lot], is_lazy, copies
        self.near.keeps_to_links = False
        is_placed = self._place_the_first(lot, first)
        self.near.keeps_to_links = True
        start, end, host, has_joined = self._start, self._end, self._host, self._has_joined
        if not is_placed or not self._follow(lot, 1):
            return False
        self._start, self._end, self._host, self._has_joined = start, end, host, has_joined
        if not self._follow(lot, 0) or not self._drafted:
            return False
        for index in range(self._drafted - 1, -1, -1):
            self.sequences.insert(self._draft[index], self._anchor[index])
            self.sequences.start[self._draft[index]] = self._time[index]
        for index in range(self._taken_count):
            self.sequences.remove(self._taken[index])
        return True

    def _place_the_first(self, lot: int, first: int) -> bool:
        batch, order = self.batches.owner[lot], self.batches.order[lot]
        if first == STAYS:
            self._stay_with(batch)
            return True
        if first == JOINS:
            host = self.near.relative(batch, order)
            self._parts = self.batches.room(host, order, self._parts) if host >= 0 else 0
            return self._parts > 0 and self._join(lot, self._parts, host)
        machine, time = self.near.machine(batch, order), self.near.time(batch, order)
        anchor = self.sequences.last_by(machine, time)
        if not self.shop.has_holding_costs:
            time = self.shop.release[order]
        if self._amount == PARCEL and self.shop.may_split[order] and not self.dice.below(4):
            self._parts = 1 + self.dice.up_to(self._parts - 1)
        return self._stand_alone(lot, self._parts, anchor, max(time, self._free_after(anchor)))

    def _follow(self, lot: int, side: int) -> bool:
        """Along its next steps if the side is 1, or back along the steps before."""
        while self.links.mates[2 * lot + side] and self._drafted < 120:
            end = self.links.mate[2 * lot + side]
            for _ in range(self.dice.below(self.links.mates[2 * lot + side])):
                end = self.links.following[end]
            finishing = self.shop.finishing[self.batches.order[lot if side else end >> 1]]
            wait = self.shop.max_wait[self.batches.order[end >> 1 if side else lot]]
            lot = end >> 1
            batch = self.batches.owner[lot]
            gap = self.sequences.start[batch] - self._end if side else self._start - self._free_after(batch)
            if not self._is_free(batch) or (self._is_lazy and finishing <= gap <= wait):
                break
            if not self._place(lot, side, self._end + finishing if side else self._start - finishing):
                return False
        return True

    def _place(self, lot: int, side: int, time: int) -> bool:
        """To start soon after the time if the side is 1, or else to end shortly before it."""
        batch, order, parts = self.batches.owner[lot], self.batches.order[lot], self.batches.parts[lot]
        if self._amount == PARCEL and self.shop.may_split[order] and parts - self._parts >= self.shop.min_lot[order]:
            parts = self._parts
        if self._copies and (other := self._mate_of_the_host(side)) >= 0:
            if other == batch:
                self._stay_with(batch)
                return True
            if self._can_join(other, order, parts):
                return self._join(lot, parts, other)
            if not self._has_joined and self.shop.route(order, self.batches.machine[other]) >= 0:
                return self._stand_alone(lot, parts, other, self._free_after(other))
        best, best_start, best_loss = -1, 0, self.shop.never
        for turn in range(min(2, self.shop.route_count(order))):
            machine = self.near.machine(batch, order) if turn else self.batches.machine[batch]
            duration = self.shop.duration_of(self.shop.route(order, machine), parts)
            anchor = self.sequences.last_by(machine, time - 1 if side else time - duration)
            other = self._host_near(anchor, side, lot, parts)
            if other == batch:
                self._stay_with(batch)
                return True
            if other >= 0:
                return self._join(lot, parts, other)
            following, start = self.sequences.after[anchor], max(time, self._free_after(anchor))
            if not side:
                start = (time if following == machine else min(time, self.sequences.start[following])) - duration
            loss = start + duration - time if side else time - start
            if loss < best_loss:
                best, best_start, best_loss = anchor, start, loss
        return best >= 0 and self._stand_alone(lot, parts, best, best_start)

    def _mate_of_the_host(self, side: int) -> int:
        if self._host < self.sequences.heads:
            return -1
        end = 2 * self.near.any_lot(self._host) + side
        return self.links.owner(self.links.mate[end]) if self.links.mates[end] else -1

    def _host_near(self, anchor: int, side: int, lot: int, parts: int) -> int:
        """One of the next few batches on that side that has room, or has the lot already."""
        other = self.sequences.after[anchor] if side else anchor
        for _ in range(1 + self.dice.below(4)):
            if other < self.sequences.heads:
                break
            if other == self.batches.owner[lot] or self._can_join(other, self.batches.order[lot], parts):
                return other
            other = self.sequences.after[other] if side else self.sequences.before[other]
        return -1

    def _can_join(self, host: int, order: int, parts: int) -> bool:
        if self._amount == BATCHES or self.batches.family[host] != self.shop.family[order]:
            return False
        return self._is_free(host) and self.batches.room(host, order, parts) == parts

    def _is_free(self, batch: int) -> bool:
        for index in range(self._taken_count):
            if self._taken[index] == batch:
                return False
        return self.batches.pinned_at[batch] < 0

    def _join(self, lot: int, parts: int, host: int) -> bool:
        draft = self.batches.without(host, -1, 0)
        self.batches.merge(draft, self.batches.order[lot], parts)
        self._replace(host, draft)
        self._replace(self.batches.owner[lot], self.batches.without(self.batches.owner[lot], lot, parts))
        self._stay_with(host)
        return True

    def _stand_alone(self, lot: int, parts: int, anchor: int, start: int) -> bool:
        batch, order, machine = self.batches.owner[lot], self.batches.order[lot], self.batches.machine[anchor]
        if self._amount == BATCHES:
            draft = self.batches.moved(batch, machine)
            if draft < 0:
                return False
            self._take(batch)
        else:
            draft = self.batches.draft(machine, self.batches.family[batch])
            if self.batches.room(draft, order, parts) < parts:
                return False
            self.batches.add(draft, order, parts)
            self._replace(batch, self.batches.without(batch, lot, parts))
        self._start, self._host, self._has_joined = max(start, self.sequences.start[anchor] + 1), anchor, False
        self._end = self._start + self.batches.duration[draft]
        self._add(draft, anchor, self._start)
        return True

    def _stay_with(self, host: int) -> None:
        self._start, self._end = self.sequences.start[host], self._free_after(host)
        self._host, self._has_joined = host, True

    def _free_after(self, anchor: int) -> int:
        if anchor < self.sequences.heads:
            return max(self.shop.now, self.shop.calendars.opens[anchor])
        return self.sequences.start[anchor] + self.batches.duration[anchor]

    def _replace(self, batch: int, draft: int) -> None:
        self._take(batch)
        self._add(draft, batch, self.sequences.start[batch])

    def _take(self, batch: int) -> None:
        self._taken[self._taken_count] = batch
        self._taken_count += 1

    def _add(self, draft: int, anchor: int, time: int) -> None:
        """The drafts stay sorted by time."""
        place = self._drafted
        self._drafted += 1
        while place and self._time[place - 1] > time:
            self._draft[place], self._anchor[place] = self._draft[place - 1], self._anchor[place - 1]
            self._time[place] = self._time[place - 1]
            place -= 1
        self._draft[place], self._anchor[place], self._time[place] = draft, anchor, time
