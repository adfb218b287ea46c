"""Simpler problems that stand in for a book: relaxations for proofs, and a restriction for schedules."""

from bisect import bisect_left, bisect_right
from dataclasses import replace

from heuristics.problem import Demand, Plan, Problem, Recipe
from heuristics.timing import deadlines


def relaxed(problem: Problem) -> Problem:
    """Each item with its shortest setup and its fastest processing; a slower machine spends the rest as setup.

    Any schedule fits it with the same ends and no more flowtime, and full loads suffice in it.
    """

    def recipes(item: int) -> dict[int, Recipe]:
        fastest = problem.fastest[item]
        return {
            machine: Recipe(fastest, recipe.capacity, rest + setup, rest + min(setup, recipe.first_setup))
            for machine, recipe in problem.recipes[item].items()
            for rest, setup in [(recipe.duration - fastest, problem.setup_range(machine, item)[0])]
        }

    return replace(problem, recipes=tuple(map(recipes, range(len(problem.recipes)))), changeovers={})


def with_later_due_dates(problem: Problem, most: int) -> Problem:
    """A relaxation with about so many due dates. The early ones stay, as time is most often short there."""
    dues, half = sorted({order.due for order in problem.orders}), most // 2
    if len(dues) <= most:
        return problem
    kept = sorted({*dues[:half], *dues[:: -(len(dues) // half)]})
    return replace(problem, orders=tuple(o._replace(due=kept[bisect_left(kept, o.due)]) for o in problem.orders))


def with_same_ends(plan: Plan, source: Problem, target: Problem) -> Plan:
    shifted = (load._replace(start=load.start + source.end(load) - target.end(load)) for load in plan)
    return tuple(sorted(shifted))


def with_fewer_due_dates(problem: Problem, plan: Plan, per_batch: int) -> Problem:
    """Orders moved forward to about so many dates a batch. The plan still fits, and what fits here fits the book."""
    stride = max(1, sum(map(len, problem.demand.values())) // (per_batch * len(plan)))
    kept = {item: {due for due, _ in dues[::stride]} for item, dues in problem.demand.items()}
    for load, due in zip(plan, deadlines(problem, plan), strict=True):
        kept[load.item].add(due)
    dates = {item: sorted(dues) for item, dues in kept.items()}
    orders = tuple(
        Demand(item, quantity, dates[item][bisect_right(dates[item], due) - 1])
        for item, dues in problem.demand.items()
        for due, quantity in dues
    )
    return replace(problem, orders=orders)
