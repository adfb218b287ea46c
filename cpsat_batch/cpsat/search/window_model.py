"""The model of one window, which also counts what its first setups do to the batches before it."""

import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from ortools.sat.python.cp_model import IntVar

from cpsat_batch.cpsat.model.formulation import Formulation
from cpsat_batch.cpsat.model.scope import Scope, slots_for_the_best
from cpsat_batch.cpsat.model.variables import Variables
from heuristics.calendar import FOREVER
from heuristics.problem import Load, Plan, Problem
from heuristics.timing import deadlines, refill, retime, setups
from heuristics.windows import cut_window

_BATCHES_OF_ROOM = 2
"""How much earlier than now a window may begin."""


@dataclass(frozen=True)
class _Queue:
    """The batches before a window on one machine, back to its last stop. They keep their order and can move."""

    last_start: int
    earliest_end: int
    """Of the last of them, with all packed together."""
    weights: Counter[int]
    """Each tick that the window begins before one of these moments makes that much weight wait."""


class WindowModel:
    def __init__(
        self, problem: Problem, plan: Plan, span: range, rng: random.Random, pause: Callable[[], None]
    ) -> None:
        self.window = cut_window(problem, plan, span.start, span.stop)
        self._queues = _queues(problem, plan, span.start)
        local = self._with_room(problem)
        scope, hint = _scope(local, self.window.plan, rng)
        queued = sum(queue.weights.total() for queue in self._queues.values())
        self.formulation = formulation = Formulation(local, scope, pause, other_costs=queued * local.horizon)
        delays = [
            weight // formulation.coarseness * _delay(formulation.variables, machine, moment)
            for machine, queue in self._queues.items()
            for moment, weight in queue.weights.items()
            if local.calendars[machine].opens and moment > local.calendars[machine].opens[0]
        ]
        formulation.model.minimize(formulation.cost + sum(delays))
        formulation.hint(hint)

    def in_running_order(self, plan: Plan) -> Plan:
        """The window's batches, each starting after those that it pushes away. Re-timing then makes the room."""
        after = {machine: queue.last_start for machine, queue in self._queues.items()}
        loads = []
        for load in plan:
            after[load.machine] = max(load.start, after.get(load.machine, -1) + 1)
            loads.append(load._replace(start=after[load.machine]))
        return tuple(sorted(loads))

    def _with_room(self, whole: Problem) -> Problem:
        local, plan = self.window.problem, self.window.plan
        lengths = [local.end(load) - load.start + setup for load, setup in zip(plan, setups(local, plan), strict=True)]
        floor = plan[0].start - (_BATCHES_OF_ROOM + 1) * max(lengths)
        calendars = []
        for machine, calendar in enumerate(whole.calendars):
            opens = max(floor, self._queues[machine].earliest_end if machine in self._queues else 0)
            closes = max((recipes[machine].last_end for recipes in local.recipes if machine in recipes), default=0)
            calendars.append(calendar.between(opens, closes))
        return replace(local, calendars=tuple(calendars))


def _scope(problem: Problem, plan: Plan, rng: random.Random) -> tuple[Scope, Plan]:
    """A spare slot for each item that may need one, and the plan as a hint that fits."""
    used, enough = Counter(load.item for load in plan), slots_for_the_best(problem)
    slots = {item: max(count, min(count + 1, enough[item])) for item, count in used.items()}
    if problem.changeovers and rng.random() < 0.5:  # a batch more may be a short cut
        item = rng.choice(list(slots))
        slots[item] = min(used[item] + 1, problem.parts[item])
        return Scope(slots), plan
    refilled = retime(problem, refill(problem, plan))
    if refilled is not None and (not problem.has_unlike_speeds or rng.random() < 0.5):
        return Scope(slots, full_loads=True), refilled
    return Scope(slots), plan


def _queues(problem: Problem, plan: Plan, first: int) -> dict[int, _Queue]:
    before: dict[int, list[tuple[Load, int, int]]] = {}
    for load, setup, due in zip(plan[:first], setups(problem, plan), deadlines(problem, plan), strict=False):
        before.setdefault(load.machine, []).append((load, setup, due))
    queues = {}
    for machine, loads in before.items():
        last = loads[-1][0]
        opens, closes = _stretch(problem, last)
        weights: Counter[int] = Counter()
        work, moment = 0, FOREVER
        for load, setup, due in reversed(loads):
            if load.start < opens:
                break
            moment = min(moment, min(due, closes) + work)
            weights[moment] += problem.weights[load.item] * load.size
            work += setup + problem.end(load) - load.start
        queues[machine] = _Queue(last.start, opens + work, weights)
    return queues


def _stretch(problem: Problem, load: Load) -> tuple[int, int]:
    calendar = problem.calendars[load.machine]
    stretch = bisect_right(calendar.opens, load.start) - 1
    return calendar.opens[stretch], calendar.closes[stretch]


def _delay(v: Variables, machine: int, moment: int) -> IntVar:
    """By how much the machine's first setup begins before the moment."""
    moment, opening = min(moment, v.latest), v.opening(machine)
    name = f"{v.names.machines[machine]}.before_{moment}"
    delay = v.new_int(0, max(0, moment - v.earliest), name, lambda hint: max(0, moment - hint.opening(machine, moment)))
    v.model.add(delay >= moment - opening)
    return delay
