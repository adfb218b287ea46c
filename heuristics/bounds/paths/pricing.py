"""What is priced in place of the rule that each order's quantity is made."""

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Floats, Ints, ranges, run_starts
from heuristics.bounds.counts import around_totals
from heuristics.bounds.orders import Orders, is_a_step
from heuristics.problem import Demand, Plan, Problem
from heuristics.timing import with_lots

MOST_ARCS = 400_000
_MOST_ITEMS = 300
_UNIT_OF_SHARES = 0.12
"""Of an order's cost. Moving a multiplier by so much makes a share e times as large."""
_LOCAL_SHARE = 0.04
"""A step mostly moves all the potentials beyond a count together. By this share it moves that count's alone."""


class OrderPrices:
    """A price on each order's parts, for any problem.

    An order that needs several batches is two lots, so that its last, part-filled batch counts as a whole one.
    Take `n` full batches of `c` parts and a rest of `r`. However the order is made, it can be cut into `(n + 1) * r`
    parts that come at most `r` to a batch, and others that come at most `c - r` to a batch (mixed-integer rounding).
    """

    are_whole_loads = False
    """Whether a batch takes only one lot."""
    stride = 1.0
    """The first step, as a multiple of one that seems to close the gap."""

    def __init__(self, demands: list[Demand], orders: Orders, room: Floats) -> None:
        """`room` is by order: the most parts in one batch."""
        rows: list[tuple[int, int, int]] = []
        for index, (order, largest) in enumerate(zip(demands, room.tolist(), strict=True)):
            capacity = int(largest) if largest < 2**53 else order.quantity
            full, rest = divmod(order.quantity, capacity or order.quantity)
            if full and rest:
                rows += (index, (full + 1) * rest, rest), (index, full * (capacity - rest), capacity - rest)
            else:
                rows.append((index, order.quantity, order.quantity))
        order_of_lot, quantity, self.most = np.array(rows, np.float64).T
        self._order = order_of_lot.astype(np.int64)
        self.lots = orders.take(self._order)._replace(quantity=quantity)
        """`quantity` is the most that a whole schedule makes of each, and `self.most` the most in one batch."""
        self.shares: Floats | None = None

    def multipliers(self, part_costs: Floats) -> Floats:
        """Those at which a part of each order has this price."""
        return np.asarray(part_costs[self._order] * self.lots.quantity)

    def prices(self, multipliers: Floats) -> tuple[Floats, float]:
        """By lot, and what all orders are worth."""
        return multipliers / self.lots.quantity, float(multipliers.sum())

    def shortfall(self, made: Floats, extras: Floats) -> Floats:
        """By multiplier, given what the paths make of each lot at the last prices: a subgradient."""
        return 1 - made / self.lots.quantity

    def scaled(self, shortfall: Floats) -> Floats:
        """The shortfall, scaled so that one step length suits all multipliers."""
        return shortfall


class StepPrices(OrderPrices):
    """With steps, the ascent also moves each step's share of its order's extra, toward the steps that cause it.

    The further multipliers are the logarithms of the shares, scaled by the order's cost.
    """

    def multipliers(self, part_costs: Floats) -> Floats:
        """At first the shares follow the costs of the batches, which are what a part waits for."""
        self._chain = np.zeros(len(part_costs), np.int64)
        self._chain[self._order] = np.where(self.lots.chain < 0, -1 - self._order, self.lots.chain)
        self._chain = np.unique(self._chain, return_inverse=True)[1]
        prices = super().multipliers(part_costs)
        by_order = np.bincount(self._order, prices + self.lots.quantity * self.lots.paid / 2)
        costs = self._by_chain(by_order.astype(np.float64))
        self._unit = _UNIT_OF_SHARES * (costs + 0.1 * costs.mean() + 1e-9)
        return np.append(prices, self._unit * np.log(part_costs + 0.02 * self._by_chain(part_costs) + 1e-9))

    def prices(self, multipliers: Floats) -> tuple[Floats, float]:
        sizes = np.exp((multipliers[len(self._order) :] / self._unit).clip(-30, 60))
        self._shares = sizes / self._by_chain(sizes)
        self.shares = self._shares[self._order]
        return super().prices(multipliers[: len(self._order)])

    def shortfall(self, made: Floats, extras: Floats) -> Floats:
        paid = self._shares * np.bincount(self._order, extras)
        return np.append(super().shortfall(made, extras), (paid - self._shares * self._by_chain(paid)) / self._unit)

    def _by_chain(self, values: Floats) -> Floats:
        """By order, the sum over its chain."""
        return np.asarray(np.bincount(self._chain, values)[self._chain], np.float64)


class CountPrices:
    """A price on each count of an item whose parts are alike. It counts whole batches, also where orders share them.

    An item's batches, in the order of their ends, are a path through its counts from none to all. The multipliers are
    potentials on the counts, and a batch earns the difference between the two that it joins.
    A lot is a load: a size and the earliest order that it serves. Its price is that of its best arc.
    """

    are_whole_loads = True
    stride = 6.0
    shares = None

    def __init__(self, problem: Problem, orders: Orders) -> None:
        """`orders` has one row for each item and due date, in the order of `problem.demand`."""
        arcs: list[tuple[Ints, Ints, Ints, Ints, Floats]] = []
        steps: list[tuple[Ints, Ints, Floats]] = []
        firsts, row, room = [0], 0, MOST_ARCS
        for item, dues in problem.demand.items():
            if problem.parts[item] >= 2**53 or len(problem.demand) > _MOST_ITEMS:
                raise ArraysTooLarge
            due, quantity = np.array(dues).T
            totals = quantity.cumsum()
            capacities = np.array([min(r.capacity, totals[-1]) for r in problem.recipes[item].values()])
            counts = around_totals(totals, capacities)
            following = np.arange(1, len(counts) + 1)
            beyond = counts.searchsorted(counts + capacities.max(), "right")
            source, target = ranges(following, beyond - following, room)
            order, size = totals.searchsorted(counts[:-1], "right"), counts[target] - counts[source]
            waits = _waits(source, target, np.diff(counts), due[order]) * float(problem.weights[item])
            arcs.append((source + firsts[-1], target + firsts[-1], order[source] + row, size, waits))
            parts = np.diff(counts, prepend=0)
            steps.append((np.append(0, order) + row, parts, parts / capacities.max()))
            firsts.append(firsts[-1] + len(counts))
            row, room = row + len(dues), room - len(source)
        self._order_before, self._parts_before, self._loads_before = map(np.concatenate, zip(*steps, strict=True))
        """By count, of the parts since the count before it."""
        self._demand = np.zeros(firsts[-1])
        self._demand[firsts[:-1]], self._demand[np.array(firsts[1:]) - 1] = -1, 1

        source, target, order, size, waits = map(np.concatenate, zip(*arcs, strict=True))
        by_lot = np.lexsort((size, order))
        self._source, self._target, self._waits = source[by_lot], target[by_lot], waits[by_lot]
        self._first_arc = np.union1d(run_starts(order[by_lot]), run_starts(size[by_lot]))
        self._arcs = np.diff(self._first_arc, append=len(by_lot))
        lots, load = orders.take(order[by_lot][self._first_arc]), size[by_lot][self._first_arc].astype(np.float64)
        batches = np.ceil(lots.quantity / load)
        self.lots = lots._replace(quantity=batches, size=load, weight=lots.weight * load)
        self.most = np.ones(len(load))
        self._earnings = np.zeros(len(by_lot))

    def multipliers(self, part_costs: Floats) -> Floats:
        return np.asarray((part_costs[self._order_before] * self._parts_before).cumsum())

    def prices(self, multipliers: Floats) -> tuple[Floats, float]:
        self._earnings = multipliers.take(self._target) - multipliers.take(self._source) - self._waits
        return np.maximum.reduceat(self._earnings, self._first_arc), float(multipliers @ self._demand)

    def shortfall(self, made: Floats, extras: Floats) -> Floats:
        """Arcs that earn alike share a lot's batches."""
        used = made.nonzero()[0]
        lot, arc = ranges(self._first_arc[used], self._arcs[used])
        earnings, best = self._earnings[arc], np.full(len(used), -np.inf)
        np.maximum.at(best, lot, earnings)
        is_best = earnings >= best[lot] - 1e-9 * abs(best[lot])
        flow = is_best * (made[used] / np.bincount(lot, is_best))[lot]
        into, out = (np.bincount(ends[arc], flow, len(self._demand)) for ends in (self._target, self._source))
        return np.asarray(self._demand - into + out)

    def scaled(self, shortfall: Floats) -> Floats:
        beyond = shortfall[::-1].cumsum()[::-1]
        return np.asarray((beyond * self._loads_before).cumsum() + _LOCAL_SHARE * shortfall)


def _waits(source: Ints, target: Ints, parts: Ints, due: Ints) -> Floats:
    """By arc, how long its parts wait beyond its earliest due date. `parts` and `due` are by step between counts."""
    before = np.append(0, (parts.astype(np.float64) * (due - due[0])).cumsum())
    made = np.append(0, parts.cumsum()).astype(np.float64)
    waits = before[target] - before[source] - (made[target] - made[source]) * (due[source] - due[0])
    return np.asarray(np.maximum(0, waits - 1e-15 * len(due) * before[-1]))


Pricing = OrderPrices | CountPrices
"""Turns the multipliers that the ascent moves into prices for the lots that batches take."""


def part_costs(problem: Problem, demands: list[Demand], plan: Plan) -> Floats:
    """By order, what a part costs in the plan, with its share of its batches' costs: a good first price."""
    costs: dict[tuple[int, ...], float] = {}
    parts: dict[tuple[int, ...], int] = {}
    previous: list[int | None] = [None] * len(problem.stations)
    for load in with_lots(problem, plan) if problem.is_basic else plan:
        station, end = problem.stations[load.machine], problem.end(load)
        change = problem.change(load.machine, previous[load.machine], load.item)
        shared: float = station.batch_cost + station.running_cost * (end - load.start) + change.cost
        shared += problem.makespan_cost * (end - load.start) / len(problem.stations)
        previous[load.machine], out = load.item, station.unstaffed.out(end)
        size = sum(problem.orders[index].size * quantity for index, quantity in load.lots)
        for index, quantity in load.lots:
            order = problem.orders[index]
            each = shared * order.size / size
            if not is_a_step(order):
                each += problem.weight(order) * (max(out, order.due) - load.start)
                if out > order.due:
                    each += order.late_cost * (out - order.due) + order.late_fee / order.quantity
            key = _key(order)
            costs[key], parts[key] = costs.get(key, 0) + each * quantity, parts.get(key, 0) + quantity
    return np.array([costs[key] / parts[key] for key in map(_key, demands)])


def _key(order: Demand) -> tuple[int, ...]:
    """What stays of an order when it is merged with others, or fixed batches make some of it."""
    if is_a_step(order):
        return order.previous, order.next
    return order.item, order.due, order.release, order.size, order.late_cost
