"""Random choices near a batch: a machine, a place in time, or another batch of its family."""

from collections.abc import Sequence
from itertools import groupby

from heuristics.local.core.dice import Dice
from heuristics.local.core.distance import Distance
from heuristics.local.core.links import Links
from heuristics.local.core.memory import Memory


class Neighbours:
    """All choices are for a move that has changed nothing yet. -1 means that none was found."""

    def __init__(self, links: Links, distance: Distance, dice: Dice) -> None:
        self._memory = memory = Memory()
        self.links, sequences, self.keeps_to_links = links, links.sequences, True
        self.sequences, self.batches, self.shop, self.dice = sequences, sequences.batches, sequences.shop, dice
        self.distance, problem = distance, self.shop.problem
        orders, count = problem.orders, len(problem.orders)
        wanted = [index for index, order in enumerate(orders) if order.quantity]
        family = [problem.families[order.item] for order in orders]
        keys: tuple[Sequence[object], ...] = (
            [order.due for order in orders],
            [(order.release, order.due) for order in orders],
            [(problem.fastest[order.item], order.due) for order in orders],
        )
        ranked, rank, first, size = [], [0] * (3 * count), [0] * count, [0] * count
        for kind, key in enumerate(keys):
            entries = sorted([(family[index], key[index], index) for index in wanted])
            for place, entry in enumerate(entries):
                rank[kind * count + entry[2]] = place
            ranked += [entry[2] for entry in entries] + [0] * (count - len(wanted))
        for _, group in groupby(ranked[: len(wanted)], family.__getitem__):
            members = list(group)
            for index in members:
                first[index], size[index] = rank[members[0]], len(members)
        self._ranked = memory.ints(ranked)
        self._rank = memory.ints(rank)
        self._family_first = memory.ints(first)
        self._family_size = memory.ints(size)

    def any_batch(self, first: int, last: int) -> int:
        """One that starts in about this time."""
        batch = self.sequences.members[self.dice.below(self.sequences.size)]
        if not first <= self.sequences.start[batch] <= last:
            batch = self.sequences.last_by(self.batches.machine[batch], first + self.dice.up_to(last - first))
            if self.sequences.start[batch] < first or self.dice.below(2):
                batch = self.sequences.after[batch]
        return -1 if batch < self.sequences.heads or self.batches.pinned_at[batch] >= 0 else batch

    def any_lot(self, batch: int) -> int:
        return self.batches.nth_lot(batch, self.dice.below(self.batches.lots[batch]))

    def machine(self, batch: int, order: int) -> int:
        """Often the batch's own, else any that can run the order: among many, mostly one that suits its size."""
        if self.shop.machines == 1 or not self.dice.below(3):
            return self.batches.machine[batch]
        if self.shop.route_count(order) > 3 and self.dice.below(3):
            return self.shop.machine_for(order, self.batches.size(batch, order), self.dice.below(1 << 30))
        return self.shop.nth_machine(order, self.dice.below(self.shop.route_count(order)))

    def anchor_for(self, batch: int, order: int, size: float) -> int:
        """On a machine that suits a load of this size."""
        machine = self.shop.machine_for(order, size, self.dice.below(1 << 30))
        return self.sequences.last_by(machine, self.time(batch, order))

    def time(self, batch: int, order: int) -> int:
        """Near where the batch is, where the order wants to be, or anywhere."""
        if self.shop.has_steps and self.keeps_to_links and self.dice.below(8):
            return self._time_between_steps(batch)
        choice, time = self.dice.below(16), self.sequences.start[batch]
        if choice < 3:
            time = max(self.shop.release[order], self.shop.due[order] - self.batches.duration[batch])
        elif choice == 3 and self.shop.release[order]:
            time = self.shop.release[order]
        elif choice == 4:
            time = self.sequences.start[self.sequences.members[self.dice.below(self.sequences.size)]]
        return time + self.dice.offset(self.shop.usual_length)

    def anchor(self, batch: int, order: int) -> int:
        """A batch or a head, after which the batch's parts might go."""
        origin = self.batches.origin[batch]
        if origin >= 0 and self.distance.has_changed(batch) and self.dice.below(3) == 0:
            time = self.distance.start[origin] - self.dice.below(2)
            return self.sequences.last_by(self.distance.machine[origin], time)
        machine = self.machine(batch, order)
        anchor = self.sequences.last_by(machine, self.time(batch, order))
        if anchor == batch or anchor == self.sequences.before[batch]:  # that is where it is
            if self.dice.below(2):
                return self.sequences.after[batch] if self.sequences.after[batch] != machine else batch
            return (
                anchor
                if self.sequences.before[batch] == machine
                else self.sequences.before[self.sequences.before[batch]]
            )
        return anchor

    def relative(self, batch: int, order: int) -> int:
        """Another batch of the family: near in time, or with an order like this one."""
        if self._family_size[order] > 1 and self.dice.below(2):
            return self._with_a_like_order(batch, order)
        machine = self.machine(batch, order)
        if machine == self.batches.machine[batch] and self.dice.below(2):
            return self.next_relative(batch, batch, self.dice.below(2) == 0)
        near = self.sequences.last_by(machine, self.time(batch, order))
        if near != batch and self._is_relative(near, batch):
            return near
        return self.next_relative(batch, near, self.dice.below(2) == 0)

    def next_relative(self, batch: int, near: int, later: bool) -> int:
        """The first of the batch's family after or before `near`, on that one's machine."""
        for _ in range(24):
            near = self.sequences.after[near] if later else self.sequences.before[near]
            if near < self.sequences.heads:
                break
            if near != batch and self._is_relative(near, batch):
                return near
        return -1

    def _time_between_steps(self, batch: int) -> int:
        """Any other place would drag those steps along, or make a cycle."""
        lot, start = self.any_lot(batch), self.sequences.start[batch]
        reach = self.dice.offset(self.shop.usual_length)
        first, last = start - max(reach, -reach), start + max(reach, -reach)
        if self.links.mates[2 * lot]:
            first = self.sequences.start[self.links.owner(self.links.mate[2 * lot])]
        if self.links.mates[2 * lot + 1]:
            last = self.sequences.start[self.links.owner(self.links.mate[2 * lot + 1])]
        return first + self.dice.up_to(max(0, last - first))

    def _with_a_like_order(self, batch: int, order: int) -> int:
        offset, first, size = self.dice.below(3) * self.shop.orders, self._family_first[order], self._family_size[order]
        for _ in range(3):
            place = self._rank[offset + order] + self.dice.offset(2 + self.batches.lots[batch])
            if place < first or place >= first + size:
                place = first + self.dice.below(size)
            other = self.sequences.home[self._ranked[offset + place]]
            if other != batch and self.sequences.is_linked[other] and self._is_relative(other, batch):
                return other
        return -1

    def _is_relative(self, other: int, batch: int) -> bool:
        return self.batches.family[other] == self.batches.family[batch] and self.batches.pinned_at[other] < 0
