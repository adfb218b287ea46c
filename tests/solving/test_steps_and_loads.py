"""The objective `makespan`, and the reasons why an instance with load rules or steps is infeasible."""

from dataclasses import replace

import pytest

from cpsat_batch import (
    Batch,
    Changeover,
    Delivery,
    Downtime,
    InputError,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Schedule,
    Status,
    Step,
    replan,
    solve,
)

MACHINES = Machine("Lathe"), Machine("Oven", 10, limits={"litres": 12})
TURN = Step("Turn", time_per_part=2, machines=[Route("Lathe")])
BAKE = Step("Bake", 30, machines=[Route("Oven")])
GEAR = Item("Gear", uses={"litres": 1}, steps=[TURN, BAKE])


def shop(*orders, item=GEAR, **fields):
    return Instance(MACHINES, [item], orders or [Order("Gear", 10, 500)], **fields)


def lot(step, parts, start):
    return Batch(MACHINES[step].name, "Gear", parts, start, serves=[Delivery(0, parts, step)])


def reason(instance, **options):
    result = solve(instance, **{"work_limit": 0, **options})
    assert result.status is Status.INFEASIBLE
    assert set(result.conflict) <= set(range(len(instance.orders)))
    return result.reason


@pytest.mark.parametrize("mode", ["local", "cpsat"])
def test_for_the_makespan_work_starts_early_in_few_batches(mode):
    pin = Item("Pin", 200, machines=[Route("Press")])
    orders = [Order("Gear", 10, 500, late_cost=3), Order("Pin", 1, 500)]
    instance = Instance([*MACHINES, Machine("Press", 1, batch_cost=9)], [GEAR, pin], orders)
    late = [lot(0, 5, 100), lot(0, 5, 120), lot(1, 5, 130), lot(1, 5, 170)]
    initial = Schedule([*late, Batch("Press", "Pin", 1, 0, serves=[Delivery(1, 1)])])
    result = solve(instance, objective="makespan", mode=mode, initial=initial, work_limit=1)
    assert (result.status, result.objective, result.costs.makespan_costs) == (Status.OPTIMAL, 200, 200)
    assert sorted((b.machine, b.start) for b in result.batches) == [("Lathe", 0), ("Oven", 20), ("Press", 0)]


def test_a_replan_can_be_solved_for_the_makespan():
    instance = Instance([Machine("M", 5)], [Item("A", 10)], [Order("A", 10, 100)])
    today = replan(instance, solve(instance, mode="a2"), now=5)
    assert solve(today, objective="makespan", mode="local", work_limit=0.05).objective == 25
    with pytest.raises(InputError, match="objective must be one of cost, makespan"):
        solve(instance, objective="speed")


@pytest.mark.parametrize("mode", ["beam", "a2", "a1"])
def test_narrow_modes_refuse_steps_by_name(mode):
    with pytest.raises(InputError, match=r"doesn't cover .*steps"):
        solve(shop(), mode=mode)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"uses": {"litres": 13}},
            "'Bake', one part fits no machine: on 'Oven' it takes 13 of 'litres' (the limit is 12)",
        ),
        ({"size": 11}, "'Bake', one part has the size 11, and no machine that can run it holds more than 10"),
        (
            {"size": 3, "min_lot": 4},
            "'Bake', with the min_lot of 4 it needs a lot of 4 parts, which takes a capacity of 12",
        ),
        (
            {"size": 2, "min_lot": 4, "uses": {"litres": 3}},
            "a lot of 5 parts, which fits no machine: on 'Oven' it takes 15",
        ),
        (
            {"min_lot": 5, "steps": [replace(TURN, max_processing_time=8), BAKE]},
            "on 'Lathe' it takes 10 minutes (the max_processing_time is 8 minutes)",
        ),
        (
            {"steps": [replace(TURN, finishing_time=9), replace(BAKE, max_wait=5)]},
            "'Bake', the max_wait is 5 minutes, but the finishing_time of step 'Turn' is 9 minutes",
        ),
    ],
)
def test_what_fits_nowhere_is_named(changes, words):
    text = reason(shop(Order("Gear", 10), item=replace(GEAR, **changes), makespan_cost=1), allow_late=True)
    assert text.startswith("Order '#1' (10 of item 'Gear') can't be met: at step ")
    assert words in text


def test_a_route_can_be_too_long():
    text = reason(shop(Order("Gear", 10, 45, whole=True)))
    assert "it needs at least 50 minutes for its route ('Turn', 'Bake')" in text
    assert "can't be ready before 50" in text


def test_the_machine_that_is_short_of_time_is_named():
    instance = shop(Order("Gear", 50, 100, "A"), Order("Gear", 10, 900, "B"))
    instance = replace(instance, machines=[MACHINES[0], Machine("Oven", 50, limits={"litres": 50})])
    text = reason(instance)
    assert text.startswith("There is too little time on 'Lathe'.")
    assert "come out by 70 needs at least 100 minutes, and the open time is 70 minutes. This concerns 'A'." in text
    result = solve(instance, mode="local", allow_late=True, work_limit=0.1)
    assert (result.status, result.hard_lateness, result.hard_lateness_proven) == (Status.LATE, 30, True)


def test_forbidden_changeovers_are_named():
    items, orders = [Item(name, 5) for name in "AB"], [Order(name, 1, 50) for name in "AB"]
    never = [Changeover("A", "B", forbidden=True), Changeover("B", "A", forbidden=True)]
    instance = Instance([Machine("M", 1)], items, orders, never)
    assert "without a forbidden changeover" in reason(instance, work_limit=1)
    assert "changeover to 'B' is forbidden" in reason(replace(instance, machines=[Machine("M", 1, initial_item="A")]))


def test_a_batch_in_between_mends_a_forbidden_changeover():
    items, orders = [Item(name, 5) for name in "ABC"], [Order(name, 1, 50) for name in "ABC"]
    fixed = [Batch("M", name, 1, 10 + 10 * index, serves=[Delivery(index, 1)]) for index, name in enumerate("AB")]
    instance = Instance([Machine("M", 1)], items, orders, [Changeover("A", "B", forbidden=True)], fixed=fixed)
    assert [batch.item for batch in solve(instance, mode="local", work_limit=0.05).batches] == ["A", "C", "B"]
    assert "that changeover is forbidden" in reason(replace(instance, orders=orders[:2]))


def test_a_pinned_step_can_still_get_its_parts_but_one_that_has_begun_cannot():
    instance = shop(fixed=[lot(1, 10, 100)])
    assert solve(instance, mode="local", work_limit=0.02).objective is not None
    assert "takes 10 parts too soon after step 'Turn'" in reason(replace(instance, now=100))
    assert "takes 10 parts too soon after step 'Turn'" in reason(shop(fixed=[lot(0, 10, 90), lot(1, 10, 100)]))


def test_a_whole_order_has_one_fixed_lot_at_each_step():
    whole = Order("Gear", 10, 500, whole=True, steps_done=[4])
    assert solve(shop(whole, fixed=[lot(0, 6, 10)]), mode="local", work_limit=0.02).objective is not None
    assert "must stay whole" in reason(shop(whole, fixed=[lot(1, 6, 100)]))


def test_a_running_wait_that_no_machine_can_keep_is_named():
    instance = shop(item=replace(GEAR, steps=[TURN, replace(BAKE, max_wait=5)]), fixed=[lot(0, 10, 0)], now=10)
    closed = [MACHINES[0], replace(MACHINES[1], downtime=[Downtime(0, 60)])]
    assert "must start by 25, but no machine can start them before 60" in reason(replace(instance, machines=closed))
