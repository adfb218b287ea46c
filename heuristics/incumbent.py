"""The best schedule and the best bound so far, shared by all solvers."""

import threading
import warnings
from collections.abc import Callable, Iterable

from heuristics.budget import Budget
from heuristics.problem import Load, Plan, Problem


class Incumbent:
    """Thread-safe. Solvers offer only valid schedules, and only bounds that hold for the whole problem.

    Should a solver err all the same, a schedule in hand outranks any claim: what it refutes is dropped, with a
    `RuntimeWarning` that the tests turn into an error.
    """

    def __init__(self, problem: Problem, plan: Iterable[Load] | None = None) -> None:
        self.problem = problem
        self.bound = first_bound(problem)
        self._bounds = [self.bound]  # rising; kept so that one can be taken back
        self.infeasible = False
        self.listeners: list[Callable[[], None]] = []
        """Called after each improvement, with the lock held."""
        self.lock = threading.RLock()
        self._best: tuple[Plan, int] | None = None  # one value, so that Ctrl-C can't part the two
        if plan is not None:
            self.offer(plan)

    @property
    def plan(self) -> Plan | None:
        return self._best[0] if self._best else None

    @property
    def cost(self) -> int | None:
        return self._best[1] if self._best else None

    @property
    def settled(self) -> bool:
        """Whether the schedule is proven best, or none is proven to exist."""
        return self.infeasible or (self._best is not None and self.bound >= self._best[1])

    def offer(self, loads: Iterable[Load]) -> bool:
        """Keep the schedule if it is the best so far, and say whether it was."""
        plan = tuple(sorted(loads))
        cost = self.problem.cost(plan)
        with self.lock:
            if self._best and cost >= self._best[1]:
                return False
            if self.infeasible or self.bound > cost:
                _warn("that there is no schedule" if self.infeasible else f"the bound {self.bound}", cost)
            self._bounds = [bound for bound in self._bounds if bound <= cost] or [0]
            self.bound, self.infeasible = self._bounds[-1], False
            self._best = plan, cost
            self._announce()
            return True

    def raise_bound(self, bound: int) -> None:
        with self.lock:
            if self._best and bound > self._best[1]:
                _warn(f"the bound {bound}", self._best[1])
            elif bound > self.bound:
                self._bounds.append(bound)
                self.bound = bound
                self._announce()

    def declare_infeasible(self) -> None:
        with self.lock:
            if self._best:
                _warn("that there is no schedule", self._best[1])
            else:
                self.infeasible = True
                self._announce()

    def _announce(self) -> None:
        for listener in self.listeners:
            listener()


def first_bound(problem: Problem) -> int:
    """Arrivals are held from time 0 here. Without that, the bound of the instance itself could fall below 0."""
    arrivals = ((order, arrival) for order in problem.orders if order.arrivals for arrival in order.arrivals)
    return problem.processing_bound + sum(problem.weight(o) * own.quantity * own.ready for o, own in arrivals)


def _warn(claim: str, cost: int) -> None:
    text = f"a bug in cpsat-batch: a solver claimed {claim}, but a schedule costs {cost}. The claim was dropped."
    warnings.warn(text, RuntimeWarning, stacklevel=3)


Solver = Callable[[Incumbent, Budget], None]
"""Improves the incumbent until it is settled or the solver has no more to try; may raise `OutOfBudget`."""
