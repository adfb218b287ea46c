"""The one CP-SAT model, in ticks, that `BatchModel` and every search build."""

from collections.abc import Callable
from functools import cached_property

from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpsat_batch.cpsat.model import objective
from cpsat_batch.cpsat.model.batches import add_batches
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.rules import RULES
from cpsat_batch.cpsat.model.scope import Scope
from cpsat_batch.cpsat.model.variables import Names, Variables
from cpsat_batch.errors import InputError
from heuristics.problem import Load, Lot, Plan, Problem
from heuristics.rules import SLOT_MODEL
from heuristics.timing import with_lots


class Formulation:
    """Adds the rules to a model, and no objective. May raise `ModelTooLarge`, and whatever `pause` raises."""

    def __init__(
        self,
        problem: Problem,
        scope: Scope,
        pause: Callable[[], None] = lambda: None,
        model: CpModel | None = None,
        names: Names | None = None,
    ) -> None:
        if refusal := SLOT_MODEL.refusal(problem):
            raise InputError(refusal)
        self.problem, self.scope = problem, scope
        self.model = CpModel() if model is None else model
        names = names or Names(range(len(problem.recipes)), range(len(problem.calendars)))
        self.variables = Variables(self.model, problem, scope, names, pause)
        self._hint: Hint | None = None
        self._hinted = 0
        add_batches(self.variables)
        for rule in RULES:
            rule(self.variables)

    @cached_property
    def terms(self) -> list[objective.Term]:
        return [*self._flowtime, *(term for cost in objective.COSTS for term in cost(self.variables))]

    @cached_property
    def coarseness(self) -> int:
        """What `flowtime` and `cost` divide the rates by. Above 1 they round them, and their bounds prove nothing."""
        return objective.coarseness_of(objective.largest_sum(self.terms))

    @cached_property
    def flowtime(self) -> LinearExpr:
        return self._sum(self._flowtime)

    @cached_property
    def cost(self) -> LinearExpr:
        return self._sum(self.terms)

    def hint(self, plan: Plan) -> None:
        """Hint all variables made so far, in place of their earlier hints. The hints of others stay."""
        own, hints = {variable.index for variable, _ in self.variables.hinted}, self.model.proto.solution_hint
        others = {index: value for index, value in zip(hints.vars, hints.values, strict=True) if index not in own}
        self.model.proto.clear_solution_hint()  # CP-SAT refuses a variable that is hinted twice
        self._add_hints(others)
        if self.scope.first_out_first_served and not self.problem.is_basic:
            plan = with_lots(self.problem, plan)
        self._hint, self._hinted = Hint(self.problem, plan, self.variables.earliest), 0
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

    def plan(self, value: Callable[[LinearExpr], int]) -> Plan:
        loads = []
        for batch in self.variables.all_batches():
            for slot in batch.slots:
                if size := value(slot.size):
                    lots = tuple(Lot(order, n) for order, lot in batch.lots.items() if (n := value(lot.parts)))
                    loads.append(Load(value(slot.start), slot.machine, slot.family, size, lots))
        return tuple(sorted(loads))

    @cached_property
    def _flowtime(self) -> list[objective.Term]:
        return list(objective.flowtime(self.variables))

    def _sum(self, terms: list[objective.Term]) -> LinearExpr:
        return LinearExpr.weighted_sum([paid for _, paid in terms], [rate // self.coarseness for rate, _ in terms])

    def _add_hints(self, values: dict[int, int]) -> None:
        self.model.proto.solution_hint.vars.extend(list(values))
        self.model.proto.solution_hint.values.extend(list(values.values()))
