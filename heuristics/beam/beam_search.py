"""The priced beam search on a whole book."""

from collections.abc import Callable
from functools import partial

from heuristics.beam.block_source import BlockSource
from heuristics.beam.crew import Crew
from heuristics.beam.priced.attempt import Outcome
from heuristics.beam.priced.fluid import fluid_bound
from heuristics.beam.tasks import Source, Task
from heuristics.beam.window_source import WindowSource
from heuristics.bounds.relaxation import relaxed, with_same_ends, with_shortest_setups
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.timing import retime, tighten

_ALONE_SECONDS = 0.08
"""Many books are proven before another process could start."""
_MOST_BATCHES_BEGUN_ALONE = 100
_MOST_BATCHES_DONE_ALONE = 2_000
"""A task of a larger book would keep the caller from handing out others for longer than a process takes to start."""
_SHARE_FOR_A_RELAXATION = 0.4
_GRAFTS_BEFORE_SECOND_BOUND = 200
"""With less time than so many splices take, a second bound would stay too weak to pay for its share."""


class BeamSearch:
    """Keeps what it has learnt from one `run` to the next. The incumbent must have a schedule."""

    def __init__(self, incumbent: Incumbent, budget: Budget, cores: int, seed: int, prices_only: bool = False) -> None:
        self.incumbent, self.cores = incumbent, cores
        problem = incumbent.problem
        self._schedules = self._bounds = BlockSource(incumbent, 1, cores, budget, prices_only)
        if not problem.full_loads_suffice:
            easier = relaxed(problem)
            plan = tighten(easier, with_same_ends(incumbent.plan or (), problem, easier))
            self._bounds = BlockSource(Incumbent(easier, plan), _SHARE_FOR_A_RELAXATION, cores, budget, prices_only)
            self._bounds.incumbent.listeners.append(self._learn_from_relaxation)
        self._provers = [self._bounds]
        if problem.has_unlike_speeds and budget.left > _GRAFTS_BEFORE_SECOND_BOUND * self._bounds.grafts.seconds:
            self._provers.append(self._prices_for_true_speeds(budget))
        sources: list[Source] = [] if prices_only else [self._schedules, WindowSource(self._schedules, seed)]
        self._spent = dict.fromkeys([*sources, *self._provers], 0.0)
        self._relaxed_cost_seen: int | None = None
        if budget.left > 2 * self._bounds.grafts.seconds:  # a bound at once, for a book that takes long to price
            incumbent.raise_bound(fluid_bound(self._bounds.incumbent.problem))

    def run(self, budget: Budget) -> bool:
        """Search until the budget ends or the incumbent is settled. Says whether another run could do more."""
        crew, began, published = Crew(self.cores), budget.used, budget.used
        batches = len(self.incumbent.plan or ())
        reserve = 1.5 * self._schedules.grafts.seconds
        budget = budget.share(budget.left - reserve)
        try:
            while budget.left and not self.incumbent.settled:
                if budget.used - began > _ALONE_SECONDS or batches > _MOST_BATCHES_BEGUN_ALONE:
                    crew.hire()
                if batches > _MOST_BATCHES_DONE_ALONE and crew.about_to_be_up and not crew.working and budget.left > 1:
                    crew.collect(wait=True)
                    continue
                task = self._next_task(budget) if crew.has_room else None
                if task:
                    crew.start(task, budget)
                elif not crew.working:
                    return False
                crew.collect(wait=not task)
                if budget.used - published > 8 * reserve:
                    self._publish()
                    published = budget.used
            return True
        finally:
            crew.dismiss()
            self._publish()

    def _next_task(self, budget: Budget) -> Task | None:
        for source in sorted(self._spent, key=lambda source: self._spent[source] / source.share):
            if task := source.next_task(budget.left - (0 if budget.counts_work else 0.005)):
                return task._replace(finish=partial(self._finish, source, task.finish))
        return None

    def _finish(self, source: Source, finish: Callable[[Outcome], None], outcome: Outcome) -> None:
        self._spent[source] += outcome.seconds
        finish(outcome)

    def _publish(self) -> None:
        for source in dict.fromkeys([self._schedules, *self._provers]):
            source.publish()

    def _prices_for_true_speeds(self, budget: Budget) -> BlockSource:
        easier = with_shortest_setups(self.incumbent.problem)
        own = Incumbent(easier, tighten(easier, self.incumbent.plan or ()))
        own.listeners.append(lambda: self.incumbent.raise_bound(own.bound))
        return BlockSource(own, _SHARE_FOR_A_RELAXATION, self.cores, budget, prices_only=True)

    def _learn_from_relaxation(self) -> None:
        easier, problem = self._bounds.incumbent, self.incumbent.problem
        self.incumbent.raise_bound(easier.bound)
        if easier.cost != self._relaxed_cost_seen:
            self._relaxed_cost_seen = easier.cost
            if plan := retime(problem, with_same_ends(easier.plan or (), easier.problem, problem)):
                self.incumbent.offer(tighten(problem, plan))
