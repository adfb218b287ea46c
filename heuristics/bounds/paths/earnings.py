"""What a batch earns from the lots whose price exceeds their cost at that time. Compiled."""

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.bounds.linked_steps import Waits
from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.knapsack import Knapsack
from heuristics.bounds.paths.network import Candidates, Cells, Kinds
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER


class Earnings:
    """The cells must be visited in order, as each candidate is on its kind's shortlist only while it can earn."""

    def __init__(
        self, pool: Pool, cells: Cells, kinds: Kinds, candidates: Candidates, lots: Orders, waits: Waits
    ) -> None:
        self.origin, self.step, self.cells = cells.origin, cells.step, len(cells.first)
        self.first_start, self.last_start, self.close = cells.first, cells.last, cells.close
        self.away_from, self.away_until = pool.away_from, pool.away_until
        self.duration, self.first = kinds.duration, candidates.first
        self.kind = np.arange(len(kinds.duration)).repeat(np.diff(candidates.first))
        self.lot, self.fill, self.parts = candidates.lot, candidates.fill, candidates.parts
        self.is_whole = (lots.is_whole[candidates.lot] | (candidates.parts <= 1)).astype(np.int64)
        self.release, self.due, self.last_end = lots.release, lots.due, pool.staffed_until(lots.deadline)
        self.weight, self.late_cost, self.late_fee = lots.weight, lots.late_cost, lots.late_fee
        self.paid, self.waits, self.extra = lots.paid, lots.waits, np.zeros(len(self.lot))
        self.waits_origin, self.waits_width, self.start_after_waits, self.out_after_waits = waits
        self.waits_end = waits.origin + waits.width * waits.start.shape[1]
        self.shortlist, self.next_arrival, self.last_cell = np.zeros((3, len(self.lot)), np.int64)
        self.knapsack = Knapsack(int(np.diff(candidates.first).max()))
        self.listed, self.period = np.zeros((2, len(kinds.duration)), np.int64)
        self.last_earnings, self.steady_until = np.zeros(len(kinds.duration)), np.zeros(len(kinds.duration), np.int64)
        """By kind. Without holding costs, earnings stay the same until batches come out later than that."""
        self.arrivals = np.zeros(self.cells, np.int64)
        self.work, self.forever = 0, FOREVER

    def use(self, prices: Floats, shares: Floats, made: Floats, extras: Floats) -> None:
        """All are by lot. A lot pays `shares` of its extra. `load` adds to `made`, and the whole extra to `extras`."""
        self.prices, self.shares, self.made, self.extras = prices, shares, made, extras

    def reset(self) -> None:
        """Find the cells in which each candidate can earn at these prices."""
        for cell in range(self.cells):
            self.arrivals[cell] = -1
        for kind in range(len(self.listed)):
            self.listed[kind] = self.period[kind] = 0
        for candidate in range(len(self.lot)):
            lot, duration = self.lot[candidate], self.duration[self.kind[candidate]]
            margin = self.prices[lot] / self.shares[lot] + self.paid[lot] - self.weight[lot] * duration
            if margin <= 0 or self.prices[lot] <= 0:
                continue
            on_time = self.due[lot] - duration
            first, last = max(self.release[lot], self.origin), self.last_end[lot] - duration
            if margin < self.weight[lot] * (on_time - first):
                reach = int(margin / self.weight[lot])
                first = on_time - reach
            margin -= self.late_fee[lot]
            if margin <= 0:
                last = min(last, on_time)
            elif margin < self.late_cost[lot] * (last - on_time):
                reach = int(margin / self.late_cost[lot])
                last = on_time + reach
            cell = (max(first, self.origin) - self.origin) // self.step
            if first <= last and self.origin <= last and cell < self.cells:
                self.last_cell[candidate] = (last - self.origin) // self.step
                self.next_arrival[candidate], self.arrivals[cell] = self.arrivals[cell], candidate
        self.work += len(self.lot) + self.cells // 8

    def enlist(self, candidate: int) -> None:
        kind = self.kind[candidate]
        self.shortlist[self.first[kind] + self.listed[kind]] = candidate
        self.listed[kind] += 1
        self.steady_until[kind] = 0

    def latest_start(self, kind: int, cell: int) -> int:
        latest: int = min(self.last_start[cell], self.close[cell] - self.duration[kind])
        return latest

    def of(self, kind: int, cell: int) -> float:
        """What the best load earns."""
        out = self.earliest_out(kind, cell)
        if out > self.steady_until[kind]:
            self.last_earnings[kind] = self.offer(kind, cell, out)
        total: float = self.last_earnings[kind]
        return total

    def earliest_out(self, kind: int, cell: int) -> int:
        out: int = self.first_start[cell] + self.duration[kind]
        while self.away_until[self.period[kind]] <= out:
            self.period[kind] += 1
        if self.away_from[self.period[kind]] < out:
            out = self.away_until[self.period[kind]]
        return out

    def offer(self, kind: int, cell: int, out: int) -> float:
        """Put the lots that gain into the knapsack, each at its own best start in the cell. Returns what it earns."""
        duration, latest = self.duration[kind], self.latest_start(kind, cell)
        first = place = self.first[kind]
        end, steady, fill, total = first + self.listed[kind], self.forever, 0.0, 0.0
        self.knapsack.count = 0
        self.work += end - first
        while place < end:
            candidate = self.shortlist[place]
            if self.last_cell[candidate] < cell:
                end -= 1
                self.shortlist[place] = self.shortlist[end]
                continue
            place += 1
            lot = self.lot[candidate]
            start, due = min(latest, self.last_end[lot] - duration), self.due[lot]
            self.extra[candidate] = max(0.0, self.cost(lot, duration, start, out) - self.paid[lot])
            gain = self.prices[lot] - self.shares[lot] * self.extra[candidate]
            if (
                self.weight[lot]
                or start < self.release[lot]
                or (out > due and self.late_cost[lot])
                or self.waits[lot] >= 0
            ):
                steady = 0
            steady = min(steady, due if out <= due else self.last_end[lot])
            if gain > 0 and start >= self.release[lot] and start >= self.first_start[cell]:
                size = self.parts[candidate] * self.fill[candidate]
                self.knapsack.add(candidate, size, gain / self.fill[candidate], self.is_whole[candidate])
                fill, total = fill + size, total + self.parts[candidate] * gain
        self.listed[kind], self.steady_until[kind] = end - first, steady
        if fill > 1:
            total = self.knapsack.solve()
            self.work += self.knapsack.work
        return total

    def cost(self, lot: int, duration: int, start: int, out: int) -> float:
        """A part's holding and lateness, with the stops that its other steps then meet."""
        row, due = self.waits[lot], self.due[lot]
        if row >= 0 and self.waits_origin <= start < self.waits_end:
            start = min(start, self.start_after_waits[row, (start - self.waits_origin) // self.waits_width])
        if row >= 0 and self.waits_origin <= out < self.waits_end:
            out = max(out, self.out_after_waits[row, (out - self.waits_origin) // self.waits_width])
        total: float = self.weight[lot] * max(duration, max(due, out) - start)
        if out > due:
            total += self.late_cost[lot] * (out - due) + self.late_fee[lot]
        return total

    def load(self, kind: int, cell: int, machines: float) -> None:
        """Count the best load of any cell as made on so many machines. `reset` must come before the next visit."""
        self.listed[kind] = self.period[kind] = 0
        for candidate in range(self.first[kind], self.first[kind + 1]):
            self.last_cell[candidate] = cell
            self.enlist(candidate)
        self.offer(kind, cell, self.earliest_out(kind, cell))
        self.knapsack.solve()
        for place in range(self.knapsack.best_count):
            candidate = self.knapsack.name[place]
            parts = machines * self.knapsack.best_taken[place] / self.fill[candidate]
            self.made[self.lot[candidate]] += parts
            self.extras[self.lot[candidate]] += parts * self.extra[candidate]
