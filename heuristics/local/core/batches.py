"""Batches and their lots. A move never changes a batch: it drafts new ones, so undoing it takes no work."""

from heuristics.local.core.memory import Memory
from heuristics.local.core.shop import FlatShop


class Batches:
    """Batches and lots are numbers, taken from a stack of spares. A batch's lots are a linked list that ends in -1.

    The first numbers are no batches: they head the machines' sequences.
    """

    def __init__(self, shop: FlatShop) -> None:
        # A move drafts at most 128 batches, with a copy of each lot and the pieces of those that it splits.
        most_batches, most_lots = shop.most_batches + 128, 2 * shop.most_lots + 4096
        self._memory = memory = Memory()
        self.shop, self.count, self.most_lots = shop, shop.machines + most_batches, most_lots
        self._spare_batches = memory.ints(range(self.count - 1, shop.machines - 1, -1))
        self._spare_lots = memory.ints(range(most_lots - 1, -1, -1))
        self.batches_left = self._batches_kept = most_batches
        self.lots_left = self._lots_kept = most_lots

        zeros = [0] * most_lots
        self.order = memory.ints(zeros)
        self.parts = memory.ints(zeros)
        self.next_lot = memory.ints(zeros)
        self.owner = memory.ints(zeros)
        self.share = memory.floats(zeros)

        zeros = [0] * self.count
        self.machine = memory.ints(range(self.count))
        self.family = memory.ints([-1] * self.count)
        self.first_lot = memory.ints(zeros)
        self.lots = memory.ints(zeros)
        self.fill = memory.floats(zeros)
        self.duration = memory.ints(zeros)
        self._longest = memory.ints(zeros)
        self._used = memory.ints(zeros * shop.limits)
        self.max_duration = memory.ints(zeros)
        self.own_setup = memory.ints(zeros)
        self.first_setup = memory.ints(zeros)
        self.release = memory.ints(zeros)
        self.first_due = memory.ints(zeros)
        self.last_due = memory.ints(zeros)
        self.deadline = memory.ints(zeros)
        self.wanted_out = memory.ints(zeros)
        self.finishing = memory.ints(zeros)
        self.target = memory.ints(zeros)
        self.pinned_at = memory.ints([-1] * self.count)
        self.origin = memory.ints([-1] * self.count)
        self.keeps_time = memory.ints(zeros)
        self.weight = memory.floats(zeros)
        self._weighted_due = memory.floats(zeros)
        self._late_rate = memory.floats(zeros)
        self._late_offset = memory.floats(zeros)

    def draft(self, machine: int, family: int) -> int:
        """An empty batch."""
        self.batches_left -= 1
        batch = self._spare_batches[self.batches_left]
        self.machine[batch], self.family[batch] = machine, family
        self.first_lot[batch] = self.pinned_at[batch] = self.origin[batch] = -1
        self.lots[batch] = self.duration[batch] = self.own_setup[batch] = self.first_setup[batch] = 0
        self.release[batch] = self.keeps_time[batch] = self._longest[batch] = self.finishing[batch] = 0
        self.max_duration[batch] = self.first_due[batch] = self.deadline[batch] = self.wanted_out[batch] = (
            self.shop.never
        )
        self.last_due[batch] = self.target[batch] = -self.shop.never
        self.fill[batch] = self.weight[batch] = self._weighted_due[batch] = 0
        self._late_rate[batch] = self._late_offset[batch] = 0
        for limit in range(self.shop.limits):
            self._used[batch * self.shop.limits + limit] = 0
        return batch

    def room(self, batch: int, order: int, parts: int) -> int:
        """How many of these parts the batch can take: all or none, unless the order may be split."""
        route = self.shop.route(order, self.machine[batch])
        if route < 0:
            return 0
        duration = self.duration[batch] + max(0, self.shop.duration[route] - self._longest[batch])
        spare_time = min(self.max_duration[batch], self.shop.max_duration[order]) - duration
        share, free = self.shop.size[order] * self.shop.fill_per_size[route], 1 + 1e-13 - self.fill[batch]
        if spare_time < 0 or free < share:
            return 0
        most = parts if parts * share <= free else int(free / share)
        if self.shop.per_part[route]:
            most = min(most, spare_time // self.shop.per_part[route])
        limits = self.shop.limits
        for limit in range(limits):
            if self.shop.use[order * limits + limit]:
                left = self.shop.limit[self.machine[batch] * limits + limit] - self._used[batch * limits + limit]
                most = min(most, max(0, left) // self.shop.use[order * limits + limit])
        if most == parts:
            return parts
        return max(0, min(most, parts - self.shop.min_lot[order])) if self.shop.may_split[order] else 0

    def add(self, batch: int, order: int, parts: int) -> None:
        """Parts of an order that the batch has no lot for, and has room for."""
        route = self.shop.route(order, self.machine[batch])
        self.lots_left -= 1
        lot = self._spare_lots[self.lots_left]
        self.order[lot], self.parts[lot], self.next_lot[lot] = order, 0, self.first_lot[batch]
        self.share[lot] = self.shop.size[order] * self.shop.fill_per_size[route]
        self.first_lot[batch], self.owner[lot] = lot, batch
        self.lots[batch] += 1
        longer = max(0, self.shop.duration[route] - self._longest[batch])
        self._longest[batch] += longer
        self.duration[batch] += longer
        self.max_duration[batch] = min(self.max_duration[batch], self.shop.max_duration[order])
        self.own_setup[batch] = max(self.own_setup[batch], self.shop.setup[route])
        self.first_setup[batch] = max(self.first_setup[batch], self.shop.first_setup[route])
        self.release[batch] = max(self.release[batch], self.shop.release[order])
        if self.shop.next[order] < 0:
            self.first_due[batch] = min(self.first_due[batch], self.shop.due[order])
            self.last_due[batch] = max(self.last_due[batch], self.shop.due[order])
            self.deadline[batch] = min(self.deadline[batch], self.shop.deadline[order])
            self.wanted_out[batch] = min(self.wanted_out[batch], self.shop.wanted_out[order])
            self.finishing[batch] = max(self.finishing[batch], self.shop.finishing[order])
            self._late_offset[batch] += self.shop.lot_fee[order]
        self._grow(batch, lot, parts, route)

    def merge(self, batch: int, order: int, parts: int) -> None:
        """Like `add`, but the batch may have a lot for the order."""
        lot = self.first_lot[batch] if self.shop.may_split[order] else -1
        while lot >= 0 and self.order[lot] != order:
            lot = self.next_lot[lot]
        if lot >= 0:
            self._grow(batch, lot, parts, self.shop.route(order, self.machine[batch]))
        else:
            self.add(batch, order, parts)

    def without(self, batch: int, left_out: int, parts: int) -> int:
        """A draft of the batch, less so many parts of one lot, or of none if that is -1."""
        copy = self.draft(self.machine[batch], self.family[batch])
        self.target[copy] = self.target[batch]
        lot = self.first_lot[batch]
        while lot >= 0:
            kept = self.parts[lot] - parts if lot == left_out else self.parts[lot]
            if kept:
                self.add(copy, self.order[lot], kept)
            lot = self.next_lot[lot]
        return copy

    def moved(self, batch: int, machine: int) -> int:
        """A draft of the batch on a machine, or -1 if it can't go there."""
        if self.pinned_at[batch] >= 0:
            return -1
        copy = self.draft(machine, self.family[batch])
        lot = self.first_lot[batch]
        while lot >= 0:
            if machine != self.machine[batch] and self.room(copy, self.order[lot], self.parts[lot]) < self.parts[lot]:
                return -1
            self.add(copy, self.order[lot], self.parts[lot])
            lot = self.next_lot[lot]
        return copy

    def size(self, batch: int, order: int) -> float:
        """Of its load, in the unit of the order's size; 0 if its machine can't run the order."""
        route = self.shop.route(order, self.machine[batch])
        return self.fill[batch] / self.shop.fill_per_size[route] if route >= 0 else 0

    def nth_lot(self, batch: int, place: int) -> int:
        lot = self.first_lot[batch]
        while place:
            lot, place = self.next_lot[lot], place - 1
        return lot

    def cost(self, batch: int, start: int, out: int) -> float:
        """Of its parts' flowtime and lateness, but for shared fees."""
        origin = self.shop.calendars.origin
        cost = self._weighted_due[batch] - self.weight[batch] * (start - origin)
        if out <= self.first_due[batch]:
            return cost
        if out > self.last_due[batch]:
            return cost + self._late_rate[batch] * (out - origin) + self._late_offset[batch]
        lot = self.first_lot[batch]
        while lot >= 0:
            order = self.order[lot]
            if out > self.shop.due[order]:
                cost += self.parts[lot] * self.shop.late_rate[order] * (out - self.shop.due[order])
                cost += self.shop.lot_fee[order]
            lot = self.next_lot[lot]
        return cost

    def shortfall(self, batch: int) -> float:
        """The sum of the shares that its lots lack of their least size."""
        total, lot = 0.0, self.first_lot[batch]
        while lot >= 0:
            total += max(0.0, 1 - self.parts[lot] / (1.0 * self.shop.min_lot[self.order[lot]]))
            lot = self.next_lot[lot]
        return total

    def lots_in_use(self) -> int:
        return self.most_lots - self.lots_left

    def drop_drafts(self) -> None:
        self.batches_left, self.lots_left = self._batches_kept, self._lots_kept

    def keep_drafts(self) -> None:
        self._batches_kept, self._lots_kept = self.batches_left, self.lots_left

    def recycle(self, batch: int) -> None:
        """Of a batch that is in no sequence, while there are no drafts."""
        lot = self.first_lot[batch]
        while lot >= 0:
            self._spare_lots[self.lots_left] = lot
            self.lots_left += 1
            lot = self.next_lot[lot]
        self._spare_batches[self.batches_left] = batch
        self.batches_left += 1
        self.keep_drafts()

    def _grow(self, batch: int, lot: int, parts: int, route: int) -> None:
        order = self.order[lot]
        due = self.shop.due[order] - self.shop.calendars.origin
        self.parts[lot] += parts
        self.fill[batch] += parts * self.share[lot]
        self.duration[batch] += parts * self.shop.per_part[route]
        for limit in range(self.shop.limits):
            self._used[batch * self.shop.limits + limit] += parts * self.shop.use[order * self.shop.limits + limit]
        if self.shop.previous[order] < 0:
            self.weight[batch] += parts * self.shop.weight[order]
        if self.shop.next[order] >= 0:
            return
        self._weighted_due[batch] += parts * self.shop.weight[order] * due
        self._late_rate[batch] += parts * self.shop.late_rate[order]
        self._late_offset[batch] -= parts * self.shop.late_rate[order] * due
