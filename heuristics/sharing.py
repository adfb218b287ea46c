"""Shares the time between the local search and its rivals, by what each is gaining."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

from heuristics.budget import Budget, OutOfBudget
from heuristics.threads import side_by_side

if TYPE_CHECKING:
    from heuristics.local.search import LocalSearch

_WORTH_OF_A_BOUND = 0.15
"""Against as much off the cost."""
_PROMISE = 0.004
"""The share of the cost that a cooling is taken to lose if it gets no time. It shows no gain while it is hot."""
_TURNS = 20
_LEAST_SHARE = 0.06
_LEAST_SHARE_OF_A_COOLING = 0.6
"""With one core. With more, it goes on beside its rivals."""
_STEEPEST_FALL = 8
"""If a rate falls by more than this, the old one was a windfall."""
_WORK_PER_TURN = 1e-4
_GROWTH_OF_ROUNDS = 12
_SHORTEST_ROUND = 1.5


@dataclass(eq=False)
class Rival:
    run: Callable[[Budget], bool]
    """Says whether another run could do more."""
    takes_all_cores: bool = False
    """If not, the local search keeps the other cores meanwhile."""
    polishes: bool = False
    """It is of use only once the cooling has ended."""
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


def share_time(local: "LocalSearch", rivals: Sequence[Rival], budget: Budget, cores: int) -> None:
    """The next turn goes to whoever gains fastest, unless one has had too little time to tell."""
    incumbent, span = local.incumbent, budget.left
    own, resting = Rival(local.run, takes_all_cores=True), None
    contenders = [*(rival for rival in rivals if rival.takes_all_cores), own]
    contenders += [rival for rival in rivals if not rival.takes_all_cores]
    for rival in rivals:
        rival.seconds = 0

    def is_ready(rival: Rival) -> bool:
        """What would take all cores from a cooling that has begun would soon be outdated by it."""
        if rival is own or own not in contenders:
            return True
        must_wait = rival.polishes or (rival.takes_all_cores and own.seconds > 0)
        return rival is not resting and not (must_wait and local.cooling_left)

    def claim(rival: Rival) -> tuple[bool, float]:
        least = _LEAST_SHARE_OF_A_COOLING if rival is own and cores == 1 and local.cooling_left else _LEAST_SHARE
        return rival.rate == inf or rival.seconds < least * (span - budget.left), rival.rate

    while contenders and budget.after(_WORK_PER_TURN) and not incumbent.settled:
        if own.seconds and local.cooling_left:
            own.rate = _PROMISE * (incumbent.cost or 0) / (span * cores)
        chosen = max(filter(is_ready, contenders), key=claim)
        is_last = len(contenders) == 1 or budget.left < 1.5 * chosen.turn * span
        turn = budget.share(budget.left if is_last else chosen.turn * span)
        if not _take_turn(chosen, local, turn.share(), cores):
            contenders.remove(chosen)
        resting = chosen if turn.left else None  # it has nothing to do until another has changed the schedule


def _take_turn(chosen: Rival, local: "LocalSearch", budget: Budget, cores: int) -> bool:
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
    remembered = rate if chosen.rate == inf else min(chosen.rate, _STEEPEST_FALL * rate)
    chosen.rate = (remembered + rate) / 2
    chosen.seconds += seconds
    return has_more[0]
