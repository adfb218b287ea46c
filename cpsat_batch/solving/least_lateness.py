"""Closes in on the least largest lateness, by asking whether the book fits with every hard date so much later."""

from collections.abc import Callable
from contextlib import suppress

from cpsat_batch.solving.portfolio import Portfolio
from heuristics.budget import Budget, OutOfBudget
from heuristics.lateness import LeastLate, extended, plan_for

_LONGEST_FIRST_TURN = 0.2
_BATCHES_FOR_A_WHOLE_TURN = 100
_MOST_FAILURES = 4
_MOST_UNANSWERED = 2
_WORK_PER_TRY = 0.001
_WORK_PER_ORDER = 2e-5


class LatenessSearch:
    """In turns that get longer: the local search for schedules, and CP-SAT for proofs and close calls."""

    def __init__(self, late: LeastLate, portfolio: Portfolio) -> None:
        self._late, self._portfolio = late, portfolio

    def run(self, budget: Budget) -> None:
        late, turn = self._late, min(_LONGEST_FIRST_TURN, budget.left / 20)
        local_share = min(1, len(late.plan or ()) / _BATCHES_FOR_A_WHOLE_TURN)
        while late.least < late.lateness and budget.left:
            self.descend(budget, local_share * turn)
            self._raise_the_least(budget, turn)
            self._bisect(budget, 2 * turn)
            turn *= 2

    def descend(self, budget: Budget, turn: float) -> None:
        """Steps down from the schedule at hand, in steps that shrink where they fail."""
        late, failures = self._late, 0
        step = late.lateness - late.least
        while step and failures < _MOST_FAILURES and late.least < late.lateness and budget.left:
            self._try(self._repair, aim := max(late.least, late.lateness - step), budget.share(turn))
            if late.lateness > aim:
                step, failures = (late.lateness - aim + 2) // 4, failures + 1

    def _raise_the_least(self, budget: Budget, turn: float) -> None:
        late, unanswered = self._late, 0
        aims = range(late.least, late.lateness)
        while aims and unanswered < _MOST_UNANSWERED and budget.left:
            aim = aims[len(aims) // 2] if aims.start else 0  # if even that isn't refuted, nothing is
            unanswered += self._try(self._refute, aim, budget.share(turn))
            aims = range(late.least, aims.stop if late.least > aim else aim)

    def _bisect(self, budget: Budget, turn: float) -> None:
        """The least that may be possible is tried first, as it often is and then ends the search."""
        late, unanswered = self._late, 0
        aims, aim = range(late.least, late.lateness), late.least
        while aims and unanswered < _MOST_UNANSWERED and budget.left:
            unanswered += self._try(self._decide, aim, budget.share(turn))
            aims = range(aims.start if late.lateness <= aim else aim + 1, late.lateness)
            aim = aims.start + len(aims) // 2

    def _try(self, attempt: Callable[[int, Budget], None], aim: int, budget: Budget) -> bool:
        """Says whether it used up its time and settled nothing."""
        late, turn = self._late, budget.left
        with suppress(OutOfBudget):
            attempt(aim, budget)
        budget.after(_WORK_PER_TRY + len(late.problem.orders) * _WORK_PER_ORDER)
        return late.least <= aim < late.lateness and budget.left < turn / 2

    def _repair(self, aim: int, budget: Budget) -> None:
        late = self._late
        if (plan := self._portfolio.repair(extended(late.problem, aim), late.plan or (), budget)) is not None:
            late.offer(plan)

    def _refute(self, aim: int, budget: Budget) -> None:
        from cpsat_batch.cpsat.feasibility.questions import is_refuted

        if is_refuted(extended(self._late.problem, aim), budget, self._portfolio.solvers.cp_settings()):
            self._late.least = aim + 1

    def _decide(self, aim: int, budget: Budget) -> None:
        from cpsat_batch.cpsat.feasibility.fitting import approach

        late, easier = self._late, extended(self._late.problem, aim)
        answer = approach(easier, plan_for(easier, late.plan or ()), budget, self._portfolio.solvers.cp_settings())
        if answer.plan is not None:
            late.offer(answer.plan)
        elif answer.impossible:
            late.least = aim + 1
