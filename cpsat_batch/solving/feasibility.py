"""The step for a book without a start that is on time: find a schedule, or prove that there is none."""

from cpsat_batch.solving.explain import conflict_explanation, quick_explanation
from cpsat_batch.solving.run import Run
from cpsat_batch.solving.start import has_start_on_time


def try_quick_proofs(run: Run) -> None:
    if not run.explanation and not has_start_on_time(run) and (explanation := quick_explanation(run.ticks)):
        run.rule_out(explanation)


def decide(run: Run) -> None:
    """Find a schedule, or prove that there is none and name the orders at fault."""
    incumbent, ticks = run.incumbent, run.ticks
    if incumbent.plan is not None or incumbent.infeasible or not run.options.searches:
        return
    run.portfolio.find_schedule(incumbent, run.search_budget())
    if incumbent.infeasible:
        everything = [index for index, order in enumerate(run.problem.orders) if order.quantity]
        run.explanation = conflict_explanation(ticks, everything)
        run.explanation = conflict_explanation(ticks, run.portfolio.small_conflict(run.problem, run.budget))
