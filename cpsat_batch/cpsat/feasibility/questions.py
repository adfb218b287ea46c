"""Searches for a first schedule, for the proof that there is none, and for the orders that are in conflict."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.fitting import decide, decide_from
from cpsat_batch.cpsat.model.families import unlinked
from cpsat_batch.cpsat.model.scope import has_changeovers
from heuristics.bounds.lone_orders import earliest_outs
from heuristics.bounds.relaxation import (
    hard_date,
    open_quantities,
    pooled,
    with_later_due_dates,
    with_only,
    without_least_fills,
)
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.incumbent import Incumbent
from heuristics.local.repair import Repair
from heuristics.problem import Problem
from heuristics.start.construction import due_date_order
from heuristics.start.sequencing import completions
from heuristics.timing import tighten

_LONGEST_FIRST_TURN = 0.5
_WORK_PER_TURN = 0.001
_WORK_PER_ORDER = 3e-5
_DUE_DATES_IN_A_RELAXATION = 60
_TIGHTEST_ORDERS = 1, 5, 16


def find_schedule(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Offer a schedule that is on time, or declare that there is none, or else raise `OutOfBudget`.

    Three searches take turns that get longer: CP-SAT on relaxations, CP-SAT on the problem, and the local search.
    """
    problem, turn = incumbent.problem, min(_LONGEST_FIRST_TURN, budget.left / 8)
    budget.spend()
    near = (due_date_order(problem) if problem.is_basic else None) or ()
    repair, plan = None, None
    while plan is None:
        budget.spend(_WORK_PER_TURN)
        if is_refuted(problem, budget.share(turn), settings):
            break
        answer = decide_from(problem, near, budget.share(4 * turn), settings)
        if answer.infeasible:
            break
        plan = answer.plan
        if plan is None and budget.left:
            repair = repair or Repair(problem, completions(problem, problem.fixed), settings.seed)
            plan = repair.run(budget.share(2 * turn))
        turn *= 2
    if plan is None:
        incumbent.declare_infeasible()
    else:
        incumbent.offer(tighten(problem, plan) if problem.is_basic else plan)


def is_refuted(problem: Problem, budget: Budget, settings: CpSettings) -> bool:
    """Whether a relaxation is proven to have no schedule. The relaxations stay small however large the problem is."""
    conflict = _conflict_of_the_tightest(problem, budget.share(budget.left / 2), settings)
    return bool(conflict) or _is_overloaded(problem, budget, settings)


def small_conflict(problem: Problem, budget: Budget, settings: CpSettings) -> tuple[int, ...]:
    """As few orders as possible that can't all be met. It is empty if the fixed batches alone are infeasible.

    An order with several steps goes by its last, which has the instance's index.
    """

    def fails(orders: Collection[int]) -> bool:
        return _cannot_fit(problem, orders, budget.share(budget.left / 8), settings)

    if problem.fixed and fails(()):
        return ()
    orders = _conflict_of_the_tightest(problem, budget.share(budget.left / 4), settings)
    last_steps = {step: chain[-1] for chain in problem.chains for step in chain}
    steps_to_plan = (index for index, parts in enumerate(open_quantities(problem)) if parts or index in last_steps)
    orders = orders or sorted(
        {last_steps.get(index, index) for index in steps_to_plan if problem.orders[index].quantity}
    )
    if any(station.min_fill for station in problem.stations):  # which binds only on a family with all its orders
        families = defaultdict(list)
        for index in orders:
            families[problem.families[problem.orders[index].item]].append(index)
        orders = _fewer(list(families.values()), fails, budget)
    orders.sort(key=lambda index: -hard_date(problem.orders[index]))
    return tuple(sorted(_fewer([[index] for index in orders], fails, budget)))


def _fewer(groups: Sequence[list[int]], fails: Callable[[set[int]], bool], budget: Budget) -> list[int]:
    """Leaves out ever smaller runs of the groups, while the rest still fail."""
    chunk = max(1, len(groups) // 2)
    while chunk and budget.left:
        position = 0
        while position < len(groups) and budget.left:
            rest = [*groups[:position], *groups[position + chunk :]]
            if rest and fails({index for group in rest for index in group}):
                groups = rest
            else:
                position += chunk
        chunk //= 2
    return [index for group in groups for index in group]


def _is_overloaded(problem: Problem, budget: Budget, settings: CpSettings) -> bool:
    budget.after(_WORK_PER_TURN + len(problem.orders) * _WORK_PER_ORDER)
    easier = with_later_due_dates(pooled(problem), _DUE_DATES_IN_A_RELAXATION)
    return bool(easier.demand) and decide(easier, budget, settings).infeasible


def _conflict_of_the_tightest(problem: Problem, budget: Budget, settings: CpSettings) -> list[int]:
    """The pooled problem knows no releases and no whole orders, which often make a few orders infeasible."""
    if problem.is_basic or not budget.left:
        return []
    outs = earliest_outs(problem)

    def slack(index: int) -> float:
        order = problem.orders[index]
        recipes = problem.recipes[order.item].values()
        pace = sum(r.capacity / (r.setup + r.duration + r.capacity * r.per_part) for r in recipes)
        return hard_date(order) - outs[index] - order.quantity * order.size / pace

    by_slack = sorted(outs, key=slack)
    for count in _TIGHTEST_ORDERS:
        if count < len(by_slack) and decide(with_only(problem, set(by_slack[:count])), budget, settings).infeasible:
            return by_slack[:count]
    return []


def _cannot_fit(problem: Problem, kept: Collection[int], budget: Budget, settings: CpSettings) -> bool:
    """The other orders may still be made, because a batch between two others can shorten or allow their changeover."""
    alone = with_only(problem, kept)
    if lateness_bound(alone) or _is_overloaded(alone, budget, settings):
        return True
    is_pooled_as_it_is = alone.is_basic and len(kept) <= _DUE_DATES_IN_A_RELAXATION
    if not is_pooled_as_it_is and decide(alone, budget, settings).infeasible:
        return True
    if not has_changeovers(problem):
        return False
    if problem.is_basic:
        orders = tuple(o if index in kept else o._replace(due=FOREVER) for index, o in enumerate(problem.orders))
        return decide(replace(problem, orders=orders), budget, settings).infeasible
    steps = {*kept, *(step for chain in problem.chains if chain[-1] in kept for step in chain)}
    others = frozenset(range(len(problem.orders))) - steps
    orders = tuple(unlinked(o)._replace(grace=FOREVER) if i in others else o for i, o in enumerate(problem.orders))
    return decide(without_least_fills(replace(problem, orders=orders)), budget, settings, optional=others).infeasible
