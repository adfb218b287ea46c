"""How far a state is from an earlier plan. Each batch may have one batch of that plan as its origin."""

from collections.abc import Sequence
from typing import NamedTuple

from heuristics.local.core.memory import Memory
from heuristics.local.core.sequences import Sequences
from heuristics.problem import Load, Plan

_LIKENESSES = (0, 1, 4), (0, 1, 2), (1, 4), (4,)
"""Fields of a `Load` that two batches share, from most alike to least: 0 start, 1 machine, 2 family and 4 lots."""


class Reference(NamedTuple):
    """The plan to stay close to. Its batches have lots, and may break any rule."""

    loads: Plan = ()
    now: int = 0
    shift: int = 1
    """The length of a work shift. A change so far ahead counts half as much as one now."""
    most_cost: float = float("inf")
    """No dearer state counts as the best."""


class Distance:
    """A change counts its size times its urgency. The size is 1 for a batch that is new, dropped or on another machine.

    It is from 0.6 to 1 for other lots, and from 0.5 to 1 for another start. A batch's distance is less the urgency of
    its origin, since that would else count as dropped. So the total is the sum over the batches, plus a constant.
    """

    def __init__(self, sequences: Sequences, reference: Reference) -> None:
        self._memory = memory = Memory()
        self.sequences, self.batches, self.shop = sequences, sequences.batches, sequences.shop
        self._loads = loads = sorted([(load.item, load) for load in reference.loads])
        self.is_on, self._now, self._shift = len(loads) > 0, reference.now, reference.shift
        self.most_cost, self.is_strict, self.price, self._move = reference.most_cost, False, 0.0, 0
        firsts, lots = [0] * (len(self.shop.problem.recipes) + 1), [0]
        for family, load in loads:
            firsts[family + 1] += 1
            lots.append(lots[len(lots) - 1] + len(load.lots))
        for family in range(1, len(firsts)):
            firsts[family] += firsts[family - 1]
        self._family_from = memory.ints(firsts)
        self.machine = memory.ints([entry[1].machine for entry in loads])
        self.start = memory.ints([entry[1].start for entry in loads])
        self._size = memory.ints([entry[1].size for entry in loads])
        self._lots_from = memory.ints(lots)
        self._order = memory.ints([lot.order for entry in loads for lot in entry[1].lots])
        self._parts = memory.ints([lot.quantity for entry in loads for lot in entry[1].lots])
        self._holder = memory.ints([0] * len(loads))
        self._claimed_in = memory.ints([0] * len(loads))
        self._held = memory.ints([0] * self.shop.orders)
        self._refill = memory.floats([0] * self.batches.count)

    def origins(self, loads: Sequence[Load]) -> list[tuple[int, bool]]:
        """For a first state: each load's origin, and whether it is in that one's place. Moves find further origins."""
        found, taken = [(-1, False)] * len(loads), set()
        for fields in _LIKENESSES if self.is_on else ():
            waiting: dict[object, list[int]] = {}
            for origin in range(len(self._loads) - 1, -1, -1):
                if origin not in taken:
                    waiting.setdefault(tuple([self._loads[origin][1][field] for field in fields]), []).append(origin)
            for place, load in enumerate(loads):
                alike = waiting.get(tuple([load[field] for field in fields]))
                if alike and found[place][0] < 0:
                    found[place] = alike[len(alike) - 1], 0 in fields
                    taken.add(alike.pop())
        return found

    def urgency(self, time: int) -> float:
        return 0.12 + self._shift / (1.0 * self._shift + max(0, time - self._now))

    def of(self, batch: int, start: int) -> float:
        origin = self.batches.origin[batch]
        if origin < 0:
            return self.urgency(start)
        return self._from(origin, self.batches.machine[batch], start, self._refill[batch])

    def has_changed(self, batch: int) -> bool:
        origin = self.batches.origin[batch]
        if origin < 0 or self._refill[batch] > 0:
            return True
        return self.start[origin] != self.sequences.start[batch] or self.machine[origin] != self.batches.machine[batch]

    def assign(self, draft: int, origin: int, keeps_time: bool) -> None:
        self.batches.origin[draft], self.batches.keeps_time[draft] = origin, keeps_time
        if origin >= 0:
            self._refill[draft], self._claimed_in[origin] = self._other_lots(draft, origin), self._move

    def match(self, keeps_times: bool) -> None:
        """Give the move's drafts their origins: first those that have just the lots of one, then the others."""
        self._move += 1
        for turn in range(2):
            for index in range(self.sequences.inserted_count):
                draft = self.sequences.inserted[index]
                if self.sequences.is_linked[draft] and self.batches.origin[draft] < 0:
                    origin = self._nearest_free(draft, turn)
                    is_home = origin >= 0 and self.machine[origin] == self.batches.machine[draft]
                    self.assign(draft, origin, keeps_times and is_home)

    def keep(self) -> None:
        for index in range(self.sequences.inserted_count):
            draft = self.sequences.inserted[index]
            if self.batches.origin[draft] >= 0:
                self._holder[self.batches.origin[draft]] = draft

    def _from(self, origin: int, machine: int, start: int, refill: float) -> float:
        apart, moved, then = 1.0 * max(start - self.start[origin], self.start[origin] - start), 0.0, self.start[origin]
        if machine != self.machine[origin]:
            moved = 1
        elif apart:
            moved = 0.5 + 0.5 * apart / (apart + self.shop.usual_length)
        if moved and refill >= 1:  # nothing of the origin is left
            return self.urgency(start)
        return (moved + refill) * self.urgency(min(start, then)) - self.urgency(then)

    def _other_lots(self, draft: int, origin: int) -> float:
        lot, size, shared = self.batches.first_lot[draft], 0, 0
        for index in range(self._lots_from[origin], self._lots_from[origin + 1]):
            self._held[self._order[index]] = self._parts[index]
        while lot >= 0:
            size += self.batches.parts[lot]
            shared += min(self.batches.parts[lot], self._held[self.batches.order[lot]])
            lot = self.batches.next_lot[lot]
        for index in range(self._lots_from[origin], self._lots_from[origin + 1]):
            self._held[self._order[index]] = 0
        size = max(size, self._size[origin])
        return 0 if shared == size else 1 - 0.4 * shared / size

    def _nearest_free(self, draft: int, most_refill: float) -> int:
        """Among the origins of the batches that the move removes, and the family's origins near the draft's place."""
        first, last, following = self.sequences.start[self.sequences.before[draft]], self.shop.never, draft
        while following >= self.sequences.heads and self.sequences.start[following] <= self.sequences.start[draft]:
            following = self.sequences.after[following]
        if following >= self.sequences.heads:
            last = self.sequences.start[following]
        last = min(last, self.batches.deadline[draft] - self.batches.duration[draft])
        family, time = self.batches.family[draft], min(last, self.batches.first_due[draft])
        low, high = self._family_from[family], self._family_from[family + 1]
        near, best, least = self._first_from(low, high, time), -1, 1e300
        for place in range(self.sequences.removed_count + 16):
            origin = near - 10 + place
            if place >= 16:
                origin = self.batches.origin[self.sequences.removed[place - 16]]
            if low <= origin < high and self._is_free(origin):
                refill, start = self._other_lots(draft, origin), min(max(self.start[origin], first), last)
                gain = self._from(origin, self.batches.machine[draft], start, refill) - self.urgency(start)
                if refill <= most_refill and gain < min(least, 0):
                    best, least = origin, gain
        return best

    def _first_from(self, low: int, high: int, time: int) -> int:
        while low < high:
            middle = (low + high) >> 1
            if self.start[middle] < time:
                low = middle + 1
            else:
                high = middle
        return low

    def _is_free(self, origin: int) -> bool:
        """The batch that held it may have been removed, or recycled since."""
        holder = self._holder[origin]
        is_held = self.sequences.is_linked[holder] and self.batches.origin[holder] == origin
        return not is_held and self._claimed_in[origin] != self._move
