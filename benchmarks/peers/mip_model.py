"""The time-indexed formulation.

Each machine is a path through time, of batches and idle steps, which needs far fewer entries than a row for each
step that batches may not share, and is as tight. With changeovers the path also knows the next batch's item.
Each item has a queue that its releases fill and its batches empty, and each step in a queue costs.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from benchmarks.peers.matrix import Indexes, Matrix, Values
from benchmarks.peers.reversed_time import ReversedProblem
from heuristics.problem import Load, Plan, Problem
from heuristics.timing import refill

_ANY_ITEM, _THE_END = -1, -2
"""Besides an item, what may follow a batch on its machine."""


class TimeIndexedModel:
    def __init__(self, problem: Problem, shop: ReversedProblem) -> None:
        self.problem, self.shop, self.matrix = problem, shop, Matrix()
        self.steps = shop.horizon + 1
        self.released = {item: np.zeros(self.steps) for item in shop.releases}
        for item, releases in shop.releases.items():
            for time, parts in releases:
                self.released[item][min(time, shop.horizon)] += parts
        self.entries: dict[tuple[int, int], Indexes] = {}
        self.idle: dict[tuple[int, int], Indexes] = {}
        """By machine and by what comes next."""
        self.batches: dict[tuple[int, int], dict[int, tuple[Indexes, Indexes]]] = defaultdict(dict)
        """By item and machine, then by what follows: the possible times, and their columns."""
        self.sizes: dict[tuple[int, int], Indexes] = {}
        self.queues: dict[int, Indexes] = {}
        for machine in range(len(shop.calendars)):
            self._add_path(machine)
        for item in shop.releases:
            self._add_queue(item)

    @staticmethod
    def columns_for(shop: ReversedProblem) -> int:
        followers = len(shop.recipes) + 1 if shop.changeovers else 1
        return shop.horizon * sum(1 + len(recipes) * (1 + followers) for recipes in shop.recipes.values())

    def plan(self, values: Values) -> Plan:
        loads = []
        for (item, machine), by_follower in self.batches.items():
            for times, columns in by_follower.values():
                for time in times[values[columns] > 0.5]:
                    loads.append(
                        self.shop.load(int(time), machine, item, round(values[self.sizes[item, machine][time]]))
                    )
        return tuple(refill(self.problem, loads) if self.problem.full_loads_suffice else sorted(loads))

    def values(self, plan: Plan) -> Values | None:
        """Of all columns; None if the plan reaches past the model's horizon."""
        values = np.zeros(self.matrix.columns)
        waiting = {item: released.copy() for item, released in self.released.items()}
        for machine in range(len(self.shop.calendars)):
            loads: list[Load | None] = [*(load for load in reversed(plan) if load.machine == machine), None]
            if loads[0]:
                values[self.entries[machine, self._layer(loads[0].item)]] = 1
            free = 0
            for load, following in pairwise(loads):
                assert load
                time, item = self.shop.time(load), load.item
                options = self.batches[item, machine]
                follower = self._layer(following.item) if following else _THE_END if _THE_END in options else _ANY_ITEM
                times, columns = options[follower]
                if time not in times:
                    return None
                values[self.idle[machine, self._layer(item)][free:time]] = 1
                values[columns[times == time]] = 1
                values[self.sizes[item, machine][time]] = load.size
                waiting[item][time] -= load.size
                free = time + self._length(item, machine, follower)
            if loads[0] and follower == _ANY_ITEM:
                values[self.idle[machine, follower][free:]] = 1
        for item, queue in self.queues.items():
            values[queue] = np.cumsum(waiting[item])
        return values

    def _layer(self, item: int) -> int:
        return item if self.shop.changeovers else _ANY_ITEM

    def _length(self, item: int, machine: int, follower: int) -> int:
        """What follows in reversed time is the previous batch, on which the setup depends."""
        recipe = self.shop.recipes[item][machine]
        if follower == _THE_END:
            return recipe.duration + recipe.first_setup
        return recipe.duration + self.shop.changeovers.get((follower, item), recipe.setup)

    def _add_path(self, machine: int) -> None:
        matrix = self.matrix
        items = [item for item, recipes in self.shop.recipes.items() if machine in recipes]
        source = matrix.add_rows(1, 0, 1)
        nodes = {layer: matrix.add_rows(self.steps, 0, 0) for layer in dict.fromkeys(map(self._layer, items))}
        for layer, rows in nodes.items():
            self.entries[machine, layer] = entry = matrix.add_columns(1, 1)
            self.idle[machine, layer] = idle = matrix.add_columns(self.steps, 1)
            matrix.put(np.append(source, rows[0]), entry, 1)
            matrix.put(rows, idle, -1)
            matrix.put(rows[1:], idle[:-1], 1)
            if layer != _ANY_ITEM:  # a path ends only with a batch, since a changeover may be shorter than a setup
                matrix.put(matrix.add_rows(1, 0, 0), idle[-1:], 1)
        for item in items:
            recipe = self.shop.recipes[item][machine]
            has_own_end = self.shop.changeovers or recipe.first_setup < recipe.setup
            for follower in [*nodes, *([_THE_END] if has_own_end else [])]:
                length = self._length(item, machine, follower)
                times = self._possible_times(item, machine, length)
                columns = matrix.add_columns(len(times), 1, whole=True)
                matrix.put(nodes[self._layer(item)][times], columns, -1)
                if follower != _THE_END:
                    matrix.put(nodes[follower][times + length], columns, 1)
                self.batches[item, machine][follower] = times, columns

    def _possible_times(self, item: int, machine: int, length: int) -> Indexes:
        calendar, first = self.shop.calendars[machine], self.shop.releases[item][0][0]
        spans = [
            np.arange(max(start, first), min(end, self.shop.horizon) - length + 1)
            for start, end in zip(calendar.opens, calendar.closes, strict=True)
        ]
        return np.concatenate([np.arange(0), *spans])

    def _add_queue(self, item: int) -> None:
        matrix, weight, released = self.matrix, self.problem.weights[item], self.released[item]
        so_far = np.cumsum(released)
        self.queues[item] = queue = matrix.add_columns(self.steps, np.append(so_far[:-1], 0), cost=weight)
        balance = matrix.add_rows(self.steps, released, released)
        matrix.put(balance, queue, 1)
        matrix.put(balance[1:], queue[:-1], -1)
        # Where full loads suffice, sizes follow from the batches' times and need not be whole.
        is_sized = not self.problem.full_loads_suffice
        for machine, recipe in self.shop.recipes[item].items():
            room = np.minimum(so_far, recipe.capacity)
            cost = weight * self.shop.extra_duration(item, machine)
            self.sizes[item, machine] = sizes = matrix.add_columns(self.steps, room, cost=cost, whole=is_sized)
            matrix.put(balance, sizes, 1)
            self._limit_sizes(item, machine, room, -np.inf, 0)
            if is_sized:
                self._limit_sizes(item, machine, np.ones(self.steps), 0, np.inf)

    def _limit_sizes(self, item: int, machine: int, parts: Values, least: float, most: float) -> None:
        """least <= the size at each step - `parts` if a batch starts then <= most."""
        rows = self.matrix.add_rows(self.steps, least, most)
        self.matrix.put(rows, self.sizes[item, machine], 1)
        for times, columns in self.batches[item, machine].values():
            self.matrix.put(rows[times], columns, -parts[times])
