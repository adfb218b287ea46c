"""The last step with a makespan cost and no holding costs, where many schedules cost the same.

Of those, a shop wants one with few batches that all start as early as they can.
"""

from dataclasses import replace

from heuristics.bounds.relaxation import has_only_a_makespan_cost
from heuristics.budget import Budget
from heuristics.problem import Plan, Problem

_SECONDS_TO_TIME_A_LOT = 5e-5
_SECONDS_TO_MERGE_A_LOT = 2e-4
_SHARE_FOR_MERGING = 0.03


def is_worth_tidying(problem: Problem) -> bool:
    return bool(problem.makespan_cost) and not problem.has_holding_costs


def seconds_to_tidy(plan: Plan, limit: float) -> float:
    return _seconds_to_merge(plan, limit) + _SECONDS_TO_TIME_A_LOT * sum(len(load.lots) for load in plan)


def tidied(problem: Problem, plan: Plan, limit: float) -> Plan:
    """As valid as the plan, and no dearer. `limit` is that of the whole solve."""
    from heuristics.local.chain import timed

    if plan and has_only_a_makespan_cost(problem) and (seconds := _seconds_to_merge(plan, limit)):
        plan = _with_fewer_batches(problem, plan, seconds)
    early = timed(problem, plan)
    return early if early is not None and problem.cost(early) <= problem.cost(plan) else plan


def _seconds_to_merge(plan: Plan, limit: float) -> float:
    return min(_SHARE_FOR_MERGING * limit, _SECONDS_TO_MERGE_A_LOT * sum(len(load.lots) for load in plan))


def _with_fewer_batches(problem: Problem, plan: Plan, seconds: float) -> Plan:
    """A short descent in which all the batches together cost less than one tick of makespan."""
    from heuristics.local.chain import Chain, as_plan, steps_in
    from heuristics.local.core.shop import FlatShop

    stations = tuple(replace(station, batch_cost=1) for station in problem.stations)
    counting = replace(problem, stations=stations, makespan_cost=len(plan) + 1)
    chain = Chain(FlatShop(counting, plan), plan, 0)
    chain.run(Budget(2 * seconds, counts_work=True), steps_in(seconds), 0)
    found = as_plan(counting, chain.annealer.best_plan()) if chain.annealer.has_best else None
    return min(plan, found or plan, key=counting.cost)
