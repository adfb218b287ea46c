"""The scheduling rules, added to a CP-SAT model of the caller's own."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Literal, get_args

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, CpSolver, CpSolverSolutionCallback, IntervalVar, IntVar, LinearExpr

from cpsat_batch.book.exact import Number, plain, shift_point, to_number
from cpsat_batch.book.instance import Anchoring, Instance, require_choice, unknown
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.checking.checker import check
from cpsat_batch.cpsat.model.completion import new_completion
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import Scope, slots_for_any, slots_with_spares
from cpsat_batch.cpsat.model.variables import Names, SlotVars, TooLarge
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.ticks.conversion import Ticks


@dataclass(frozen=True, eq=False)
class Slot:
    """A batch that a machine may run. Times are in ticks, and mean something only if it is `present`."""

    item: str
    machine: str
    number: int
    """0 for the item's batch that ends last, 1 for the one before, and so on. One machine at most runs each."""
    capacity: int
    present: IntVar
    size: IntVar
    """0 if the slot isn't present."""
    setup_start: LinearExpr
    start: LinearExpr
    end: IntVar
    interval: IntervalVar
    """From `start` to `end`."""
    setup_interval: IntervalVar
    """From `setup_start` to `start`."""


class BatchModel:
    """An instance's rules as variables and constraints. It holds every schedule for which it has slots enough.

    Args:
        instance: The book and the shop.
        model: The model to add to; a new one by default. Its objective and its hints are left alone.
        anchoring: `strict` keeps setups and batches from spanning a due date.
        slots: Raises the number of slots: to at least so many for each item, for the items named, or to `"all"` that
            any schedule could use.
        name: Goes before each variable's name, to tell two of these apart in one model.
    """

    def __init__(
        self,
        instance: Instance,
        model: CpModel | None = None,
        *,
        anchoring: Anchoring = "free",
        slots: int | Mapping[str, int] | Literal["all"] | None = None,
        name: str = "",
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"instance must be an Instance, not a {type(instance).__name__}; see read_instance")
        if model is not None and not isinstance(model, CpModel):
            raise InputError(f"model must be a CpModel, not a {type(model).__name__}")
        require_choice("anchoring", anchoring, get_args(Anchoring))
        ticks = Ticks(instance, anchoring)
        self._build(ticks, anchoring, _scope(ticks, slots), model, f"{name}." if name else "", lambda: None)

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
        items, machines = [item.name for item in ticks.instance.items], [m.name for m in ticks.instance.machines]
        self._ticks = ticks
        self._formulation = Formulation(ticks.problem, scope, pause, model, Names(items, machines, prefix))
        self._completions: dict[int, IntVar] = {}
        self.model: CpModel = self._formulation.model
        self.horizon: int = ticks.problem.horizon
        """The last due date, in ticks."""
        self.slots: tuple[Slot, ...] = tuple(
            self._public(slot) for batch in self._formulation.variables.all_batches() for slot in batch.slots
        )
        self.slot_counts: Mapping[str, int] = MappingProxyType(
            {name: scope.slots.get(item, 0) for item, name in enumerate(items)}
        )
        """By item: the most batches that it can have."""
        self.has_all_slots: bool = scope.has(slots_for_any(ticks.problem))
        """If not, the solver's OPTIMAL, INFEASIBLE and bound hold only for schedules within `slot_counts`."""

    @cached_property
    def flowtime(self) -> LinearExpr:
        """The total actual flowtime as a whole number, of which each 1 stands for `flowtime_unit`."""
        if self._formulation.coarseness > 1:
            raise TooLarge("the flowtime is too large for CP-SAT's 64 bits; round the weights or use coarser units")
        flowtime = self._formulation.flowtime
        self._formulation.hint_the_rest()
        return flowtime

    @property
    def flowtime_unit(self) -> Number:
        """1 unless times or weights have decimals."""
        return self._ticks.scale.cost(1)

    def minimize_flowtime(self) -> None:
        """Make the flowtime the model's objective. The solver reports it in the instance's units."""
        self.model.minimize(self.flowtime)
        self.model.proto.objective.scaling_factor = float(self.flowtime_unit)

    def completion(self, order: int) -> IntVar:
        """When the last part of `instance.orders[order]` ends, in ticks; 0 for an order of no parts."""
        count = len(self.instance.orders)
        if not isinstance(order, numbers.Integral) or not 0 <= int(order) < count:
            raise InputError(f"order must be an index into the instance's {count:,} orders, not {quoted(order)}")
        if order not in self._completions:
            self._completions[order] = new_completion(self._formulation.variables, int(order))
            self._formulation.hint_the_rest()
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
        if violations := check(self.instance, schedule, anchoring=self.anchoring).violations:
            raise InputError(f"the hint breaks the rules: {violations[0].message}")
        plan = self._ticks.plan(schedule)
        for item, needed in self._formulation.scope.holding(plan).slots.items():
            if needed > self.slot_counts[name := self.instance.items[item].name]:
                raise InputError(
                    f"the hint has {needed:,} batches of item {quoted(name)}, and the model "
                    f"{self.slot_counts[name]:,} slots for it; raise slots"
                )
        self._formulation.hint(plan)

    def schedule(self, solver: CpSolver | CpSolverSolutionCallback) -> Schedule:
        """The schedule in a solver's best solution, or in the one that a solution callback is called for."""
        if isinstance(solver, CpSolver) and solver.response_proto.status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise InputError(f"the solver has no solution: its status is {solver.response_proto.status.name}")
        return self._ticks.schedule(self._formulation.plan(solver.value))

    def _public(self, slot: SlotVars) -> Slot:
        v, duration = self._formulation.variables, slot.recipe.duration
        v.pause()
        name, present = v.names.prefix + slot.name, slot.present
        return Slot(
            item=self.instance.items[slot.item].name,
            machine=self.instance.machines[slot.machine].name,
            number=slot.key[1],
            capacity=slot.recipe.capacity,
            present=present,
            size=slot.size,
            setup_start=slot.begin,
            start=slot.start,
            end=slot.end,
            interval=v.model.new_optional_fixed_size_interval_var(slot.start, duration, present, f"{name}.batch"),
            setup_interval=v.model.new_optional_interval_var(
                slot.begin, slot.setup, slot.start, present, f"{name}.setup"
            ),
        )


def model_with_scope(
    ticks: Ticks, anchoring: Anchoring, scope: Scope, pause: Callable[[], None] = lambda: None
) -> tuple[BatchModel, Formulation]:
    """For the package's own use: with exactly these slots, and with what lies behind the public names."""
    batch_model = BatchModel.__new__(BatchModel)
    batch_model._build(ticks, anchoring, scope, None, "", pause)
    return batch_model, batch_model._formulation


def _scope(ticks: Ticks, slots: int | Mapping[str, int] | str | None) -> Scope:
    most, counts = slots_for_any(ticks.problem), slots_with_spares(ticks.problem)
    if slots == "all":
        return Scope(most)
    wanted = slots if isinstance(slots, Mapping) else {} if slots is None else dict.fromkeys(ticks.item_index, slots)
    for name, count in wanted.items():
        if name not in ticks.item_index:
            raise InputError(f"slots: {unknown('item', str(name), ticks.item_index)}")
        if isinstance(count, bool) or not isinstance(count, numbers.Integral) or int(count) < 1:
            raise InputError(f"slots must be whole numbers from 1 up, or 'all', not {quoted(count)}")
        if (item := ticks.item_index[name]) in counts:
            counts[item] = max(counts[item], min(int(count), most[item]))
    return Scope(counts)
