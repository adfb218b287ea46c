"""Which parts of a schedule go from which batch to which batch of their next step."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from heuristics.calendar import FOREVER
from heuristics.problem import Arrival, Demand, Load, Problem

Origin = Load | Arrival


def arrivals(order: Demand) -> list[Arrival]:
    """Those that come at the same time count as one."""
    parts = Counter[tuple[int, int]]()
    for ready, expires, quantity in order.arrivals:
        parts[ready, expires] += quantity
    return [Arrival(*times, quantity) for times, quantity in parts.items()]


class Handovers:
    """A batch takes the parts that came out first. Parts that passed the step before long ago make up the rest."""

    def __init__(self, problem: Problem, plan: Iterable[Load]) -> None:
        self._problem, self._lots = problem, defaultdict[int, dict[Load, int]](dict)
        for load in sorted(plan):
            for index, parts in load.lots:
                self._lots[index][load] = parts

    def into(self, index: int) -> dict[tuple[Origin, Load], int]:
        """The parts that the order's batches take from those of its previous step, and from its arrivals."""
        left, taken = self._supply(index), {}
        queue = sorted(left, key=lambda origin: -self.times(index, origin)[0])
        for load, needed in self._lots[index].items():
            while needed and queue and self.times(index, origin := queue[-1])[0] <= load.start:
                taken[origin, load] = parts = min(needed, left[origin])
                needed, left[origin] = needed - parts, left[origin] - parts
                if not left[origin]:
                    queue.pop()
        return taken

    def are_valid(self, index: int) -> bool:
        """Whether the order's batches take all the parts that come to them, and none too late."""
        taken = self.into(index)
        in_time = all(load.start <= self.times(index, origin)[1] for origin, load in taken)
        return in_time and sum(taken.values()) == sum(self._supply(index).values())

    def times(self, index: int, origin: Origin) -> tuple[int, int]:
        """The earliest and the latest start of the order's batch that takes these parts."""
        if isinstance(origin, Arrival):
            return origin.ready, origin.expires
        order, out = self._problem.orders[index], self._problem.out(origin)
        return out + self._problem.orders[order.previous].finishing, min(FOREVER, out + order.max_wait)

    def _supply(self, index: int) -> dict[Origin, int]:
        order = self._problem.orders[index]
        supply: dict[Origin, int] = {arrival: arrival.quantity for arrival in arrivals(order)}
        supply.update(self._lots[order.previous].items())
        return supply
