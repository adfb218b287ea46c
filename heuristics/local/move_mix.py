"""How often to try each kind of move. What works differs from shop to shop, and from hot to cold."""

from itertools import accumulate

from heuristics.local.core.annealer import KINDS, Tally

_WHEEL = 512
_MEMORY = 0.9
_POWER = 1.0


class MoveMix:
    """A kind's share of the work follows what it has lately gained for its work."""

    def __init__(self) -> None:
        self._work, self._tried, self._gain = [1.0] * KINDS, [1.0] * KINDS, [0.0] * KINDS

    def learn(self, tally: Tally) -> None:
        self._work = [_MEMORY * old + new for old, new in zip(self._work, tally.work, strict=True)]
        self._tried = [_MEMORY * old + new for old, new in zip(self._tried, tally.tried, strict=True)]
        self._gain = [_MEMORY * old + new for old, new in zip(self._gain, tally.gain, strict=True)]

    def wheel(self) -> list[int]:
        """Each kind has at least one slot, so that it can come back."""
        rates = [(gain / work) ** _POWER for gain, work in zip(self._gain, self._work, strict=True)]
        floor = 0.1 * sum(rates) / KINDS or 1
        draws = [
            (rate + floor) * tried / work for rate, tried, work in zip(rates, self._tried, self._work, strict=True)
        ]
        spare = (_WHEEL - KINDS) / sum(draws)
        wheel = list(range(KINDS))
        for kind, total in enumerate(accumulate(draws)):
            wheel += [kind] * (KINDS + round(total * spare) - len(wheel))
        return wheel
