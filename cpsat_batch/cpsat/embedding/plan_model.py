"""A `BatchModel` of one schedule, in which only a window can change. It stays small however large the instance is."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_batch.cpsat.embedding.batch_model import BatchModel, Past, Slot, SlotMaker, families_by_name, flowtime_of
from cpsat_batch.cpsat.model.deliveries import new_completion
from cpsat_batch.cpsat.model.families import FamilyData
from cpsat_batch.cpsat.search.window_model import WindowModel
from cpsat_batch.data.instance import Anchoring
from cpsat_batch.ticks.conversion import Ticks
from heuristics.problem import Load, Plan
from heuristics.timing import setups

_LARGEST_COST = 2**50


class Frame(NamedTuple):
    """What all models of one instance's schedules share."""

    ticks: Ticks
    anchoring: Anchoring
    past: Past
    families: Mapping[int, FamilyData]
    least_slots: Mapping[int, int]
    horizon: int


class PlanModel(BatchModel):
    """The plan must have lots. The caller's rules may treat each of the `optional` batches as absent.

    `cost` and `flowtime` are exact only without a window and with all batches present. Otherwise they are free.
    """

    def __init__(self, frame: Frame, plan: Plan, optional: Collection[Load], window: WindowModel | None = None) -> None:
        self.instance, self.anchoring, self.has_all_slots = frame.ticks.instance, frame.anchoring, False
        self.model = window.model if window else CpModel()
        self._frame, self._ticks, self._plan, self._window = frame, frame.ticks, plan, window
        self._completions, self._zero = {}, self.model.new_constant(0)
        problem, free = frame.ticks.problem, set(window.free_loads if window else ())
        self._outs = {load: problem.out(load) for load in plan}
        self.horizon = max(frame.horizon, window.closing if window else 0, *self._outs.values())
        self.kept = {load: self.model.new_bool_var("") for load in plan if load in optional and load not in free}
        """By optional batch, whether the caller's rules count it."""

        batches: dict[int, list[tuple[int, Callable[[int], list[Slot]]]]] = {family: [] for family in frame.families}
        for load, setup in zip(plan, setups(problem, plan), strict=True):
            if load not in free:
                batches[load.item].append((self._outs[load], partial(self._known_batch, load, setup)))
        if window:
            maker = SlotMaker(window.free, frame.ticks.order_steps)
            for family, own in window.free.variables.batches.items():
                out = max(self._outs[load] for load in free if load.item == family)
                for batch in own:
                    slots = {slot.machine: maker.public(slot) for slot in batch.slots}
                    batches[family].append((out, partial(self._batch, family, slots)))
        for family, count in frame.least_slots.items():
            batches[family] += [(0, partial(self._batch, family, {}))] * (count - len(batches[family]))
        self.slots = tuple(
            slot
            for own_batches in batches.values()
            for number, (_, slots_for) in enumerate(sorted(own_batches, key=lambda entry: -entry[0]))
            for slot in slots_for(number)
        )
        counts = {name: len(batches.get(family, ())) for name, family in families_by_name(frame.ticks).items()}
        self.slot_counts = MappingProxyType(counts)

    @cached_property
    def flowtime(self) -> LinearExpr:
        return self._total(self._frame.past.flowtime + flowtime_of(self._ticks.problem, self._plan))

    @cached_property
    def cost(self) -> LinearExpr:
        return self._total(self._ticks.problem.cost(self._plan) + self._ticks.sunk_cost)

    def plan(self, value: Callable[[LinearExpr], int]) -> Plan:
        """The optional batches that the caller's rules don't count."""
        return tuple(load for load, kept in self.kept.items() if not value(kept))

    def _total(self, value: int) -> IntVar:
        total = self.model.new_int_var(0, max(value, _LARGEST_COST), "")
        if not self._window:
            self.model.add(total == value).only_enforce_if(list(self.kept.values()))
        return total

    def _new_completion(self, order: int) -> IntVar:
        window, past = self._window, self._frame.past.last_outs.get(order, 0)
        outs: list[LinearExpr | int] = [past]
        if window and window.free.problem.orders[order].quantity:
            outs.append(new_completion(window.free.variables, order, 0))
        loads = [load for load in self._plan if order in dict(load.lots) and not (window and load in window.free_loads)]
        outs += (
            window.shifting[load].out if window and load in window.shifting else self._outs[load] for load in loads
        )
        latest, completion = (self.model.new_int_var(0, max(past, self.horizon), "") for _ in range(2))
        self.model.add_max_equality(latest, outs)
        self.model.add(completion == latest).only_enforce_if([self.kept[load] for load in loads if load in self.kept])
        return completion

    def _known_batch(self, load: Load, setup: int, number: int) -> list[Slot]:
        model, duration = self.model, self._ticks.problem.end(load) - load.start
        shifting = self._window.shifting.get(load) if self._window else None
        end = shifting.end if shifting else model.new_constant(load.start + duration)
        present, size = model.new_constant(1), model.new_constant(load.size)
        if load in self.kept:
            present, size = self.kept[load], model.new_int_var(0, load.size, "")
            model.add(size == load.size * present)
        steps = self._ticks.order_steps
        slot = self._slot(present, size, end, setup, duration, lambda: {steps[o]: n * present for o, n in load.lots})
        return self._batch(load.item, {load.machine: slot}, number)

    def _batch(self, family: int, slots: Mapping[int, Slot], number: int) -> list[Slot]:
        """With its name and number in the whole schedule, and with an absent slot on each other machine."""
        data, name = self._frame.families[family], self._ticks.operations[family].family
        steps = self._ticks.order_steps
        end = next((slot.end for slot in slots.values()), self._zero)

        def named(machine: int, slot: Slot) -> Slot:
            return replace(
                slot,
                item=name,
                machine=self.instance.machines[machine].name,
                number=number,
                capacity=data.capacities[machine],
                _new_lots=lambda: {**{steps[order]: self._zero for order in data.orders}, **slot.lots_by_step},
            )

        return [named(m, slots.get(m) or self._slot(self._zero, self._zero, end, 0, 0, dict)) for m in data.recipes]

    def _slot(
        self,
        present: IntVar,
        size: IntVar,
        end: IntVar,
        setup: int,
        duration: int,
        lots: Callable[[], Mapping[tuple[int, int], LinearExpr]],
    ) -> Slot:
        start, new_interval = end - duration, self.model.new_optional_fixed_size_interval_var
        intervals = new_interval(start, duration, present, ""), new_interval(start - setup, setup, present, "")
        return Slot("", "", 0, 0, present, size, start - setup, start, end, *intervals, lots)
