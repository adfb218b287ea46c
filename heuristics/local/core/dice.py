"""Random numbers that are the same in C and in pure Python: Marsaglia's multiply-with-carry, in 62 bits."""

import math
import random

from heuristics.local.core.memory import Memory


class Dice:
    def __init__(self, seed: int) -> None:
        self._memory = Memory()
        self._state = random.Random(seed).randrange(1, 2**60)
        self._exponentials = self._memory.floats([-math.log((step + 0.5) / 2048) for step in range(2048)])

    def below(self, count: int) -> int:
        """For a count of up to 2 ** 31."""
        self._state = 2130706380 * (self._state & 0x7FFFFFFF) + (self._state >> 31)
        return ((self._state & 0x7FFFFFFF) * count) >> 31

    def uniform(self) -> float:
        return self.below(0x40000000) / 1073741824.0

    def up_to(self, most: int) -> int:
        """From 0 to `most`, however large that is."""
        return int(self.uniform() * (most + 1))

    def exponential(self) -> float:
        return self._exponentials[self.below(2048)]

    def offset(self, scale: int) -> int:
        """Of either sign: mostly within the scale, and now and then far beyond it."""
        reach = self.exponential()
        return int((2 * self.uniform() - 1) * min(1e17, scale * (1 + reach * reach)))
