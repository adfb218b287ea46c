from dataclasses import replace
from itertools import pairwise

import pytest

from cpsat_batch import InputError, Instance, Item, Machine, Order, solve
from tests.brute_force import least_cost
from tests.instances import shipped, tiny_instance


def at_most(parts):
    def customize(rules):
        for slot in rules.slots:
            rules.model.add(slot.size <= parts)

    return customize


def test_a_constraint_that_changes_nothing_keeps_the_optimum():
    result = solve(shipped("paper-micd"), customize=lambda rules: None, work_limit=20)
    assert (result.status, result.objective) == ("OPTIMAL", 4040)


def test_smaller_batches_are_forced_and_nothing_else_is_ever_shown():
    instance, seen = shipped("paper-micd"), []
    result = solve(instance, customize=at_most(15), work_limit=20, on_improvement=seen.append)
    smaller_oven = solve(replace(instance, machines=[Machine("M1", 15)]), mode="cpsat", work_limit=20)
    assert (result.status, result.objective) == ("OPTIMAL", smaller_oven.objective) == ("OPTIMAL", 5210)
    assert {max(batch.quantity for batch in each.schedule.batches) for each in seen if each.schedule} == {15}


@pytest.mark.parametrize("seed", range(300, 316))
def test_single_parts_agree_with_brute_force(seed):
    instance = tiny_instance(seed)
    items = [
        replace(i, capacity=1, machines=[replace(route, capacity=1) for route in i.machines]) for i in instance.items
    ]
    result, optimum = solve(instance, customize=at_most(1), work_limit=20), least_cost(replace(instance, items=items))
    assert (result.status, result.objective) == ("INFEASIBLE" if optimum is None else "OPTIMAL", optimum)


def test_more_batches_than_the_usual_slots_are_no_infeasibility():
    def six_batches(rules):
        rules.model.add(sum(slot.present for slot in rules.slots) >= 6)

    instance = Instance([Machine("M", 10)], [Item("A", 1)], [Order("A", 10, 100)])
    result = solve(instance, customize=six_batches, work_limit=20)
    assert (result.status, result.objective) == ("OPTIMAL", 5 * 1 + 2 + 3 + 4 + 5 + 6)


def test_a_constraint_can_make_the_instance_infeasible():
    result = solve(
        shipped("paper-micd"), customize=lambda rules: rules.model.add(rules.completion(0) <= 3), work_limit=20
    )
    assert result.status == "INFEASIBLE"
    assert "added constraints" in result.reason


def test_a_batch_held_early_is_not_re_timed():
    instance = Instance([Machine("M", 5)], [Item("A", 10)], [Order("A", 5, 100)])
    result = solve(instance, customize=lambda rules: rules.model.add(rules.completion(0) <= 40), work_limit=20)
    assert (result.status, result.objective, result.batches[0].end) == ("OPTIMAL", 5 * 70, 40)


def test_a_valid_start_is_kept_and_a_larger_instance_improved():
    def one_operator(rules):
        rules.model.add_no_overlap(slot.setup_interval for slot in rules.slots)

    result = solve(shipped("shop/shop-1"), customize=one_operator, work_limit=2)
    assert all(a.start <= b.setup_start for a, b in pairwise(result.batches))
    assert result.objective < next(point.objective for point in result.progress if point.objective)
    again = solve(shipped("shop/shop-1"), customize=one_operator, initial=result.schedule, work_limit=0.5)
    assert again.objective <= result.objective


@pytest.mark.parametrize(("holds", "status"), [(True, "OPTIMAL"), (False, "INFEASIBLE")])
def test_an_empty_instance(holds, status):
    assert solve(Instance([], [], []), customize=lambda rules: rules.model.add(holds), work_limit=5).status == status


@pytest.mark.parametrize(
    ("customize", "message"),
    [
        (lambda rules: rules.model.minimize(rules.completion(0)), "customize set an objective"),
        (lambda rules: rules.model.maximize(0.5 * rules.completion(0)), "customize set an objective"),
        (lambda rules: rules.model.new_int_var(5, 0, "empty"), "customize made the model invalid"),
    ],
)
def test_mistakes_are_named(customize, message):
    with pytest.raises(InputError, match=message):
        solve(shipped("paper-micd"), customize=customize)
