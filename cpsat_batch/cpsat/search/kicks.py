"""Changes that reach further than a window, to give the windows a new schedule to work on.

A window must make the parts that it makes now. So it can't decide to leave a remainder to much earlier batches.
"""

import random
from dataclasses import replace
from difflib import SequenceMatcher

from heuristics.budget import Budget
from heuristics.problem import Demand, Load, Plan, Problem
from heuristics.start.construction import backward
from heuristics.timing import refill, retime, tighten
from heuristics.windows import cut_window

_MOVES_COMPARED = 40
_REBUILDS_COMPARED = 60
_EVEN_REBUILDS = 5
_WORK_PER_BATCH = 1e-5
_MOST_REMEMBERED = 100_000
_NEAR = 4
"""Batches. What happens within so few, a window would see."""


class Kicks:
    """Each kick gives a valid schedule that it hasn't given before, mostly a worse one, or None."""

    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self._problem, self._rng = problem, rng
        self._given: set[int] = set()

    def any(self, plan: Plan, budget: Budget) -> Plan | None:
        if self._rng.random() < 0.5:
            return self.far_move(plan, budget)
        return self.rebuild(plan, self._rng.randint(1 + len(plan) // 4, 1 + len(plan) * 5 // 4), budget)

    def far_move(self, plan: Plan, budget: Budget) -> Plan | None:
        """The least harmful of some random moves of one batch."""
        problem, sizes, moved = self._problem, sorted(_contents(plan)), []
        for _ in range(_MOVES_COMPARED):
            budget.spend(len(plan) * _WORK_PER_BATCH)
            candidate = retime(problem, refill(problem, _with_a_batch_moved(problem, plan, self._rng)))
            if candidate is None or candidate == plan or hash(candidate) in self._given:
                continue
            if sorted(_contents(candidate)) != sizes or self._rng.random() < 0.1:  # mere swaps would always win
                moved.append(candidate)
        return self._give(min(moved, key=problem.cost, default=None))

    def rebuild(self, plan: Plan, stop: int, budget: Budget, attempts: int = _REBUILDS_COMPARED) -> Plan | None:
        """Construct `plan[:stop]` afresh, with the best of some random choices of which remainders to put off."""
        window, rng = cut_window(self._problem, plan, 0, stop), self._rng
        part = window.problem
        orders = [(item, due) for item, dues in part.demand.items() for due, _ in dues]
        best: tuple[Plan, dict[tuple[int, int], float]] | None = None
        for attempt in range(attempts):
            budget.spend(len(window.plan) * _WORK_PER_BATCH * 2)
            if best is None or attempt < _EVEN_REBUILDS:
                least_fill = dict.fromkeys(orders, 1 - (attempt + rng.random()) % _EVEN_REBUILDS / _EVEN_REBUILDS)
            else:
                changed = rng.choices(orders, k=rng.randint(1, 1 + len(orders) // 12))
                least_fill = best[1] | {order: rng.choice([0, 1]) for order in changed}
            if (built := backward(_with_remainders_put_off(part, least_fill))) is None:
                continue
            built = tighten(part, built)
            if hash(built) not in self._given and (best is None or part.cost(built) <= part.cost(best[0])):
                best = built, least_fill
        if best is None:
            return None
        self._give(best[0])
        return retime(self._problem, sorted([*window.in_whole(best[0]), *plan[stop:]]))

    def _give(self, plan: Plan | None) -> Plan | None:
        if len(self._given) > _MOST_REMEMBERED:
            self._given.clear()
        self._given.add(hash(plan or ()))
        return plan


def differences(plan: Plan, kicked: Plan) -> list[int]:
    """The places in the kicked plan where it differs, latest first, and none near another."""
    places: list[int] = []
    matcher = SequenceMatcher(None, _contents(plan), _contents(kicked), autojunk=False)
    for change, _, _, first, stop in reversed(matcher.get_opcodes()):
        middle = (first + stop) // 2
        if change != "equal" and not (places and places[-1] - middle < _NEAR):
            places.append(middle)
    return places


def _with_a_batch_moved(problem: Problem, plan: Plan, rng: random.Random) -> list[Load]:
    """One batch goes earlier, or gets a later twin. Refilling then passes parts along all the item's batches."""
    index = min(rng.choices(range(len(plan)), k=2), key=lambda index: _fill(problem, plan[index]))
    item, loads = plan[index].item, list(plan)
    machine, recipe = rng.choice(list(problem.recipes[item].items()))
    reach = round(len(plan) ** rng.uniform(0.4, 1))
    if rng.random() < 2 / 3:
        end = min(plan[rng.choice([0, max(0, index - reach)])].start, problem.end(plan[index]))
        if recipe.capacity >= plan[index].size:
            del loads[index]
    else:
        end = problem.end(plan[min(len(plan) - 1, index + reach)])
        if rng.random() < 0.5:
            end = min((due for due, _ in problem.demand[item]), key=lambda due: abs(due - end))
    return [*loads, Load(end - recipe.duration, machine, item, 0)]


def _with_remainders_put_off(problem: Problem, least_fill: dict[tuple[int, int], float]) -> Problem:
    """Parts that would fill a batch less than that are due with the item's next earlier order."""
    orders = []
    for item, dues in problem.demand.items():
        capacity, put_off = max(recipe.capacity for recipe in problem.recipes[item].values()), 0
        for due, quantity in reversed(dues):
            waiting = quantity + put_off
            too_few = due != dues[0][0] and waiting % capacity < least_fill[item, due] * capacity
            put_off = waiting % capacity if too_few else 0
            orders.append(Demand(item, waiting - put_off, due))
    return replace(problem, orders=tuple(orders))


def _fill(problem: Problem, load: Load) -> float:
    return load.size / problem.recipes[load.item][load.machine].capacity


def _contents(plan: Plan) -> list[tuple[int, ...]]:
    return [load[1:4] for load in plan]
