import math
import random

import numpy as np
import pytest

from cpsat_batch import Downtime, Instance, Item, Machine, Order, Route, solve
from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.priced.attempt import Attempt, Effort, run_attempt
from heuristics.beam.priced.grid import Grid
from heuristics.beam.priced.mirror import Mirror
from heuristics.beam.priced.paths import Paths
from heuristics.beam.priced.splits import Splits
from heuristics.budget import Budget
from heuristics.start.construction import first_schedule
from tests.books import shipped
from tests.brute_force import least_flowtime


def unlike_speeds(seed, most_parts):
    rng = random.Random(seed)
    stop = rng.randint(25, 36)
    machines = [Machine("fast", rng.randint(1, 5), [Downtime(stop, stop + 2)]), Machine("slow", rng.randint(2, 7))]
    items = [
        Item(name, 1, rng.randint(0, 1), rng.randint(1, 3), None, [Route("fast"), Route("slow", rng.randint(2, 5))])
        for name in "AB"
    ]
    orders = [Order(name, rng.randint(1, most_parts), rng.randint(26, 40)) for name in "AAB" + "AB" * (most_parts > 2)]
    return Instance(machines, items, orders, first_setup_done=rng.random() < 0.3)


def cheapest_with_any_sizes(mirror, item, rates):
    """One item's priced cost over every size and start. `rates` is by pool and tick."""
    releases = [int(mirror.times([due])[0]) for due, parts in mirror.problem.demand[item][::-1] for _ in range(parts)]
    costs = [0.0] + [math.inf] * len(releases)
    for made, release in enumerate(releases, 1):
        for route in (mirror.item == item).nonzero()[0]:
            pool = mirror.pools[mirror.pool[route]]
            for opens, closes in zip(pool.opens, pool.closes, strict=True):
                for start in range(max(opens, release), closes - mirror.least_length[route] + 1):
                    price = rates[mirror.pool[route], start : start + mirror.length[route]].sum()
                    for size in range(1, min(made, mirror.capacity[route]) + 1):
                        waiting = size * mirror.weight[route] * (start + mirror.lag[route])
                        costs[made] = min(costs[made], costs[made - size] + price + waiting)
    return costs[-1]


@pytest.mark.parametrize("seed", range(40))
def test_splits_hold_the_best_sizes_at_any_prices(seed):
    problem = Ticks(unlike_speeds(seed, most_parts=9), "free").problem
    mirror = Mirror(problem, first_schedule(problem), problem.horizon)
    splits = Splits(mirror)
    grid = Grid(mirror, splits, (np.array([0]), np.array([mirror.deadline])), step=1)
    rates = np.random.default_rng(seed).exponential(4, grid.open.shape) * grid.priced
    by_tick = rates.repeat(grid.widths, axis=1)

    bound, _ = Paths(splits, grid).evaluate(rates)

    expected = sum(cheapest_with_any_sizes(mirror, item, by_tick) for item in problem.demand) - by_tick.sum()
    assert bound == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_prices_for_unlike_speeds_stay_below_the_optimum(seed):
    book = unlike_speeds(seed, most_parts=2)
    ticks = Ticks(book, "free")
    attempt = Attempt(ticks.problem, first_schedule(ticks.problem), Effort(8, 250, width=0))
    bound = run_attempt(attempt, Budget(9, counts_work=True)).bound
    assert 0 < ticks.cost(bound) <= least_flowtime(book)


def test_the_bound_counts_the_time_in_slow_machines():
    optimum_at_the_fastest_speeds = 13_290_523.5
    result = solve(shipped("three-ovens"), mode="beam", workers=1, work_limit=3)
    assert 1.05 * optimum_at_the_fastest_speeds < result.bound < result.objective
