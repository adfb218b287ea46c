"""One item's part of the state model."""

from bisect import bisect_left
from itertools import accumulate
from typing import Any


class ItemState:
    """Its parts are served in order of their release. Tables are by order, and padded so that any look-up is safe."""

    def __init__(self, model: Any, releases: list[tuple[int, int]], never: int) -> None:
        self.orders = len(releases)
        self.served = model.add_float_var(target=0.0)
        self.open_order = model.add_element_var(model.add_object_type(number=self.orders + 1), target=0)
        """The first with parts left. It follows from `served`."""
        padded = [*releases, *[(never, 0)] * (self.orders + 2)]
        self._totals = list(accumulate(quantity for _, quantity in releases))
        totals = [0.0, *accumulate(float(quantity) for _, quantity in padded)]
        self.release = model.add_element_table([min(time, never) for time, _ in padded])
        self.before, self.through = model.add_float_table(totals), model.add_float_table(totals[1:])
        """The parts of all earlier orders, without and with its own."""
        self.sum_before = model.add_float_table([0.0, *accumulate(float(time * parts) for time, parts in padded)])
        """The sum of the release times of all earlier orders' parts."""
        self._release = model.add_float_table([float(time) for time, _ in padded])

    def release_sum(self, order: Any, parts: Any) -> Any:
        """Of the release times of the first parts, which reach into `order`."""
        return self.sum_before[order] + (parts - self.before[order]) * self._release[order]

    def most_orders_in_a_batch(self, capacity: int) -> int:
        """It may begin with the last part of any order."""
        totals = self._totals
        return max(
            min(bisect_left(totals, total - 1 + capacity), self.orders - 1) - first + 1
            for first, total in enumerate(totals)
        )
