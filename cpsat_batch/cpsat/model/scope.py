"""Which schedules a model holds, and when that is enough for a proof."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

from heuristics.problem import Plan, Problem

_MOST_TRIPLES_COMPARED = 50_000
_MOST_SPARE_SLOTS = 10
_MOST_EMPTY_SLOTS = 25
"""Beyond full batches. The model grows with an item's slots times this."""


@dataclass(frozen=True)
class Scope:
    slots: Mapping[int, int]
    """For each ordered item, the most batches that it may have."""
    full_loads: bool = False
    """Each batch takes all the parts that it can."""
    lateness: int = 0
    """The most by which an order may be late."""

    def has(self, slots: Mapping[int, int]) -> bool:
        return all(self.slots[item] >= count for item, count in slots.items())

    def holding(self, *plans: Plan) -> "Scope":
        """With slots enough for each of the plans."""
        slots = Counter(self.slots)
        for plan in plans:
            slots |= Counter(load.item for load in plan)
        return replace(self, slots=slots)

    def doubled(self, most: Mapping[int, int]) -> "Scope":
        return replace(self, slots={item: max(n, min(2 * n, most[item])) for item, n in self.slots.items()})


def slots_to_fit(problem: Problem) -> dict[int, int]:
    """Where `dropping_is_harmless`, enough for a least late schedule: fill an item's earliest batches first."""
    return {item: -(-parts // _least_capacity(problem, item)) for item, parts in problem.parts.items()}


def slots_for_the_best(problem: Problem) -> dict[int, int]:
    """Where `dropping_is_harmless`, enough for a best schedule.

    Of two part-filled batches, the one that starts later can take parts from the other until one is full or empty, or
    a due date forbids more. So some best schedule has at most one part-filled batch for each due date of an item.
    """
    return {
        item: sum(-(-quantity // _least_capacity(problem, item)) for _, quantity in dues)
        for item, dues in problem.demand.items()
    }


def slots_for_any(problem: Problem, lateness: int = 0) -> dict[int, int]:
    """Enough for every schedule: a batch has at least one part, and takes time."""
    slots = {}
    for item, parts in problem.parts.items():
        fitting = 0
        for machine, recipe in problem.recipes[item].items():
            stretches = problem.calendars[machine].between(0, problem.demand[item][-1][0] + lateness)
            setup = problem.setup_range(machine, item)[0]
            open_time = sum(stretches.closes) - sum(stretches.opens) + max(0, setup - recipe.first_setup)
            fitting += open_time // (recipe.duration + setup)
        slots[item] = max(1, min(parts, fitting))
    return slots


def slots_within(problem: Problem, cost: int) -> dict[int, int]:
    """Enough for every schedule of at most that flowtime.

    Each due date of an item can have one batch end on it on each machine. Further batches end ever earlier, and each
    makes at least one part wait.
    """
    slots, waiting = slots_for_any(problem), cost - problem.processing_bound
    for item, most in slots.items():
        recipes = problem.recipes[item]
        lanes = len(recipes) * len(problem.demand[item])
        spacing = problem.weights[item] * min(r.duration + problem.setup_range(m, item)[0] for m, r in recipes.items())
        count = waited = 0
        while count < most and (waited := waited + count // lanes * spacing) <= waiting:
            count += 1
        slots[item] = count
    return slots


def slots_with_spares(problem: Problem) -> dict[int, int]:
    """For a model that gets constraints of the caller's, which may call for more and smaller batches."""
    most, fewest = slots_for_any(problem), slots_to_fit(problem)
    return {
        item: min(most[item], usual + min(usual + 2, _MOST_SPARE_SLOTS), fewest[item] + _MOST_EMPTY_SLOTS)
        for item, usual in slots_for_the_best(problem).items()
    }


def dropping_is_harmless(problem: Problem) -> bool:
    """Whether every schedule stays valid when an emptied batch is left out. If in doubt, no.

    With changeovers, the batch may have been a short cut, or the longer setup after it may run into a stop.
    """
    if not problem.changeovers:
        return True
    if len(problem.demand) ** 3 * len(problem.calendars) > _MOST_TRIPLES_COMPARED:
        return False
    for machine, calendar in enumerate(problem.calendars):
        items = [item for item in problem.demand if machine in problem.recipes[item]]
        for before, dropped, after in product([None, *items], items, items):
            room = problem.setup(machine, dropped, after)
            if len(calendar.opens) == 1:
                room += problem.setup(machine, before, dropped) + problem.recipes[dropped][machine].duration
            if problem.setup(machine, before, after) > room:
                return False
    return True


def _least_capacity(problem: Problem, item: int) -> int:
    return min(recipe.capacity for recipe in problem.recipes[item].values())
