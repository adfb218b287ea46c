"""DIDPPy's complete anytime beam search on a state model in reversed time.

A state holds the parts served of each item and when each machine is free, earlier dominating later. A transition
starts a batch as soon as some order is released, and fills it with all that is released by then.
"""

import math
from collections.abc import Iterator
from typing import Any

import didppy as dp  # type: ignore[import-untyped, unused-ignore]

from benchmarks.peers.cabs_bound import waiting_bound
from benchmarks.peers.cabs_item import ItemState
from benchmarks.peers.common import Attempt, whole_bound
from benchmarks.peers.reversed_time import ReversedProblem
from cpsat_batch.study.task import Report, SolverAnswer, Task
from heuristics.problem import Load, Plan, Problem
from heuristics.rules import BASIC

_BYTES_PER_TABLE_ENTRY = 100


def solve(task: Task, report: Report) -> SolverAnswer:
    attempt = Attempt(task)
    problem = attempt.problem
    attempt.refuse("the state model", [*BASIC.unknown(problem), *["changeovers"] * bool(problem.changeovers)])
    if not problem.demand:
        return attempt.answer((), 0)
    shop = ReversedProblem(problem)
    attempt.require_room(shop.horizon, "time steps", _BYTES_PER_TABLE_ENTRY)
    states = _StateModel(problem, shop)
    search = dp.CABS(states.model, time_limit=attempt.seconds_left, threads=task.settings.workers, quiet=True)
    # With unlike speeds a best schedule may have batches that leave parts behind, so the model proves nothing.
    proves = problem.full_loads_suffice
    while True:
        solution, finished = search.search_next()
        if solution.is_infeasible:
            return SolverAnswer(infeasible=proves)
        plan = None if solution.cost is None else states.plan(solution.transitions)
        waiting = round(solution.cost) if solution.is_optimal else whole_bound(solution.best_bound)
        answer = attempt.answer(plan, shop.cost(waiting) if proves else None)
        if finished:
            return answer
        report(answer)


class _StateModel:
    """Amounts are doubles, because DIDPPy's integers have 32 bits. Times are elements, to index tables with."""

    def __init__(self, problem: Problem, shop: ReversedProblem) -> None:
        self.problem, self.shop = problem, shop
        self.model = model = dp.Model(float_cost=True)
        self.never = shop.horizon + 1
        moment = model.add_object_type(number=self.never + 1)
        self.free = [model.add_element_resource_var(moment, target=0, less_is_better=True) for _ in shop.calendars]
        self.amount = model.add_float_table([float(time) for time in range(self.never + 1)])
        self.items = {item: ItemState(model, releases, self.never) for item, releases in shop.releases.items()}
        self.moves: dict[str, tuple[int, int, Any, Any]] = {}
        self._fitting: dict[tuple[object, int], Any] = {}
        for item in self.items:
            for machine in shop.recipes[item]:
                self._add_batches(item, machine)
        model.add_base_case([state.served == problem.parts[item] for item, state in self.items.items()])
        model.add_dual_bound(waiting_bound(model, problem, shop, self.items, self.free, self.amount))
        if shop.horizon == shop.last_due // shop.step:
            self._require_time_for_the_rest()

    def plan(self, transitions: list[Any]) -> Plan:
        loads: list[Load] = []
        state = self.model.target_state
        for transition in transitions:
            item, machine, start, size = self.moves[transition.name]
            loads.append(
                self.shop.load(start.eval(state, self.model), machine, item, round(size.eval(state, self.model)))
            )
            state = transition.apply(state, self.model)
        return tuple(sorted(loads))

    def _add_batches(self, item: int, machine: int) -> None:
        recipe, state, free = self.shop.recipes[item][machine], self.items[item], self.free[machine]
        others = self.free[:machine] + self.free[machine + 1 :]
        for ahead in range(state.most_orders_in_a_batch(recipe.capacity)):
            order = state.open_order + ahead  # the last that the batch serves
            # A machine's first batch in real time may need no setup, and nothing can follow it here.
            for setup in {recipe.setup, recipe.first_setup}:
                length = recipe.duration + setup
                start = self.model.add_element_state_fun(self._fit(machine, length, dp.max(free, state.release[order])))
                served = dp.min(state.served + recipe.capacity, state.through[order])
                size = served - state.served
                waiting = size * (self.amount[start] + self.shop.extra_duration(item, machine))
                waiting -= state.release_sum(order, served) - state.release_sum(state.open_order, state.served)
                transition = dp.Transition(
                    name=f"batch {len(self.moves)}",
                    cost=float(self.problem.weights[item]) * waiting + dp.FloatExpr.state_cost(),
                    preconditions=[
                        order < state.orders,
                        *self._is_first_free_of_its_kind(machine),
                        state.before[order] < state.served + recipe.capacity,
                        start + length <= self.shop.horizon,
                        (size == recipe.capacity) | (state.release[order + 1] > start),
                    ],
                    effects=[
                        (state.served, served),
                        (state.open_order, (served == state.through[order]).if_then_else(order + 1, order)),
                        (free, start + length if setup == recipe.setup else self.shop.horizon),
                        *((other, dp.max(other, start)) for other in others),  # batches come in order of their start
                    ],
                )
                self.model.add_transition(transition)
                self.moves[transition.name] = item, machine, start, size

    def _fit(self, machine: int, length: int, earliest: Any) -> Any:
        calendar = self.shop.calendars[machine]
        if calendar.opens == (0,) and calendar.closes[0] >= self.shop.horizon:
            return earliest
        if (calendar, length) not in self._fitting:
            begins = (calendar.earliest_begin(time, length) for time in range(self.never + 1))
            table = [self.never if begin is None else min(begin, self.never) for begin in begins]
            self._fitting[calendar, length] = self.model.add_element_table(table)
        return self._fitting[calendar, length][earliest]

    def _is_first_free_of_its_kind(self, machine: int) -> Iterator[Any]:
        """Of identical machines, the one that is free first can take the next batch."""
        shop, free = self.shop, self.free
        for other, calendar in enumerate(shop.calendars):
            alike = all(recipes.get(other) == recipes.get(machine) for recipes in shop.recipes.values())
            if other != machine and alike and calendar == shop.calendars[machine]:
                yield free[machine] < free[other] if other < machine else free[machine] <= free[other]

    def _require_time_for_the_rest(self) -> None:
        needed, spared = [], 0
        for item, state in self.items.items():
            recipes = self.shop.recipes[item].values()
            batches = math.ceil((self.problem.parts[item] - state.served) / max(recipe.capacity for recipe in recipes))
            needed.append(batches * min(recipe.duration + recipe.setup for recipe in recipes))
            spared = max(spared, *(recipe.setup - recipe.first_setup for recipe in recipes))
        self.model.add_state_constr(
            sum(needed) <= sum(self.shop.horizon + spared - self.amount[free] for free in self.free)
        )
