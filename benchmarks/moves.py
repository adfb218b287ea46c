"""How fast the local search moves on one core: `python -m benchmarks.moves INSTANCE...`."""

import sys
import time

from cpsat_batch import read_instance
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.local.chain import TURN_STEPS, Chain, steps_in
from heuristics.local.core.shop import FlatShop
from heuristics.local.temperatures import measure
from heuristics.start.sequencing import completions

_SECONDS = 2


def moves_per_second(path: str) -> tuple[int, float]:
    """With the number of orders. The moves are those tried halfway through a cooling."""
    problem = Ticks(read_instance(path), "free").problem
    loads = completions(problem, problem.fixed)[0]
    chain, budget = Chain(FlatShop(problem, loads), loads, 0), Budget(60)
    chain.run(budget, steps_in(_SECONDS / 2), 0)
    temperature = measure(chain, budget, steps_in(_SECONDS / 10), depth=1).at(0.5)
    began, moves = time.process_time(), 0.0
    while time.process_time() - began < _SECONDS:
        moves += sum(chain.turn(budget, TURN_STEPS, temperature).tried)
    return len(problem.orders), moves / (time.process_time() - began)


if __name__ == "__main__":
    for instance in sys.argv[1:]:
        orders, rate = moves_per_second(instance)
        print(f"{instance}: {orders:,} orders, {rate / 1e6:.2f} million moves a second")
