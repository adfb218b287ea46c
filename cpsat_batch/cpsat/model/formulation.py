"""The one CP-SAT model, in ticks, that `BatchModel` and every search build."""

from collections.abc import Callable
from functools import cached_property

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_batch.cpsat.model import rules
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.objective import coarseness, item_flowtime
from cpsat_batch.cpsat.model.scope import Scope
from cpsat_batch.cpsat.model.setups import setups_follow_the_previous_batch
from cpsat_batch.cpsat.model.variables import Names, Variables
from heuristics.problem import Load, Plan, Problem

_RULES = (
    rules.a_batch_runs_on_one_machine,
    rules.sizes_keep_the_capacity,
    rules.the_ordered_parts_are_made,
    rules.batches_are_numbered_from_the_last,
    rules.batches_end_by_their_due_dates,
    rules.machines_do_one_thing_at_a_time,
    setups_follow_the_previous_batch,
)


class Formulation:
    """Adds the rules to a model, and no objective. May raise `TooLarge`, and whatever `pause` raises.

    `other_weight` is the most that one tick will cost in terms that are added to the flowtime.
    """

    def __init__(
        self,
        problem: Problem,
        scope: Scope,
        pause: Callable[[], None] = lambda: None,
        model: CpModel | None = None,
        names: Names | None = None,
        other_weight: int = 0,
    ) -> None:
        self.problem, self.scope = problem, scope
        self.model = CpModel() if model is None else model
        names = names or Names(range(len(problem.recipes)), range(len(problem.calendars)))
        self.variables = Variables(self.model, problem, scope, names, pause)
        self.coarseness = coarseness(self.variables, other_weight)
        """What `flowtime` divides the weights by. Above 1 it rounds them, and its bounds prove nothing."""
        self._hint: Hint | None = None
        self._hinted = 0
        for rule in _RULES:
            rule(self.variables)
        if scope.full_loads:
            rules.batches_take_all_they_can(self.variables)

    @cached_property
    def flowtime(self) -> LinearExpr:
        items = list(self.problem.demand)
        weights = [self.problem.weights[item] // self.coarseness for item in items]
        return LinearExpr.weighted_sum([item_flowtime(self.variables, item) for item in items], weights)

    def hint(self, plan: Plan) -> None:
        """Hint all variables made so far, in place of their earlier hints. The hints of others stay."""
        own, hints = {variable.index for variable, _ in self.variables.hinted}, self.model.proto.solution_hint
        others = {index: value for index, value in zip(hints.vars, hints.values, strict=True) if index not in own}
        self.model.proto.clear_solution_hint()  # CP-SAT refuses a variable that is hinted twice
        self._add_hints(others)
        self._hint, self._hinted = Hint(self.problem, plan), 0
        self.hint_the_rest()

    def hint_the_rest(self) -> None:
        """Hint the variables made since `hint`, if that was called."""
        if self._hint is None:
            return
        values = {}
        for variable, value in self.variables.hinted[self._hinted :]:
            self.variables.pause()
            values[variable.index] = int(value(self._hint))
        self._add_hints(values)
        self._hinted += len(values)

    def plan(self, value: Callable[[IntVar], int]) -> Plan:
        loads = (
            Load(value(slot.end) - slot.recipe.duration, slot.machine, slot.item, size)
            for slots in self.variables.on_machine
            for slot in slots
            if (size := value(slot.size))
        )
        return tuple(sorted(loads))

    def _add_hints(self, values: dict[int, int]) -> None:
        self.model.proto.solution_hint.vars.extend(list(values))
        self.model.proto.solution_hint.values.extend(list(values.values()))
