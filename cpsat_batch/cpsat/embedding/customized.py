"""The search under a caller's constraints. The incumbent gets only schedules that keep them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from cpsat_batch.cpsat.embedding.batch_model import BatchModel, Past, model_with_scope
from cpsat_batch.cpsat.embedding.custom_windows import CustomWindows
from cpsat_batch.cpsat.embedding.plan_model import Frame
from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.families import families
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import (
    Scope,
    horizon,
    is_small,
    least_cost_beyond,
    slots_for_any,
    slots_with_spares,
    slots_within,
)
from cpsat_batch.cpsat.model.variables import ModelTooLarge
from cpsat_batch.cpsat.search.whole_search import PROVING
from cpsat_batch.data.instance import Anchoring
from cpsat_batch.errors import InputError
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent, Solver
from heuristics.problem import Plan, Problem
from heuristics.start.construction import first_schedule

_DOMAINS_ONLY = (
    "max_presolve_iterations: 1 cp_model_probing_level: 0 linearization_level: 0 stop_after_presolve: true "
    "keep_all_feasible_solutions_in_presolve: true fill_tightened_domains_in_response: true"
)
_FIRST_TURN_SECONDS = 0.5
_SHARE_WITHOUT_THE_CONSTRAINTS = 0.3
_FEW_SLOTS = 150
_MOST_SLOTS_PROBED = 2_000
_MOST_BATCHES_SOLVED_WHOLE = 20
_WORK_PER_TURN = 0.002
_FARTHEST = 100
"""How far the horizon is moved to find schedules that the constraints make later, as a multiple of the first one."""


class CustomSearch:
    def __init__(
        self,
        incumbent: Incumbent,
        budget: Budget,
        settings: CpSettings,
        ticks: Ticks,
        anchoring: Anchoring,
        customize: Callable[[BatchModel], object],
    ) -> None:
        self._incumbent, self._budget, self._settings, self._customize = incumbent, budget, settings, customize
        self._problem = problem = ticks.problem
        self._scope, by_family = Scope(slots_with_spares(problem)), families(problem)
        least_slots = self._scope.slots if sum(self._scope.slots.values()) <= _FEW_SLOTS else {}
        latest = horizon(problem, self._scope, by_family)
        self._frame = Frame(ticks, anchoring, Past(ticks), by_family, least_slots, latest)
        self._windows = CustomWindows(self._frame, self._constrain, settings)
        self._whole: Formulation | None = None
        self.start: Plan | None = None
        """The best schedule of the search that ignores the constraints."""

    def run(self, hints: Sequence[Plan], search: Solver) -> None:
        """Until the incumbent is settled, or else raise `OutOfBudget`. The hints may break the constraints."""
        incumbent, budget, turn = self._incumbent, self._budget, _FIRST_TURN_SECONDS
        for plan in sorted(hints, key=self._problem.cost):
            self._windows.offer(incumbent, plan, budget)
        if not incumbent.settled:
            self._search_the_relaxation(hints, search)
        if self.start is not None and not incumbent.settled:
            self._windows.offer(incumbent, self.start, budget)
        if self.start and (incumbent.cost is None or self._problem.cost(self.start) < incumbent.cost):
            is_short = len(self.start) <= _MOST_BATCHES_SOLVED_WHOLE
            limit = min(budget.left / 2, 4 * turn) if is_short else budget.left / (2 if incumbent.plan else 1)
            with suppress(OutOfBudget, ModelTooLarge):
                self._windows.repair(incumbent, self.start, budget.share(limit))
        while not incumbent.settled:
            budget.spend(_WORK_PER_TURN)
            if len(incumbent.plan or ()) <= _MOST_BATCHES_SOLVED_WHOLE:
                self._solve_whole(budget.share(turn))
            share = budget.share(turn)
            with suppress(OutOfBudget):
                while incumbent.plan and not incumbent.settled:
                    self._windows.run(incumbent, share)
            turn *= 2

    def _constrain(self, rules: BatchModel) -> None:
        self._customize(rules)
        if rules.model.has_objective() or rules.model.proto.has_floating_point_objective():
            raise InputError(
                "customize set an objective, but solve minimises the cost. "
                "For another objective, build a BatchModel and run CP-SAT on it yourself."
            )
        if fault := rules.model.validate():
            raise InputError(f"customize made the model invalid: {fault[:500]}")

    def _whole_model(self, scope: Scope) -> Formulation:
        if self._whole is None or self._whole.scope.slots != scope.slots or scope.last_start > self._scope.last_start:
            rules, whole = model_with_scope(self._frame.ticks, self._frame.anchoring, scope, self._budget.spend)
            self._constrain(rules)
            self._whole, self._scope = whole, scope
        return self._whole

    def _search_the_relaxation(self, hints: Sequence[Plan], search: Solver) -> None:
        """Search without the constraints, except for their limits on sizes. The result often needs little repair."""
        incumbent, problem = self._incumbent, self._problem
        may_probe = is_small(problem) or (problem.is_basic and sum(self._scope.slots.values()) <= _MOST_SLOTS_PROBED)
        sized, is_a_relaxation = self._with_allowed_sizes() if may_probe else (problem, True)
        if sized is None or (sized.is_basic and lateness_bound(sized)):
            if is_a_relaxation:
                incumbent.declare_infeasible()
            return
        relaxed = Incumbent(sized, incumbent.plan)
        for plan in hints if sized == problem else filter(None, [first_schedule(sized)]):
            relaxed.offer(plan)
        with suppress(OutOfBudget):
            search(relaxed, self._budget.share(self._budget.left * _SHARE_WITHOUT_THE_CONSTRAINTS))
        self.start = relaxed.plan
        if is_a_relaxation:
            incumbent.raise_bound(relaxed.bound)
            if relaxed.infeasible:
                incumbent.declare_infeasible()

    def _with_allowed_sizes(self) -> tuple[Problem | None, bool]:
        """The problem with the capacities that presolve proves, or None if the model has no solution.

        It also says whether that holds for every schedule, and not only for those for which the model has slots.
        """
        problem, most, share = self._problem, slots_for_any(self._problem), self._budget.share(self._budget.left / 4)
        usual = self._scope
        scope = Scope(most) if sum(most.values()) <= _FEW_SLOTS else usual
        while True:
            try:
                whole = self._whole_model(scope)
            except ModelTooLarge:
                return problem, True
            response = run(whole, share, replace(self._settings, params={}), _DOMAINS_ONLY)
            if not response.infeasible or scope.has(most):
                break
            usual = scope = scope.doubled(most)
        self._scope, self._whole = usual, None
        if response.infeasible:  # but a later schedule may exist
            return None if least_cost_beyond(problem, whole.variables.latest) is None else problem, True
        recipes = [dict(by_machine) for by_machine in problem.recipes]
        for item, batches in whole.variables.batches.items() if response.largest_values and problem.is_basic else ():
            for slots in zip(*(batch.slots for batch in batches), strict=True):
                largest = max(1, *(response.largest_values[slot.size.index] for slot in slots))
                if largest < problem.parts[item]:
                    recipes[item][slots[0].machine] = recipes[item][slots[0].machine]._replace(capacity=largest)
        sized = replace(problem, recipes=tuple(recipes))
        return sized, sized == problem or scope.has(most)

    def _solve_whole(self, budget: Budget) -> None:
        """Each time that the model is solved to the end, it gets more slots and time, until it gives a proof."""
        incumbent, problem = self._incumbent, self._problem
        hint = incumbent.plan or self.start
        whole = self._whole_model(self._scope.holding(hint or ()))
        while budget.left and not incumbent.settled:
            if hint := incumbent.plan or hint:
                whole.hint(hint)
            whole.model.minimize(whole.cost)
            tuning = PROVING if incumbent.plan and problem.is_basic else "linearization_level: 0"
            response = run(
                whole, budget, self._settings, tuning, on_plan=incumbent.offer, until=lambda: incumbent.settled
            )
            if response.plan is not None:
                incumbent.offer(response.plan)
            enough = slots_for_any(problem) if incumbent.cost is None else slots_within(problem, incumbent.cost)
            scope, latest = self._scope, whole.variables.latest
            if scope.has(enough):
                beyond = least_cost_beyond(problem, latest)
                if response.infeasible and beyond is None:
                    incumbent.declare_infeasible()
                elif whole.coarseness == 1:
                    incumbent.raise_bound(min(b for b in (response.bound, beyond, incumbent.cost) if b is not None))
                if beyond is None or latest > _FARTHEST * self._frame.horizon:
                    return
                scope = replace(scope, last_start=2 * latest)
            if not response.finished or incumbent.settled:
                return
            try:
                whole = self._whole_model(scope.doubled(enough))
            except ModelTooLarge:
                return
