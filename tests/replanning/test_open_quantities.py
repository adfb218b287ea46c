"""With open quantities, a batch that is out counts for nothing, and drops out of the plan."""

from dataclasses import replace

import pytest

from cpsat_batch import Changeover, InputError, Item, LastBatch, Machine, Order, replan, solve, write_result
from cpsat_batch.data.shop import Downtime
from tests.replanning.week import MONDAY, PLAN, TUESDAY_AT_EIGHT, W1, W2, load, lots, planned, said

BIG = replace(MONDAY, orders=[replace(W2, quantity=90)], quantities="open")
TWO_BATCHES = planned(BIG, load(360, (0, 50)), load(3240, (0, 40)))
FORMATS = ".json", ".pb", ".csv", ".xlsx"


def still_open(parts):
    return replace(BIG, orders=[replace(W2, quantity=parts)])


def solved(today):
    return solve(today, work_limit=0.2)


def test_a_batch_that_is_out_is_not_counted_twice():
    today = replan(still_open(40), TWO_BATCHES, now=TUESDAY_AT_EIGHT)
    result = solved(today)
    assert (lots(BIG, result.batches), result.changes, today.notes) == ([(3240, {"W2": 40})], (), ())
    assert (result.batches[0].number, result.last_batches) == (2, (LastBatch("Oven", "Hub", 360, 480, 1),))


@pytest.mark.parametrize(("now", "counts"), [(479, True), (480, False)])
def test_a_batch_counts_until_it_is_out(now, counts):
    assert bool(replan(BIG, TWO_BATCHES, now=now).instance.fixed) == counts


def test_a_batch_is_not_out_until_somebody_unloads_it():
    night = replace(BIG, machines=[Machine("Oven", 50, unstaffed=[Downtime(400, 1440)])])
    assert lots(BIG, replan(night, TWO_BATCHES, now=1400).instance.fixed) == [(360, {"W2": 50})]


@pytest.mark.parametrize("booked_until", [479, "479", "2027-01-11 13:59"])
def test_a_batch_that_came_out_after_the_last_booking_counts(booked_until):
    today = replan(BIG, TWO_BATCHES, now=TUESDAY_AT_EIGHT, booked_until=booked_until)
    assert (lots(BIG, solved(today).batches), today.notes) == ([(360, {"W2": 50}), (3240, {"W2": 40})], ())


@pytest.mark.parametrize(("parts", "again"), [(90, 50), (45, 5), (120, 50)])
def test_finished_parts_that_are_still_open_are_listed_and_made_again(parts, again):
    today = replan(still_open(parts), TWO_BATCHES, now=TUESDAY_AT_EIGHT)
    assert said(today, f"still shows as open, so they are planned again: 'W2' ({again} parts)")
    assert sum(batch.quantity for batch in solved(today).batches) == parts


def test_an_order_that_is_finished_and_gone_needs_no_note():
    assert replan(replace(MONDAY, orders=[W2], quantities="open"), PLAN, now=TUESDAY_AT_EIGHT).notes == ()


@pytest.mark.parametrize(
    ("instance", "when", "cause"),
    [(MONDAY, 0, "is for a list of open quantities"), (BIG, 501, "is later than now"), (BIG, "soon", "'soon'")],
)
def test_an_booking_time_that_makes_no_sense_is_refused(instance, when, cause):
    with pytest.raises(InputError, match=f"booked_until.*{cause}"):
        replan(instance, PLAN, now=500, booked_until=when)


@pytest.mark.parametrize("suffix", FORMATS)
def test_twins_keep_their_running_batch_when_their_quantities_change_places(tmp_path, suffix):
    items = [Item("Hub", 120, 10, family="Bake")]
    instance = replace(BIG, items=items, orders=[replace(W2, quantity=80), replace(W2, quantity=50)])
    batches = load(360, (0, 50), item="Bake"), load(490, (1, 50), item="Bake"), load(3240, (0, 30), item="Bake")
    write_result(tmp_path / f"plan{suffix}", instance, planned(instance, *batches))
    tuesday = replace(instance, orders=[replace(W2, quantity=30), replace(W2, quantity=50)])
    today = replan(tuesday, tmp_path / f"plan{suffix}", now=500)
    assert [(batch.start, batch.serves) for batch in today.schedule.batches] == [(490, ((1, 50),)), (3240, ((0, 30),))]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_machine_remembers_its_last_family_through_idle_days(tmp_path, suffix):
    shop = replace(
        BIG,
        machines=[Machine("Oven", 50, initial_item="Rim"), Machine("Spare", 1)],
        items=[Item("Hub", 120, 10), Item("Rim", 60, 5)],
        changeovers=[Changeover("Hub", "Rim", 45)],
        orders=[W1],
    )
    path = tmp_path / f"plan{suffix}"
    write_result(path, shop, planned(shop, load(360, (0, 50))))
    for day, order in enumerate(
        [Order("Rim", 1, 9000, "S"), Order("Rim", 1, 9000, "S"), Order("Rim", 50, 9000, "R")], 1
    ):
        machines = [replace(shop.machines[0], batch_cost=100), shop.machines[1]]
        today = replan(replace(shop, machines=machines, orders=[order]), path, now=1440 * day)
        write_result(path, today.instance, result := solved(today))
    assert [(b.machine, b.start - b.setup_start, b.number) for b in result.batches] == [("Oven", 45, 3)]


def test_a_result_that_loses_parts_is_refused_on_the_way_out():
    today = replan(still_open(40), TWO_BATCHES, now=TUESDAY_AT_EIGHT)
    result = solved(today)
    short = replace(result.batches[0], serves=((0, 39),))
    with pytest.raises(InputError, match="makes 39 parts for order 'W2', which needs 40"):
        today.finish(replace(result, batches=(short,)), rearrange=False)
