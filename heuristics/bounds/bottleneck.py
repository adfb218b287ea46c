"""The group of machines that is shortest of time, between the steps before its work and the steps after it.

A group counts as one machine that may interrupt its work, where the earliest date first is best (Jackson's rule).
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats, Ints
from heuristics.bounds.fluid import heaviest_first
from heuristics.bounds.lone_orders import shortest_setup
from heuristics.bounds.orders import Orders
from heuristics.bounds.pools import pools
from heuristics.bounds.relaxation import first_starts, hard_dates, less_idle_nights, open_quantities, open_time
from heuristics.calendar import FOREVER
from heuristics.problem import Problem

_MOST_GROUPS = 40


class Bottleneck(NamedTuple):
    """These orders need more time on these machines than they are open from `begin` until `date`."""

    lateness: int
    """No schedule has a smaller largest lateness."""
    machines: tuple[int, ...]
    orders: tuple[int, ...]
    begin: int
    date: int
    needed: int
    available: int


def bottleneck(problem: Problem) -> Bottleneck | None:
    dates, quantities, starts = hard_dates(problem), open_quantities(problem), first_starts(problem)
    indexes = [index for index, date in enumerate(dates) if quantities[index] and date < FOREVER]
    orders = Orders.of(problem, [problem.orders[index]._replace(quantity=quantities[index]) for index in indexes])
    work, setups = _least_work(problem, orders)
    begins = np.maximum(np.array(starts)[indexes] - setups, 0)
    calendars = [less_idle_nights(problem, machine) for machine in range(len(problem.calendars))]
    worst = None
    for machines, rows in _groups(problem, orders, work):
        until = open_time([calendars[machine] for machine in machines])
        due = [dates[indexes[row]] for row in rows]
        release = np.array([until(begin) for begin in begins[rows].tolist()], np.float64)
        pieces = list(heaviest_first(release, work[rows], -np.array(due, np.float64)))
        lateness, critical = worst.lateness if worst else 0, None
        for place, (job, _, end) in enumerate(pieces):
            if until(due[job] + lateness) < (needed := math.ceil(end * (1 - 1e-11))):
                lateness, critical = bisect_left(range(FOREVER), needed, key=until) - due[job], place
        if critical is not None:
            first, (job, _, end) = critical, pieces[critical]
            while first and pieces[first - 1][2] >= pieces[first][1] and due[pieces[first - 1][0]] <= due[job]:
                first -= 1
            named = np.unique(rows[[job for job, _, _ in pieces[first : critical + 1]]])
            begin = int(begins[named].min())
            times = math.ceil(end * (1 - 1e-11)) - until(begin), max(0, until(due[job]) - until(begin))
            worst = Bottleneck(lateness, machines, tuple(indexes[row] for row in named), begin, due[job], *times)
    return worst


def _least_work(problem: Problem, orders: Orders) -> tuple[Floats, Ints]:
    """By order: its parts' share of the time of full batches, and the longest setup that this counts."""
    each, longest = np.full(len(orders.item), np.inf), np.zeros(len(orders.item), np.int64)
    for pool in filter(None, pools(problem, orders)):
        recipes = enumerate(problem.recipes)
        setup = np.array([shortest_setup(problem, pool.machine, i) if pool.machine in own else 0 for i, own in recipes])
        time = pool.fill(orders) * (pool.duration + setup)[orders.item] + pool.per_part[orders.item]
        np.minimum(each, time, out=each, where=pool.takes(orders))
        np.maximum(longest, setup[orders.item], out=longest)
    return np.where(np.isfinite(each), each, 0) * orders.quantity, longest


def _groups(problem: Problem, orders: Orders, work: Floats) -> Iterator[tuple[tuple[int, ...], Ints]]:
    """The busiest sets of machines that an item may use, and all together; each with the orders that need it."""
    machines = {item: frozenset(problem.recipes[item]) for item in set(orders.item.tolist()) if problem.recipes[item]}
    by_item, loads = np.bincount(orders.item, work), Counter[frozenset[int]]()
    for item, own in machines.items():
        loads[own] += by_item[item] / len(own)
    for group in dict.fromkeys([*(own for own, _ in loads.most_common(_MOST_GROUPS)), frozenset[int]().union(*loads)]):
        items = [item for item, own in machines.items() if own <= group]
        if len(rows := (np.isin(orders.item, items) & (work > 0)).nonzero()[0]):
            yield tuple(sorted(group)), rows
