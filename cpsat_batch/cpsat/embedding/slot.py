"""A slot as the caller sees it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from cpsat_batch.cpsat.model.deliveries import counted_lots
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.variables import SlotVars


@dataclass(frozen=True, eq=False)
class Slot:
    """A batch that a machine may run. Times are in ticks, and mean something only if it is `present`."""

    item: str
    """The family, which for an item without one is its name."""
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
    _new_lots: Callable[[], Mapping[int, LinearExpr]] = field(default=dict, repr=False)

    @cached_property
    def lots(self) -> Mapping[int, LinearExpr]:
        """Its parts for each order of the family, by index into `instance.orders`; 0 if the slot isn't present."""
        return MappingProxyType(self._new_lots())


class SlotMaker:
    """Lots take variables of their own, so they are made only when asked for."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._v = formulation, formulation.variables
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

    def _lots(self, slot: SlotVars) -> dict[int, LinearExpr]:
        lots = {order: self._lot(slot, order) for order in self._v.families[slot.family].orders}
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

        here = v.new_int(0, v.problem.orders[order].quantity, f"{slot.name}.order#{order}.parts", hinted)
        v.model.add(here == parts).only_enforce_if(slot.present)
        v.model.add(here == 0).only_enforce_if(~slot.present)
        return here
