"""The variables. An item's batches are numbered from its last, 0, backward, and each has a slot on each machine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr

from cpsat_batch.cpsat.model.hints import Hint, Key
from cpsat_batch.cpsat.model.scope import Scope
from cpsat_batch.errors import InputError
from heuristics.problem import Problem, Recipe

LARGEST_SUM = 2**61
"""What the ranges of all variables, and the terms of any one sum, may add up to within CP-SAT's 64 bits."""
_MOST_VARIABLES = 1_000_000
_MOST_COUNTS_LISTED = 60


class TooLarge(InputError):
    """The problem has no model that CP-SAT could hold."""


@dataclass(frozen=True)
class Names:
    items: Sequence[object]
    machines: Sequence[object]
    prefix: str = ""


@dataclass(frozen=True, eq=False)
class SlotVars:
    """A batch on one of the machines that may run it."""

    name: str
    key: Key
    machine: int
    recipe: Recipe
    present: IntVar
    size: IntVar
    begin: LinearExpr
    """Of the setup."""
    setup: int | IntVar
    end: IntVar
    busy: IntervalVar
    """The setup and the batch."""

    @property
    def item(self) -> int:
        return self.key[0]

    @property
    def start(self) -> LinearExpr:
        return self.end - self.recipe.duration


@dataclass(frozen=True, eq=False)
class BatchVars:
    name: str
    key: Key
    present: IntVar
    size: IntVar
    served: IntVar
    """The parts in this batch and in the item's later ones."""
    counts: Domain
    """The values that `served` can take."""
    end: IntVar
    slots: tuple[SlotVars, ...]


class Variables:
    """Each variable is made together with the way to read its value off a hint, so that no hint can miss one."""

    def __init__(self, model: CpModel, problem: Problem, scope: Scope, names: Names, pause: Callable[[], None]) -> None:
        self.model, self.problem, self.scope, self.names = model, problem, scope, names
        self.pause = pause
        """Called all through the building, which it may end by raising."""
        self.hinted: list[tuple[IntVar, Callable[[Hint], int]]] = []
        self.earliest = min([problem.horizon, *(calendar.opens[0] for calendar in problem.calendars if calendar.opens)])
        self.latest = problem.horizon + scope.lateness
        self._ranges = 0
        self._beyond: dict[tuple[Key, int], IntVar] = {}
        self._openings: dict[int, IntVar] = {}
        self.lateness = self.new_int(0, scope.lateness, "lateness", lambda hint: hint.lateness) if scope.lateness else 0
        self.batches = {
            item: [self._new_batch((item, number), counts) for number, counts in enumerate(self._counts(item))]
            for item in problem.demand
        }
        self.on_machine: list[list[SlotVars]] = [[] for _ in problem.calendars]
        for batch in self.all_batches():
            for slot in batch.slots:
                self.on_machine[slot.machine].append(slot)

    def all_batches(self) -> Iterator[BatchVars]:
        return (batch for batches in self.batches.values() for batch in batches)

    def last_end(self, item: int) -> int:
        return max(self.earliest, self.problem.demand[item][-1][0] + self.scope.lateness)

    def new_int(self, least: int, most: int, name: str, value: Callable[[Hint], int]) -> IntVar:
        self.pause()
        self._ranges += max(abs(least), abs(most))
        if self._ranges > LARGEST_SUM:
            raise TooLarge("the quantities and times are too large for CP-SAT's 64 bits; use coarser units")
        if len(self.hinted) >= _MOST_VARIABLES:
            raise TooLarge(f"the CP-SAT model would have more than {_MOST_VARIABLES:,} variables; split the book")
        variable = self.model.new_int_var(least, most, self.names.prefix + name)
        self.hinted.append((variable, value))
        return variable

    def new_bool(self, name: str, value: Callable[[Hint], bool]) -> IntVar:
        return self.new_int(0, 1, name, value)

    def serves_beyond(self, batch: BatchVars, parts: int) -> IntVar | bool:
        """Whether the batch and the item's later ones hold more than this many parts."""
        if not batch.counts.min() <= parts < batch.counts.max():
            return parts < int(batch.counts.min())
        if (batch.key, parts) not in self._beyond:
            literal = self.new_bool(f"{batch.name}.served>{parts}", lambda hint: hint.served(batch.key) > parts)
            self.model.add(batch.served > parts).only_enforce_if(literal)
            self.model.add(batch.served <= parts).only_enforce_if(~literal)
            self._beyond[batch.key, parts] = literal
        return self._beyond[batch.key, parts]

    def opening(self, machine: int) -> IntVar:
        """No later than the machine's first setup."""
        if machine not in self._openings:
            name = f"{self.names.machines[machine]}.opening"
            opening = self.new_int(self.earliest, self.latest, name, lambda hint: hint.opening(machine, self.latest))
            for slot in self.on_machine[machine]:
                self.model.add(opening <= slot.begin).only_enforce_if(slot.present)
            self._openings[machine] = opening
        return self._openings[machine]

    def new_closing(self, machine: int) -> IntVar:
        """No earlier than the end of the machine's last batch."""
        name = f"{self.names.machines[machine]}.closing"
        closing = self.new_int(self.earliest, self.latest, name, lambda hint: hint.closing(machine, self.earliest))
        for slot in self.on_machine[machine]:
            self.model.add(closing >= slot.end).only_enforce_if(slot.present)
        return closing

    def _counts(self, item: int) -> Iterator[Domain]:
        """For each batch, the parts that it and the later ones can hold. Full loads leave few such counts."""
        parts, slots = self.problem.parts[item], self.scope.slots[item]
        capacities = {recipe.capacity for recipe in self.problem.recipes[item].values()}
        totals = list(accumulate(quantity for _, quantity in reversed(self.problem.demand[item])))
        listed = {0} if self.scope.full_loads else set()
        for number in range(1, slots + 1):
            most = min(parts, number * max(capacities))
            least = min(most, max(number, parts - (slots - number) * max(capacities)))
            if listed:
                full = {min(parts, count + capacity) for count in listed for capacity in capacities}
                listed = {count for count in full.union(totals) if least <= count <= most}
            if len(listed) > _MOST_COUNTS_LISTED:
                listed = set()
            yield Domain.from_values(sorted(listed)) if listed else Domain(least, most)

    def _new_batch(self, key: Key, counts: Domain) -> BatchVars:
        item, number = key
        name, recipes = f"{self.names.items[item]}#{number}", self.problem.recipes[item]
        largest = min(self.problem.parts[item], max(recipe.capacity for recipe in recipes.values()))
        present = self.new_bool(f"{name}.present", lambda hint: key in hint.batches)
        size = self.new_int(0, largest, f"{name}.size", lambda hint: hint.size(key))
        served = self.new_int(counts.min(), counts.max(), f"{name}.served", lambda hint: hint.served(key))
        end = self.new_int(self.earliest, self.last_end(item), f"{name}.end", lambda hint: hint.end(key, self.earliest))
        only = (present, size) if len(recipes) == 1 else None
        slots = tuple(self._new_slot(f"{name}@{self.names.machines[m]}", key, m, end, only) for m in recipes)
        return BatchVars(name, key, present, size, served, counts, end, slots)

    def _new_slot(self, name: str, key: Key, machine: int, end: IntVar, only: tuple[IntVar, IntVar] | None) -> SlotVars:
        model, recipe = self.model, self.problem.recipes[key[0]][machine]
        largest = min(recipe.capacity, self.problem.parts[key[0]])
        present, size = only or (
            self.new_bool(f"{name}.present", lambda hint: hint.runs(key, machine)),
            self.new_int(0, largest, f"{name}.size", lambda hint: hint.size(key) * hint.runs(key, machine)),
        )
        setups = (recipe.first_setup, *self.problem.setup_range(machine, key[0]))
        shortest, longest, label = min(setups), max(setups), f"{self.names.prefix}{name}.busy"
        if shortest == longest:
            length = shortest + recipe.duration
            busy = model.new_optional_fixed_size_interval_var(end - length, length, present, label)
            return SlotVars(name, key, machine, recipe, present, size, end - length, shortest, end, busy)

        def hinted_setup(hint: Hint) -> int:
            return hint.batches[key].setup if hint.runs(key, machine) else shortest

        def hinted_begin(hint: Hint) -> int:
            return hint.batches[key].begin if hint.runs(key, machine) else self.earliest

        setup = self.new_int(shortest, longest, f"{name}.setup", hinted_setup)
        begin = self.new_int(self.earliest, self.last_end(key[0]), f"{name}.setup_start", hinted_begin)
        busy = model.new_optional_interval_var(begin, setup + recipe.duration, end, present, label)
        model.add(setup == shortest).only_enforce_if(~present)
        model.add(begin == self.earliest).only_enforce_if(~present)
        return SlotVars(name, key, machine, recipe, present, size, begin, setup, end, busy)
