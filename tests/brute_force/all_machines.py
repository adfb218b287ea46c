"""The whole shop, moment by moment: any machine starts any load, or one unit of time passes.

It is an A* search over those states. A state is dropped only if another one has the same work done and is no worse in
any respect. That also ends the search, because waiting in an idle shop after the last event changes nothing.
"""

import heapq
import itertools
from collections import defaultdict
from functools import cache
from math import inf
from operator import le, sub
from typing import NamedTuple


class _State(NamedTuple):
    time: int
    cost: int
    """Of the batches so far, without the makespan."""
    left: tuple[int, ...]
    """By task, the parts that have not started it."""
    free: tuple[int, ...]
    """By machine."""
    last: tuple[str | None, ...]
    queue: tuple[tuple[int, int, float], ...]
    """For each part that is on its way to a task: (task, ready, latest start). Sorted, so first out is first."""
    late: frozenset[int]
    makespan: int
    fixed: int
    """How many of the fixed batches have started."""
    batches: tuple


def cheapest(shop):
    """The cost and the batches, or None."""
    return _Search(shop).run()


class _Search:
    def __init__(self, shop):
        self.shop, self.tasks, self.machines = shop, shop.tasks, shop.machines
        fixed = [(start, m, load) for m, machine in enumerate(shop.machines) for start, load in machine.fixed]
        self.fixed = sorted(fixed, key=lambda entry: entry[:2])
        setups = [load.setup for machine in shop.machines for load in machine.loads]
        setups += [changeover.setup_time or 0 for changeover in shop.instance.changeovers]
        self.calm = max([shop.last_event, *(start + 1 for start, *_ in fixed)]) + max(setups, default=0)
        """From this start on, a batch and its setup meet no date and no calendar."""
        self.seen = defaultdict(list)
        self.choices, self.outlook = cache(self._choices), cache(self._outlook)
        self.alone, self.running = cache(self._alone), cache(self._running)
        self.machine_memory = cache(self._machine_memory)

    def run(self):
        heap, tickets = [], itertools.count()
        states = [self._at_now()]
        while True:
            for state in states:
                if state and (bound := self._bound(state)) < inf:
                    heapq.heappush(heap, (bound, sum(state.left), state.time, next(tickets), state))
            if not heap:
                return None
            bound, left, _, _, state = heapq.heappop(heap)
            if not left:
                return bound, state.batches
            states = self._following(state) if self._is_new(state) else ()

    def _at_now(self):
        """After the batches that have begun."""
        initial = tuple(machine.machine.initial_item for machine in self.machines)
        state = _State(0, 0, self.shop.wanted, (0,) * len(initial), initial, (), frozenset(), 0, 0, ())
        if not all(load for *_, load in self.fixed):
            return None
        for start, _, _ in self.fixed:
            if state and start <= self.shop.now:
                state = self._start_fixed(state._replace(time=start), has_begun=True)
        return state and state._replace(time=self.shop.now)

    def _following(self, state):
        time = state.time
        if state.fixed < len(self.fixed) and self.fixed[state.fixed][0] == time:
            yield self._start_fixed(state, has_begun=False)
            return
        for m, free in enumerate(state.free):
            if (idle := time - max(free, self.shop.now)) >= 0:
                for load, setup, cost in self.choices(m, state.last[m], state.left):
                    if setup <= idle:
                        yield self._start(state, m, load, setup, cost)
        yield _State(time + 1, *state[1:])

    def _choices(self, m, last, left):
        """(load, setup, changeover cost) for what the machine may run next."""
        machine = self.machines[m]
        loads = (load for load in machine.loads if all(map(le, load.parts, left)))
        return [(load, *change) for load in loads if (change := machine.change(last, load))]

    def _start_fixed(self, state, has_begun):
        start, m, load = self.fixed[state.fixed]
        change = self.machines[m].change(state.last[m], load, has_begun)
        if not change or start - change[0] < state.free[m]:
            return None
        return self._start(state._replace(fixed=state.fixed + 1), m, load, *change, has_begun)

    def _start(self, state, m, load, setup, cost, has_begun=False):
        """The state with that batch started, or None if that breaks a rule."""
        shop, machine, time, left = self.shop, self.machines[m], state.time, state.left
        end, queue, makespan = time + load.duration + load.delay, state.queue, state.makespan
        for place, parts in load.lots:
            if self.tasks[place].step and (queue := self._take(queue, place, parts, left, time, has_begun)) is None:
                return None
        if not (has_begun or (time >= load.release and machine.is_open(time - setup, time, end))):
            return None
        if not (price := machine.price(load, time)):
            return None
        out = machine.out(end)
        for place, parts in load.lots:
            ready = out + self.tasks[place].work.finishing_time
            if not self.tasks[place].is_last:
                wait = self.tasks[place + 1].work.max_wait
                latest = inf if wait is None or out + wait < shop.now else out + wait
                queue = tuple(sorted(queue + ((place + 1, ready, latest),) * parts))
            elif shop.makespan_cost:
                makespan = max(makespan, ready)
        cost += state.cost + price[0] + sum([shop.fees[index] for index in price[1] - state.late])
        return _State(
            time,
            cost,
            tuple(map(sub, left, load.parts)),
            (*state.free[:m], end, *state.free[m + 1 :]),
            (*state.last[:m], machine.family_after(load), *state.last[m + 1 :]),
            queue,
            state.late | price[1],
            makespan,
            state.fixed,
            (*state.batches, (machine.name, load.family, time, load.parts)),
        )

    def _take(self, queue, place, parts, left, time, has_begun):
        """The queue without the parts that a lot takes. Parts in `steps_done` make up the rest, or else it is None."""
        if parts > (waiting := left[place] - left[place - 1]):
            return None
        own = [index for index, part in enumerate(queue) if part[0] == place]
        ready_by = time + self.tasks[place - 1].work.finishing_time * has_begun
        taken = sum([queue[index][1] <= ready_by for index in own[:parts]])
        if parts - taken > waiting - len(own):
            return None
        return queue[: own[0]] + queue[own[0] + taken :] if taken else queue

    def _is_new(self, state):
        """Whether no state that was seen is as good. Times count from the state's own."""
        time, left = state.time, state.left
        last, longest_setups = self.machine_memory(state.last, left)
        # A part that may wait only so long is no better for being early.
        queue = tuple([place if latest == inf else (place, latest - time) for place, _, latest in state.queue])
        rivals = self.seen[min(time, self.calm), left, last, queue, state.late, state.fixed]
        marks = [state.cost + self.outlook(left, state.fixed).holding * time, time, state.makespan]
        for free, setup in zip(state.free, longest_setups, strict=True):
            marks.append(0 if setup is None else max(free - time, -setup))
        marks += [max(0, ready - time) for _, ready, _ in state.queue]
        for rival in rivals:
            if all(map(le, rival, marks)):
                return False
        rivals.append(marks)
        return True

    def _machine_memory(self, last, left):
        """By machine, its last family and its longest next setup. Both are None if it can run nothing more."""
        choices = [self.choices(m, family, left) for m, family in enumerate(last)]
        setups = [max((setup for _, setup, _ in own), default=None) for own in choices]
        return tuple((family,) if own else None for family, own in zip(last, choices, strict=True)), setups

    def _bound(self, state):
        """No schedule that goes on from here costs less: each part is taken to have the shop to itself."""
        time, makespan, alone = state.time, state.makespan, self.alone
        outlook = self.outlook(state.left, state.fixed)
        total = state.cost + outlook.running
        for place, parts, machines in outlook.waiting:
            start = max(time, min([state.free[m] for m in machines]))
            for own, ready, latest in state.queue:
                if own == place:
                    if latest < (earliest := max(start, ready)):
                        return inf
                    cost, end = alone(place, earliest)
                    total, makespan, parts = total + cost, max(makespan, end), parts - 1
            if parts:
                cost, end = alone(place, start)
                total, makespan = total + parts * cost, max(makespan, end)
        return inf if total == inf else total + self.shop.makespan_cost * makespan

    def _outlook(self, left, fixed):
        to_plan = left
        for _, _, load in self.fixed[fixed:]:
            to_plan = tuple(map(sub, to_plan, load.parts))
        if min(to_plan, default=0) < 0:
            return _Outlook([], inf, 0)
        waiting, holding = [], 0
        for place, task in enumerate(self.tasks):
            if parts := left[place] - (left[place - 1] if task.step else 0):
                waiting.append((place, parts, [m for m, own in enumerate(self.machines) if own.recipes[place]]))
                holding += task.weight * parts * (task.step > 0)
        return _Outlook(waiting, self.running(to_plan), holding)

    def _running(self, left):
        """The least batch and running costs of loads that add up to these parts."""
        if (first := next((place for place, parts in enumerate(left) if parts), None)) is None:
            return 0
        costs = (
            machine.cost_of_running(load) + self.running(tuple(map(sub, left, load.parts)))
            for machine in self.machines
            for load in machine.loads
            if load.parts[first] and all(map(le, load.parts, left))
        )
        return min(costs, default=inf)

    def _alone(self, place, time):
        """For one part that starts this task no sooner: its least cost, and the soonest that it is finished."""
        task = self.tasks[place]
        cost, soonest = self.alone(place, time + 1) if time < self.calm else (inf, inf)
        for machine in self.machines if time >= (task.order.release or 0) else ():
            recipe = machine.recipes[place]
            if recipe and machine.is_open(time, time, end := time + recipe.duration + recipe.per_part):
                ready = machine.out(end) + task.work.finishing_time
                if not task.is_last:
                    rest, ready = self.alone(place + 1, ready)
                else:
                    rest = self.shop.cost_of_leaving(task, ready) if ready <= self.shop.limits[task.index] else inf
                cost, soonest = min(cost, rest - task.weight * time * (task.step == 0)), min(soonest, ready)
        return cost, soonest


class _Outlook(NamedTuple):
    waiting: list[tuple[int, int, list[int]]]
    """(task, parts for which it comes next, its machines)."""
    running: float
    holding: int
    """The weight of the parts that are between two steps."""
