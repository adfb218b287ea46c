"""A `BatchModel` with the caller's constraints, and copies of it that are restricted to a schedule's surroundings."""

import random
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from ortools.sat.python.cp_model import CHOOSE_FIRST, CHOOSE_HIGHEST_MAX, SELECT_MAX_VALUE, SELECT_MIN_VALUE, CpModel

from cpsat_batch.book.instance import Anchoring
from cpsat_batch.cpsat.embedding.batch_model import BatchModel, model_with_scope
from cpsat_batch.cpsat.engine.runner import Outcome, run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.hints import Hint, Key, comes_out
from cpsat_batch.cpsat.model.horizon import least_cost_beyond
from cpsat_batch.cpsat.model.scope import Scope
from cpsat_batch.cpsat.model.variables import SlotVars
from cpsat_batch.errors import InputError
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem

MOSTLY_FIXED = "max_presolve_iterations: 1 cp_model_probing_level: 0 linearization_level: 0"
GREEDY = (
    f"{MOSTLY_FIXED} search_branching: FIXED_SEARCH stop_after_first_solution: true "
    "use_precedences_in_disjunctive_constraint: false max_size_to_create_precedence_literals_in_disjunctive: 0"
)
_DOMAINS_ONLY = (
    f"{MOSTLY_FIXED} stop_after_presolve: true keep_all_feasible_solutions_in_presolve: true "
    "fill_tightened_domains_in_response: true"
)
_BATCHES_THAT_SLIDE = 15
"""Before a window. They keep their order but not their times, so that it can take or give up room."""


class CustomModel:
    def __init__(
        self,
        ticks: Ticks,
        anchoring: Anchoring,
        scope: Scope,
        customize: Callable[[BatchModel], object],
        budget: Budget,
    ) -> None:
        batch_model, self.formulation = model_with_scope(ticks, anchoring, scope, budget.spend)
        self._problem, self._model, self._batches = ticks.problem, batch_model.model, self.formulation.variables.batches
        self.scope = scope
        self.least_cost_beyond = least_cost_beyond(ticks.problem, batch_model.horizon)
        """Of the schedules past the model's horizon, which only the caller's constraints can call for."""
        self._hinted: Plan | None = None
        customize(batch_model)
        if self._model.has_objective() or self._model.proto.has_floating_point_objective():
            raise InputError(
                "customize set an objective, but solve minimises the cost; "
                "for another objective, build a BatchModel and run CP-SAT on it yourself"
            )
        self._model.minimize(self.formulation.cost)
        if fault := self._model.validate():
            raise InputError(f"customize made the model invalid: {fault[:500]}")

    def holds(self, plan: Plan) -> bool:
        last_out = max((comes_out(self._problem, load) for load in plan), default=0)
        return self.scope.has(Counter(load.item for load in plan)) and last_out <= self.formulation.variables.latest

    def solve(
        self,
        model: CpModel,
        budget: Budget,
        settings: CpSettings,
        tuning: str,
        incumbent: Incumbent,
        *,
        proving: bool = True,
    ) -> Outcome:
        """Solve one of the models that the other methods return, and offer what it finds."""
        offer, until = incumbent.offer, lambda: incumbent.settled
        outcome = run(
            self.formulation, budget, settings, tuning, model=model, on_plan=offer, until=until, proving=proving
        )
        if outcome.plan is not None:
            offer(outcome.plan)
        return outcome

    def with_allowed_sizes(self, budget: Budget, settings: CpSettings) -> Problem | None:
        """The problem with capacities as low as presolve shows them to be; None if the model has no solution."""
        model = self._model.clone()
        model.proto.clear_objective()
        model.proto.clear_solution_hint()
        outcome = run(self.formulation, budget, replace(settings, params={}), _DOMAINS_ONLY, model=model)
        if outcome.infeasible:
            return None
        if not outcome.largest_values or not self._problem.is_plain:
            return self._problem
        recipes = [dict(by_machine) for by_machine in self._problem.recipes]
        for item, batches in self._batches.items():
            for slots in zip(*(batch.slots for batch in batches), strict=True):
                largest = max(1, *(outcome.largest_values[slot.size.index] for slot in slots))
                if largest < self._problem.parts[item]:
                    recipes[item][slots[0].machine] = recipes[item][slots[0].machine]._replace(capacity=largest)
        return replace(self._problem, recipes=tuple(recipes))

    def backward(self, model: CpModel) -> CpModel:
        """A copy whose fixed search makes batches as full, and then as late, as they can be without being late."""
        model, batches = model.clone(), sorted(self.formulation.variables.all_batches(), key=lambda batch: batch.key[1])
        model.proto.clear_solution_hint()
        if batches:
            model.add_decision_strategy([batch.size for batch in batches], CHOOSE_FIRST, SELECT_MAX_VALUE)
            if any(order.grace for order in self._problem.orders):  # the costs say how late that is
                costs = [paid for _, paid in self.formulation.terms]
                model.add_decision_strategy(costs, CHOOSE_FIRST, SELECT_MIN_VALUE)
            model.add_decision_strategy([batch.end for batch in batches], CHOOSE_HIGHEST_MAX, SELECT_MAX_VALUE)
        return model

    def whole(self, hint: Plan | None) -> CpModel:
        if hint is not None and hint is not self._hinted:
            self.formulation.hint(hint)
            self._hinted = hint
        return self._model

    def exactly(self, plan: Plan) -> CpModel:
        """Only the caller's own variables are left to choose."""
        return self._restricted(plan, range(len(plan), len(plan)), sliding=0, extra={})

    def in_the_same_order(self, plan: Plan) -> CpModel:
        return self.backward(self._restricted(plan, range(len(plan), len(plan)), sliding=len(plan), extra={}))

    def near(self, plan: Plan, span: range, rng: random.Random) -> CpModel:
        """The batches `plan[span]` are free.

        One batch more or less there renumbers the item's earlier ones, so that is chosen beforehand, at random.
        """
        extra: dict[int, int] = {}
        load = plan[rng.choice(span)]
        sizes = [plan[index].size for index in span if plan[index].item == load.item]
        capacity = max(self.formulation.variables.families[load.item].capacities.values())
        if sum(sizes) <= (len(sizes) - 1) * capacity and rng.random() < 0.5:
            extra[load.item] = -1
        elif rng.random() < 0.15 and self.scope.has(Counter(each.item for each in (*plan, load))):
            extra[load.item] = 1
        return self._restricted(plan, span, _BATCHES_THAT_SLIDE, extra)

    def _restricted(self, plan: Plan, span: range, sliding: int, extra: dict[int, int]) -> CpModel:
        hint, model = Hint(self._problem, plan), self.whole(plan).clone()
        freed = {hint.keys[index] for index in span}
        held: list[list[SlotVars]] = [[] for _ in self._problem.calendars]
        for index, key in enumerate(hint.keys):
            if key in freed:
                continue
            batch, machine = hint.batches[key], plan[index].machine
            slot = self._slot(_renumbered(key, freed, extra), machine)
            model.add(slot.size == batch.size)
            for order, parts in batch.lots.items() if not self.formulation.scope.first_out_first_served else ():
                model.add(self.formulation.variables.batch_of(slot).lots[order].parts == parts)
            if span.start - sliding <= index < span.start:
                held[machine].append(slot)
            else:
                model.add(slot.end == batch.end)
        for slots in held:
            for before, after in pairwise(slots):
                model.add(before.end <= after.begin)
        for item, count in Counter(load.item for load in plan).items():
            makes_its_first = (item, count - 1) in freed
            count += max(1, extra.get(item, 0)) if makes_its_first else extra.get(item, 0)
            if count < len(self._batches[item]):
                model.add(self._batches[item][count].present == 0)
        return model

    def _slot(self, key: Key, machine: int) -> SlotVars:
        return next(slot for slot in self._batches[key[0]][key[1]].slots if slot.machine == machine)


def _renumbered(key: Key, freed: set[Key], extra: dict[int, int]) -> Key:
    item, number = key
    if item in extra and any(other == item and freed_number < number for other, freed_number in freed):
        return item, number + extra[item]
    return key
