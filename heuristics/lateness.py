"""Books that don't fit: the due dates that can be kept instead."""

from dataclasses import dataclass, replace

from heuristics.problem import Demand, Plan, Problem
from heuristics.timing import deliveries


@dataclass
class LeastLate:
    least: int
    """Proven: no schedule is less late."""
    plan: Plan | None = None


def with_dates_kept_by(problem: Problem, plan: Plan) -> Problem:
    """The book with the plan's late parts, and only those, due when the plan ends them."""
    orders = tuple(
        Demand(served.item, served.quantity, max(served.due, problem.end(plan[index])))
        for index, served in deliveries(problem, plan)
    )
    return replace(problem, orders=orders)
