import math
import random

import numpy as np
import pytest

from cpsat_batch import Downtime, Instance, Item, Machine, Order
from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.priced.backward import BackwardProblem
from heuristics.beam.priced.counts import Counts
from heuristics.beam.priced.grid import PriceGrid
from heuristics.beam.priced.item_paths import ItemPaths
from heuristics.start.construction import first_schedule


def unlike_capacities(seed):
    rng = random.Random(seed)
    stop = rng.randint(25, 36)
    machines = [Machine("M1", rng.randint(1, 5), [Downtime(stop, stop + 2)]), Machine("M2", rng.randint(2, 7))]
    items = [Item(name, rng.randint(1, 2), rng.randint(0, 1), rng.randint(1, 3)) for name in "AB"]
    orders = [Order(name, rng.randint(1, 9), rng.randint(26, 40)) for name in "AABAB"]
    return Instance(machines, items, orders, first_setup_done=rng.random() < 0.3)


def cheapest_with_any_sizes(backward, item, rates):
    """One item's priced cost over every size and start. `rates` is by pool and tick."""
    releases = [
        int(backward.times([due])[0]) for due, parts in backward.problem.demand[item][::-1] for _ in range(parts)
    ]
    costs = [0.0] + [math.inf] * len(releases)
    for made, release in enumerate(releases, 1):
        for route in (backward.item == item).nonzero()[0]:
            pool = backward.pools[backward.pool[route]]
            for opens, closes in zip(pool.opens, pool.closes, strict=True):
                for start in range(max(opens, release), closes - backward.least_length[route] + 1):
                    price = rates[backward.pool[route], start : start + backward.length[route]].sum()
                    for size in range(1, min(made, backward.capacity[route]) + 1):
                        waiting = size * backward.weight[route] * (start)
                        costs[made] = min(costs[made], costs[made - size] + price + waiting)
    return costs[-1]


@pytest.mark.parametrize("seed", range(40))
def test_counts_hold_the_best_sizes_at_any_prices(seed):
    problem = Ticks(unlike_capacities(seed), "free").problem
    backward = BackwardProblem(problem, first_schedule(problem), problem.horizon)
    counts = Counts(backward)
    grid = PriceGrid(backward, counts, (np.array([0]), np.array([backward.deadline])), step=1)
    rates = np.random.default_rng(seed).exponential(4, grid.open.shape) * grid.priced
    by_tick = rates.repeat(grid.widths, axis=1)

    bound, _ = ItemPaths(counts, grid).evaluate(rates)

    expected = sum(cheapest_with_any_sizes(backward, item, by_tick) for item in problem.demand) - by_tick.sum()
    assert bound == pytest.approx(expected, abs=1e-4)
