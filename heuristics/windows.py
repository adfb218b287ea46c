"""A run of consecutive batches as a small problem of its own, and the way back into the whole schedule."""

from collections import Counter
from dataclasses import dataclass

from heuristics.incumbent import Incumbent
from heuristics.problem import Demand, Load, Plan, Problem, Recipe
from heuristics.timing import deliveries, retime, tighten


@dataclass(frozen=True)
class Window:
    problem: Problem
    """The parts that the batches make, in the time that the other batches leave. Its bounds prove nothing else."""
    plan: Plan
    """The batches as they are, in the terms of `problem`."""
    items: tuple[int, ...]
    """The whole problem's index of each item."""

    def in_whole(self, plan: Plan) -> list[Load]:
        return [load._replace(item=self.items[load.item]) for load in plan]


def cut_window(problem: Problem, plan: Plan, first: int, stop: int) -> Window:
    """Free `plan[first:stop]` and hold the rest."""
    items = tuple(sorted({load.item for load in plan[first:stop]}))
    local = {item: index for index, item in enumerate(items)}
    before = {load.machine: load for load in plan[:first]}
    after = {load.machine: load for load in reversed(plan[stop:])}

    recipes = tuple(
        {
            machine: _between(problem, machine, item, before.get(machine), after.get(machine))
            for machine in problem.recipes[item]
        }
        for item in items
    )
    calendars = []
    for machine, calendar in enumerate(problem.calendars):
        opens = problem.end(before[machine]) if machine in before else 0
        closes = max((by_machine[machine].last_end for by_machine in recipes if machine in by_machine), default=0)
        calendars.append(calendar.between(opens, closes))

    # Due dates past the window's end are all alike to it; merging them only shifts the flowtime by a constant.
    closing = max(calendar.closes[-1] for calendar in calendars if calendar.closes)
    orders = tuple(
        Demand(local[served.item], served.quantity, min(served.due, closing))
        for index, served in deliveries(problem, plan)
        if first <= index < stop
    )
    changeovers = {
        (local[previous], local[item]): time
        for (previous, item), time in problem.changeovers.items()
        if previous in local and item in local
    }
    weights = tuple(problem.weights[item] for item in items)
    loads = tuple(load._replace(item=local[load.item]) for load in plan[first:stop])
    return Window(Problem(tuple(calendars), recipes, weights, orders, changeovers), loads, items)


def splice(incumbent: Incumbent, window: Window, replacement: Plan) -> bool:
    """Put other batches in the window's place, and say whether that improved the incumbent.

    Another solver may have changed the incumbent since the cut. The batches are then found by their order and not
    their times, and the outcome is re-timed, so that it is valid or dropped.
    """
    problem, old = incumbent.problem, window.in_whole(window.plan)
    with incumbent.lock:
        rest = _without(incumbent.plan or (), old)
        if rest is None:
            return False
        plan = retime(problem, sorted([*rest, *window.in_whole(replacement)]))
        return plan is not None and incumbent.offer(tighten(problem, plan))


def _without(plan: Plan, old: list[Load]) -> list[Load] | None:
    """The plan less the old batches, or the nearest ones like them; None if some are gone."""
    gone = set(old)
    rest = [load for load in plan if load not in gone]
    missing = Counter(load[1:] for load in gone.difference(plan))
    if not missing:
        return rest
    middle = (old[0].start + old[-1].start) // 2
    kept = []
    for load in sorted(rest, key=lambda load: abs(load.start - middle)):
        if missing[load[1:]]:
            missing[load[1:]] -= 1
        else:
            kept.append(load)
    return None if missing.total() else kept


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
