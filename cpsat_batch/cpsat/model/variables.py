"""The variables. A family's batches are numbered from its last, 0, backward, and each has a slot on each machine."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr

from cpsat_batch.cpsat.model.families import families, later_parts
from cpsat_batch.cpsat.model.hints import Hint, Key
from cpsat_batch.cpsat.model.scope import Scope, horizon
from cpsat_batch.errors import InputError
from heuristics.problem import Problem

LARGEST_SUM = 2**61
"""What the ranges of all variables, and the terms of any one sum, may add up to within CP-SAT's 64 bits."""
_MOST_VARIABLES = 1_000_000


class ModelTooLarge(InputError):
    """The problem has no model that CP-SAT could hold."""


@dataclass(frozen=True)
class Names:
    families: Sequence[object]
    """By item, the name of its family."""
    machines: Sequence[object]
    prefix: str = ""
    steps: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """The instance's order and step, for each order that is one of several steps."""

    def order(self, index: int) -> str:
        return "order#{}.step#{}".format(*self.steps[index]) if index in self.steps else f"order#{index}"


class LotVars(NamedTuple):
    present: IntVar
    parts: LinearExpr


@dataclass(frozen=True, eq=False)
class SlotVars:
    """A batch on one of the machines that may run it."""

    name: str
    key: Key
    machine: int
    present: IntVar
    size: IntVar
    begin: LinearExpr
    """Of the setup."""
    setup: int | IntVar
    start: LinearExpr
    duration: int | IntVar
    end: IntVar
    busy: IntervalVar
    """The setup and the batch."""

    @property
    def family(self) -> int:
        return self.key[0]


@dataclass(frozen=True, eq=False)
class BatchVars:
    name: str
    key: Key
    present: IntVar
    size: IntVar
    served: IntVar
    """The parts in this batch and in the family's later ones."""
    counts: Domain
    """The values that `served` can take."""
    start: IntVar
    """A basic problem needs only the starts of its slots. There, this is the same variable as `end`."""
    end: IntVar
    out: IntVar
    """When it comes out of the machine."""
    lots: dict[int, LotVars]
    """By order. A basic problem has none, as `served` tells whom a batch serves."""
    holds: dict[int, IntVar]
    """By item of its lots: whether it has any."""
    slots: list[SlotVars]


class ArcVar(NamedTuple):
    """Whether one slot directly follows another. None stands for the machine before and after all its work."""

    machine: int
    before: SlotVars | None
    after: SlotVars | None
    taken: IntVar


class Variables:
    """Each variable is made together with the way to read its value off a hint, so that no hint can miss one."""

    def __init__(self, model: CpModel, problem: Problem, scope: Scope, names: Names, pause: Callable[[], None]) -> None:
        self.model, self.problem, self.scope, self.names = model, problem, scope, names
        self.pause = pause
        """Called all through the building, which it may end by raising."""
        self.hinted: list[tuple[IntVar, Callable[[Hint], int]]] = []
        self.families = families(problem)
        self.latest = horizon(problem, scope, self.families)
        openings = (calendar.opens[0] for calendar in problem.calendars if calendar.opens)
        self.earliest = min([self.latest, *openings])
        self.last_ends = {
            index: max(self.earliest, min(self.latest, family.last_limit)) for index, family in self.families.items()
        }
        self._ranges = 0
        self._beyond: dict[tuple[Key, int], IntVar] = {}
        self._longest: dict[tuple[Key, tuple[tuple[int, int], ...]], IntVar] = {}
        self._openings: dict[int, IntVar] = {}
        self._whole_times: dict[int, tuple[IntVar, IntVar]] = {}
        self.batches: dict[int, list[BatchVars]] = {family: [] for family in self.families}
        self.on_machine: list[list[SlotVars]] = [[] for _ in problem.calendars]
        self.arcs: list[ArcVar] = []
        """Only on machines where the order of the batches matters."""

    @cached_property
    def later_parts(self) -> list[int]:
        return later_parts(self.problem)

    def all_batches(self) -> Iterator[BatchVars]:
        return (batch for batches in self.batches.values() for batch in batches)

    def batch_of(self, slot: SlotVars) -> BatchVars:
        return self.batches[slot.family][slot.key[1]]

    def batches_for(self, order: int) -> list[BatchVars]:
        """Those that may hold its parts."""
        item, quantity, *_ = self.problem.orders[order]
        return self.batches[self.problem.families[item]] if quantity else []

    def new_int(self, least: int, most: int, name: str, value: Callable[[Hint], int]) -> IntVar:
        self.pause()
        self._ranges += max(abs(least), abs(most))
        if self._ranges > LARGEST_SUM:
            raise ModelTooLarge("the quantities and times are too large for CP-SAT's 64 bits; use coarser units")
        if len(self.hinted) >= _MOST_VARIABLES:
            raise ModelTooLarge(
                f"the CP-SAT model would have more than {_MOST_VARIABLES:,} variables; plan fewer orders at a time"
            )
        variable = self.model.new_int_var(least, most, self.names.prefix + name)
        self.hinted.append((variable, value))
        return variable

    def new_bool(self, name: str, value: Callable[[Hint], bool]) -> IntVar:
        return self.new_int(0, 1, name, value)

    def serves_beyond(self, batch: BatchVars, parts: int) -> IntVar | bool:
        """Whether the batch and the family's later ones hold more than this many parts."""
        if not batch.counts.min() <= parts < batch.counts.max():
            return parts < int(batch.counts.min())
        if (batch.key, parts) not in self._beyond:
            literal = self.new_bool(f"{batch.name}.served>{parts}", lambda hint: hint[batch.key].served > parts)
            self.model.add(batch.served > parts).only_enforce_if(literal)
            self.model.add(batch.served <= parts).only_enforce_if(~literal)
            self._beyond[batch.key, parts] = literal
        return self._beyond[batch.key, parts]

    def longest(self, batch: BatchVars, times: Mapping[int, int]) -> int | IntVar:
        """Of these times by item, among the items that the batch holds; the shortest if it holds none of them."""
        least, most, known = min(times.values()), max(times.values()), (batch.key, tuple(times.items()))
        if least == most:
            return least
        if known not in self._longest:
            name = f"{batch.name}.longest#{len(self._longest)}"
            self._longest[known] = self.new_int(
                least, most, name, lambda hint: max([least, *(times.get(item, 0) for item in hint.items(batch.key))])
            )
            longer = [least + (time - least) * batch.holds[item] for item, time in times.items() if time > least]
            self.model.add_max_equality(self._longest[known], longer)
        return self._longest[known]

    def times_of_whole(self, index: int) -> tuple[IntVar, IntVar]:
        """When the one batch of an order that stays whole starts, and when it comes out."""
        if index not in self._whole_times:
            item, name = self.problem.orders[index].item, self.names.order(index)
            times = self.earliest, self.last_ends[self.problem.families[item]]
            start = self.new_int(*times, f"{name}.start", lambda hint: hint.last_batch[index].start)
            out = self.new_int(*times, f"{name}.out", lambda hint: hint.last_batch[index].out)
            self.model.add(out >= start + self.problem.fastest[item])  # implied, and known before the batch is chosen
            for batch in self.batches_for(index):
                self.model.add(start == batch.start).only_enforce_if(batch.lots[index].present)
                self.model.add(out == batch.out).only_enforce_if(batch.lots[index].present)
            self._whole_times[index] = start, out
        return self._whole_times[index]

    def opening(self, machine: int) -> IntVar:
        """No later than the machine's first setup."""
        if machine not in self._openings:
            name = f"{self.names.machines[machine]}.opening"
            opening = self.new_int(self.earliest, self.latest, name, lambda hint: hint.opening(machine, self.latest))
            for slot in self.on_machine[machine]:
                self.model.add(opening <= slot.begin).only_enforce_if(slot.present)
            self._openings[machine] = opening
        return self._openings[machine]
