"""The last step before the result: better schedules and bounds, for as long as the budget lasts."""

from cpsat_batch.solving.run import Run


def search(run: Run) -> None:
    if run.options.searches and run.incumbent.plan is not None:
        run.portfolio.search(run.incumbent, run.search_budget())


def search_customized(run: Run) -> None:
    """The caller's constraints may rule out any start, so those are only hints."""
    if not run.incumbent.infeasible:
        run.portfolio.search_customized(run.incumbent, run.search_budget(), run.ticks, run.starts)
