"""What a batch earns: a fractional knapsack of the lots whose price exceeds their cost at that time. Compiled."""

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.network import Candidates, Cells, Kinds
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER


class Knapsack:
    """The cells must be visited in order, as each candidate is on its kind's shortlist only while it can earn."""

    def __init__(self, pool: Pool, cells: Cells, kinds: Kinds, candidates: Candidates, lots: Orders) -> None:
        self.origin, self.step, self.cells = cells.origin, cells.step, len(cells.first)
        self.first_start, self.last_start, self.close = cells.first, cells.last, cells.close
        self.away_from, self.away_until = pool.away_from, pool.away_until
        self.duration, self.first = kinds.duration, candidates.first
        self.kind = np.arange(len(kinds.duration)).repeat(np.diff(candidates.first))
        self.lot, self.fill, self.parts = candidates.lot, candidates.fill, candidates.parts
        self.release, self.due, self.last_end = lots.release, lots.due, pool.staffed_until(lots.deadline)
        self.weight, self.late_cost, self.late_fee = lots.weight, lots.late_cost, lots.late_fee
        self.shortlist, self.next_arrival, self.last_cell, self.earner = np.zeros((4, len(self.lot)), np.int64)
        self.density = np.zeros(len(self.lot))
        self.listed, self.period = np.zeros((2, len(kinds.duration)), np.int64)
        self.last_earnings, self.steady_until = np.zeros(len(kinds.duration)), np.zeros(len(kinds.duration), np.int64)
        """By kind. Without holding costs, earnings stay the same until batches come out later than that."""
        self.arrivals = np.zeros(self.cells, np.int64)
        self.work, self.forever = 0, FOREVER

    def use(self, prices: Floats, made: Floats) -> None:
        """Both are by lot. `load` adds to `made`."""
        self.prices, self.made = prices, made

    def reset(self) -> None:
        """Find the cells in which each candidate can earn at these prices."""
        for cell in range(self.cells):
            self.arrivals[cell] = -1
        for kind in range(len(self.listed)):
            self.listed[kind] = self.period[kind] = 0
        for candidate in range(len(self.lot)):
            lot, duration = self.lot[candidate], self.duration[self.kind[candidate]]
            margin = self.prices[lot] - self.weight[lot] * duration
            if margin <= 0:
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

    def earnings(self, kind: int, cell: int, machines: float) -> float:
        """Of the best load. It counts as made on so many machines."""
        duration, latest = self.duration[kind], self.latest_start(kind, cell)
        out = self.first_start[cell] + duration
        while self.away_until[self.period[kind]] <= out:
            self.period[kind] += 1
        if self.away_from[self.period[kind]] < out:
            out = self.away_until[self.period[kind]]
        if out <= self.steady_until[kind]:
            return float(self.last_earnings[kind])
        first = place = self.first[kind]
        steady = self.forever
        end, earners, fill, total = first + self.listed[kind], 0, 0.0, 0.0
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
            gain = self.prices[lot] - self.weight[lot] * max(duration, max(due, out) - start)
            if out > due:
                gain -= self.late_cost[lot] * (out - due) + self.late_fee[lot]
            if self.weight[lot] or start < self.release[lot] or (out > due and self.late_cost[lot]):
                steady = 0
            steady = min(steady, due if out <= due else self.last_end[lot])
            if gain > 0 and start >= self.release[lot] and start >= self.first_start[cell]:
                self.earner[earners], self.density[earners] = candidate, gain / self.fill[candidate]
                earners += 1
                fill += self.parts[candidate] * self.fill[candidate]
                total += self.parts[candidate] * gain
        self.listed[kind] = end - first
        if fill > 1 or machines:
            total = self.densest_first(earners, machines)
        self.last_earnings[kind], self.steady_until[kind] = total, steady
        return total

    def densest_first(self, earners: int, machines: float) -> float:
        room, total = 1.0, 0.0
        while earners and room > 0:
            best = 0
            for place in range(1, earners):
                if self.density[place] > self.density[best]:
                    best = place
            self.work += 1 + earners // 4
            candidate = self.earner[best]
            taken = min(room, self.parts[candidate] * self.fill[candidate])
            room -= taken
            total += taken * self.density[best]
            if machines:
                self.made[self.lot[candidate]] += machines * taken / self.fill[candidate]
            earners -= 1
            self.earner[best], self.density[best] = self.earner[earners], self.density[earners]
        return total

    def load(self, kind: int, cell: int, machines: float) -> None:
        """Count the best load of any cell as made. `reset` must come before the next visit."""
        self.listed[kind] = self.period[kind] = 0
        for candidate in range(self.first[kind], self.first[kind + 1]):
            self.last_cell[candidate] = cell
            self.enlist(candidate)
        self.earnings(kind, cell, machines)
