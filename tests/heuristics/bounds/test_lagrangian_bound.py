"""The bound's own value is tested, as an incumbent drops one that its schedule refutes."""

import os
import random
from dataclasses import replace

import pytest

from cpsat_batch import Changeover, Downtime, Instance, Item, Machine, Order, Route, Step, read_instance, solve
from cpsat_batch.data.instance import with_objective
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.paths.grids import CoveredSpan, Resolution, Resolutions
from heuristics.bounds.paths.lagrangian_bound import LagrangianBound
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.start.construction import first_schedule
from tests.brute_force import best
from tests.heuristics.bounds.solved import scaled, solved, solved_with_steps
from tests.instances import ROOT, shipped

SEEDS = range(int(os.environ.get("BOUND_SEEDS", "60")))
SEEDS_WITH_STEPS = range(len(SEEDS) // 2)


class Unsettled(Incumbent):
    """Overstates its cost, so that the prices go on rising past the optimum if they can."""

    settled = False
    cost = property(lambda self: 2 * self.problem.cost(self.plan) + 1)


def bound_of(problem, plan, work=0.003):
    paths = LagrangianBound(Unsettled(problem, plan))
    paths.run(Budget(work, counts_work=True))
    return paths.bound


def test_the_bound_is_never_above_the_optimum_and_mostly_meets_it():
    shortfalls = [problem.cost(plan) - bound_of(problem, plan, 0.01) for problem, plan in solved(SEEDS)]
    assert min(shortfalls) == 0
    assert shortfalls.count(0) > 0.8 * len(shortfalls)


def test_with_load_rules_and_steps_the_bound_is_true_and_close():
    pairs = [
        (bound_of(problem, plan, 0.025), problem.cost(plan)) for problem, plan in solved_with_steps(SEEDS_WITH_STEPS)
    ]
    assert all(bound <= optimum for bound, optimum in pairs)
    assert sum(bound >= 0.9 * optimum for bound, optimum in pairs) > 0.7 * len(pairs)


def test_any_grid_and_any_span_give_a_true_bound(monkeypatch):
    rng = random.Random(0)
    for problem, plan in solved(SEEDS) + solved_with_steps(SEEDS_WITH_STEPS):
        begin, step = rng.choice([0, rng.randrange(20)]), rng.randint(1, 7)
        span = CoveredSpan(begin, begin + rng.choice([rng.randrange(25), 60]), begin > 0)
        monkeypatch.setattr(
            Resolutions, "coarse_to_fine", lambda self, _, n=step: [Resolution(n * self.unit, self.unit, 1 + n % 2, 0)]
        )
        monkeypatch.setattr(CoveredSpan, "around", lambda *_, span=span: span)
        assert bound_of(problem, plan, 0.015 if problem.has_steps else 0.005) <= problem.cost(plan), (
            step,
            span,
            problem,
        )


@pytest.mark.parametrize("limit", ["changes.MOST_STATES", "pricing.MOST_ARCS"])
def test_what_only_a_large_instance_needs_gives_a_true_bound(monkeypatch, limit):
    monkeypatch.setattr(f"heuristics.bounds.paths.{limit}", 1)
    for problem, plan in solved(SEEDS):
        assert bound_of(problem, plan) <= problem.cost(plan), problem


def test_huge_numbers_give_a_true_bound():
    rng = random.Random(0)
    for problem, plan in solved(SEEDS):
        time, parts, cost = (rng.choice([1, rng.randrange(1, 10 ** rng.randint(1, 12))]) for _ in range(3))
        larger, same = scaled(problem, plan, time, parts, cost)
        assert bound_of(larger, same) <= larger.cost(same), (time, parts, cost, problem)


def test_long_times_and_high_costs_give_a_true_bound_with_steps():
    rng = random.Random(0)
    for problem, plan in solved_with_steps(SEEDS_WITH_STEPS):
        time, cost = (rng.randrange(1, 10 ** rng.randint(1, 12)) for _ in range(2))
        larger, same = scaled(problem, plan, time, 1, cost)
        assert bound_of(larger, same, 0.015) <= larger.cost(same), (time, cost, problem)


def test_the_quick_bound_needs_no_schedule_and_counts_whole_batches():
    items = [Item("long", 9, weight=0, family="F"), Item("short", 2, weight=0, family="F")]
    instance = Instance(
        [Machine("M", 4, batch_cost=5, running_cost=1)], items, [Order("long", 1, 50), Order("short", 5, 50)]
    )
    incumbent = Incumbent(Ticks(instance, "free").problem)
    assert LagrangianBound(incumbent).run(Budget(1, counts_work=True))
    assert incumbent.bound == (5 + 9) + (5 + 2)


def test_a_needless_batch_may_be_a_short_cut():
    items = [Item("A", 2), Item("B", 2, weight=0), Item("C", 2)]
    changeovers = [Changeover("A", "C", 20), Changeover("C", "A", 20)]
    instance = Instance([Machine("M", 2)], items, [Order(item.name, 1, 30) for item in items], changeovers)
    ticks = Ticks(instance, "free")
    through_b = 2 + 6
    assert 2 + 2 < bound_of(ticks.problem, ticks.plan(best(instance).schedule), 0.05) <= through_b


def test_many_short_runs_end_where_one_long_run_does():
    problem = Ticks(shipped("changeovers/changeovers-3"), "free").problem
    at_once, in_slices = (LagrangianBound(Incumbent(problem, first_schedule(problem))) for _ in range(2))
    at_once.run(Budget(0.05, counts_work=True))
    budget = Budget(0.05, counts_work=True)
    while budget.left:
        in_slices.run(budget.share(0.001))
    assert in_slices.bound == at_once.bound > 2 * problem.processing_bound


def test_changeovers_and_unlike_speeds_count():
    ticks = Ticks(shipped("three-ovens"), "free")
    best_known, plan = 18_733_125, ticks.plan(solve(ticks.instance, mode="beam", work_limit=0.1).schedule)
    paths = LagrangianBound(Incumbent(ticks.problem, plan))
    paths.run(Budget(0.6, counts_work=True))
    assert 0.85 * best_known < ticks.cost(paths.bound) < best_known


def test_times_with_no_common_factor_cost_little():
    problem = Ticks(shipped("changeovers/changeovers-3"), "free").problem
    plan = first_schedule(problem)
    in_seconds, same = scaled(problem, plan, time=60)
    recipes = tuple({m: r._replace(duration=r.duration - 7) for m, r in own.items()} for own in in_seconds.recipes)
    assert bound_of(replace(in_seconds, recipes=recipes), same, 1) > 0.97 * 60 * bound_of(problem, plan, 0.3)


def test_one_order_far_in_the_future_costs_little():
    instance = shipped("changeovers/changeovers-3")
    bounds = []
    for orders in instance.orders, [*instance.orders, Order(instance.items[0].name, 5, 15 * 10**7)]:
        problem = Ticks(replace(instance, orders=orders), "free").problem
        bounds.append(bound_of(problem, first_schedule(problem), 0.15))
    assert bounds[1] == pytest.approx(bounds[0], rel=0.02)


@pytest.mark.parametrize("branches", [0, 2, 300])
def test_parts_that_cannot_be_split_are_packed_whole(monkeypatch, branches):
    monkeypatch.setattr("heuristics.bounds.paths.knapsack.MOST_BRANCHES", branches)
    rng, met = random.Random(0), 0
    for _ in range(12):
        items = [Item(name, rng.randint(2, 4), weight=0, family="F", size=rng.randint(3, 8)) for name in "ABCDE"]
        orders = [Order(item.name, 1, 0, late_cost=rng.randint(1, 9), deadline=20) for item in items]
        ticks = Ticks(Instance([Machine("M", 10)], items, orders), "free")
        plan = ticks.plan(best(ticks.instance).schedule)
        shortfall = ticks.problem.cost(plan) - bound_of(ticks.problem, plan, 0.02)
        assert shortfall >= 0
        met += not shortfall
    assert met >= 9 if branches == 300 else met < 12


def quick_bound(instance):
    ticks = Ticks(instance, "free")
    LagrangianBound(incumbent := Incumbent(ticks.problem)).run(Budget(1, counts_work=True))
    return ticks.cost(incumbent.bound)


def test_an_order_that_is_due_after_a_closed_weekend_waits_through_it():
    folder = ROOT / "tests" / "samples" / "days" / "one-saturday"
    assert quick_bound(read_instance(folder / "wed.csv", shop=folder / "shop")) == 342_000


@pytest.mark.parametrize(("late_cost", "expected"), [(None, 105 - 30), (1, 20 + (120 - 105)), (9, 105 - 30)])
def test_a_route_waits_through_a_stop_or_is_late(late_cost, expected):
    machines = [Machine(name, 1, [Downtime(50, 100)]) for name in "AB"]
    steps = [Step(processing_time=10, machines=[Route(name)]) for name in "AB"]
    instance = Instance(machines, [Item("X", steps=steps)], [Order("X", 1, 105, late_cost=late_cost)])
    assert best(instance).cost == expected
    assert 0.9 * expected <= quick_bound(instance) <= expected


@pytest.mark.parametrize(
    ("machine", "item", "makespan"),
    [
        (Machine("M", 10, limits={"litres": 7}), Item("X", 5, uses={"litres": 2}), 3 * 5),
        (Machine("M", 4), Item("X", setup_time=5, time_per_part=2), 2 * 5 + 7 * 2),
    ],
    ids=["limits", "time per part"],
)
def test_the_makespan_counts_whole_batches(machine, item, makespan):
    ticks = Ticks(with_objective(Instance([machine], [item], [Order("X", 7, 99)]), "makespan"), "free")
    assert bound_of(ticks.problem, first_schedule(ticks.problem), 0.1) == makespan
