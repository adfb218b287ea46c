"""`BatchModel`, `customize` and `export` on instances with every rule."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from ortools.sat.python import cp_model

from cpsat_batch import Batch, BatchModel, Delivery, InputError, Instance, Item, Machine, Order, Schedule, check, solve
from cpsat_batch.checking.calendars import Periods
from cpsat_batch.cpsat.embedding.export import hinted_model
from tests.brute_force import best
from tests.cpsat.embedding.test_batch_model import COMPLETE, hint_log, solved
from tests.instances import shipped, tiny_instance, tiny_shop

ONE_SOFT_ORDER = Instance([Machine("M", 5)], [Item("A", 10)], [Order("A", 2, 20, late_cost=3)])


def assert_it_tells_what_the_checker_does(rules, solver, completions):
    instance = rules.instance
    verdict = check(instance, rules.schedule(solver), anchoring=rules.anchoring)
    assert verdict.valid
    assert solver.value(rules.cost) * rules.flowtime_unit == verdict.objective
    assert solver.value(rules.flowtime) * rules.flowtime_unit == verdict.costs.flowtime
    staff = {machine.name: Periods.joined(machine.unstaffed) for machine in instance.machines}
    checked, told = Counter(), Counter()
    for batch in verdict.batches:
        for order, parts in batch.serves:
            checked[order, staff[batch.machine].after(batch.end)] += parts
    for order, completion in enumerate(completions):
        assert solver.value(completion) == max((out for served, out in checked if served == order), default=0)
    for slot in rules.slots:
        assert sum(map(solver.value, slot.lots.values())) == solver.value(slot.size)
        for order, parts in slot.lots.items():
            told[order, staff[slot.machine].after(solver.value(slot.end))] += solver.value(parts)
    assert +told <= checked  # the rest is in batches that have begun


@pytest.mark.parametrize("seed", range(40))
def test_any_solution_is_valid_at_its_cost_and_the_best_is_brute_forces(seed):
    instance, anchoring = (tiny_shop if seed % 8 else tiny_instance)(seed), ("strict", "free", "free")[seed % 3]
    optimum, rules = best(instance, anchoring), BatchModel(instance, anchoring=anchoring, slots="all")
    rules.minimize_cost()
    completions = [rules.completion(order) for order in range(len(instance.orders))]
    lots = [parts for slot in rules.slots for parts in slot.lots.values()]
    solver, status, _ = solved(rules.model, linearization_level=0)
    if optimum is None:
        assert status == cp_model.INFEASIBLE or instance.fixed  # those that have begun may be at fault
        return
    assert Fraction(solver.value(rules.cost) * rules.flowtime_unit) == optimum.cost
    assert_it_tells_what_the_checker_does(rules, solver, completions)

    rng = random.Random(seed)
    rules.model.maximize(sum(rng.randint(-3, 5) * each for each in [*lots, *(s.present for s in rules.slots)]))
    solver = solved(rules.model, linearization_level=0, max_number_of_conflicts=300)[0]
    assert_it_tells_what_the_checker_does(rules, solver, completions)
    rules.hint(rules.schedule(solver))
    assert COMPLETE in hint_log(rules.model) or not rules.slots


def test_a_slot_names_its_family_and_counts_parts():
    items = [Item("Gear", 10, family="Hot", size=2), Item("Shaft", 12, family="Hot", size=5)]
    instance = Instance([Machine("M", 21)], items, [Order("Gear", 30, 90), Order("Shaft", 3, 80)])
    rules = BatchModel(instance, slots={"Hot": 20})
    assert rules.slot_counts == BatchModel(instance, slots={"Shaft": 20}).slot_counts
    assert rules.slot_counts == {"Gear": 9, "Shaft": 9, "Hot": 9}  # no more fit before 90
    assert {(slot.item, slot.capacity, tuple(slot.lots)) for slot in rules.slots} == {("Hot", 10, (0, 1))}


def test_a_rule_on_lots_keeps_two_orders_apart():
    def apart(rules):
        for slot in rules.slots:
            first = rules.model.new_bool_var("")
            rules.model.add(slot.lots[1] == 0).only_enforce_if(first)
            rules.model.add(slot.lots[0] == 0).only_enforce_if(~first)

    items = [Item("A", 10, family="X"), Item("B", 10, family="X")]
    instance = Instance([Machine("M", 5)], items, [Order("A", 3, 50), Order("B", 2, 50)])
    result = solve(instance, customize=apart, work_limit=20)
    assert (result.status, result.objective) == ("OPTIMAL", 3 * 10 + 2 * 20)


def test_a_callers_rule_can_call_for_a_time_past_the_horizon():
    def not_before_500(rules):
        for slot in rules.slots:
            rules.model.add(slot.start >= 500).only_enforce_if(slot.present)

    assert BatchModel(ONE_SOFT_ORDER).horizon < 500 < BatchModel(ONE_SOFT_ORDER, horizon=500).horizon
    result = solve(ONE_SOFT_ORDER, customize=not_before_500, work_limit=20)
    assert (result.status, result.objective) == ("OPTIMAL", 2 * 10 + 2 * 3 * 490)
    with pytest.raises(InputError, match="comes out at 510, after the model's horizon"):
        BatchModel(ONE_SOFT_ORDER).hint(Schedule([Batch("M", "A", 2, 500, serves=[Delivery(0, 2)])]))


@pytest.mark.parametrize("name", ["mixed/mixed-09", "mixed/mixed-21"])
def test_the_export_is_hinted_and_minimises_the_cost(name):
    result = solve(instance := shipped(name), mode="cpsat", work_limit=20)
    model, notes = hinted_model(instance, "free", result.schedule, 20)
    assert f"{COMPLETE}. Its objective value is {result.objective}" in hint_log(model)
    assert (solved(model)[0].objective_value, notes) == (result.objective, [])


def test_large_numbers_are_warned_of():
    instance = replace(ONE_SOFT_ORDER, items=[Item("A", 10, weight=10**9)])
    rules = BatchModel(instance)
    with pytest.warns(RuntimeWarning, match="false OPTIMAL"):
        rules.minimize_flowtime()
    with pytest.warns(RuntimeWarning, match="false OPTIMAL"):
        BatchModel(replace(ONE_SOFT_ORDER, orders=[Order("A", 2, 10**10)]))
    assert (
        "false OPTIMAL"
        in hinted_model(instance, "free", Schedule([Batch("M", "A", 2, 5, serves=[Delivery(0, 2)])]), None)[1][0]
    )


def one_operator(rules):
    setups = [slot.setup_interval for slot in rules.slots]
    rules.model.add_cumulative(setups, [1] * len(setups), 1)


@pytest.mark.parametrize(("name", "work"), [("works-1", 1.5), ("works-3", 7)])
def test_a_callers_rule_is_kept_in_a_real_week(name, work):
    result = solve(shipped(f"works/{name}"), customize=one_operator, work_limit=work)
    setups = sorted((batch.setup_start, batch.start) for batch in result.batches if batch.setup_start < batch.start)
    assert result.status == "FEASIBLE"
    assert all(first[1] <= second[0] for first, second in pairwise(setups))
    assert result.objective < 1.5 * result.bound
    assert any(note.endswith(f"CP-SAT reached {result.objective:,}.") for note in result.notes)


def test_a_rule_on_sizes_is_kept_in_a_real_week():
    capacities = {}

    def light_loads(rules):
        for slot in rules.slots:
            capacities[slot.item, slot.machine] = slot.capacity
            rules.model.add(10 * slot.size <= 7 * slot.capacity)

    result = solve(shipped("works/works-1"), customize=light_loads, work_limit=1.5)
    assert 0.6 < max(batch.quantity / capacities[batch.item, batch.machine] for batch in result.batches) <= 0.7
