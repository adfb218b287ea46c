"""Books that the quick tests can't decide: a first schedule, the orders at fault, or the least lateness."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.fitting import Answer, approach, decide, with_fewer_parts_late
from cpsat_batch.cpsat.feasibility.late_windows import LateWindows
from heuristics.bounds.relaxation import with_later_due_dates, with_shortest_setups
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget, OutOfBudget
from heuristics.calendar import FOREVER
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem
from heuristics.start.construction import due_date_order
from heuristics.timing import largest_lateness, tighten

_LONGEST_FIRST_TURN = 1.0
_SHARE_FOR_FEWER_LATE = 0.25
_STILL_GAINING = 0.7
_WORK_PER_TURN = 0.001
_WORK_PER_ORDER = 3e-5
_MOST_BATCHES_TRIED_WHOLE_FIRST = 20
_DUE_DATES_IN_A_RELAXATION = 60


def find_schedule(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Offer a schedule that is on time, or declare that there is none, or else raise `OutOfBudget`."""
    problem, start = incumbent.problem, due_date_order(incumbent.problem)
    assert start is not None, "only a window's machines close for good"
    search = _LatenessSearch(problem, start, 0, settings, only_on_time=True)
    search.run(budget)
    if search.least:
        incumbent.declare_infeasible()
    elif search.windows.lateness:
        raise OutOfBudget
    else:
        incumbent.offer(tighten(problem, search.windows.best))


def least_lateness(problem: Problem, plan: Plan, least: int, budget: Budget, settings: CpSettings) -> tuple[Plan, int]:
    """The least late schedule found within the budget, and a proven lower bound on the largest lateness."""
    search, for_fewer_late = _LatenessSearch(problem, plan, least, settings), budget.left * _SHARE_FOR_FEWER_LATE
    search.run(budget.share(budget.left - for_fewer_late))
    if search.windows.lateness < largest_lateness(problem, plan):
        plan = search.windows.best
    if search.windows.lateness:
        plan = with_fewer_parts_late(problem, plan, budget.share(for_fewer_late), settings)
    return plan, search.least


def small_conflict(problem: Problem, budget: Budget, settings: CpSettings) -> tuple[int, ...]:
    """Orders of an infeasible book that can't all be met, as few as the budget allows."""
    orders = [index for index, order in enumerate(problem.orders) if order.quantity]
    orders.sort(key=lambda index: -problem.orders[index].due)
    chunk = max(1, len(orders) // 2)
    while True:
        position = 0
        while position < len(orders) and budget.left:
            rest = orders[:position] + orders[position + chunk :]
            if rest and _cannot_fit(problem, set(rest), budget.share(budget.left / 8), settings):
                orders = rest
            else:
                position += chunk
        if chunk == 1 or not budget.left:
            return tuple(sorted(orders))
        chunk //= 2


class _LatenessSearch:
    """Closes in on the least largest lateness: `least` is proven, and `windows` has the best schedule."""

    def __init__(
        self, problem: Problem, plan: Plan, least: int, settings: CpSettings, *, only_on_time: bool = False
    ) -> None:
        self.problem, self.least, self.settings, self.only_on_time = problem, least, settings, only_on_time
        self.windows = LateWindows(problem, plan, settings)

    @property
    def open(self) -> range:
        """The latenesses that are still in question."""
        return range(self.least, min(self.windows.lateness, 1 if self.only_on_time else FOREVER))

    def run(self, budget: Budget) -> None:
        """In turns that get longer: proofs from a relaxation, schedules from windows, and both from the book itself."""
        turn = min(_LONGEST_FIRST_TURN, budget.left / 8)
        windows_wait = len(self.windows.best) <= _MOST_BATCHES_TRIED_WHOLE_FIRST
        while self.open and budget.after(_WORK_PER_TURN):
            self._bisect_relaxation(budget.share(turn))
            if not windows_wait:
                self._run_windows_while_they_gain(budget, 1.5 * turn)
            self._bisect_book(budget.share(4 * turn))
            windows_wait, turn = False, 2 * turn

    def _run_windows_while_they_gain(self, budget: Budget, turn: float) -> None:
        before = math.inf
        while self.open and budget.left and (excess := self.windows.excess(self.least)) < _STILL_GAINING * before:
            before = excess
            with suppress(OutOfBudget):
                self.windows.run(self.least, budget.share(turn))

    def _bisect_relaxation(self, budget: Budget) -> None:
        easier = with_later_due_dates(with_shortest_setups(self.problem), _DUE_DATES_IN_A_RELAXATION)
        aims = self.open
        while aims and budget.after(_WORK_PER_TURN):
            aim = aims[len(aims) // 2]
            answer = decide(easier, aim, budget.share(budget.left / min(len(aims), 5)), self.settings)
            self._learn(aim, answer)
            aims = range(self.least, min(aims.stop if answer.impossible else aim, self.open.stop))

    def _bisect_book(self, budget: Budget) -> None:
        """A schedule on time is worth the most, so that is tried first."""
        aims = self.open
        while aims and budget.after(_WORK_PER_TURN):
            aim = aims[len(aims) // 2] if aims.start else 0
            share = budget.share(budget.left / (1 if len(aims) == 1 else 4 if aim else 2))
            answer = approach(self.problem, aim, self.windows.best, share, self.settings)
            self._learn(aim, answer)
            aims = range(aims.start if answer.plan else aim + 1, self.open.stop)

    def _learn(self, aim: int, answer: Answer) -> None:
        if answer.impossible:
            self.least = aim + 1
        if answer.plan:
            self.windows.offer(answer.plan)


def _cannot_fit(problem: Problem, kept: Collection[int], budget: Budget, settings: CpSettings) -> bool:
    """With changeovers a batch for another order can be a short cut, so the orders left out may still be made."""
    budget.after(_WORK_PER_TURN + len(problem.orders) * _WORK_PER_ORDER)
    alone = replace(with_shortest_setups(problem), orders=tuple(problem.orders[index] for index in sorted(kept)))
    easier = with_later_due_dates(alone, _DUE_DATES_IN_A_RELAXATION)
    if lateness_bound(alone) or decide(easier, 0, budget, settings).impossible:
        return True
    orders = (order if index in kept else order._replace(due=FOREVER) for index, order in enumerate(problem.orders))
    easier_differs = bool(problem.changeovers) or easier is not alone
    return easier_differs and decide(replace(problem, orders=tuple(orders)), 0, budget, settings).impossible
