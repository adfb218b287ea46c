"""The paper's model M2, corrected, written straight into CP-SAT and hinted with A2. Numbers are its equations'.

Its batches never span a due date. So its schedules are valid under either anchoring, but what it proves holds
only under strict anchoring.
"""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peers.common import Attempt, whole_bound
from cpsat_batch.solving.coverage import beyond_the_paper
from cpsat_batch.study.task import Report, SolverAnswer, Task
from heuristics.problem import Load, Plan, Problem
from heuristics.start.paper import a2

_BYTES_PER_CHOICE = 15_000


def solve(task: Task, report: Report) -> SolverAnswer:
    attempt, instance = Attempt(task), task.named.instance
    first_setups = {
        "first_setup_done": instance.first_setup_done,
        "initial_item": any(machine.initial_item for machine in instance.machines),
    }
    attempt.refuse("M2", [*beyond_the_paper(attempt.ticks), *(rule for rule, used in first_setups.items() if used)])
    problem, proves = attempt.problem, task.settings.anchoring == "strict"
    intervals = _intervals(problem)
    attempt.require_room(sum(i.slots for i in intervals) * len(problem.demand), "choices of item", _BYTES_PER_CHOICE)
    if (start := a2(problem)) is not None:
        report(attempt.answer(start, None))
    m2 = _M2(problem, intervals, start)

    def answer(plan: Plan | None, bound: float) -> SolverAnswer:
        return attempt.answer(plan, whole_bound(bound) if proves else None)

    class OnSolution(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(answer(m2.plan(self.value), self.best_objective_bound))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = attempt.seconds_left
    solver.parameters.num_workers = task.settings.workers
    solver.parameters.random_seed = task.settings.seed
    solver.parameters.keep_symmetry_in_presolve = True  # or presolve may break the hint
    status = solver.solve(m2.model, OnSolution())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(m2.model.validate())
    if status == cp_model.INFEASIBLE:
        return SolverAnswer(infeasible=proves)
    if status == cp_model.UNKNOWN:
        return SolverAnswer()
    plan = m2.plan(solver.value)
    if status == cp_model.OPTIMAL and proves:
        return attempt.answer(plan, problem.cost(plan))
    return answer(plan, solver.best_objective_bound)


class _Interval(NamedTuple):
    due: int
    length: int
    demand: Counter[int]
    """The parts of each item that are due at its end or later."""
    slots: int


class _Slot(NamedTuple):
    due: int
    flowtime: cp_model.IntVar
    sizes: dict[int, cp_model.IntVar]


def _intervals(problem: Problem) -> list[_Interval]:
    """Latest first. Some best schedule has, in each interval, at most one batch of an item that isn't full."""
    intervals = []
    for due, earlier in pairwise([*sorted({order.due for order in problem.orders}, reverse=True), 0]):
        demand = +Counter({item: sum(n for d, n in dues if d >= due) for item, dues in problem.demand.items()})
        recipes = {item: problem.recipes[item][0] for item in demand}
        length = max(0, due - max(earlier, 0))
        fitting = max((length // (recipe.duration + recipe.setup) for recipe in recipes.values()), default=0)
        needed = sum(-(-parts // recipes[item].capacity) for item, parts in demand.items())
        intervals.append(_Interval(due, length, demand, min(fitting, needed)))
    return intervals


class _M2:
    def __init__(self, problem: Problem, intervals: list[_Interval], hint: Plan | None) -> None:
        self.problem, self.model, self.is_hinted = problem, cp_model.CpModel(), hint is not None
        self.slots: list[_Slot] = []
        self.costs: list[cp_model.LinearExpr | int] = []
        carried: dict[int, cp_model.LinearExpr | int] = dict.fromkeys(problem.demand, 0)
        hinted_made: Counter[int] = Counter()
        later: Counter[int] = Counter()
        for interval in intervals:
            loads = [load for load in reversed(hint or ()) if 0 < interval.due - load.start <= interval.length]
            slots = self._add_slots(interval, loads)
            for load in loads:
                hinted_made[load.item] += load.size
            for item, parts in interval.demand.items():  # (22)-(24), for each item
                left = self._variable(0 if interval is intervals[-1] else parts, parts - hinted_made[item])
                self.model.add(left == carried[item] + parts - later[item] - sum(slot.sizes[item] for slot in slots))
                self.costs.append(problem.weights[item] * interval.length * left)  # the second term of (17)
                carried[item] = left
            later = interval.demand
            self.slots += slots
        self.model.minimize(sum(self.costs))

    def plan(self, value: Callable[[cp_model.IntVar], int]) -> Plan:
        return tuple(
            sorted(
                Load(slot.due - value(slot.flowtime), 0, item, value(size))
                for slot in self.slots
                for item, size in slot.sizes.items()
                if value(size)
            )
        )

    def _variable(self, most: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(0, most, "")
        if self.is_hinted:
            self.model.add_hint(variable, hint)
        return variable

    def _add_slots(self, interval: _Interval, hints: list[Load]) -> list[_Slot]:
        """Packed back from the due date (26), with the unused ones last."""
        model, weights = self.model, self.problem.weights
        recipes = {item: self.problem.recipes[item][0] for item in interval.demand}
        heaviest = max((weights[item] * recipe.capacity for item, recipe in recipes.items()), default=0)
        slots, hinted_busy = [], 0
        busy: cp_model.LinearExpr | int = 0
        may_be_used: cp_model.LinearExpr | int = 1
        for index in range(interval.slots):
            _, _, hinted_item, hinted_size = hints[index][:4] if index < len(hints) else (0, 0, -1, 0)
            chosen = {item: self._variable(1, int(item == hinted_item)) for item in recipes}  # (28)
            sizes = {
                item: self._variable(r.capacity, hinted_size * (item == hinted_item)) for item, r in recipes.items()
            }
            for item, recipe in recipes.items():  # (27)
                model.add(sizes[item] <= recipe.capacity * chosen[item])
                model.add(sizes[item] >= chosen[item])
            model.add(sum(chosen.values()) <= may_be_used)
            may_be_used = sum(chosen.values())

            hinted_flowtime = hinted_busy + (recipes[hinted_item].duration if hinted_size else 0)
            hinted_busy = hinted_flowtime + (recipes[hinted_item].setup if hinted_size else 0)
            hinted_weight = weights[hinted_item] * hinted_size
            flowtime = self._variable(interval.length, hinted_flowtime)
            model.add(flowtime == busy + sum(recipes[item].duration * chosen[item] for item in recipes))  # (20)
            busy = flowtime + sum(recipes[item].setup * chosen[item] for item in recipes)  # (19)
            weight = self._variable(heaviest, hinted_weight)
            model.add(weight == sum(weights[item] * size for item, size in sizes.items()))
            cost = self._variable(heaviest * interval.length, hinted_weight * hinted_flowtime)
            model.add_multiplication_equality(cost, flowtime, weight)  # the first term of (17)
            self.costs.append(cost)
            slots.append(_Slot(interval.due, flowtime, sizes))
        if slots:
            model.add(busy <= interval.length)  # (18), with the earliest setup too
        return slots
