"""The scheduling rules, added to a CP-SAT model of the caller's own."""

import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Literal, get_args

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, CpSolver, CpSolverSolutionCallback, IntervalVar, IntVar, LinearExpr

from cpsat_batch.checking.checker import check
from cpsat_batch.cpsat.engine.safe_range import SAFE_RANGE, WARNING, in_safe_range
from cpsat_batch.cpsat.model.deliveries import counted_lots, new_completion
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.objective import largest_sum
from cpsat_batch.cpsat.model.scope import Scope, slots_for_any, slots_with_spares
from cpsat_batch.cpsat.model.variables import LARGEST_SUM, ModelTooLarge, Names, SlotVars
from cpsat_batch.data.exact import Number, plain, shift_point, to_number
from cpsat_batch.data.instance import Anchoring, Instance, is_plain
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError, quoted, require_choice, unknown
from cpsat_batch.ticks.conversion import Ticks
from heuristics.problem import Load, Problem


@dataclass(frozen=True, eq=False)
class Slot:
    """A batch that a machine may run. Times are in ticks, and mean something only if it is `present`."""

    item: str
    """The family, which for an item without one is its name, and for a step without one `Item/step`."""
    machine: str
    number: int
    """0 for the family's batch that comes out last, 1 for the one before, and so on. One machine at most runs each."""
    capacity: int
    """The most parts that it can hold."""
    present: IntVar
    size: IntVar
    """Its parts; 0 if the slot isn't present."""
    setup_start: LinearExpr
    start: LinearExpr
    end: IntVar
    interval: IntervalVar
    """From `start` to `end`."""
    setup_interval: IntervalVar
    """From `setup_start` to `start`."""
    _new_lots: Callable[[], Mapping[tuple[int, int], LinearExpr]] = field(default=dict, repr=False)

    @cached_property
    def lots(self) -> Mapping[int, LinearExpr]:
        """Its parts for each order of the family, by index into `instance.orders`; 0 if the slot isn't present."""
        lots: dict[int, LinearExpr] = {}
        for (order, _), parts in self.lots_by_step.items():
            lots[order] = lots[order] + parts if order in lots else parts
        return MappingProxyType(lots)

    @cached_property
    def lots_by_step(self) -> Mapping[tuple[int, int], LinearExpr]:
        """The same by order and step. A step is an index into the item's steps, and 0 for an item without any."""
        return MappingProxyType(self._new_lots())


class SlotMaker:
    """Lots take variables of their own, so they are made only when asked for."""

    def __init__(self, formulation: Formulation, order_steps: Sequence[tuple[int, int]]) -> None:
        self._formulation, self._v, self._order_steps = formulation, formulation.variables, order_steps
        self._counted: dict[int, list[LinearExpr]] = {}

    def public(self, slot: SlotVars) -> Slot:
        v = self._v
        v.pause()
        name, present, new_interval = v.names.prefix + slot.name, slot.present, v.model.new_optional_interval_var
        return Slot(
            item=str(v.names.families[slot.family]),
            machine=str(v.names.machines[slot.machine]),
            number=slot.key[1],
            capacity=v.families[slot.family].capacities[slot.machine],
            present=present,
            size=slot.size,
            setup_start=slot.begin,
            start=slot.start,
            end=slot.end,
            interval=new_interval(slot.start, slot.duration, slot.end, present, f"{name}.batch"),
            setup_interval=new_interval(slot.begin, slot.setup, slot.start, present, f"{name}.setup"),
            _new_lots=lambda: self._lots(slot),
        )

    def _lots(self, slot: SlotVars) -> dict[tuple[int, int], LinearExpr]:
        lots = {self._order_steps[order]: self._lot(slot, order) for order in self._v.families[slot.family].orders}
        self._formulation.hint_the_rest()
        return lots

    def _lot(self, slot: SlotVars, order: int) -> LinearExpr:
        v, batch = self._v, self._v.batch_of(slot)
        if not batch.lots and order not in self._counted:
            self._counted[order] = counted_lots(v, order)
        parts = batch.lots[order].parts if batch.lots else self._counted[order][slot.key[1]]
        if len(batch.slots) == 1:
            return parts

        def hinted(hint: Hint) -> int:
            return hint.lot(slot.key, order) * hint.runs(slot.key, slot.machine)

        here = v.new_int(0, v.problem.orders[order].quantity, f"{slot.name}.{v.names.order(order)}.parts", hinted)
        v.model.add(here == parts).only_enforce_if(slot.present)
        v.model.add(here == 0).only_enforce_if(~slot.present)
        return here


class BatchModel:
    """An instance's rules as variables and constraints. It holds every schedule for which it has slots enough.

    Args:
        instance: The orders and the shop.
        model: The model to add to; a new one by default. Its objective and its hints are left alone.
        anchoring: `strict` keeps setups and batches from spanning a due date.
        slots: Raises the number of slots: to at least so many for each family, for the families or items named, or
            to `"all"` that any schedule could use.
        name: Goes before each variable's name, to tell two of these apart in one model.
        horizon: Raises the horizon to at least this time, for rules of yours that make soft due dates later still.

    Warns:
        RuntimeWarning: The model's numbers are so large that CP-SAT's proofs can't be trusted.
    """

    def __init__(
        self,
        instance: Instance,
        model: CpModel | None = None,
        *,
        anchoring: Anchoring = "free",
        slots: int | Mapping[str, int] | Literal["all"] | None = None,
        name: str = "",
        horizon: Number | float | None = None,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"instance must be an Instance, not a {type(instance).__name__}; see read_instance")
        if model is not None and not isinstance(model, CpModel):
            raise InputError(f"model must be a CpModel, not a {type(model).__name__}")
        require_choice("anchoring", anchoring, get_args(Anchoring))
        ticks = Ticks(instance, anchoring)
        scope = replace(_scope(ticks, slots), last_start=ticks.of(to_number(horizon or 0, "horizon")))
        self._build(ticks, anchoring, scope, model, f"{name}." if name else "", lambda: None)
        self._may_warn = True
        self._warn_of_large_numbers()

    def _build(
        self,
        ticks: Ticks,
        anchoring: Anchoring,
        scope: Scope,
        model: CpModel | None,
        prefix: str,
        pause: Callable[[], None],
    ) -> None:
        self.instance: Instance = ticks.instance
        self.anchoring: Anchoring = anchoring
        families = [operation.family for operation in ticks.operations]
        steps = {index: ticks.order_steps[index] for chain in ticks.problem.chains for index in chain}
        names = Names(families, [machine.name for machine in ticks.instance.machines], prefix, steps)
        scope = replace(scope, first_out_first_served=is_plain(ticks.instance))
        self._ticks, self._past, self._may_warn = ticks, Past(ticks), False
        self._formulation = Formulation(ticks.problem, scope, pause, model, names)
        self._completions: dict[int, IntVar] = {}
        v, maker = self._formulation.variables, SlotMaker(self._formulation, ticks.order_steps)
        self.model: CpModel = self._formulation.model
        self.horizon: int = v.latest
        """No batch comes out later, in ticks. Without soft due dates it is the last due date."""
        self.slots: tuple[Slot, ...] = tuple(maker.public(slot) for batch in v.all_batches() for slot in batch.slots)
        self.slot_counts: Mapping[str, int] = MappingProxyType(
            {name: scope.slots.get(family, 0) for name, family in families_by_name(ticks).items()}
        )
        """By family, and by item without steps for its family: the most batches that it can have."""
        self.has_all_slots: bool = scope.has(slots_for_any(ticks.problem))
        """If not, the solver's OPTIMAL, INFEASIBLE and bound hold only for schedules within `slot_counts`."""

    @cached_property
    def flowtime(self) -> LinearExpr:
        """The total actual flowtime as a whole number, of which each 1 stands for `flowtime_unit`."""
        return self._objective("flowtime", self._formulation.flowtime, self._past.flowtime)

    @cached_property
    def cost(self) -> LinearExpr:
        """The total cost, in the same unit: the flowtime and all the other costs that the instance has."""
        return self._objective("cost", self._formulation.cost, self._ticks.sunk_cost)

    @property
    def flowtime_unit(self) -> Number:
        """1 unless times or weights have decimals."""
        return self._ticks.scale.cost(1)

    def minimize_flowtime(self) -> None:
        """Make the flowtime the model's objective. The solver reports it in the instance's units."""
        self._minimize(self.flowtime)

    def minimize_cost(self) -> None:
        """The same for the total cost, which is what `solve` minimises."""
        self._minimize(self.cost)

    def completion(self, order: int) -> IntVar:
        """When the last part of `instance.orders[order]` comes out of its last step, in ticks; 0 if it has none."""
        count = len(self.instance.orders)
        if not isinstance(order, numbers.Integral) or not 0 <= int(order) < count:
            raise InputError(f"order must be an index into the instance's {count:,} orders, not {quoted(order)}")
        if order not in self._completions:
            self._completions[order] = self._new_completion(int(order))
        return self._completions[order]

    def to_ticks(self, time: Number | float) -> int:
        """A time or a duration in the instance's unit, in ticks. A tick is the instance's finest decimal place."""
        number = to_number(time, "the time")
        ticks = shift_point(number, self._ticks.scale.time_places)
        if not isinstance(ticks, int):
            tick = plain(self.to_time(1))
            raise InputError(
                f"the time {plain(number)} is no whole number of this instance's ticks of {tick}; round it"
            )
        return ticks

    def to_time(self, ticks: int) -> Number:
        return self._ticks.time(int(ticks))

    def hint(self, schedule: Schedule) -> None:
        """Hint every variable of this `BatchModel` from a valid schedule, in place of any earlier one."""
        if not isinstance(schedule, Schedule):
            raise InputError(f"the hint must be a Schedule, not a {type(schedule).__name__}")
        verdict = check(self.instance, schedule, anchoring=self.anchoring)
        if violations := verdict.violations:
            raise InputError(f"the hint breaks the rules: {violations[0].message}")
        plan = self._ticks.plan(verdict.batches)
        v = self._formulation.variables
        for family, needed in v.scope.holding(plan).slots.items():
            if needed > v.scope.slots[family]:
                operation = self._ticks.operations[family]
                kind = "family" if operation.item.family or operation.item.steps else "item"
                raise InputError(
                    f"the hint has {needed:,} batches of {kind} {quoted(v.names.families[family])}, and the model "
                    f"{v.scope.slots[family]:,} slots for it; raise slots"
                )
        if (last := max((v.problem.out(load) for load in plan), default=self.horizon)) > self.horizon:
            raise InputError(
                f"a batch of the hint comes out at {plain(self.to_time(last))}, after the model's horizon "
                f"of {plain(self.to_time(self.horizon))}; raise horizon"
            )
        self._formulation.hint(plan)

    def schedule(self, solver: CpSolver | CpSolverSolutionCallback) -> Schedule:
        """The schedule in a solver's best solution, or in the one that a solution callback is called for."""
        if isinstance(solver, CpSolver) and solver.response_proto.status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise InputError(f"the solver has no solution: its status is {solver.response_proto.status.name}")
        return self._ticks.schedule(self._formulation.plan(solver.value))

    def _new_completion(self, order: int) -> IntVar:
        completion = new_completion(self._formulation.variables, order, self._past.last_outs.get(order, 0))
        self._formulation.hint_the_rest()
        return completion

    def _objective(self, name: str, expression: LinearExpr, sunk: int) -> LinearExpr:
        formulation = self._formulation
        if formulation.coarseness > 1 or sunk > LARGEST_SUM:
            raise ModelTooLarge(f"the {name} is too large for CP-SAT's 64 bits; round the weights or use coarser units")
        formulation.hint_the_rest()
        self._warn_of_large_numbers(largest_sum(formulation.terms))
        return expression + sunk

    def _minimize(self, expression: LinearExpr) -> None:
        self.model.minimize(expression)
        self.model.proto.objective.scaling_factor = float(self.flowtime_unit)

    def _warn_of_large_numbers(self, largest_cost: int = 0) -> None:
        if self._may_warn and (largest_cost > SAFE_RANGE or not in_safe_range(self.model)):
            self._may_warn = False
            warnings.warn(f"BatchModel: {WARNING}", RuntimeWarning, stacklevel=3)


def model_with_scope(
    ticks: Ticks, anchoring: Anchoring, scope: Scope, pause: Callable[[], None] = lambda: None
) -> tuple[BatchModel, Formulation]:
    """For the package's own use: with exactly these slots, and with what lies behind the public names."""
    batch_model = BatchModel.__new__(BatchModel)
    batch_model._build(ticks, anchoring, scope, None, "", pause)
    return batch_model, batch_model._formulation


def _scope(ticks: Ticks, slots: int | Mapping[str, int] | str | None) -> Scope:
    most, counts = slots_for_any(ticks.problem), slots_with_spares(ticks.problem)
    families = {name: [family] for name, family in families_by_name(ticks).items()}
    for operation in (operation for operation in ticks.operations if operation.item.steps):
        families.setdefault(operation.item.name, []).append(ticks.family_index[operation.family])
    if slots == "all":
        return Scope(most)
    wanted = slots if isinstance(slots, Mapping) else {} if slots is None else dict.fromkeys(families, slots)
    for name, count in wanted.items():
        if name not in families:
            raise InputError(f"slots: {unknown('item', str(name), families)}")
        if isinstance(count, bool) or not isinstance(count, numbers.Integral) or int(count) < 1:
            raise InputError(f"slots must be whole numbers from 1 up, or 'all', not {quoted(count)}")
        for family in counts.keys() & families[name]:
            counts[family] = max(counts[family], min(int(count), most[family]))
    return Scope(counts)


def families_by_name(ticks: Ticks) -> dict[str, int]:
    items = ((name, item) for name, item in ticks.item_index.items() if not ticks.instance.items[item].steps)
    return {name: ticks.problem.families[item] for name, item in items} | ticks.family_index


def flowtime_of(problem: Problem, loads: Iterable[Load]) -> int:
    """Of batches with lots. A part counts from the start of its first step, and until it leaves after its last."""
    total = 0
    for load in loads:
        out = problem.out(load)
        for order, parts in ((problem.orders[index], parts) for index, parts in load.lots):
            leaves, enters = max(out, order.due) * (order.next < 0), load.start * (order.previous < 0)
            total += parts * problem.weight(order) * (leaves - enters)
    return total


class Past:
    """The batches that have begun. The solvers' problem leaves them out, but a caller's model must count them."""

    def __init__(self, ticks: Ticks) -> None:
        problem = ticks.unfolded
        finishing = ticks.sunk_cost - replace(problem, makespan_cost=0).cost_of_lots(ticks.begun)
        self.flowtime = finishing + flowtime_of(problem, ticks.begun)
        """Of those batches, and of the finishing times."""
        self.last_outs: dict[int, int] = {}
        """By order, when the last of those batches with parts for it comes out."""
        for load in ticks.begun:
            out = problem.out(load)
            for index, _ in load.lots:
                self.last_outs[index] = max(out, self.last_outs.get(index, 0))
