"""One annealer as the searches use it: in short turns, with a penalty and a mix of moves that adapt."""

import copy
import math
from collections.abc import Sequence

from heuristics.budget import Budget
from heuristics.compiled import why_uncompiled
from heuristics.local.core.annealer import Annealer, Tally
from heuristics.local.core.distance import Reference
from heuristics.local.core.shop import FlatShop
from heuristics.local.move_mix import MoveMix
from heuristics.problem import Load, Plan, Problem
from heuristics.timing import with_lots

SLOW_BECAUSE = why_uncompiled("heuristics.local.core")
SECONDS_PER_STEP = 6e-6 if SLOW_BECAUSE else 6e-8
TURN_STEPS = round(0.008 / SECONDS_PER_STEP)
_LEAST_STEPS = 500
_FLOATS_TELL_FILLS_APART = 10**12


class Chain:
    """Only one thread at a time may use it."""

    def __init__(self, shop: FlatShop, loads: Sequence[Load], seed: int, reference: Reference | None = None) -> None:
        self.shop, self.annealer = shop, Annealer(shop, loads, seed, reference)
        self._mix = MoveMix(self.annealer.kinds)
        self.usual_cost = max(1.0, self.annealer.cost / len(loads))
        """Of a batch."""
        self.penalty = self._first_penalty = self.usual_cost / shop.usual_length
        self.penalty_adapts = True

    def turn(self, budget: Budget, steps: int, *temperatures: float) -> Tally:
        """It can't be stopped, so it should be short."""
        tally = self.annealer.run(steps, temperatures, self.penalty)
        budget.after(steps * SECONDS_PER_STEP)
        if wheel := self._mix.learn(tally):
            self.annealer.choose_moves(wheel)
        if self.penalty_adapts:  # the search should cross the edge of what is valid, and keep coming back
            factor = 1.25 if tally.valid_share < 0.1 else 1.05 if tally.valid_share < 0.4 else 0.95
            self.penalty = min(max(self.penalty * factor, self._first_penalty / 30), self._first_penalty * 1e6)
        return tally

    def run(self, budget: Budget, steps: int, *temperatures: float) -> None:
        """Each temperature in turn gets the same share of the steps."""
        turns = -(-steps // TURN_STEPS)
        for turn in range(turns):
            if budget.left:
                first = len(temperatures) * turn // turns
                last = max(first + 1, len(temperatures) * (turn + 1) // turns)
                self.turn(budget, steps // turns, *temperatures[first:last])

    def twin(self, seed: int) -> "Chain":
        """A new chain with its state, and with what it has learnt."""
        twin = copy.copy(self)
        twin.annealer = Annealer(self.shop, (), seed)
        twin.annealer.adopt(self.annealer)
        twin._mix = copy.copy(self._mix)
        twin.annealer.choose_moves(twin._mix.wheel())
        return twin

    def adopt_if_better(self, other: "Chain") -> None:
        own, theirs = self.annealer, other.annealer
        if (theirs.violations, theirs.cost + 0.5) < (own.violations, own.cost):
            own.adopt(theirs)

    def at_its_best(self) -> "Chain":
        """A new chain with the best schedule that this one has seen."""
        if self.annealer.has_best:
            self.annealer.back_to_best()
        return self.twin(0)


def steps_in(seconds: float) -> int:
    return max(_LEAST_STEPS, int(seconds / SECONDS_PER_STEP))


def turn_steps_in(seconds: float) -> int:
    return min(TURN_STEPS, steps_in(seconds))


def lotted(problem: Problem, plan: Sequence[Load]) -> Sequence[Load]:
    return plan if not plan or plan[0].lots else with_lots(problem, plan)


def as_plan(problem: Problem, loads: Plan) -> Plan | None:
    """Of a valid state. None if rounding has hidden a fill that is just out of bounds."""
    for load in loads:
        least = problem.stations[load.machine].min_fill
        capacities = (problem.recipes[item][load.machine].capacity for item in problem.items(load))
        if math.lcm(least.denominator, *capacities) > _FLOATS_TELL_FILLS_APART and not least <= problem.fill(load) <= 1:
            return None
    return tuple(load._replace(lots=()) for load in loads) if problem.is_basic else loads


def timed(problem: Problem, loads: Sequence[Load]) -> Plan | None:
    """The batches in this order on each machine, at their best times; None if they break a rule."""
    if not loads:
        return ()
    annealer = Annealer(FlatShop(problem, loads), loads, 0, is_rough=True)
    return None if annealer.violations else as_plan(problem, annealer.plan())
