"""The beam search on a whole problem."""

from collections.abc import Callable
from functools import partial

from heuristics.beam.priced.attempt import AttemptResult
from heuristics.beam.sources import BlockSource, WindowSource
from heuristics.beam.workers import AttemptTask, Workers
from heuristics.bounds.fluid import fluid_bound
from heuristics.bounds.relaxation import relaxed, with_same_ends
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.rules import BEAM
from heuristics.timing import retime, tighten

_ALONE_SECONDS = 0.08
"""Many problems are proven before another process could start."""
_MOST_BATCHES_BEGUN_ALONE = 100
_MOST_BATCHES_DONE_ALONE = 2_000
"""A task of a larger problem would keep the caller from handing out others for longer than a process takes to start."""
_SHARE_FOR_A_RELAXATION = 0.4

Source = BlockSource | WindowSource
"""Each has a `share` of the time, relative to the other sources that have work."""


class BeamSearch:
    """Keeps what it has learnt from one `run` to the next. The incumbent must have a schedule."""

    def __init__(self, incumbent: Incumbent, budget: Budget, cores: int, seed: int, prices_only: bool = False) -> None:
        self.incumbent, self.cores = incumbent, cores
        self.note: str | None = None
        """For the user, if a worker process has failed."""
        problem = incumbent.problem
        assert BEAM.covers(problem), f"the beam search doesn't know {BEAM.unknown(problem)}"
        self._schedules = self._bounds = BlockSource(incumbent, 1, cores, budget, prices_only)
        if not problem.full_loads_suffice:
            easier = relaxed(problem)
            plan = tighten(easier, with_same_ends(incumbent.plan or (), problem, easier))
            self._bounds = BlockSource(Incumbent(easier, plan), _SHARE_FOR_A_RELAXATION, cores, budget, prices_only)
            self._bounds.incumbent.listeners.append(self._learn_from_relaxation)
        sources: list[Source] = [] if prices_only else [self._schedules, WindowSource(self._schedules, seed)]
        self._spent = dict.fromkeys([*sources, self._bounds], 0.0)
        self._relaxed_cost_seen: int | None = None
        if budget.left > 2 * self._bounds.splices.seconds:  # a bound at once, for a problem that takes long to price
            incumbent.raise_bound(fluid_bound(self._bounds.incumbent.problem))

    def run(self, budget: Budget) -> bool:
        """Search until the budget ends or the incumbent is settled. Says whether another run could do more."""
        workers, began, published = Workers(self.cores), budget.used, budget.used
        batches = len(self.incumbent.plan or ())
        reserve = 1.5 * self._schedules.splices.seconds
        budget = budget.share(budget.left - reserve)
        try:
            while budget.left and not self.incumbent.settled:
                if budget.used - began > _ALONE_SECONDS or batches > _MOST_BATCHES_BEGUN_ALONE:
                    workers.start_more()
                if (
                    batches > _MOST_BATCHES_DONE_ALONE
                    and workers.about_to_be_up
                    and not workers.working
                    and budget.left > 1
                ):
                    workers.collect(wait=True)
                    continue
                task = self._next_task(budget) if workers.has_room else None
                if task:
                    workers.start(task, budget)
                elif not workers.working:
                    return False
                workers.collect(wait=not task)
                if budget.used - published > 8 * reserve:
                    self._publish()
                    published = budget.used
            return True
        finally:
            workers.stop()
            self.note = self.note or workers.failure
            self._publish()

    def _next_task(self, budget: Budget) -> AttemptTask | None:
        for source in sorted(self._spent, key=lambda source: self._spent[source] / source.share):
            if task := source.next_task(budget.left - (0 if budget.counts_work else 0.005)):
                return task._replace(finish=partial(self._finish, source, task.finish))
        return None

    def _finish(self, source: Source, finish: Callable[[AttemptResult], None], outcome: AttemptResult) -> None:
        self._spent[source] += outcome.seconds
        finish(outcome)

    def _publish(self) -> None:
        for source in dict.fromkeys([self._schedules, self._bounds]):
            source.publish()

    def _learn_from_relaxation(self) -> None:
        easier, problem = self._bounds.incumbent, self.incumbent.problem
        self.incumbent.raise_bound(easier.bound)
        if easier.cost != self._relaxed_cost_seen:
            self._relaxed_cost_seen = easier.cost
            if plan := retime(problem, with_same_ends(easier.plan or (), easier.problem, problem)):
                self.incumbent.offer(tighten(problem, plan))
