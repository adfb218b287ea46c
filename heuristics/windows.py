"""A run of consecutive batches as a small problem of its own, and the way back into the whole schedule."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from heuristics.calendar import Calendar
from heuristics.incumbent import Incumbent
from heuristics.problem import Demand, Load, Plan, Problem, Recipe
from heuristics.timing import deliveries, retime, tighten


@dataclass(frozen=True)
class Window:
    problem: Problem
    plan: Plan
    """The batches as they are, in the terms of `problem`."""
    items: tuple[int, ...]
    """The whole problem's index of each item."""
    made_before: tuple[int, ...]
    """By item: the parts that earlier batches make."""

    def in_whole(self, plan: Plan) -> list[Load]:
        return [load._replace(item=self.items[load.item]) for load in plan]


class Cutter:
    """Cuts any number of windows from one schedule."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.served: list[list[Demand]] = [[] for _ in plan]
        """By batch, earliest due first."""
        for index, parts in deliveries(problem, plan):
            self.served[index].append(parts)
        self._made_before = []
        made: Counter[int] = Counter()
        for _, _, item, size, _ in plan:
            self._made_before.append(made[item])
            made[item] += size

    def window(self, first: int, stop: int) -> Window:
        """The parts of `plan[first:stop]` in the time that the other batches leave. Its bounds prove nothing else."""
        problem, plan = self.problem, self.plan
        before = {load.machine: load for load in plan[:first]}
        after = {load.machine: load for load in reversed(plan[stop:])}
        recipes = {
            item: {m: _between(problem, m, item, before.get(m), after.get(m)) for m in problem.recipes[item]}
            for item in {load.item for load in plan[first:stop]}
        }
        calendars = []
        for machine, calendar in enumerate(problem.calendars):
            opens = problem.end(before[machine]) if machine in before else 0
            closes = max((own[machine].last_end for own in recipes.values() if machine in own), default=0)
            calendars.append(calendar.between(opens, closes))

        # Due dates past the window's end are all alike to it; merging them only shifts the flowtime by a constant.
        closing = max(calendar.closes[-1] for calendar in calendars if calendar.closes)
        served = {
            index: [parts._replace(due=min(parts.due, closing)) for parts in self.served[index]]
            for index in range(len(plan))[first:stop]
        }
        return self._window(served, tuple(calendars), recipes)

    def alone(self, served: Mapping[int, Sequence[Demand]]) -> Window:
        """These parts of these batches, with the shop to themselves."""
        items = {self.plan[index].item for index in served}
        return self._window(served, self.problem.calendars, {item: self.problem.recipes[item] for item in items})

    def _window(
        self,
        served: Mapping[int, Sequence[Demand]],
        calendars: tuple[Calendar, ...],
        recipes: Mapping[int, Mapping[int, Recipe]],
    ) -> Window:
        items = tuple(sorted(recipes))
        local = {item: index for index, item in enumerate(items)}
        changeovers = {
            (local[previous], local[item]): time
            for (previous, item), time in self.problem.changeovers.items()
            if previous in local and item in local
        }
        loads: list[Load] = []
        orders: list[Demand] = []
        made_before: dict[int, int] = {}
        for index in sorted(served):
            start, machine, item, *_ = self.plan[index]
            loads.append(Load(start, machine, local[item], sum(parts.quantity for parts in served[index])))
            orders += (Demand(local[item], parts.quantity, parts.due) for parts in served[index])
            made_before.setdefault(item, self._made_before[index])
        weights = tuple(self.problem.weights[item] for item in items)
        problem = Problem(calendars, tuple(recipes[item] for item in items), weights, tuple(orders), changeovers)
        return Window(problem, tuple(loads), items, tuple(made_before[item] for item in items))


def splice(incumbent: Incumbent, changes: Iterable[tuple[Window, Plan]]) -> bool:
    """Put other batches in the windows' places, and say whether that was better. The windows must share no parts.

    The incumbent may have changed since the cut. So the old batches are found by the parts that they make, counted
    through each item, and the result is timed anew, so that it is valid or dropped.
    """
    problem, loads = incumbent.problem, []
    replaced: dict[int, list[range]] = {}
    for window, replacement in changes:
        loads += window.in_whole(replacement)
        for local, (item, first) in enumerate(zip(window.items, window.made_before, strict=True)):
            replaced.setdefault(item, []).append(range(first, first + window.problem.parts[local]))
    with incumbent.lock:
        loads += _without(incumbent.plan or (), replaced)
        if sum(load.size for load in loads) != sum(problem.parts.values()):
            return False
        plan = retime(problem, sorted(loads))
        return plan is not None and incumbent.offer(tighten(problem, plan))


def _without(plan: Plan, replaced: Mapping[int, list[range]]) -> Iterable[Load]:
    ahead = {item: sorted(runs, key=lambda run: -run.start) for item, runs in replaced.items()}
    made: Counter[int] = Counter()
    for load in plan:
        first, runs = made[load.item], ahead.get(load.item, [])
        made[load.item] = stop = first + load.size
        kept, position = load.size, first
        while runs and runs[-1].start < stop:
            end = max(position, min(stop, runs[-1].stop))
            kept, position = kept - end + max(position, runs[-1].start), end
            if runs[-1].stop > stop:
                break
            runs.pop()
        if kept:
            yield load if kept == load.size else load._replace(size=kept)


def _between(problem: Problem, machine: int, item: int, before: Load | None, after: Load | None) -> Recipe:
    """The item's recipe with the changeovers from and to the batches that stay."""
    recipe = problem.recipes[item][machine]
    last_end = recipe.last_end
    if after:
        last_end = after.start - problem.setup(machine, item, after.item)
        if not problem.calendars[machine].is_open(last_end, problem.end(after)):
            last_end = 0
    first_setup = problem.setup(machine, before.item if before else None, item)
    return recipe._replace(first_setup=first_setup, last_end=last_end)
