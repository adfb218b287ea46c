"""An instance and its shop in whole ticks, with machines, items and orders as indexes.

A family goes by the index of one of its items. Stock, finishing times and batches that have begun are already
folded into the quantities, due dates and calendars.

Each step of an item is an item here, and each step of an order is an order, linked to its `previous` and `next`. The
last steps have the indexes of the instance's items and orders, and the other steps come after those.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.rules import BASIC, in_use


class Recipe(NamedTuple):
    """How one item runs on one machine."""

    duration: int
    capacity: int
    """In the unit of the sizes of this item's orders. In a basic problem that is one part."""
    setup: int
    """After a batch for which no changeover is listed."""
    first_setup: int
    """For the machine's first batch."""
    last_end: int = FOREVER
    """The latest end as the machine's last batch. Only a window sets it, to leave room for the changeover after it."""
    per_part: int = 0
    """A batch lasts its longest `duration`, which may then be 0, plus this for each part."""
    is_unlimited: bool = False
    """Its parts add nothing to the fill. `capacity` then has room for all of its family."""


class Arrival(NamedTuple):
    """Parts from a batch of the step before that has begun. They are listed, and taken, first out, first in."""

    ready: int
    expires: int
    """The latest start of their next step; `FOREVER` if there is no longest wait, or if it has run out already."""
    quantity: int


class Demand(NamedTuple):
    item: int
    quantity: int
    due: int
    """By when its batches should have come out."""
    release: int = 0
    size: int = 1
    weight: int | None = None
    """In place of the item's."""
    whole: bool = False
    grace: int = 0
    """The most that it may be late: 0 for a hard due date, and up to `FOREVER`."""
    late_cost: int = 0
    late_fee: int = 0
    uses: tuple[int, ...] = ()
    """What one part takes of each of the stations' limits. Empty if it takes nothing."""
    min_lot: int = 1
    """At most the quantity."""
    finishing: int = 0
    """From coming out until its parts are ready. It is set only before another step, or with a makespan cost."""
    previous: int = -1
    next: int = -1
    """If there is one, `due` is only a hint, and lateness is free. Only a first step's start costs holding."""
    max_wait: int = FOREVER
    """From coming out of the step before until the start."""
    arrivals: tuple[Arrival, ...] = ()
    waiting: int = 0
    """Parts that passed the step before long ago. They make up what a batch can't get otherwise, at any time.

    The quantity is the sum of these, the arrivals and the quantity of the step before.
    """


class Lot(NamedTuple):
    order: int
    quantity: int


class Load(NamedTuple):
    """A batch. `start` is when processing starts; the setup lies directly before it."""

    start: int
    machine: int
    item: int
    """Its family."""
    size: int
    """Its number of parts."""
    lots: tuple[Lot, ...] = ()
    """Sorted. Empty if, and only if, the problem is basic."""


Plan = tuple[Load, ...]
"""A schedule, sorted by start."""


class Transition(NamedTuple):
    """What a machine needs between two families."""

    setup: int | None = None
    """None leaves the batch its own setup."""
    cost: int = 0
    forbidden: bool = False


@dataclass(frozen=True)
class Station:
    """A machine's rules beyond its calendar."""

    unstaffed: Unstaffed = field(default_factory=Unstaffed)
    min_fill: Fraction = Fraction(0)
    batch_cost: int = 0
    running_cost: int = 0
    initial: int | None = None
    """The family that it ran last. `Recipe.first_setup` has the time of the changeover from it."""
    changeovers: Mapping[tuple[int, int], Transition] = field(default_factory=dict)
    """Its own, by (previous family, family), in place of those for all machines."""
    limits: tuple[int, ...] = ()
    """One for each limit that any station has, perhaps `FOREVER`. Empty if it has none."""


@dataclass(frozen=True)
class Problem:
    calendars: tuple[Calendar, ...]
    """By machine. Strict anchoring is in here, as a stop of length zero at each due date."""
    recipes: tuple[Mapping[int, Recipe], ...]
    """By item, then by the machines that can run it: perhaps none."""
    weights: tuple[int, ...]
    orders: tuple[Demand, ...]
    changeovers: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """Setup times by (previous family, family)."""
    changeover_costs: Mapping[tuple[int, int], int] = field(default_factory=dict)
    stations: tuple[Station, ...] = ()
    """By machine."""
    families: tuple[int, ...] = ()
    """By item. By default each is its own."""
    max_durations: tuple[int, ...] = ()
    """By item, the longest batch that it can be in."""
    fixed: Plan = ()
    """In every schedule. Their lots count toward the orders' quantities."""
    now: int = 0
    """No setup begins earlier, but a fixed batch's. Without those it is in the calendars, and 0 here."""
    late_ends: Mapping[Load, int] = field(default_factory=dict)
    """Of fixed batches that have begun and run long. They are folded away before a solver gets the problem."""
    forbidden: frozenset[tuple[int, int]] = frozenset()
    """Changeovers, by (previous family, family)."""
    makespan_cost: int = 0
    makespan_floor: int = 0
    """When the batches that have begun are ready."""

    def __post_init__(self) -> None:
        items = len(self.recipes)
        object.__setattr__(self, "stations", self.stations or (Station(),) * len(self.calendars))
        object.__setattr__(self, "families", self.families or tuple(range(items)))
        object.__setattr__(self, "max_durations", self.max_durations or (FOREVER,) * items)

    def change(self, machine: int, previous: int | None, family: int) -> Transition:
        """`previous` is None before the machine's first batch, whose setup is then its `Recipe.first_setup`."""
        station = self.stations[machine]
        if previous is None:
            is_fresh = station.initial is None
            return Transition() if is_fresh else self.change(machine, station.initial, family)._replace(setup=None)
        pair = previous, family
        return station.changeovers.get(pair) or Transition(
            self.changeovers.get(pair), self.changeover_costs.get(pair, 0), pair in self.forbidden
        )

    def setup(self, machine: int, previous: int | None, item: int) -> int:
        """Of a batch of this item alone, after a family. A mixed batch takes the longest among its items."""
        recipe = self.recipes[item][machine]
        if previous is None:
            return recipe.first_setup
        pair = previous, self.families[item]
        own = self.stations[machine].changeovers.get(pair)
        time = own.setup if own else self.changeovers.get(pair)
        return recipe.setup if time is None else time

    def setup_range(self, machine: int, item: int) -> tuple[int, int]:
        """The shortest and the longest setup that the item can need after another batch."""
        if not (into := self._changeovers_into):
            return (self.recipes[item][machine].setup,) * 2
        present = self._families_on[machine]
        times = into.get((None, self.families[item]), {}) | into.get((machine, self.families[item]), {})
        listed = [time for previous, time in times.items() if previous in present and time is not None]
        if len(listed) < len(present) or not listed:
            listed.append(self.recipes[item][machine].setup)
        return min(listed), max(listed)

    def weight(self, order: Demand) -> int:
        return self.weights[order.item] if order.weight is None else order.weight

    def items(self, load: Load) -> Iterable[int]:
        return {self.orders[order].item for order, _ in load.lots} or (load.item,)

    def end(self, load: Load) -> int:
        if not load.lots:
            return load.start + self.recipes[load.item][load.machine].duration
        longest = per_part = 0
        for order, parts in load.lots:
            recipe = self.recipes[self.orders[order].item][load.machine]
            longest, per_part = max(longest, recipe.duration), per_part + parts * recipe.per_part
        return load.start + longest + per_part

    def out(self, load: Load) -> int:
        """When the batch is unloaded."""
        end = self.late_ends.get(load) if self.late_ends else None
        return self.stations[load.machine].unstaffed.out(self.end(load) if end is None else end)

    def fill(self, load: Load) -> Fraction:
        sizes = [(self.orders[order].item, self.orders[order].size * parts) for order, parts in load.lots]
        recipes = ((n, self.recipes[item][load.machine]) for item, n in sizes or [(load.item, load.size)])
        return sum((Fraction(n, recipe.capacity) for n, recipe in recipes if not recipe.is_unlimited), Fraction(0))

    def makespan(self, loads: Iterable[Load]) -> int:
        """When the last part is ready. Finishing times count only if there is a makespan cost."""
        latest = self.makespan_floor
        for load in loads:
            if finishing := [order.finishing for index, _ in load.lots if (order := self.orders[index]).next < 0]:
                latest = max(latest, self.out(load) + max(finishing))
        return latest

    def cost(self, plan: Iterable[Load]) -> int:
        """Of a schedule of all the parts. In a basic problem it is the flowtime, and a late part counts as on time."""
        if self.is_basic:
            weights = self.weights
            return self.weighted_dues - sum(weights[item] * size * start for start, _, item, size, _ in plan)
        return self.cost_of_lots(plan)

    def cost_of_lots(self, loads: Iterable[Load]) -> int:
        """Of batches that have their lots, as if the machines ran no others."""
        loads, late = sorted(loads), set()
        total = self.makespan_cost and self.makespan_cost * self.makespan(loads)
        previous: list[int | None] = [None] * len(self.stations)
        for load in loads:
            station, end = self.stations[load.machine], self.end(load)
            total += station.batch_cost + station.running_cost * (end - load.start)
            total += self.change(load.machine, previous[load.machine], load.item).cost
            previous[load.machine], out = load.item, self.out(load) if self.late_ends else station.unstaffed.out(end)
            for index, parts in load.lots:
                order = self.orders[index]
                leaves, enters = max(out, order.due) if order.next < 0 else 0, load.start if order.previous < 0 else 0
                total += parts * self.weight(order) * (leaves - enters)
                if out > order.due:
                    total += parts * order.late_cost * (out - order.due)
                    late.add(index)
        return total + sum(self.orders[index].late_fee for index in late)

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The optional fields that it uses."""
        return tuple(in_use(self))

    @cached_property
    def is_basic(self) -> bool:
        """Whether an item's parts are alike and the cost is their flowtime, so that batches need no lots."""
        return BASIC.covers(self)

    @cached_property
    def chains(self) -> list[list[int]]:
        """For each order with several steps, their indexes in turn."""
        chains = [[index] for index, order in enumerate(self.orders) if order.previous < 0 <= order.next]
        for chain in chains:
            while (following := self.orders[chain[-1]].next) >= 0:
                chain.append(following)
        return chains

    @cached_property
    def has_steps(self) -> bool:
        return bool(self.chains)

    @cached_property
    def demand(self) -> dict[int, list[tuple[int, int]]]:
        """For each ordered item its (due, quantity) pairs, earliest first, one for each due date."""
        merged: dict[int, dict[int, int]] = {}
        for item, quantity, due, *_ in self.orders:
            if quantity:
                by_due = merged.setdefault(item, {})
                by_due[due] = by_due.get(due, 0) + quantity
        return {item: sorted(merged[item].items()) for item in sorted(merged)}

    @cached_property
    def parts(self) -> dict[int, int]:
        return {item: sum(quantity for _, quantity in dues) for item, dues in self.demand.items()}

    @cached_property
    def horizon(self) -> int:
        """The last due date."""
        return max((dues[-1][0] for dues in self.demand.values()), default=0)

    @cached_property
    def weighted_dues(self) -> int:
        return sum(self.weight(order) * order.quantity * order.due for order in self.orders)

    @cached_property
    def fastest(self) -> list[int]:
        """By item, the shortest duration of a batch with one part."""
        return [min((r.duration + r.per_part for r in by_machine.values()), default=0) for by_machine in self.recipes]

    @cached_property
    def processing_bound(self) -> int:
        """The cost if no part ever waited and each ran on its fastest machine."""
        times = ((o, self.fastest[o.item] + (o.finishing if o.next >= 0 else 0)) for o in self.orders)
        return self.makespan_cost * self.makespan_floor + sum(self.weight(o) * o.quantity * time for o, time in times)

    @cached_property
    def full_loads_suffice(self) -> bool:
        """Whether some best schedule has each batch, from the last backward, take all the parts that it can.

        With unlike speeds a slow machine may better leave parts to a fast one, and with changeovers a needless
        batch may be a short cut between two items.
        """
        return self.is_basic and not self.changeovers and not self.has_unlike_speeds

    @cached_property
    def has_holding_costs(self) -> bool:
        return any(order.quantity and self.weight(order) for order in self.orders)

    @cached_property
    def has_only_a_makespan_cost(self) -> bool:
        own = (change.cost for station in self.stations for change in station.changeovers.values())
        prices = {"late_cost", "late_fee", "batch_cost", "running_cost", "changeover_costs"}
        return bool(self.makespan_cost) and not (self.has_holding_costs or prices.intersection(self.rules) or any(own))

    @cached_property
    def has_unlike_speeds(self) -> bool:
        return any(len({recipe.duration for recipe in self.recipes[item].values()}) > 1 for item in self.demand)

    @cached_property
    def _changeovers_into(self) -> dict[tuple[int | None, int], dict[int, int | None]]:
        """Setup times by (one machine or None for all, family), then by the previous family."""
        into: dict[tuple[int | None, int], dict[int, int | None]] = {}
        for (previous, family), time in self.changeovers.items():
            into.setdefault((None, family), {})[previous] = time
        for machine, station in enumerate(self.stations):
            for (previous, family), change in station.changeovers.items():
                into.setdefault((machine, family), {})[previous] = change.setup
        return into

    @cached_property
    def _families_on(self) -> list[set[int]]:
        present: list[set[int]] = [set() for _ in self.calendars]
        for item in self.demand:
            for machine in self.recipes[item]:
                present[machine].add(self.families[item])
        return present
