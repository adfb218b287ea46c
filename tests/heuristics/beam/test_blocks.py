"""What only a large instance needs, tried on small ones by lowering the limits: the claims must stay true."""

import random

import pytest

from cpsat_batch import Downtime, Instance, Item, Machine, Order, solve
from cpsat_batch.study.generate import generate
from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.blocks import Blocks, Dates, best_sum
from heuristics.beam.sources import BlockSource
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.start.construction import first_schedule


def instance_with_busy_periods(seed):
    rng = random.Random(seed)
    stops = [Downtime(start, start + 9) for start in range(100, 900, 170) if seed % 3 == 0]
    machines = [Machine(f"M{index}", 6, stops) for index in range(1 + seed % 2)]
    items = [Item(name, rng.randint(6, 20), rng.randint(0, 4), rng.randint(1, 3)) for name in "ABC"]
    dues = [400 + rng.randrange(400 // len(machines)) for _ in range(9)]
    return Instance(machines, items, [Order(item.name, rng.randint(0, 8), due) for due in dues for item in items])


LIMITS = {
    "blocks": {"beam.blocks._LEAST_BATCHES": 1},
    "bisection": {"beam.priced.attempt._MOST_BATCHES": 20},
    "bisection of hard blocks": {"beam.sources._HARD_FROM_LEVEL": 1, "beam.sources._LEAST_BISECTED": 4},
    "bisection and windows": {"beam.blocks._LEAST_BATCHES": 1, "beam.priced.attempt._MOST_BATCHES": 8},
    "a pruned search tree": {"beam.priced.states._MOST_ROWS": 10},
    "a narrow beam": {"beam.priced.beam._MOST_NUMBERS": 60},
}


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("seed", range(6))
def test_bounds_and_schedules_enclose_the_optimum(monkeypatch, seed, limits):
    instance = instance_with_busy_periods(seed)
    with monkeypatch.context() as patch:
        patch.setattr("heuristics.beam.blocks._LEAST_BATCHES", 10**6)
        whole = solve(instance, mode="beam", work_limit=20)
    assert whole.status == "OPTIMAL"
    for name, value in LIMITS[limits].items():
        monkeypatch.setattr(f"heuristics.{name}", value)
    result = solve(instance, mode="beam", work_limit=0.3)
    assert result.progress[0].bound < result.bound <= whole.objective <= result.objective <= 1.1 * whole.objective


def test_an_instance_with_too_many_due_dates_is_searched_with_fewer(monkeypatch):
    orders = [Order("AB"[index % 2], 1, 1000 + index) for index in range(300)]
    instance = Instance([Machine("M", 50)], [Item("A", 30, 5), Item("B", 20, 5)], orders)
    whole = solve(instance, mode="beam", work_limit=20)
    monkeypatch.setattr("heuristics.beam.priced.counts.MOST_COUNTS", 250)
    result = solve(instance, mode="beam", work_limit=1)
    assert result.bound < whole.bound == whole.objective <= result.objective <= 1.02 * whole.objective


def test_one_due_date_is_proven_at_any_size():
    rng = random.Random(0)
    items = [Item(f"P{index}", rng.randint(10, 60), 5) for index in range(2500)]
    instance = Instance([Machine("M", 40)], items, [Order(item.name, rng.randint(1, 80), 10**6) for item in items])
    result = solve(instance, mode="beam", work_limit=1)
    assert (result.status, result.objective) == ("OPTIMAL", solve(instance, mode="a1").objective)


def test_a_long_backlog_gets_full_batches():
    instance = generate(items=12, due_dates=300, machines=1, capacity=40, load=1.05, tightness=0.3, seed=1)
    assert solve(instance, mode="beam", work_limit=1.5).gap < 0.1


def test_bounds_add_up_only_over_blocks_that_share_no_due_date():
    bounds = {Dates(1, 5): 10, Dates(1, 3): 4, Dates(4, 5): 7, Dates(5, 9): 6, Dates(6, 9): 1}
    assert best_sum(bounds) == 4 + 7 + 1


@pytest.mark.parametrize("before_the_lull", [3, 4, 5, 6])
def test_a_block_is_bisected_where_the_shop_is_empty(before_the_lull):
    dues = [1000 + place + 500 * (place >= before_the_lull) for place in range(9)]
    problem = Ticks(
        Instance([Machine("M", 5)], [Item("A", 20, 1)], [Order("A", 5, due) for due in dues]), "free"
    ).problem
    first, second = Blocks(problem, first_schedule(problem)).bisected(Dates(dues[0], dues[-1]))
    assert (first, second) == ((dues[0], dues[before_the_lull - 1]), (dues[before_the_lull], dues[-1]))


def test_the_beam_takes_up_a_schedule_that_another_solver_offers():
    instance = instance_with_busy_periods(1)
    ticks = Ticks(instance, "free")
    incumbent = Incumbent(ticks.problem, first_schedule(ticks.problem))
    source = BlockSource(incumbent, 1, 1, Budget(3600), prices_only=False)
    assert incumbent.offer(ticks.plan(solve(instance, mode="beam", work_limit=20).schedule))
    source.next_task(3600)
    assert source.blocks.plan is incumbent.plan
