"""The new plan beside the earlier one."""

import random
from dataclasses import astuple, replace

import pytest

from cpsat_batch import Changeover, Item, Machine, Order, Result, check, replan, solve, write_result
from tests.brute_force import best
from tests.instances import tiny_shop
from tests.replanning.week import MONDAY, PLAN, RUSH, TUESDAY_AT_EIGHT, W1, W2, load, planned


def finished(orders, *batches, instance=MONDAY, plan=PLAN, now=TUESDAY_AT_EIGHT, **options):
    today = replan(replace(instance, orders=orders), plan, now=now)
    return today.finish(planned(today.instance, *today.instance.fixed, *batches), **options)


def changes(result):
    return [(change.kind, change.number) for change in result.changes]


def test_batches_that_stay_keep_their_numbers():
    result = finished([W1, W2, RUSH], load(1920, (2, 20)), load(3240, (1, 40)))
    assert [batch.number for batch in result.batches] == [1, 3, 2]
    assert (changes(result), result.replanned) == ([("new", 3)], True)


def test_a_batch_that_moves_keeps_its_number_and_tells_where_it_was():
    (change,) = finished([W1, replace(W2, due=3000)], load(2880, (1, 40))).changes
    assert astuple(change) == ("moved", 2, "Oven", "Hub", 40, 2880, "Oven", 40, 3240)


def test_a_batch_with_other_lots_is_refilled():
    assert changes(finished([W1, replace(W2, quantity=45)], load(3240, (1, 45)))) == [("refilled", 2)]


def test_a_dropped_batchs_number_is_not_used_again_and_a_finished_one_is_no_change():
    assert changes(finished([RUSH], load(1920, (0, 20)))) == [("new", 3), ("dropped", 2)]


def test_pins_last_into_the_next_plan():
    plan = planned(MONDAY, load(360, (0, 50)), load(3240, (1, 40), pinned=True))
    assert [batch.pinned for batch in finished([W1, W2], plan=plan).batches] == [False, True]


def test_a_result_without_a_schedule_gets_the_notes():
    today = replan(replace(MONDAY, orders=[W2]), PLAN, now=0)
    assert today.finish(Result(status="INFEASIBLE")).notes == today.notes != ()


@pytest.mark.parametrize(("rearrange", "expected"), [(True, [("new", 3)]), (False, [("moved", 1), ("new", 3)])])
def test_work_that_changed_to_a_like_machine_for_nothing_goes_back(rearrange, expected):
    instance = replace(MONDAY, machines=[Machine("Oven", 50), Machine("Twin", 50)])
    batches = load(360, (0, 50), machine="Twin"), load(360, (2, 20)), load(3240, (1, 40))
    result = finished([W1, W2, replace(RUSH, due=480)], *batches, instance=instance, now=0, rearrange=rearrange)
    assert changes(result) == expected


def test_a_batch_moved_to_no_gain_goes_back_but_a_cheaper_plan_wins():
    free = replace(MONDAY, items=[*MONDAY.items, Item("Rim", 9, weight=0)], orders=[W2, Order("Rim", 1, 900, "R")])
    plan = planned(free, load(100, (1, 1), item="Rim"), load(3000, (0, 40)))
    result = finished(free.orders, load(800, (1, 1), item="Rim"), load(3240, (0, 40)), instance=free, plan=plan, now=0)
    assert ([batch.start for batch in result.batches], changes(result)) == ([100, 3240], [("moved", 2)])


def test_an_unchanged_instance_with_an_optimal_plan_comes_back_as_it_was():
    tried = 0
    for seed in range(80):
        instance, rng = tiny_shop(seed, with_fixed=False), random.Random(seed)
        if found := best(instance):
            plan = planned(instance, *found.schedule.batches)
            today = replan(instance, plan, now=(instance.now or 0) + rng.randrange(25), freeze=rng.choice([0, 5]))
            result = today.finish(planned(today.instance, *best(today.instance).schedule.batches))
            assert (result.objective, result.changes, today.notes) == (plan.objective, (), ())
            assert check(today.instance, result.schedule).valid
            tried += 1
    assert tried > 40


def test_whole_days_that_like_machines_exchanged_go_back():
    items = [Item(name, 100, family=name) for name in "ABC"]
    changeovers = [Changeover(a, b, cost=9) for a in "ABC" for b in "ABC" if a != b]
    orders = [
        Order("ABC"[day % 3 if lane else 0], 5, 200 * day + 100, f"{day}.{lane}")
        for day in range(31)
        for lane in (0, 1)
    ]
    instance = replace(
        MONDAY, machines=[Machine("0", 5), Machine("1", 5)], items=items, orders=orders, changeovers=changeovers
    )

    def lanes(swapped):
        return [
            load(order.due - 100, (line, 5), machine=str((line + (line // 2 in swapped)) % 2), item=order.item)
            for line, order in enumerate(orders)
        ]

    rush, plan = Order("A", 1, 9000, "RUSH"), planned(instance, *lanes(()))
    batches = *lanes([*range(4, 10), *range(16, 25)]), load(8900, (len(orders), 1), machine="0", item="A")
    assert changes(finished([*orders, rush], *batches, instance=instance, plan=plan, now=0)) == [("new", 63)]


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_solve_takes_a_replan_day_after_day(tmp_path, suffix):
    path, instance = tmp_path / f"plan{suffix}", replace(MONDAY, orders=[RUSH, W2, W1])
    write_result(path, MONDAY, PLAN)
    for now, expected in (TUESDAY_AT_EIGHT, [("new", 3)]), (2000, []):
        notes = []
        today = replan(instance, path, now=now, on_note=notes.append)
        result = solve(today, work_limit=1)
        assert (result.status, result.objective, changes(result), notes) == ("OPTIMAL", 110 * 120, expected, [])
        write_result(path, today.instance, result)
