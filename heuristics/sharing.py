"""Shares the time between the local search and its rivals, by what each is gaining."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from heuristics.budget import Budget, OutOfBudget
from heuristics.local.search import LocalSearch
from heuristics.threads import side_by_side

_WORTH_OF_A_BOUND = 0.15
"""Against as much off the cost."""
_PROMISE = 0.004
"""The share of the cost that a cooling is taken to lose if it gets no time. It shows no gain while it is hot."""
_TURNS = 20
_LEAST_SHARE = 0.06
_MEMORY = 0.5
_WORK_PER_TURN = 1e-4
_GROWTH_OF_ROUNDS = 12
_SHORTEST_ROUND = 1.5


@dataclass(eq=False)
class Rival:
    run: Callable[[Budget], bool]
    """Says whether another run could do more."""
    takes_all_cores: bool = False
    """If not, the local search keeps the other cores meanwhile."""
    turn: float = 1 / _TURNS
    """As a share of the budget."""
    rate: float = inf
    """Its recent gain for each second of a core. Until it has had a turn, it comes first."""
    seconds: float = 0.0


def rounds(budget: Budget) -> Iterator[Budget]:
    """A cooling has nothing to show until it ends. So a long one comes after short ones, in case it is stopped."""
    if budget.left > _GROWTH_OF_ROUNDS * _SHORTEST_ROUND:
        yield from rounds(budget.share(budget.left / _GROWTH_OF_ROUNDS))
    yield budget


def share_time(local: LocalSearch, rivals: Sequence[Rival], budget: Budget, cores: int) -> None:
    """The next turn goes to whoever gains fastest, unless one has had too little time to tell."""
    incumbent, span = local.incumbent, budget.left
    own = Rival(local.run, takes_all_cores=True)
    contenders = [*(rival for rival in rivals if rival.takes_all_cores), own]
    contenders += [rival for rival in rivals if not rival.takes_all_cores]
    for rival in rivals:
        rival.seconds = 0
    while contenders and budget.after(_WORK_PER_TURN) and not incumbent.settled:
        is_cooling = own in contenders and local.cooling_left > 0
        if is_cooling and own.seconds:
            own.rate = _PROMISE * (incumbent.cost or 0) / (span * cores)
        # A cooling is paced by the clock, so it can't be put off once it has begun.
        ready = [c for c in contenders if c is own or not (c.takes_all_cores and is_cooling and own.seconds)]
        spent = span - budget.left
        chosen = max(ready, key=lambda c: (c.rate == inf or c.seconds < _LEAST_SHARE * spent, c.rate))
        length = budget.left if len(contenders) == 1 or budget.left < 1.5 * chosen.turn * span else chosen.turn * span
        if not _take_turn(chosen, local, budget.share(length), cores):
            contenders.remove(chosen)


def _take_turn(chosen: Rival, local: LocalSearch, budget: Budget, cores: int) -> bool:
    incumbent, is_local, has_more = local.incumbent, chosen.run == local.run, [True]
    began, cost, bound, gained = budget.used, incumbent.cost or 0, incumbent.bound, local.gained

    def run(turn: Budget) -> None:
        with suppress(OutOfBudget):
            has_more[0] = chosen.run(turn)
        turn.stop()

    others = 0 if chosen.takes_all_cores and not is_local else cores - 1
    side_by_side([run, *[local.run] * others], budget)
    seconds, by_local = max(budget.used - began, _WORK_PER_TURN), local.gained - gained
    by_rival = cost - (incumbent.cost or 0) - by_local + _WORTH_OF_A_BOUND * (incumbent.bound - bound)
    rate = (by_local if is_local else by_rival) / seconds / (cores if chosen.takes_all_cores else 1)
    chosen.rate = rate if chosen.rate == inf else min(chosen.rate, 8 * rate + 1e-9) * _MEMORY + rate * (1 - _MEMORY)
    chosen.seconds += seconds
    return has_more[0]
