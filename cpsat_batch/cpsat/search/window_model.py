"""The slot model of one window of any schedule.

The window's free batches are planned anew. Its shifting batches keep their lots and their sequence, and only move in
time, to make room. All other batches stay as they are.
"""

import random
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from cpsat_batch.cpsat.model.families import is_linked, unlinked
from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.objective import Term, coarseness_of, largest_sum
from cpsat_batch.cpsat.model.scope import Scope, has_changeovers, slots_for_the_best
from cpsat_batch.cpsat.model.variables import SlotVars
from cpsat_batch.cpsat.search.window_links import WindowLinks
from heuristics.calendar import FOREVER, Calendar
from heuristics.lateness import plan_for
from heuristics.problem import Demand, Load, Lot, Plan, Problem, Recipe, Station
from heuristics.timing import largest_lateness, setups, with_lots

_MOST_MACHINES = 3
"""The most machines on which a window's free batches may run."""


class Segment(NamedTuple):
    """A window's consecutive batches on one machine, between two batches that stay."""

    before: Load | None
    early: list[Load]
    free: list[Load]
    late: list[Load]
    after: Load | None


def segments_around(
    problem: Problem, plan: Plan, centre: Load, count: int, margin: int, rng: random.Random
) -> dict[int, Segment]:
    """By machine: the `count` batches nearest to the centre are free, and `margin` on each side of them shift.

    A segment ends at a fixed batch. The result is empty if no batch near the centre can change.
    """
    linked = (step for index, _ in centre.lots for step in (problem.orders[index].previous, problem.orders[index].next))
    items = {*problem.items(centre), *(problem.orders[step].item for step in linked if step >= 0)}
    others = sorted({machine for item in items for machine in problem.recipes[item]} - {centre.machine})
    machines = [
        centre.machine,
        *rng.sample(others, min(len(others), rng.randrange(_MOST_MACHINES + 1), _MOST_MACHINES - 1)),
    ]
    if not count:
        machines = sorted({load.machine for load in plan})
    fixed, reachable = set(problem.fixed), {}
    for machine in machines:
        loads: list[Load] = [load for load in plan if load.machine == machine]
        place = bisect_left(loads, (centre.start,))
        first = max((index + 1 for index in range(place) if loads[index] in fixed), default=0)
        stop = min((index for index in range(place, len(loads)) if loads[index] in fixed), default=len(loads))
        reachable[machine] = loads, first, place, stop
    near = [load for loads, first, _, stop in reachable.values() for load in loads[first:stop]]
    free = set(sorted(near, key=lambda load: (abs(load.start - centre.start), load != centre))[:count])
    segments = {}
    for machine, (loads, first, place, stop) in reachable.items():
        low, high = place - len(free.intersection(loads[:place])), place + len(free.intersection(loads[place:]))
        first, stop = max(first, low - margin), min(stop, high + margin)
        before, after = loads[first - 1] if first else None, loads[stop] if stop < len(loads) else None
        segments[machine] = Segment(before, loads[first:low], loads[low:high], loads[high:stop], after)
    return segments if any(early or free or late for _, early, free, late, _ in segments.values()) else {}


class WindowModel:
    """The plan is the model's hint. It must have lots, also if the problem is basic.

    `spare_slots` is for a model that gets the caller's constraints, which may need more and smaller batches.
    """

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        segments: Mapping[int, Segment],
        pause: Callable[[], None],
        spare_slots: int | None = None,
    ) -> None:
        self.problem, self.model, self._segments = problem, CpModel(), segments
        self.free_loads = tuple(sorted(load for segment in segments.values() for load in segment.free))
        shifting = sorted(load for segment in segments.values() for load in (*segment.early, *segment.late))
        self._old = {*self.free_loads, *shifting}
        self._setups = dict(zip(plan, setups(problem, plan), strict=True))
        self._calendars, self._has_bans = self._open_time(), "forbidden" in problem.rules
        self.closing = max(
            station.unstaffed.out(max(calendar.closes, default=0))
            for station, calendar in zip(problem.stations, self._calendars, strict=True)
        )
        self._late_anyway = {
            order
            for load in plan
            for order, _ in load.lots
            if problem.orders[order].late_fee
            and load not in self._old
            and problem.out(load) > problem.orders[order].due
        }
        self.free = self._free_batches(spare_slots, pause)
        shifts = self._shifting_batches(shifting, pause)
        self.shifting = {load: shifts.variables.batches[number][0] for number, load in enumerate(shifting)}
        self._links = WindowLinks(problem, plan, self._old, self.free.variables, self.shifting)
        self._links.keep_the_steps()
        self._terms = [*self.free.terms, *shifts.terms, *self._links.makespan_cost(self.closing)]
        for machine, segment in segments.items():
            self._terms += self._link(machine, segment)
        self.free.hint_the_rest()
        shifts.hint_the_rest()

    def minimize_cost(self, rewards: Sequence[tuple[int, IntVar]] = ()) -> None:
        terms = [*self._terms, *((-rate, earned) for rate, earned in rewards)]
        rates, variables = [rate for rate, _ in terms], [paid for _, paid in terms]
        coarseness = coarseness_of(largest_sum([*self._terms, *rewards]))
        self.model.minimize(LinearExpr.weighted_sum(variables, [rate // coarseness for rate in rates]))

    def plan(self, value: Callable[[LinearExpr], int]) -> Plan:
        """The window's batches."""
        free = self.free.plan(value)
        free = with_lots(self.free.problem, free) if self.free.problem.is_basic else free
        return (*free, *(load._replace(start=value(batch.start)) for load, batch in self.shifting.items()))

    def spliced(self, plan: Plan, batches: Plan) -> Plan | None:
        """The plan with these in place of the window's batches, or None if that is no change or not valid.

        The plan may have changed since the window was cut. It and the result have lots only if the problem needs them.
        """
        if self._old.issuperset(batches):
            return None
        problem = self.problem
        old = set(plan_for(problem, tuple(self._old)))
        loads = tuple(sorted([*(load for load in plan if load not in old), *plan_for(problem, batches)]))
        if not old.issubset(plan) or largest_lateness(problem, loads) or not self._links.hold_in(loads):
            return None
        free_from, fixed = [0] * len(problem.calendars), set(problem.fixed)
        previous: dict[int, int] = {}
        for load, setup in zip(loads, setups(problem, loads), strict=True):
            begin, end, machine = load.start - setup, problem.end(load), load.machine
            if (
                begin < max(free_from[machine], 0 if load in fixed else problem.now)
                or not problem.calendars[machine].is_open(begin, end)
                or problem.stations[machine].unstaffed.clash(begin, load.start) is not None
                or (self._has_bans and problem.change(machine, previous.get(machine), load.item).forbidden)
            ):
                return None
            free_from[machine], previous[machine] = end, load.item
        return loads

    def _open_time(self) -> tuple[Calendar, ...]:
        """Between the batches that stay. The window can also grow by at most its own length at each end."""
        problem = self.problem
        begin, end = min(x.start - self._setups[x] for x in self._old), max(problem.out(x) for x in self._old)
        calendars = [Calendar((), ())] * len(problem.calendars)
        for machine, (before, *_, after) in self._segments.items():
            opens = max(2 * begin - end, problem.now, problem.end(before) if before else 0)
            closes = min(2 * end - begin, after.start if after else FOREVER)
            calendars[machine] = problem.calendars[machine].between(opens, closes)
        return tuple(calendars)

    def _order(self, index: int, parts: int) -> Demand:
        """All dates after the window are alike to it. Moving them to its end changes the cost by a constant.

        So does making each step an order of its own. The first is held until that end, and the last from its due date.
        """
        order = self.problem.orders[index]
        if is_linked(order) or self.problem.makespan_cost:  # a weight of its own also gives it lots in the model
            weight = self.problem.weight(order)
            if order.next >= 0:
                order = order._replace(due=self.closing)
            elif order.previous >= 0:
                order = order._replace(late_cost=order.late_cost + weight)
            order = unlinked(order)._replace(weight=weight if order.previous < 0 else 0)
        due, fee = min(order.due, self.closing), 0 if index in self._late_anyway else order.late_fee
        return order._replace(quantity=parts, due=due, grace=min(order.grace, self.closing - due), late_fee=fee)

    def _free_batches(self, spare_slots: int | None, pause: Callable[[], None]) -> Formulation:
        """A problem of their parts alone, in which machines, items and orders keep their indexes."""
        problem, parts = self.problem, Counter[int]()
        for load in self.free_loads:
            parts.update(dict(load.lots))
        orders = [Demand(order.item, 0, 0) for order in problem.orders]
        for index, count in parts.items():
            orders[index] = self._order(index, count)
        stations, recipes = list(problem.stations), [dict[int, Recipe]() for _ in problem.recipes]
        for machine, (before, early, *_) in self._segments.items():
            previous = early[-1].item if early else before.item if before else None
            if previous is not None:
                stations[machine] = replace(stations[machine], initial=previous)
            for item in {orders[index].item for index in parts}:
                if recipe := problem.recipes[item].get(machine):
                    recipes[item][machine] = recipe._replace(first_setup=problem.setup(machine, previous, item))
        part = replace(
            problem,
            calendars=self._calendars,
            recipes=tuple(recipes),
            orders=tuple(orders),
            stations=tuple(stations),
            fixed=(),
            now=0,
            makespan_cost=0,
        )
        used, enough = Counter(load.item for load in self.free_loads), slots_for_the_best(part)
        slots = {family: count + max(spare_slots or 0, count < enough[family]) for family, count in used.items()}
        scope = Scope(
            slots, part.full_loads_suffice and spare_slots is None, self.closing, sequences=has_changeovers(problem)
        )
        formulation = Formulation(part, scope, pause, self.model)
        formulation.hint(plan_for(part, self.free_loads))
        return formulation

    def _shifting_batches(self, loads: list[Load], pause: Callable[[], None]) -> Formulation:
        """A problem in which each batch is a family with one slot, and each of its lots is a whole order."""
        problem, orders, recipes, hint = self.problem, list[Demand](), [], []
        for item, load in enumerate(loads):
            setup = self._setups[load]
            recipes.append({load.machine: Recipe(problem.end(load) - load.start, load.size, setup, setup)})
            lots = tuple(Lot(len(orders) + place, parts) for place, (_, parts) in enumerate(load.lots))
            hint.append(load._replace(item=item, lots=lots))
            for order in (self._order(*lot) for lot in load.lots):
                orders.append(order._replace(item=item, size=1, weight=problem.weight(order), whole=True))
        stations = tuple(Station(station.unstaffed) for station in problem.stations)
        part = Problem(self._calendars, tuple(recipes), (0,) * len(loads), tuple(orders), stations=stations)
        scope = Scope(dict.fromkeys(range(len(loads)), 1), last_start=self.closing)
        formulation = Formulation(part, scope, pause, self.model)
        formulation.hint(tuple(hint))
        return formulation

    def _link(self, machine: int, segment: Segment) -> list[Term]:
        """Keep the machine's batches in sequence, and return the costs of the changeover after its free ones."""
        problem, model, (before, early, _, late, after) = self.problem, self.model, segment
        shifting = [self._slot(load) for load in (*early, *late)]
        for first, second in pairwise(shifting):
            model.add(first.end <= second.begin)
        slots, following = self.free.variables.on_machine[machine], late[0] if late else after
        for slot in slots if early else ():
            model.add(self._slot(early[-1]).end <= slot.begin).only_enforce_if(slot.present)
        if after and shifting and (late or not segment.free):
            model.add(shifting[-1].end <= after.start - self._setups[after])
        if following is None:
            return []

        start = self._slot(following).start if late else LinearExpr.constant(following.start)
        lasts = [
            (arc.before, arc.taken) for arc in self.free.variables.arcs if arc.machine == machine and not arc.after
        ]
        if not self.free.scope.sequences:  # then the setup is the same after every family
            lasts = [(slot, slot.present) for slot in slots]
        previous, costs = early[-1] if early else before, []
        for last, is_last in lasts:
            family = last.family if last else previous.item if previous else None
            if problem.change(machine, family, following.item).forbidden:
                model.add(is_last == 0)
            setup = max(problem.setup(machine, family, item) for item in problem.items(following))
            end = last.end if last else self._slot(early[-1]).end if early else problem.end(before) if before else 0
            model.add(end + setup <= start).only_enforce_if(is_last)
            model.add_linear_expression_in_domain(start, self._starts(following, setup)).only_enforce_if(is_last)
            costs.append((problem.change(machine, family, following.item).cost, is_last))
        return costs

    def _slot(self, load: Load) -> SlotVars:
        return self.shifting[load].slots[0]

    def _starts(self, load: Load, setup: int) -> Domain:
        """The starts before which the batch's machine is open and staffed for such a setup."""
        calendar, away = self.problem.calendars[load.machine], self.problem.stations[load.machine].unstaffed
        blocked = [[opens, opens + setup - 1] for opens in calendar.opens]
        blocked += [[start + 1, end + setup - 1] for start, end in zip(away.starts, away.ends, strict=True)]
        return Domain.from_intervals([[first, last] for first, last in blocked if first <= last]).complement()
