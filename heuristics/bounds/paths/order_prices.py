"""A price on each order's parts, for any book."""

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.bounds.orders import Orders
from heuristics.problem import Demand


class OrderPrices:
    """An order that needs several batches is two lots, so that its last, part-filled batch counts as a whole one.

    Take `n` full batches of `c` parts and a rest of `r`. However the order is made, it can be cut into `(n + 1) * r`
    parts that come at most `r` to a batch, and others that come at most `c - r` to a batch (mixed-integer rounding).
    """

    are_whole_loads = False
    stride = 1.0

    def __init__(self, demands: list[Demand], orders: Orders, room: Floats) -> None:
        """`room` is by item: its largest capacity."""
        rows: list[tuple[int, int, int]] = []
        for index, (order, largest) in enumerate(zip(demands, room[orders.item].tolist(), strict=True)):
            capacity = int(largest) // order.size if largest < 2**53 else order.quantity
            full, rest = divmod(order.quantity, capacity or order.quantity)
            if full and rest:
                rows += (index, (full + 1) * rest, rest), (index, full * (capacity - rest), capacity - rest)
            else:
                rows.append((index, order.quantity, order.quantity))
        order_of_lot, quantity, self.most = np.array(rows, np.float64).T
        self._order = order_of_lot.astype(np.int64)
        self.lots = orders.take(self._order)._replace(quantity=quantity)

    def multipliers(self, part_costs: Floats) -> Floats:
        return np.asarray(part_costs[self._order] * self.lots.quantity)

    def prices(self, multipliers: Floats) -> tuple[Floats, float]:
        return multipliers / self.lots.quantity, float(multipliers.sum())

    def shortfall(self, made: Floats) -> Floats:
        return 1 - made / self.lots.quantity

    def scaled(self, shortfall: Floats) -> Floats:
        return shortfall
