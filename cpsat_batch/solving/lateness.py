"""The step that `allow_late` takes in place of `decide`."""

from cpsat_batch.solving.options import PAPER_MODES
from cpsat_batch.solving.run import Run
from heuristics.bounds.workload import lateness_bound
from heuristics.incumbent import Incumbent
from heuristics.lateness import LeastLate, with_dates_kept_by
from heuristics.start.construction import due_date_order
from heuristics.timing import largest_lateness, tighten

_SHARE_FOR_LEAST_LATENESS = 0.75


def allow_lateness(run: Run) -> None:
    problem, searches, starts = run.problem, run.options.searches, run.starts
    if run.incumbent.plan is not None or not (searches or run.incumbent.infeasible or starts):
        return
    late = run.late = LeastLate(lateness_bound(problem))
    if searches or not starts:
        starts = [*starts, due_date_order(problem) or ()]
    late.plan = plan = min(starts, key=lambda plan: (largest_lateness(problem, plan), problem.cost(plan)))
    if searches and largest_lateness(problem, plan) > late.least:
        share = run.budget.share(run.budget.left * _SHARE_FOR_LEAST_LATENESS)
        plan, late.least = run.portfolio.least_lateness(problem, plan, late.least, share)
        late.plan = plan
    if not largest_lateness(problem, plan):
        run.late = None
        run.incumbent.offer(plan)
    elif problem.is_plain and (searches or run.options.mode in PAPER_MODES):
        moved = with_dates_kept_by(problem, plan)
        best = Incumbent(moved, tighten(moved, plan))
        try:
            if searches:
                run.portfolio.search(best, run.search_budget())
        finally:
            late.plan = best.plan
