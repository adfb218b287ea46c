"""Books that the quick tests can't decide: a first schedule, the orders at fault, or the least lateness."""

from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.fitting import least_late, with_shortest_setups
from cpsat_batch.cpsat.late_windows import LateWindows
from cpsat_batch.cpsat.scope import dropping_is_harmless
from cpsat_batch.cpsat.settings import CpSettings
from heuristics.budget import Budget, OutOfBudget
from heuristics.construction import due_date_order, first_schedule
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem
from heuristics.timing import largest_lateness, tighten
from heuristics.workload import lateness_bound

_FIRST_TURN_SECONDS = 0.3
_WORK_PER_TURN = 0.001
_WORK_PER_ORDER = 3e-5
_MOST_BATCHES_TRIED_WHOLE_FIRST = 20
_BATCHES_IN_A_PREFIX = 30


def find_schedule(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Offer a schedule that is on time, or declare that there is none, or else raise `OutOfBudget`."""
    problem, start = incumbent.problem, due_date_order(incumbent.problem)
    assert start is not None, "only a window's machines close for good"
    plan, least = _reduce_lateness(problem, start, 0, budget, settings, only_on_time=True)
    if least:
        incumbent.declare_infeasible()
    elif largest_lateness(problem, plan):
        raise OutOfBudget
    else:
        incumbent.offer(tighten(problem, plan))


def least_lateness(problem: Problem, plan: Plan, least: int, budget: Budget, settings: CpSettings) -> tuple[Plan, int]:
    """The least late schedule found within the budget, and a proven lower bound on the largest lateness."""
    better, least = _reduce_lateness(problem, plan, least, budget, settings, only_on_time=False)
    return (better if largest_lateness(problem, better) < largest_lateness(problem, plan) else plan), least


def small_conflict(problem: Problem, budget: Budget, settings: CpSettings) -> tuple[int, ...]:
    """Orders of an infeasible book that can't all be met, as few as the budget allows.

    With changeovers a batch for another order can be a short cut, so leaving an order out can make a book harder. An
    order is therefore left out only if the rest fail even with such help.
    """
    orders = [index for index, order in enumerate(problem.orders) if order.quantity]
    orders.sort(key=lambda index: -problem.orders[index].due)
    relaxations = _Relaxations(problem)
    chunk = max(1, len(orders) // 2)
    while True:
        position = 0
        while position < len(orders) and budget.left:
            rest = orders[:position] + orders[position + chunk :]
            if rest and _cannot_fit(relaxations.only(rest), budget.share(budget.left / 4), settings):
                orders = rest
            else:
                position += chunk
        if chunk == 1 or not budget.left:
            return tuple(sorted(orders))
        chunk //= 2


def _reduce_lateness(
    problem: Problem, plan: Plan, least: int, budget: Budget, settings: CpSettings, *, only_on_time: bool
) -> tuple[Plan, int]:
    """Windows find schedules and whole models find proofs, in turns that get longer."""
    windows, turn = LateWindows(problem, plan, settings), _FIRST_TURN_SECONDS
    whole_first = len(plan) <= _MOST_BATCHES_TRIED_WHOLE_FIRST
    while budget.left and windows.lateness > least and not (only_on_time and least):
        with suppress(OutOfBudget):
            budget.spend(_WORK_PER_TURN)
            if not whole_first:
                windows.run(least, budget.share(2 * turn))
        if windows.lateness == least or not budget.left:
            break
        most = 0 if only_on_time else windows.lateness - 1
        found, bound = least_late(problem, most, budget.share(turn), settings)
        if found:
            windows.offer(found)
        least = max(least, bound)
        if least <= most and not found and (prefix := _first_late_prefix(problem, windows.best, least)):
            least = max(least, least_late(prefix, most, budget.share(turn), settings)[1])
        whole_first, turn = False, 2 * turn
    return windows.best, least


def _first_late_prefix(problem: Problem, plan: Plan, least: int) -> Problem | None:
    """A small relaxation of a large book: its first orders, if the plan already misses one of them."""
    if len(plan) <= _BATCHES_IN_A_PREFIX or largest_lateness(problem, plan[:_BATCHES_IN_A_PREFIX]) <= least:
        return None
    last_due = problem.end(plan[_BATCHES_IN_A_PREFIX])
    early = [index for index, order in enumerate(problem.orders) if order.quantity and order.due <= last_due]
    return _Relaxations(problem).only(early)


class _Relaxations:
    """Parts of a book that fit whenever the whole does."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem if dropping_is_harmless(problem) else with_shortest_setups(problem)

    def only(self, orders: list[int]) -> Problem:
        """The calendars stay, and with them the anchors at the other orders' due dates."""
        return replace(self._problem, orders=tuple(self._problem.orders[index] for index in orders))


def _cannot_fit(problem: Problem, budget: Budget, settings: CpSettings) -> bool:
    budget.after(_WORK_PER_TURN + len(problem.orders) * _WORK_PER_ORDER)
    if lateness_bound(problem):
        return True
    return first_schedule(problem) is None and least_late(problem, 0, budget, settings)[1] > 0
