"""What a machine's last batch means for its next setup, for a model that counts batches and doesn't order them."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from heuristics.problem import Problem

Step = tuple[int, int]
"""A batch, as the state before it and its item."""


class SetupStates:
    """Items after which all setups are equal share a state. Without changeovers there are at most two."""

    def __init__(self, problem: Problem, machine: int) -> None:
        self.machine = machine
        recipes = {item: problem.recipes[item][machine] for item in problem.demand if machine in problem.recipes[item]}
        leaders = {previous for previous, _ in problem.changeovers}
        usual = tuple(recipe.setup for recipe in recipes.values())
        states: dict[tuple[int, ...], int] = {}

        def state_after(previous: int | None) -> int:
            differs = previous is None or previous in leaders
            setups = tuple(problem.setup(machine, previous, item) for item in recipes) if differs else usual
            return states.setdefault(setups, len(states))

        self.first = state_after(None)
        self.after = {item: state_after(item) for item in recipes}
        self.count = len(states)
        self.steps: dict[Step, int] = {
            (state, item): setup + recipe.duration
            for setups, state in states.items()
            for setup, (item, recipe) in zip(setups, recipes.items(), strict=True)
        }
        """Each one's length."""

    def at_first(self) -> list[LinearExpr | int]:
        return [int(state == self.first) for state in range(self.count)]

    def connect(
        self, model: CpModel, before: list[LinearExpr | int], batches: Mapping[Step, IntVar], most: Mapping[Step, int]
    ) -> list[LinearExpr | int]:
        """Require that the batches can run one after another, and return the state that they leave, as 0s and a 1.

        They can if each state is left as often as it is entered, and is reached from the state before them.
        """
        if self.count == 1:
            return before
        moves: dict[tuple[int, int], LinearExpr | int] = defaultdict(int)
        for (state, item), count in batches.items():
            moves[state, self.after[item]] += count
        states = range(self.count)
        depth = [model.new_int_var(0, self.count - 1, "") for _ in states]
        after: list[LinearExpr | int] = []
        for state in states:
            entering = {source: moves[source, state] for source in states if (source, state) in moves}
            leaving = sum(moves.get((state, target), 0) for target in states)
            after.append(model.new_bool_var(""))
            model.add(before[state] + sum(entering.values()) == leaving + after[state])
            reached_from = {source: model.new_bool_var("") for source in entering if source != state}
            for source, chosen in reached_from.items():
                model.add(entering[source] >= chosen)
                model.add(depth[state] > depth[source]).only_enforce_if(chosen)
            most_leaving = sum(count for (source, _), count in most.items() if source == state)
            model.add(leaving <= most_leaving * (before[state] + sum(reached_from.values())))
        return after

    def in_sequence(self, state: int, batches: Counter[Step]) -> list[int]:
        """The items of connected batches in an order in which they can run: an Euler walk, by Hierholzer's method."""
        unused = defaultdict(list)
        for source, item in batches.elements():
            unused[source].append(item)
        walk: list[int] = []
        finished = []
        while (choices := unused[self.after[walk[-1]] if walk else state]) or walk:
            if choices:
                walk.append(choices.pop())
            else:
                finished.append(walk.pop())
        return finished[::-1]
