"""How often to try each kind of move. What works differs from shop to shop, and from hot to cold."""

from itertools import accumulate
from operator import add

from heuristics.local.core.annealer import WHEEL, Tally

_STEPS_PER_LESSON = 400_000
_MEMORY = 0.8
_FLOOR = 0.1
"""Of the mean rate of success: what even a useless kind is credited with."""


class MoveMix:
    """A kind's share of the work follows its recent success for its work.

    Half of success is cost saved, and half is moves kept that cost more: those are how the search gets anywhere new.
    """

    def __init__(self, kinds: int) -> None:
        self._recent = Tally([1.0] * kinds, [1.0] * kinds, [0.0] * kinds, [0.0] * kinds, 0)
        self._steps_to_lesson = 0.0

    def learn(self, tally: Tally) -> list[int] | None:
        """Now and then it returns a new wheel."""
        totals = [list(map(add, old, new)) for old, new in zip(self._recent[:4], tally[:4], strict=True)]
        self._steps_to_lesson -= sum(tally.work)
        is_due = self._steps_to_lesson <= 0
        if is_due:
            totals = [[_MEMORY * value for value in total] for total in totals]
            self._steps_to_lesson = min(_STEPS_PER_LESSON, sum(totals[0]))
        work, tried, uphill, gain = totals
        self._recent = Tally(work, tried, uphill, gain, 0)
        return self.wheel() if is_due else None

    def wheel(self) -> list[int]:
        """Each kind has at least one slot, so that it can come back."""
        work, tried, uphill, gain, _ = self._recent
        kinds = len(work)
        all_uphill, all_gain = sum(uphill) or 1, sum(gain) or 1
        rates = [(uphill[kind] / all_uphill + gain[kind] / all_gain) / work[kind] for kind in range(kinds)]
        floor = _FLOOR * sum(rates) / kinds or 1
        draws = [(rates[kind] + floor) * tried[kind] / work[kind] for kind in range(kinds)]
        spare, wheel = (WHEEL - kinds) / sum(draws), list(range(kinds))
        for kind, total in enumerate(accumulate(draws)):
            wheel += [kind] * (kinds + round(total * spare) - len(wheel))
        return wheel
