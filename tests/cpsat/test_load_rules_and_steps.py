import random
from dataclasses import replace
from fractions import Fraction

import pytest
from ortools.sat.python import cp_model

from cpsat_batch import (
    Batch,
    BatchModel,
    Changeover,
    Delivery,
    Downtime,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Step,
    check,
    solve,
)
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.fitting import decide
from cpsat_batch.cpsat.feasibility.questions import small_conflict
from cpsat_batch.cpsat.search.window_model import WindowModel, segments_around
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from tests.brute_force import any_schedule, best
from tests.cpsat.proofs import proven
from tests.instances import tiny_loads, tiny_steps

TINY = [(make, seed) for make in (tiny_loads, tiny_steps) for seed in range(10)]


def on(machine, time, **terms):
    return Step(processing_time=time, machines=[Route(machine)], **terms)


def two_steps(order, *, max_wait=None, unit=1, **terms):
    """The oven takes 2 parts for 10 minutes. They cool for 3, and the tank takes 4 for 20."""
    steps = [on("Oven", 10 * unit, finishing_time=3 * unit), on("Tank", 20 * unit, max_wait=max_wait)]
    return Instance([Machine("Oven", 2), Machine("Tank", 4)], [Item("A", steps=steps)], [order], **terms)


def solved_as_hinted(model):
    varying = {index for index, v in enumerate(model.proto.variables) if min(v.domain) < max(v.domain)}
    assert varying <= set(model.proto.solution_hint.vars)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.fix_variables_to_their_hinted_value = 1, True
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver


def test_a_further_limit_splits_a_batch():
    machine, item = Machine("M", 10, limits={"litres": 7}), Item("A", 10, uses={"litres": 3})
    assert proven(Instance([machine], [item], [Order("A", 5, 100)])) == 2 * 10 + 2 * 20 + 30


def test_a_time_per_part_is_best_spent_on_one_part_after_another():
    assert proven(Instance([Machine("M")], [Item("A", time_per_part=2)], [Order("A", 4, 100)])) == 2 + 4 + 6 + 8


def test_parts_without_a_capacity_come_on_top_of_a_full_batch():
    items = [Item("A", 10, capacity=2, family="X"), Item("B", 10, family="X")]
    assert proven(Instance([Machine("M")], items, [Order("A", 3, 100), Order("B", 9, 100)])) == 11 * 10 + 20


def test_a_least_lot_takes_parts_from_the_last_batch():
    assert proven(Instance([Machine("M", 4)], [Item("A", 10, min_lot=2)], [Order("A", 5, 100)])) == 3 * 10 + 2 * 20


def test_one_order_is_split_into_bridges_between_forbidden_families():
    """Only B may come first, or come before A or C."""
    bans = [Changeover(before, after, forbidden=True) for before in "ACD" for after in "AC"]
    orders = [Order("A", 1, 100), Order("B", 2, 100), Order("C", 1, 100)]
    instance = Instance([Machine("M", 5, initial_item="D")], [Item(name, 10) for name in "ABCD"], orders, bans)
    assert proven(instance) == 10 + 20 + 30 + 40


@pytest.mark.parametrize("due", [None, 10_000])
def test_the_makespan_counts_from_time_0_until_the_parts_are_ready(due):
    item = Item("A", 10, weight=0, finishing_time=5)
    instance = Instance([Machine("M", 1), Machine("N", 1)], [item], [Order("A", 3, due)], makespan_cost=2)
    assert proven(instance) == 2 * (10 + 10 + 5)


@pytest.mark.parametrize("unit", [1, 3_600_000])
def test_two_lots_join_at_the_next_step_unless_one_would_wait_too_long(unit):
    order = Order("A", 4, 100 * unit)
    assert proven(two_steps(order, max_wait=13 * unit, unit=unit)) == (2 * 33 + 2 * 43) * unit
    assert proven(two_steps(order, max_wait=12 * unit, unit=unit)) == (2 * 33 + 2 * 53) * unit


def test_parts_that_are_under_way_are_held_from_time_0():
    assert proven(two_steps(Order("A", 3, 100, steps_done=[2]), max_wait=3)) == 2 * 100 + 33


def test_a_route_that_comes_back_shares_batches_between_its_steps():
    item = Item("A", weight=0, steps=[on("M", 10, family="X")] * 2)
    assert proven(Instance([Machine("M", 2)], [item], [Order("A", 3)], makespan_cost=1)) == 3 * 2 // 2 * 10


@pytest.mark.parametrize(("max_wait", "cost"), [(19, None), (20, 100 + 60)])
def test_parts_whose_wait_has_run_out_go_before_those_whose_wait_has_not(max_wait, cost):
    """They came out at 10 and at 50. The tank takes the first at 50, so the second waits until 70."""
    begun = [Batch("Oven", "A/1", 1, start, serves=[Delivery(0, 1)]) for start in (0, 40)]
    item = Item("A", steps=[on("Oven", 10), on("Tank", 20, max_wait=max_wait)])
    machines = [Machine("Oven", 1), Machine("Tank", 1)]
    assert proven(Instance(machines, [item], [Order("A", 2, 100)], fixed=begun, now=50)) == cost


def test_steps_without_a_wait_look_past_the_last_stop():
    """Each machine alone has time in every shift, but the two shifts never meet."""
    stops = [[Downtime(start, start + 35) for start in range(first, 500, 50)] for first in (15, 40)]
    machines = [Machine("M", 1, stops[0]), Machine("N", 1, [Downtime(0, 25), *stops[1], Downtime(500, 900)])]
    item = Item("A", weight=0, steps=[on("M", 10), on("N", 10, max_wait=0)])
    assert proven(Instance(machines, [item], [Order("A", 1)], makespan_cost=1)) == 910


def test_a_batch_ends_one_tick_into_the_night_so_that_its_parts_come_out_in_the_morning():
    """A must hold machine L from 1 to 11, and B follows it."""
    machines = [Machine("L", 1), Machine("M", 1, unstaffed=[Downtime(20, 100)]), Machine("N", 1, [Downtime(0, 100)])]
    steps = [on("L", 10), on("M", 10, max_wait=0), on("N", 10, max_wait=0)]
    items = [Item("A", weight=0, steps=steps), Item("B", 10, weight=0, machines=[Route("L")])]
    assert proven(Instance(machines, items, [Order("A", 1, 110), Order("B", 1, 0, release=10, late_cost=1)])) == 21


@pytest.mark.parametrize(("make", "seed"), TINY)
def test_a_hint_is_complete_and_has_the_cost_of_its_schedule(make, seed):
    instance = make(seed)
    if found := best(instance):
        rules = BatchModel(instance, slots="all", horizon=max([0, *(b.start for b in found.schedule.batches)]))
        rules.minimize_cost()
        rules.hint(found.schedule)
        solver, verdict = solved_as_hinted(rules.model), check(instance, found.schedule)
        assert solver.value(rules.cost) * Fraction(rules.flowtime_unit) == found.cost
        assert solver.value(rules.flowtime) * rules.flowtime_unit == verdict.costs.flowtime
    assert solve(instance, mode="cpsat", work_limit=4).objective == (found and found.cost)


def test_a_window_holds_its_schedule_and_saves_what_it_says():
    gains = 0
    for make, seed in TINY:
        instance, rng = make(seed), random.Random(seed)
        ticks, schedule = Ticks(instance, "free"), any_schedule(instance)
        problem, plan = ticks.problem, ticks.plan(check(instance, schedule).batches) if schedule else ()
        for free in (2, 0, 3) if plan and not problem.is_basic else ():
            if not (segments := segments_around(problem, plan, rng.choice(plan), free, 1, rng)):
                continue
            window = WindowModel(problem, plan, segments, lambda: None)
            window.minimize_cost()
            solver = solved_as_hinted(window.model)
            before, solver.parameters.fix_variables_to_their_hinted_value = solver.objective_value, False
            solver.solve(window.model)
            if saved := round(before - solver.objective_value):
                cost, plan = problem.cost(plan), window.spliced(plan, window.plan(solver.value))
                verdict, gains = check(instance, ticks.schedule(plan)), gains + 1
                assert (verdict.violations, verdict.objective) == ((), ticks.cost(cost - saved))
    assert gains >= 4


def conflict(instance):
    return small_conflict(Ticks(instance, "free").problem, Budget(5, counts_work=True), CpSettings())


def test_a_conflict_has_both_orders_whose_changeovers_are_forbidden():
    items = [Item(name, 10, machines=[Route(machine)]) for name, machine in ("AM", "BM", "CN")]
    bans = [Changeover(*pair, forbidden=True) for pair in ("AB", "BA")]
    orders = [Order(name, 1, 100) for name in "CAB"]
    assert conflict(Instance([Machine("M", 1), Machine("N", 1)], items, orders, bans)) == (1, 2)


def test_a_conflict_at_a_first_step_names_the_instances_orders():
    """Two parts are in the oven for 10 minutes, and both orders need it at time 0."""
    instance = two_steps(Order("A", 1, 200))
    assert conflict(replace(instance, orders=[*instance.orders, Order("A", 2, 33), Order("A", 1, 35)])) == (1, 2)


def test_a_schedule_is_found_where_a_proof_would_need_too_many_slots():
    item = Item("A", steps=[on("Oven", 10), on("Tank", 20, max_wait=0)])
    instance = Instance([Machine("Oven", 200), Machine("Tank", 300)], [item], [Order("A", 400, 50)])
    ticks = Ticks(instance, "free")
    plan = decide(ticks.problem, Budget(5, counts_work=True), CpSettings()).plan
    assert check(instance, ticks.schedule(plan)).objective == 200 * 50 + 200 * 30


def test_a_slot_has_its_lots_by_order_and_by_step():
    item = Item("A", steps=[on("M", 10, family="X"), on("M", 10, family="X"), on("M", 5)])
    instance = Instance([Machine("M", 2)], [item], [Order("A", 3, 100)])
    rules = BatchModel(instance, slots={"A": 50})
    assert dict(rules.slot_counts) == {"X": 6, "A/3": 3}
    slot = next(slot for slot in rules.slots if slot.item == "X" and slot.number == 1)
    for step in 0, 1:
        rules.model.add(slot.lots_by_step[0, step] == 1)
    completion, solver = rules.completion(0), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.solve(rules.model)
    batches = check(instance, rules.schedule(solver)).batches
    assert (list(slot.lots), solver.value(slot.lots[0])) == ([0], 2)
    assert [lot.step for b in batches if b.start == solver.value(slot.start) for lot in b.serves] in ([0, 1], [1, 0])
    assert solver.value(completion) == batches[-1].end


def test_a_callers_rule_may_push_the_makespan_past_the_first_horizon():
    def not_before_500(rules):
        rules.model.add(rules.completion(0) >= 500)

    instance = two_steps(Order("A", 1, weight=0), makespan_cost=1)
    result = solve(instance, customize=not_before_500, work_limit=5)
    assert (result.status, result.objective) == ("OPTIMAL", 500)
