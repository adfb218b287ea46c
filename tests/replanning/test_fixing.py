"""What stays put, what the machines are doing, and what doesn't add up."""

from dataclasses import replace

import pytest

from cpsat_batch import Changeover, Downtime, InputError, Item, Machine, Order, Schedule, check, replan, solve
from tests.replanning.week import MONDAY, PLAN, RUSH, W1, W2, load, lots, planned, said

TWO_ITEMS = replace(
    MONDAY,
    items=[*MONDAY.items, Item("Rim", 60, 5)],
    orders=[W1, W2, Order("Rim", 10, 600, "R")],
    changeovers=[Changeover("Rim", "Hub", 45)],
)
RIM = load(540, (2, 10), item="Rim")
PINNED = planned(MONDAY, load(360, (0, 50)), load(3240, (1, 40), pinned=True))


def stopped(start, end):
    return replace(MONDAY, machines=[Machine("Oven", 50, [Downtime(start, end)])])


def first_start(today, line):
    """The earliest start that the rules allow a new batch of hubs."""
    for start in range(today.instance.now, 900):
        verdict = check(today.instance, Schedule([*today.instance.fixed, load(start, (line, 1))]))
        if all(violation.rule == "quantity" for violation in verdict.violations):
            return start
    return None


def test_a_machine_goes_on_running_a_batch_whose_order_is_gone():
    plan = planned(TWO_ITEMS, load(360, (0, 50)), RIM, load(3240, (1, 40)))
    today = replan(replace(TWO_ITEMS, orders=[W2]), plan, now=550)
    assert (today.instance.orders, today.instance.fixed) == ((W2,), ())
    assert first_start(today, 0) == 600 + 45
    assert said(today, "no longer in the order list, so their lots are dropped: 'W1', 'R'")


def test_what_it_last_ran_counts_after_a_batch_that_is_kept_too():
    plan = planned(TWO_ITEMS, load(360, (0, 50)), RIM, load(3240, (1, 40)))
    today = replan(replace(TWO_ITEMS, orders=[W1, W2]), plan, now=550)
    assert first_start(today, 1) == 600 + 45
    assert check(today.instance, today.schedule).objective == PLAN.objective


def test_after_an_item_that_has_left_the_instance_the_first_setup_is_not_done():
    plan = planned(
        replace(TWO_ITEMS, orders=[W2, W2, TWO_ITEMS.orders[2]]), RIM, load(3000, (0, 40)), load(3240, (1, 40))
    )
    today = replan(replace(MONDAY, orders=[W2], first_setup_done=True), plan, now=550)
    assert first_start(today, 0) == 600 + 10


def test_a_running_batch_takes_as_long_as_it_did_when_its_slowest_lot_is_gone():
    items = [Item("Hub", 120, 10, family="F"), Item("Axle", 200, family="F")]
    instance = replace(MONDAY, items=items, orders=[W2, Order("Axle", 5, 900, "A")])
    plan = planned(instance, load(300, (0, 20), (1, 5), item="F"), load(3240, (0, 20), item="F"))
    assert first_start(replan(replace(instance, orders=[W2]), plan, now=310), 0) == 500 + 10


def test_a_running_batch_inside_a_new_stop_is_kept_and_named():
    today = replan(stopped(400, 2000), PLAN, now=400)
    verdict = check(today.instance, today.schedule)
    assert verdict.valid
    assert verdict.warnings == (
        "Batch 1 (item 'Hub' on 'Oven' at 2027-01-11 12:00) has begun, so it is kept, but it runs 80 minutes into the "
        "downtime from 2027-01-11 12:40 to 2027-01-12 15:20. If its parts must be made again, give it the state "
        "'scrapped'.",
    )
    assert verdict.warnings[0] in solve(today, allow_late=True, work_limit=0.1).notes


@pytest.mark.parametrize("stop", [(400, 500), (350, 355)])
def test_a_frozen_batch_inside_a_new_stop_is_set_free(stop):
    today = replan(stopped(*stop), PLAN, now=0, freeze=600)
    assert (today.instance.fixed, len(today.schedule.batches)) == ((), 2)
    assert said(today, "is frozen, but is planned again: it runs")


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (stopped(3300, 3400), "it runs 60 minutes into the downtime"),
        (replace(MONDAY, machines=[Machine("Oven", 30)]), "it holds 40 parts, 10 over the capacity"),
        (replace(MONDAY, machines=[Machine("Kiln", 50)]), "its lots can no longer run on that machine"),
        (replace(MONDAY, orders=[replace(W2, release=3241)]), "it starts 1 minute before order 'W2' is released"),
        (replace(MONDAY, orders=[replace(W2, quantity=45, whole=True)]), "order 'W2' must stay whole"),
    ],
)
def test_a_pinned_batch_that_is_no_longer_possible_is_an_error(instance, cause):
    with pytest.raises(InputError, match=f"batch 2 .* is pinned, but is no longer possible: {cause}"):
        replan(instance, PINNED, now=0)


def test_a_pinned_batch_that_is_too_late_or_has_no_order_is_named():
    assert said(replan(replace(MONDAY, orders=[replace(W2, due=3000)]), PINNED, now=0), "are too late for 'W2'")
    assert said(replan(replace(MONDAY, orders=[RUSH]), PINNED, now=0), "is pinned, but none of its orders is left")


def test_batches_that_have_begun_cant_overlap():
    slow = replace(MONDAY, items=[Item("Hub", 3000)])
    with pytest.raises(InputError, match=r"batch 2 .* has begun, but breaks a rule: .* before batch 1 ends"):
        replan(slow, PLAN, now=3300)


def test_parts_from_a_machine_that_has_left_the_shop_are_planned_again():
    today = replan(replace(MONDAY, machines=[Machine("Kiln", 50)]), PLAN, now=500)
    assert (today.schedule.batches, said(today, "if those parts were made, enter them as stock")) == ((), True)


def test_a_whole_order_that_has_grown_since_it_began_may_be_split():
    today = replan(replace(MONDAY, orders=[replace(W1, quantity=60, whole=True)]), PLAN, now=400)
    assert (today.instance.orders[0].whole, said(today, "'W1' may now be split")) == (False, True)


def test_an_instance_that_was_replanned_can_be_replanned_again():
    first = replan(MONDAY, PLAN, now=400)
    second = replan(first.instance, PLAN, now=3300)
    assert (lots(MONDAY, second.instance.fixed), second.notes) == ([(360, {"W1": 50}), (3240, {"W2": 40})], ())
