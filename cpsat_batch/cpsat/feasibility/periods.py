"""The period model, which decides whether a basic problem is feasible. It only counts batches.

Due dates and stops cut a machine's time into periods. Within one, the order of the batches matters to their setups
alone. So the model needs no times and no slots, and still holds every schedule.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_batch.cpsat.model.scope import dropping_is_harmless, slots_to_fit
from cpsat_batch.cpsat.model.variables import ModelTooLarge
from heuristics.calendar import FOREVER
from heuristics.problem import Load, Plan, Problem
from heuristics.timing import as_early_as_possible

Transition = tuple[int, int]
"""A batch, as the state before it and its item."""
_MOST_COUNTS = 20_000
_FINEST_URGENCY = 1000


class SetupStates:
    """Items after which all setups are equal share a state. Without changeovers there are at most two."""

    def __init__(self, problem: Problem, machine: int) -> None:
        self.machine = machine
        recipes = {item: problem.recipes[item][machine] for item in problem.demand if machine in problem.recipes[item]}
        leaders = {previous for previous, _ in problem.changeovers}
        usual = tuple(recipe.setup for recipe in recipes.values())
        states: dict[tuple[int, ...], int] = {}

        def state_after(previous: int | None) -> int:
            differs = previous is None or previous in leaders
            setups = tuple(problem.setup(machine, previous, item) for item in recipes) if differs else usual
            return states.setdefault(setups, len(states))

        self.first = state_after(None)
        self.after = {item: state_after(item) for item in recipes}
        self.count = len(states)
        self.lengths: dict[Transition, int] = {
            (state, item): setup + recipe.duration
            for setups, state in states.items()
            for setup, (item, recipe) in zip(setups, recipes.items(), strict=True)
        }
        """Of the setup and the batch."""

    def at_first(self) -> list[LinearExpr | int]:
        return [int(state == self.first) for state in range(self.count)]

    def connect(
        self,
        model: CpModel,
        before: list[LinearExpr | int],
        batches: Mapping[Transition, IntVar],
        most: Mapping[Transition, int],
    ) -> list[LinearExpr | int]:
        """Require that the batches can run one after another, and return the state that they leave, as 0s and a 1.

        They can if each state is left as often as it is entered, and is reached from the state before them.
        """
        if self.count == 1:
            return before
        moves: dict[tuple[int, int], LinearExpr | int] = defaultdict(int)
        for (state, item), count in batches.items():
            moves[state, self.after[item]] += count
        states = range(self.count)
        depth = [model.new_int_var(0, self.count - 1, "") for _ in states]
        after: list[LinearExpr | int] = []
        for state in states:
            entering = {source: moves[source, state] for source in states if (source, state) in moves}
            leaving = sum(moves.get((state, target), 0) for target in states)
            after.append(model.new_bool_var(""))
            model.add(before[state] + sum(entering.values()) == leaving + after[state])
            reached_from = {source: model.new_bool_var("") for source in entering if source != state}
            for source, chosen in reached_from.items():
                model.add(entering[source] >= chosen)
                model.add(depth[state] > depth[source]).only_enforce_if(chosen)
            most_leaving = sum(count for (source, _), count in most.items() if source == state)
            model.add(leaving <= most_leaving * (before[state] + sum(reached_from.values())))
        return after

    def in_sequence(self, state: int, batches: Counter[Transition]) -> list[int]:
        """The items of connected batches in an order in which they can run: an Euler walk, by Hierholzer's method."""
        unused = defaultdict(list)
        for source, item in batches.elements():
            unused[source].append(item)
        walk: list[int] = []
        finished = []
        while (choices := unused[self.after[walk[-1]] if walk else state]) or walk:
            if choices:
                walk.append(choices.pop())
            else:
                finished.append(walk.pop())
        return finished[::-1]


class _Period(NamedTuple):
    end: int
    machine: int
    batches: dict[Transition, IntVar]
    """How many end in it."""


class PeriodModel:
    """`delays` are the amounts by which due dates will be extended. An order due `FOREVER` needn't be made."""

    def __init__(self, problem: Problem, delays: Collection[int], pause: Callable[[], None]) -> None:
        self.problem, self.model, self._delays = problem, CpModel(), delays
        self._demand = {item: [(d, n) for d, n in dues if d < FOREVER] for item, dues in problem.demand.items()}
        self._states = [SetupStates(problem, machine) for machine in range(len(problem.calendars))]
        openings = {states: list(self._open_times(states)) for states in self._states}
        if sum(len(states.lengths) * len(ends) for states, own in openings.items() for _, ends in own) > _MOST_COUNTS:
            raise ModelTooLarge
        self._periods: list[_Period] = []
        for states, own in openings.items():
            self._add_machine(states, own, pause)
        self._periods.sort(key=lambda period: period.end)

        self._room: dict[int, dict[int, IntVar]] = {}
        """By item and date: the parts that the batches until then can hold."""
        self._later: dict[int, dict[int, IntVar]] = {}
        """Likewise, the number of batches after then."""
        most_batches = slots_to_fit(problem) if dropping_is_harmless(problem) else problem.parts
        for item in problem.demand:
            pause()
            self._add_item(item, most_batches[item])

    def require_orders(self, delay: int) -> None:
        for _, room, parts in self._targets(delay):
            self.model.add(room >= parts)

    def minimize_shortfall(self) -> None:
        """The parts missing on each due date, by the machine time they take. At 0 the orders are met."""
        paces = {item: min(r.duration / r.capacity for r in self.problem.recipes[item].values()) for item in self._room}
        unit = max(min(paces.values()) / 10, max(paces.values()) / _FINEST_URGENCY)
        terms = []
        for item, room, parts in self._targets(0):
            missing = self.model.new_int_var(0, parts, "")
            self.model.add(missing >= parts - room)
            terms.append(missing * max(1, round(paces[item] / unit)))
        self.model.minimize(LinearExpr.sum(terms))

    def minimize_late_orders(self) -> None:
        """Parts that come out first go to the order due first, so an order is on time once those before it are made."""
        made, late = Counter[int](), []
        for item, quantity, due, *_ in sorted(self.problem.orders, key=lambda order: order.due):
            if quantity:
                made[item] += quantity
                late.append(self.model.new_bool_var(""))
                self.model.add(self._room[item][due] + made[item] * late[-1] >= made[item])
                self.model.add(self._later[item][due] <= self.problem.parts[item] - made[item]).only_enforce_if(
                    ~late[-1]
                )
        self.model.minimize(LinearExpr.sum(late))

    def hint(self, plan: Plan) -> None:
        """Each machine's batches, up to the first that is too late for all its item's orders."""
        problem, counts = self.problem, Counter[tuple[int, int, Transition]]()
        for machine, states in enumerate(self._states):
            ends, state = [period.end for period in self._periods if period.machine == machine], states.first
            for load in (load for load in plan if load.machine == machine):
                place = bisect_left(ends, problem.end(load))
                if place == len(ends) or ends[place] > problem.demand[load.item][-1][0] + max(self._delays):
                    break
                counts[ends[place], machine, (state, load.item)] += 1
                state = states.after[load.item]
        for end, machine, batches in self._periods:
            for transition, variable in batches.items():
                self.model.add_hint(variable, counts[end, machine, transition])

    def plan(self, value: Callable[[IntVar], int]) -> Plan:
        """Each batch is as full as it can be while leaving a part for each later one. Empty if parts are missing."""
        problem, sequence = self.problem, []
        state = [states.first for states in self._states]
        for _, machine, batches in self._periods:
            chosen = Counter({transition: value(variable) for transition, variable in batches.items()})
            for item in self._states[machine].in_sequence(state[machine], chosen):
                sequence.append((machine, item))
                state[machine] = self._states[machine].after[item]
        unmade, later, loads = dict(problem.parts), Counter(item for _, item in sequence), []
        for machine, item in sequence:
            later[item] -= 1
            size = min(problem.recipes[item][machine].capacity, unmade[item] - later[item])
            unmade[item] -= size
            loads.append(Load(0, machine, item, size))
        return () if any(unmade.values()) else as_early_as_possible(problem, loads) or ()

    def _dates(self, items: Iterable[int]) -> list[int]:
        return sorted({due + delay for item in items for due, _ in self._demand[item] for delay in self._delays})

    def _open_times(self, states: SetupStates) -> Iterator[tuple[int, list[int]]]:
        """Each time at which the machine opens, with the ends of the periods until it closes."""
        dates = self._dates(states.after)
        calendar = self.problem.calendars[states.machine].between(0, max(dates, default=0))
        for opens, closes in zip(calendar.opens, calendar.closes, strict=True):
            yield opens, [*dates[bisect_right(dates, opens) : bisect_left(dates, closes)], closes]

    def _add_machine(
        self, states: SetupStates, openings: list[tuple[int, list[int]]], pause: Callable[[], None]
    ) -> None:
        """The batches that end by a period's end must fit between the machine's last opening and then."""
        model, parts, state = self.model, self.problem.parts, states.at_first()
        for opens, ends in openings:
            used: LinearExpr | int = 0
            for end in ends:
                pause()
                most = {
                    transition: min((end - opens) // length, parts[transition[1]])
                    for transition, length in states.lengths.items()
                }
                if batches := {
                    transition: model.new_int_var(0, count, "") for transition, count in most.items() if count
                }:
                    used = self._total(
                        used + sum(states.lengths[transition] * n for transition, n in batches.items()), end - opens
                    )
                    state = states.connect(model, state, batches, most)
                    self._periods.append(_Period(end, states.machine, batches))

    def _add_item(self, item: int, most_batches: int) -> None:
        """No batch is empty, so those after a due date can't outnumber the parts that are due later."""
        parts, dates, states = self.problem.parts[item], self._dates([item]), self._states
        capacity = {machine: min(parts, recipe.capacity) for machine, recipe in self.problem.recipes[item].items()}
        ending: dict[int, list[tuple[IntVar, int]]] = defaultdict(list)
        for end, machine, batches in self._periods:
            own = (
                batches[transition]
                for state in range(states[machine].count)
                if (transition := (state, item)) in batches
            )
            ending[bisect_left(dates, end)] += ((count, capacity[machine]) for count in own)

        total = self._total(sum(count for own in ending.values() for count, _ in own), most_batches)
        self._room[item] = {}
        self._later[item] = later = {}
        room: LinearExpr | int = 0
        for place, date in enumerate(dates):
            added = sum(count * size for count, size in ending[place])
            self._room[item][date] = room = self._total(room + added, most_batches * max(capacity.values()))
            later[date] = total = self._total(total - sum(count for count, _ in ending[place]), most_batches)
        for due, quantity in self._demand[item]:
            parts -= quantity
            self.model.add(later[due + max(self._delays)] <= parts)

    def _targets(self, delay: int) -> Iterator[tuple[int, IntVar, int]]:
        """For each due date: the item, the room until then, and the parts due until then."""
        for item, dues in self._demand.items():
            for (due, _), parts in zip(dues, accumulate(quantity for _, quantity in dues), strict=True):
                yield item, self._room[item][due + delay], parts

    def _total(self, expression: LinearExpr | int, most: int) -> IntVar:
        variable = self.model.new_int_var(0, min(most, FOREVER), "")
        self.model.add(variable == expression)
        return variable
