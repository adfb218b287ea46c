"""The fields of the load rules and of the steps."""

import copy
import pickle
import re
from dataclasses import replace

import pytest

from cpsat_batch import (
    Batch,
    Changeover,
    Delivery,
    InputError,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Step,
    from_proto,
    read_instance,
    to_proto,
    write_instance,
)
from cpsat_batch.data.instance import is_plain, to_make, with_objective
from tests.instances import tiny_loads, tiny_steps

TURN, HARDEN = Step("Turn", time_per_part=2, machines=[Route("Lathe")]), Step("Harden", 60, family="H", max_wait=0)
SHOP = Instance(
    [Machine("Lathe"), Machine("Furnace", 600, limits={"litres": 900})],
    [Item("Gear", uses={"litres": 3}, steps=[TURN, HARDEN]), Item("Pin", 5)],
    [Order("Gear", 10, 500, "SO-1", steps_done=[4])],
)


def fixed(parts, step, machine="Lathe", family="Gear/Turn", **more):
    return [Batch(machine, family, parts, 9, serves=[Delivery(0, parts, step)], **more)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Item("A"), "processing_time is missing; give it, a time_per_part or both"),
        (lambda: Step(time_per_part=0), "processing_time is missing"),
        (lambda: Step(time_per_part=1, machines=[Route("M", time_per_part=0)]), "processing_time is missing on 'M'"),
        (lambda: Step("a", 1, max_wait=-1), "max_wait must be at least 0, not -1"),
        (lambda: Step("a", 1, uses={}), "uses is empty; leave it out"),
        (lambda: Item("A", 5, steps=[TURN]), "an item with steps has no processing_time of its own"),
        (lambda: Item("A", family="F", steps=[TURN]), "an item with steps has no family of its own"),
        (lambda: Item("A", steps=[HARDEN]), "the first step can't have a max_wait"),
        (lambda: Item("A", steps=[TURN, TURN]), "steps[1]: two steps are called 'Turn'"),
        (lambda: Item("A", steps=[Step("2", 1), Step(None, 1)]), "steps[1]: two steps are called '2'"),
        (lambda: Item("A", steps=[Step(None, 1)] * 101), "101 steps are more than the limit of 100"),
        (lambda: Item("A", steps=["Turn"]), "steps[0] must be of type Step"),
        (lambda: Item("A", 1, min_lot=0), "min_lot must be at least 1, not 0"),
        (lambda: Item("A", 1, uses={"litres": -1}), "uses['litres'] must be at least 0, not -1"),
        (lambda: Item("A", 1, uses={"": 1}), "a name in uses must not be empty"),
        (lambda: Machine("M", limits=[900]), "limits must be a dict of names and numbers"),
        (lambda: Machine("M", limits={"litres": "9 l"}), "limits['litres'] must be a number"),
        (lambda: Changeover("A", "B", forbidden="X"), "forbidden must be true or false"),
        (lambda: Order("A", 5, late_fee=1), "an order with a late_cost or a late_fee needs a due date"),
        (lambda: Order("A", 5, 9, steps_done=[2, 3]), "steps_done is [2, 3], but no step can have been passed"),
        (lambda: Order("A", 5, 9, steps_done=[6]), "than the quantity of 5"),
        (lambda: Order("A", 5, 9, steps_done=[2, 0.5]), "steps_done[1] must be a whole number, not 0.5"),
        (lambda: Order("A", 5, 9, steps_done="2; 1"), "steps_done must be a list of whole numbers"),
        (lambda: fixed(1, 0.5), "serves: step must be a whole number, not 0.5"),
    ],
)
def test_a_bad_field_is_named(make, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": [Order("Gear", 1)]}, "orders[0]: due is missing. To get the work done soonest without due dates"),
        ({"makespan_cost": -1}, "makespan_cost must be at least 0"),
        ({"orders": [Order("Gear", 3, 9, steps_done=[1] * 3)]}, "has 3 numbers, but item 'Gear' has 2 steps"),
        ({"orders": [Order("Pin", 1, 9, uses={"liters": 1})]}, "orders[0]: uses: unknown limit 'liters' (did you"),
        ({"machines": [Machine("Lathe")]}, "item 'Gear' at step 'Turn': uses: no machine has a limit on 'litres'"),
        ({"items": [Item("Gear", steps=[TURN])]}, "machines[1] ('Furnace'): nothing uses its limit 'litres'"),
        ({"machines": SHOP.machines[1:]}, "items[0] ('Gear').steps[0] ('Turn').machines[0]: unknown machine 'Lathe'"),
        ({"changeovers": [Changeover("Gear", "H", 1)]}, "name the family of one of its steps, 'Gear/Turn' or 'H'"),
        ({"orders": [Order("Gear", 10**6, 9, uses={"litres": 900})]}, "batches (1,000,001 for item 'Gear')"),
        ({"fixed": fixed(1, 2)}, "fixed[0]: its lot for orders[0] ('SO-1') is at step 2, but the last step is 1"),
        ({"fixed": fixed(7, 0)}, "7 parts for orders[0] ('SO-1') at step 'Turn', which needs 6 after steps_done"),
        ({"fixed": fixed(1, 0, "Furnace")}, "item 'Gear' at step 'Turn' may not run on 'Furnace'"),
        ({"fixed": fixed(1, 1)}, "its item is 'Gear/Turn', but its lots are of 'H'"),
        ({"fixed": fixed(3, 0, end=11)}, "it ends at 15, not at 11"),
    ],
)
def test_parts_that_dont_fit_together_are_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        replace(SHOP, **change)


def test_a_lot_with_a_step_is_still_a_pair():
    first, later = Delivery(3, 40), Delivery(3, 40, step=2)
    assert (tuple(later), dict([later]), later.step, first.step) == ((3, 40), {3: 40}, 2, 0)
    assert first == (3, 40) == Delivery(3, 40, 0) == later._replace(step=0)
    assert later == Delivery(3, 40, 2) == first._replace(step=2) != Delivery(3, 40, 1)
    assert (first == later, later == first, first != later, later != first) == (False, False, True, True)
    assert len({first, (3, 40), later, Delivery(3, 40, 2)}) == 2
    assert repr(later._replace(quantity=5)) == "Delivery(order=3, quantity=5, step=2)"
    for lot in first, later:
        for twin in pickle.loads(pickle.dumps(lot)), copy.deepcopy(lot):
            assert (twin, twin.step, isinstance(twin, Delivery)) == (lot, lot.step, True)
        with pytest.raises(AttributeError):
            lot.step = 1


def test_amounts_are_copied_and_their_order_doesnt_matter():
    limits = {"litres": 9, "hooks": 2}
    machine = Machine("M", limits=limits)
    limits.clear()
    assert {machine} == {Machine("M", limits={"hooks": 2, "litres": 9.0})}
    with pytest.raises(TypeError):
        machine.limits["hooks"] = 3


@pytest.mark.parametrize("make", [tiny_loads, tiny_steps])
def test_an_instance_survives_pickle_json_and_protobuf(make, tmp_path):
    for instance in map(make, range(25)):
        twins = [pickle.loads(pickle.dumps(instance)), from_proto(to_proto(instance))]
        for path in tmp_path / "shop.json", tmp_path / "shop.pb":
            write_instance(path, instance)
            twins.append(read_instance(path))
        assert set(twins) == {instance}


@pytest.mark.parametrize(
    ("item", "order", "is_still_plain"),
    [
        (Item("A", 1, uses={"hooks": 1}), Order("A", 1, 9), True),
        (Item("A", 1), Order("A", 1, 9, uses={"hooks": 1}), False),
        (Item("A", 1, uses={"hooks": 1}), Order("A", 1), False),
        (Item("A", 1, uses={"hooks": 1}, min_lot=2), Order("A", 1, 9), False),
        (Item("A", 1, uses={"hooks": 1}, machines=[Route("M", time_per_part=1)]), Order("A", 1, 9), False),
        (Item("A", uses={"hooks": 1}, steps=[Step(None, 1)]), Order("A", 1, 9), False),
    ],
)
def test_which_rules_make_the_lots_part_of_the_schedule(item, order, is_still_plain):
    assert is_plain(Instance([Machine("M", limits={"hooks": 2})], [item], [order], makespan_cost=1)) == is_still_plain


def test_stock_and_parts_past_the_last_step_are_not_made():
    orders = [Order("Gear", 10, steps_done=[9, 3]), Order("Gear", 4, 99)]
    instance = replace(SHOP, items=[replace(SHOP.items[0], stock=5)], orders=orders, makespan_cost=0)
    assert to_make(instance) == [10 - 1 - 3, 0]


def test_the_makespan_objective_clears_every_price_and_keeps_every_rule():
    def shop(price, makespan_cost):
        return Instance(
            [Machine("M", 5, batch_cost=price, running_cost=price, min_fill=0.5)],
            [Item("A", weight=price, steps=[Step("a", 3)])],
            [Order("A", 1, 9), Order("A", 1, 9, weight=price, late_cost=price, late_fee=price, deadline=20)],
            [Changeover("A/a", "A/a", cost=price)],
            makespan_cost=makespan_cost,
        )

    assert with_objective(shop(7, 3), "makespan") == shop(0, 1)
    assert with_objective(shop(7, 3), "cost") == shop(7, 3)
    with pytest.raises(InputError, match="objective must be one of cost, makespan"):
        with_objective(SHOP, "flowtime")
