"""The problem counted back from the last due date, in the longest steps that keep it exact.

An order is released at its due date, a batch takes its processing time and then its setup, and parts cost their
weight for each step between their release and their batch.
"""

import math

from heuristics.calendar import Calendar
from heuristics.problem import Load, Problem, Recipe


class ReversedProblem:
    def __init__(self, problem: Problem) -> None:
        self.last_due = last_due = max(0, problem.horizon)
        self.base_cost = problem.processing_bound
        stretches = [
            [(last_due - close, last_due - start) for start, close in zip(own.opens, own.closes, strict=True)][::-1]
            for own in (calendar.between(0, last_due) for calendar in problem.calendars)
        ]
        recipes = [recipe for item in problem.demand for recipe in problem.recipes[item].values()]
        self.step = step = math.gcd(
            *(last_due - due for dues in problem.demand.values() for due, _ in dues),
            *(time for own in stretches for stretch in own for time in stretch if time != last_due),
            *(time for recipe in recipes for time in (recipe.duration, recipe.setup, recipe.first_setup)),
            *problem.changeovers.values(),
        )
        self.releases = {
            item: [((last_due - due) // step, quantity) for due, quantity in reversed(dues)]
            for item, dues in problem.demand.items()
        }
        """By item: (time, parts), earliest first."""
        self.recipes = {
            item: {
                machine: Recipe(
                    recipe.duration // step, recipe.capacity, recipe.setup // step, recipe.first_setup // step
                )
                for machine, recipe in problem.recipes[item].items()
            }
            for item in problem.demand
        }
        self.changeovers = {pair: time // step for pair, time in problem.changeovers.items()}
        self.calendars = [
            Calendar(tuple(start // step for start, _ in own), tuple(end // step for _, end in own))
            for own in stretches
        ]
        self.horizon = min(last_due // step, self._enough_time(problem))

    def load(self, time: int, machine: int, item: int, size: int) -> Load:
        return Load(self.last_due - (time + self.recipes[item][machine].duration) * self.step, machine, item, size)

    def time(self, load: Load) -> int:
        return (self.last_due - load.start) // self.step - self.recipes[load.item][load.machine].duration

    def extra_duration(self, item: int, machine: int) -> int:
        """Over the fastest machine's, which is in the base cost."""
        return self.recipes[item][machine].duration - min(recipe.duration for recipe in self.recipes[item].values())

    def cost(self, waiting: int) -> int:
        return self.base_cost + waiting * self.step

    def _enough_time(self, problem: Problem) -> int:
        """Once all is released and the last stop is over, a best schedule need not idle."""
        settled = max(
            [releases[-1][0] for releases in self.releases.values()]
            + [calendar.opens[-1] for calendar in self.calendars if calendar.opens]
        )
        longest_changeover = max(self.changeovers.values(), default=0)
        lengths, work = [], 0
        for item, parts in problem.parts.items():
            recipes = self.recipes[item].values()
            lengths.append(max(recipe.duration + max(recipe.setup, longest_changeover) for recipe in recipes))
            smallest = min(recipe.capacity for recipe in recipes) if problem.full_loads_suffice else 1
            work += -(-parts // smallest) * lengths[-1]
        return settled + max(lengths) + work
