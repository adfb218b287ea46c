"""The step for `allow_late`: the least largest lateness, then the fewest late orders, then the least cost."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.data.instance import is_plain
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.solving.feasibility import name_the_conflict
from cpsat_batch.solving.options import PAPER_MODES
from cpsat_batch.solving.portfolio import Portfolio
from cpsat_batch.solving.state import SolveState
from heuristics import rules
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
_LONGEST_FIRST_TURN = 0.2
_BATCHES_FOR_A_WHOLE_TURN = 100
_MOST_FAILURES = 4
_MOST_UNANSWERED = 2
_WORK_PER_TRY = 0.001
_WORK_PER_ORDER = 2e-5


def allow_lateness(run: SolveState) -> None:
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


def _start(run: SolveState, late: LeastLate) -> None:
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
    if late.plan is not None and problem.is_basic and (searches or run.options.mode in PAPER_MODES):
        kept = late.with_dates_kept()
        late.offer(tighten(kept, plan_for(kept, late.plan)), kept)


def _from_the_old_plan(run: SolveState, late: LeastLate, old: Schedule) -> None:
    """It gets a head start, so that another schedule replaces it only if that is really less late."""
    budget = run.budget.share(run.budget.left * _SHARE_FOR_THE_OLD_PLAN)
    never_too_late = replace(run.problem, orders=tuple(order._replace(grace=FOREVER) for order in run.problem.orders))
    if late.plan is None and (plan := run.portfolio.repair(never_too_late, run.ticks.loads(old.batches), budget)):
        late.offer(plan)
    if late.plan is not None:
        LatenessSearch(late, run.portfolio).descend(budget, budget.left / 8)


def _fewest_late(run: SolveState, late: LeastLate, budget: Budget) -> None:
    if len(late.late_orders) <= max(1, len(late.missed)) and (late.least or late.missed):
        return
    if late.in_turn and run.problem.is_basic and budget.left:
        from cpsat_batch.cpsat.feasibility.fitting import with_fewest_late

        share, near = budget.share(budget.left / 2), plan_for(run.problem, late.plan or ())
        plan, least = with_fewest_late(run.problem, near, late.lateness, share, run.portfolio.cp_settings())
        late.offer(plan)
        if len(late.late_orders) <= least:
            return
    # Counted in turn, a solver's choice of lots can come out worse, unless the orders that are on time stay so.
    least = _improve(run, late, late.counting_late_orders(), budget.share(budget.left / (1 + late.in_turn)))
    if late.in_turn and len(late.late_orders) > least:
        _improve(run, late, late.counting_late_orders(only_these=True), budget)


def _least_cost(run: SolveState, late: LeastLate, budget: Budget) -> None:
    restatements = [late.with_dates_kept] if run.problem.is_basic else []
    if run.options.mode != "beam":
        restatements.append(late.with_the_same_late)
        if len(run.problem.orders) <= _MOST_ORDERS_EXCHANGED:
            restatements.append(late.with_as_few_late)
    for done, restated in enumerate(restatements):
        if budget.left:
            _improve(run, late, restated(), budget.share(budget.left / (len(restatements) - done)))


def _improve(run: SolveState, late: LeastLate, restated: Problem, budget: Budget) -> int:
    """Search a restated problem from the least late schedule, and return its bound."""
    incumbent = Incumbent(restated, plan_for(restated, late.plan or ()))
    try:
        with suppress(OutOfBudget):
            run.portfolio.search(incumbent, budget)
    finally:
        late.offer(incumbent.plan or (), restated)
    return incumbent.bound


class LatenessSearch:
    """Finds the least largest lateness, by asking whether the problem is feasible with every hard date so much later.

    In turns that get longer, the local search looks for schedules, and CP-SAT looks for proofs and schedules.
    """

    def __init__(self, late: LeastLate, portfolio: Portfolio) -> None:
        self._late, self._portfolio = late, portfolio

    def run(self, budget: Budget) -> None:
        late, turn = self._late, min(_LONGEST_FIRST_TURN, budget.left / 20)
        local_share = min(1, len(late.plan or ()) / _BATCHES_FOR_A_WHOLE_TURN)
        while late.least < late.lateness and budget.left:
            self.descend(budget, local_share * turn)
            if rules.FEASIBILITY.covers(late.problem):
                self._raise_the_bound(budget, turn)
                self._bisect(budget, 2 * turn)
            turn *= 2

    def descend(self, budget: Budget, turn: float) -> None:
        """Steps down from the schedule at hand, in steps that shrink where they fail."""
        late, failures = self._late, 0
        step = late.lateness - late.least
        while step and failures < _MOST_FAILURES and late.least < late.lateness and budget.left:
            self._try(self._repair, target := max(late.least, late.lateness - step), budget.share(turn))
            if late.lateness > target:
                step, failures = (late.lateness - target + 2) // 4, failures + 1

    def _raise_the_bound(self, budget: Budget, turn: float) -> None:
        late, unanswered = self._late, 0
        targets = range(late.least, late.lateness)
        while targets and unanswered < _MOST_UNANSWERED and budget.left:
            target = targets[len(targets) // 2] if targets.start else 0  # if 0 can't be refuted, no later target can
            unanswered += self._try(self._refute, target, budget.share(turn))
            targets = range(late.least, targets.stop if late.least > target else target)

    def _bisect(self, budget: Budget, turn: float) -> None:
        """The least that may be possible is tried first, as it often is and then ends the search."""
        late, unanswered = self._late, 0
        targets, target = range(late.least, late.lateness), late.least
        while targets and unanswered < _MOST_UNANSWERED and budget.left:
            unanswered += self._try(self._decide, target, budget.share(turn))
            targets = range(targets.start if late.lateness <= target else target + 1, late.lateness)
            target = targets.start + len(targets) // 2

    def _try(self, attempt: Callable[[int, Budget], None], target: int, budget: Budget) -> bool:
        """Says whether it used up its time and settled nothing."""
        late, turn = self._late, budget.left
        with suppress(OutOfBudget):
            attempt(target, budget)
        budget.after(_WORK_PER_TRY + len(late.problem.orders) * _WORK_PER_ORDER)
        return late.least <= target < late.lateness and budget.left < turn / 2

    def _repair(self, target: int, budget: Budget) -> None:
        late = self._late
        if (plan := self._portfolio.repair(extended(late.problem, target), late.plan or (), budget)) is not None:
            late.offer(plan)

    def _refute(self, target: int, budget: Budget) -> None:
        from cpsat_batch.cpsat.feasibility.questions import is_refuted

        if is_refuted(extended(self._late.problem, target), budget, self._portfolio.cp_settings()):
            self._late.least = target + 1

    def _decide(self, target: int, budget: Budget) -> None:
        from cpsat_batch.cpsat.feasibility.fitting import decide_from

        late, easier = self._late, extended(self._late.problem, target)
        answer = decide_from(easier, plan_for(easier, late.plan or ()), budget, self._portfolio.cp_settings())
        if answer.plan is not None:
            late.offer(answer.plan)
        elif answer.infeasible:
            late.least = target + 1
