"""The one CP-SAT model, in ticks, that `BatchModel` and every search build."""

from collections.abc import Callable
from functools import cached_property

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_batch.cpsat import constraints
from cpsat_batch.cpsat.hints import Hint
from cpsat_batch.cpsat.objective import coarseness, item_flowtime
from cpsat_batch.cpsat.scope import Scope
from cpsat_batch.cpsat.setups import setups_follow_the_previous_batch
from cpsat_batch.cpsat.variables import Names, Variables
from heuristics.problem import Load, Plan, Problem

_RULES = (
    constraints.a_batch_runs_on_one_machine,
    constraints.sizes_keep_the_capacity,
    constraints.the_ordered_parts_are_made,
    constraints.batches_are_numbered_from_the_last,
    constraints.batches_end_by_their_due_dates,
    constraints.machines_do_one_thing_at_a_time,
    setups_follow_the_previous_batch,
)


class Formulation:
    """Adds the rules to a model, and no objective. May raise `TooLarge`, and whatever `pause` raises."""

    def __init__(
        self,
        problem: Problem,
        scope: Scope,
        pause: Callable[[], None] = lambda: None,
        model: CpModel | None = None,
        names: Names | None = None,
    ) -> None:
        self.problem, self.scope = problem, scope
        self.model = CpModel() if model is None else model
        names = names or Names(range(len(problem.recipes)), range(len(problem.calendars)))
        self.variables = Variables(self.model, problem, scope, names, pause)
        self.coarseness = coarseness(self.variables)
        """What `flowtime` divides the weights by. Above 1 it rounds them, and its bounds prove nothing."""
        for rule in _RULES:
            rule(self.variables)
        if scope.full_loads:
            constraints.batches_take_all_they_can(self.variables)

    @cached_property
    def flowtime(self) -> LinearExpr:
        items = list(self.problem.demand)
        weights = [self.problem.weights[item] // self.coarseness for item in items]
        return LinearExpr.weighted_sum([item_flowtime(self.variables, item) for item in items], weights)

    def hint(self, plan: Plan) -> None:
        """Hint all variables made so far, in place of their earlier hints. The hints of others stay."""
        hint, hints = Hint(self.problem, plan), self.model.proto.solution_hint
        values = dict(zip(hints.vars, hints.values, strict=True))  # CP-SAT refuses a variable that is hinted twice
        for variable, value in self.variables.hinted:
            self.variables.pause()
            values[variable.index] = int(value(hint))
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(list(values))
        self.model.proto.solution_hint.values.extend(list(values.values()))

    def plan(self, value: Callable[[IntVar], int]) -> Plan:
        loads = (
            Load(value(slot.end) - slot.recipe.duration, slot.machine, slot.item, size)
            for slots in self.variables.on_machine
            for slot in slots
            if (size := value(slot.size))
        )
        return tuple(sorted(loads))
