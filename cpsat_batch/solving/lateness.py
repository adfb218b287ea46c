"""The step for `allow_late`: the least largest lateness, then the fewest late orders, then the least cost."""

from contextlib import suppress
from dataclasses import replace

from cpsat_batch.book.instance import is_plain
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.solving.feasibility import name_the_conflict
from cpsat_batch.solving.least_lateness import LatenessSearch
from cpsat_batch.solving.options import PAPER_MODES
from cpsat_batch.solving.run import Run
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget, OutOfBudget
from heuristics.calendar import FOREVER
from heuristics.incumbent import Incumbent
from heuristics.lateness import LeastLate, extended, plan_for
from heuristics.problem import Problem
from heuristics.start.construction import due_date_order
from heuristics.timing import tighten

_SHARE_FOR_THE_OLD_PLAN = 0.2
_SHARE_FOR_LEAST_LATENESS = 0.6
_SHARE_FOR_FEWEST_LATE = 0.55
_MOST_ORDERS_EXCHANGED = 50
"""Beyond that, the time is better spent on the cost of the late orders at hand than on choosing others."""


def allow_lateness(run: Run) -> None:
    """Hands a schedule that is on time to the next step, if it finds one."""
    searches = run.options.searches
    if run.incumbent.plan is not None or run.is_hopeless or not (searches or run.incumbent.infeasible or run.starts):
        return
    late = run.late = LeastLate(run.problem, run.ticks.missed, in_turn=is_plain(run.instance))
    late.least = max(late.least, lateness_bound(run.problem), run.incumbent.infeasible)
    try:
        _start(run, late)
        if searches and late.plan is not None:
            budget = run.search_budget()
            LatenessSearch(late, run.portfolio).run(budget.share(budget.left * _SHARE_FOR_LEAST_LATENESS))
            if late.lateness:
                _fewest_late(run, late, budget.share(budget.left * _SHARE_FOR_FEWEST_LATE))
            if late.lateness:
                _least_cost(run, late, budget)
    finally:
        if late.plan is not None and not late.lateness:
            run.incumbent.offer(plan_for(run.problem, late.plan))


def _start(run: Run, late: LeastLate) -> None:
    problem, searches = run.problem, run.options.searches
    for plan in run.starts:
        late.offer(plan)
    if searches and run.old_plan is not None:
        _from_the_old_plan(run, late, run.old_plan)
    if (searches or not run.starts) and (early := due_date_order(problem, run.budget)) is not None:
        late.offer(early)
    if late.plan is None and searches:  # least fills or fixed batches stand in the way
        anyhow = Incumbent(extended(problem, FOREVER))
        run.portfolio.find_schedule(anyhow, run.search_budget())
        if anyhow.plan is not None:
            late.offer(anyhow.plan)
        elif anyhow.infeasible:
            name_the_conflict(run, anyhow.problem, hopeless=True)
    if late.plan is not None and problem.is_plain and (searches or run.options.mode in PAPER_MODES):
        kept = late.with_dates_kept()
        late.offer(tighten(kept, plan_for(kept, late.plan)), kept)


def _from_the_old_plan(run: Run, late: LeastLate, old: Schedule) -> None:
    """It gets a head start, so that another schedule replaces it only if that is really less late."""
    budget = run.budget.share(run.budget.left * _SHARE_FOR_THE_OLD_PLAN)
    never_too_late = replace(run.problem, orders=tuple(order._replace(grace=FOREVER) for order in run.problem.orders))
    if late.plan is None and (plan := run.portfolio.repair(never_too_late, run.ticks.loads(old.batches), budget)):
        late.offer(plan)
    if late.plan is not None:
        LatenessSearch(late, run.portfolio).descend(budget, budget.left / 8)


def _fewest_late(run: Run, late: LeastLate, budget: Budget) -> None:
    if len(late.late_orders) <= max(1, len(late.missed)) and (late.least or late.missed):
        return
    if late.in_turn and run.problem.is_plain and budget.left:
        from cpsat_batch.cpsat.feasibility.fitting import with_fewest_late

        share, near = budget.share(budget.left / 2), plan_for(run.problem, late.plan or ())
        plan, least = with_fewest_late(run.problem, near, late.lateness, share, run.portfolio.solvers.cp_settings())
        late.offer(plan)
        if len(late.late_orders) <= least:
            return
    # Counted in turn, a solver's choice of lots can come out worse, unless the orders that are on time stay so.
    least = _improve(run, late, late.counting_late_orders(), budget.share(budget.left / (1 + late.in_turn)))
    if late.in_turn and len(late.late_orders) > least:
        _improve(run, late, late.counting_late_orders(only_these=True), budget)


def _least_cost(run: Run, late: LeastLate, budget: Budget) -> None:
    restatements = [late.with_dates_kept] if run.problem.is_plain else []
    if run.options.mode != "beam":
        restatements.append(late.with_the_same_late)
        if len(run.problem.orders) <= _MOST_ORDERS_EXCHANGED:
            restatements.append(late.with_as_few_late)
    for done, restated in enumerate(restatements):
        if budget.left:
            _improve(run, late, restated(), budget.share(budget.left / (len(restatements) - done)))


def _improve(run: Run, late: LeastLate, restated: Problem, budget: Budget) -> int:
    """Search a restated problem from the least late schedule, and return its bound."""
    incumbent = Incumbent(restated, plan_for(restated, late.plan or ()))
    try:
        with suppress(OutOfBudget):
            run.portfolio.search(incumbent, budget)
    finally:
        late.offer(incumbent.plan or (), restated)
    return incumbent.bound
