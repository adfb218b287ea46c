from dataclasses import replace
from fractions import Fraction

import pytest

from cpsat_batch import InputError, Instance, Item, Machine, Order, Schedule, check, replan, solve
from tests.brute_force import least_cost
from tests.instances import tiny_shop

TWINS = Instance([Machine("M1", 5), Machine("M2", 5)], [Item("A", 10), Item("B", 10)], [Order("A", 5, 50, "W1")])


def places(result):
    return [(batch.machine, batch.start, batch.serves) for batch in result.batches]


@pytest.mark.parametrize("seed", range(400, 416))
def test_a_changed_instance_gets_its_optimum_and_an_unchanged_one_its_old_plan(seed):
    instance = tiny_shop(seed, with_fixed=False)
    instance = replace(
        instance, orders=[replace(o, name=f"W{i}", late_cost=1, deadline=None) for i, o in enumerate(instance.orders)]
    )
    instance = replace(instance, machines=[replace(machine, min_fill=0, capacity=9) for machine in instance.machines])
    instance = replace(instance, items=[replace(item, machines=(), capacity=None) for item in instance.items])
    monday = solve(instance, work_limit=20)
    again = solve(replan(instance, monday, now=instance.now or 0), work_limit=20, seed=1)
    assert (again.objective, places(again), again.changes) == (monday.objective, places(monday), ())

    today = replan(replace(instance, orders=[Order("A", 1, 40, "RUSH", late_fee=9), *instance.orders]), monday, now=9)
    result = solve(today, work_limit=20)
    assert check(today.instance, result.schedule).valid
    assert (result.status, Fraction(result.objective)) == ("OPTIMAL", least_cost(today.instance))


@pytest.mark.parametrize("machine", ["M1", "M2"])
@pytest.mark.parametrize("mode", ["auto", "cpsat", "local", "beam"])
def test_of_equal_plans_the_one_that_keeps_the_old_batch_is_chosen(mode, machine):
    old = Schedule([replace(batch, machine=machine) for batch in solve(TWINS).schedule.batches])
    monday = solve(TWINS, initial=old)
    tuesday = replace(TWINS, orders=[Order("B", 5, 50, "RUSH"), *TWINS.orders])
    result = solve(replan(tuesday, monday, now=5), mode=mode, work_limit=0.1)
    assert [batch.machine for batch in result.batches if batch.item == "A"] == [machine]
    assert [change.kind for change in result.changes] == ["new"]


def test_a_replan_takes_no_initial_schedule():
    monday = solve(TWINS)
    with pytest.raises(InputError, match="starts from the earlier plan"):
        solve(replan(TWINS, monday, now=0), initial=monday.schedule)
