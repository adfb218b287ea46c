"""The most that one batch's capacity can earn, by branch and bound on the lots that can't be split. Compiled."""

import numpy as np

MOST_BRANCHES = 300


class Knapsack:
    """Sizes are shares of the capacity. Once the branches run out, lots may be split, which can only earn more."""

    def __init__(self, most: int) -> None:
        self.name, self.is_whole, self.is_decided = np.zeros((3, most), np.int64)
        self.size, self.density, self.taken, self.best_taken = np.zeros((4, most))
        """By place, like the three above. The first `ranked` places hold the densest lots, in order."""
        self.count = self.ranked = self.best_count = self.branches = self.work = 0
        self.most_branches, self.best = MOST_BRANCHES, 0.0

    def add(self, name: int, size: float, density: float, is_whole: int) -> None:
        place = self.count
        self.name[place], self.size[place], self.density[place], self.is_whole[place] = name, size, density, is_whole
        self.count += 1

    def solve(self) -> float:
        """Leaves the load in the first `best_count` of `best_taken`."""
        self.ranked = self.best_count = self.work = 0
        self.best, self.branches = 0.0, self.most_branches
        self.branch(1.0, 0.0)
        return self.best

    def branch(self, room: float, earned: float) -> None:
        """Fill what the decided lots leave, densest first. If that splits a whole lot, decide the densest one."""
        left, total, place, densest, splits = room, earned, 0, -1, False
        while place < self.count and left > 0:
            if place == self.ranked:
                self.rank_next()
            size = self.size[place]
            if not self.is_decided[place]:
                self.taken[place] = 0.0 if self.is_whole[place] and size > room + 1e-12 else min(size, left)
                if self.is_whole[place] and self.taken[place]:
                    densest, splits = place if densest < 0 else densest, self.taken[place] < size - 1e-12
                left -= self.taken[place]
                total += self.taken[place] * self.density[place]
            place += 1
        self.work += 1 + place // 3
        if total <= self.best:
            return
        if not splits or self.branches == 0:
            self.keep(total, place)
            return
        self.branches -= 1
        size = self.size[densest]
        self.is_decided[densest], self.taken[densest] = 1, size
        self.branch(room - size, earned + size * self.density[densest])
        self.taken[densest] = 0.0
        self.branch(room, earned)
        self.is_decided[densest] = 0

    def keep(self, total: float, filled: int) -> None:
        self.best, self.best_count = total, self.ranked
        for place in range(self.ranked):
            self.best_taken[place] = self.taken[place] if place < filled or self.is_decided[place] else 0.0

    def rank_next(self) -> None:
        here = best = self.ranked
        for place in range(here + 1, self.count):
            if self.density[place] > self.density[best]:
                best = place
        self.name[here], self.name[best] = self.name[best], self.name[here]
        self.size[here], self.size[best] = self.size[best], self.size[here]
        self.density[here], self.density[best] = self.density[best], self.density[here]
        self.is_whole[here], self.is_whole[best] = self.is_whole[best], self.is_whole[here]
        self.ranked += 1
        self.work += (self.count - here) // 4
