"""With steps, the plan knows the work in progress."""

from dataclasses import replace

import pytest

from cpsat_batch import Delivery, InputError, Item, Machine, Order, Route, Schedule, Step, check, replan, write_result
from tests.replanning.gears import (
    BATCHES,
    FORMATS,
    GEARS,
    HARDEN,
    MACHINES,
    PLAN,
    TEMPER,
    TURN,
    G,
    at,
    broken,
    ordering,
    solved,
    starts,
    to_come,
    typed,
    with_steps,
)
from tests.replanning.week import load, planned, said

ORDERED = replace(GEARS, quantities="ordered")


def broken_rules(today, batch):
    return [fault.rule for fault in check(today.instance, Schedule([*today.instance.fixed, batch])).violations]


def saved(folder, suffix, today):
    write_result(path := folder / f"plan{suffix}", today.instance, solved(today))
    return path


@pytest.mark.parametrize(("instance", "done"), [(ordering(60), (60,)), (ORDERED, (100, 40, 40))])
def test_parts_between_two_steps_stay_there_and_nothing_else_is_made(instance, done):
    today = replan(instance, PLAN, now=500, keep_within="900%")
    assert (today.instance.orders[0].steps_done, today.instance.fixed, today.notes) == (done, (), ())
    result = solved(today)
    assert ([(batch.number, batch.start) for batch in result.batches], result.changes) == ([(4, 1000), (5, 1220)], ())


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("instance", [ordering(60), ORDERED])
def test_nothing_is_lost_when_old_batches_have_dropped_out(tmp_path, suffix, instance):
    path = saved(tmp_path, suffix, replan(instance, PLAN, now=500, freeze=1000))
    path = saved(tmp_path, suffix, replan(instance, path, now=1205, freeze=1000))
    today = replan(instance, path, now=1206)
    assert (to_come(today), today.notes) == ([0, 0, 60], ())
    assert 1210 <= starts(solved(today).batches, 2)[0] <= 1260


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_order_that_is_finished_stays_so_in_a_plan_without_batches(tmp_path, suffix):
    path = saved(tmp_path, suffix, replan(ORDERED, PLAN, now=1500))
    assert replan(ORDERED, path, now=1600).instance.orders[0].steps_done == (100, 100, 100)


def test_a_batch_that_is_done_has_passed_its_step():
    assert replan(ordering(60), typed(3, state="done"), now=400).instance.orders[0].steps_done == (60,)
    with pytest.raises(InputError, match=r"batch 2 .* can't be finished by 250; give it an earlier start"):
        replan(GEARS, typed(2, state="done"), now=250)


def test_a_finishing_time_still_runs():
    cooling = with_steps(TURN, HARDEN, replace(TEMPER, max_wait=None), instance=ordering(60, due=0, late_cost=1))
    assert starts(solved(replan(cooling, PLAN, now=1205)).batches, 2) == [1210]
    assert replan(cooling, PLAN, now=1210).instance.fixed == ()


def test_a_running_batch_does_not_seem_to_have_taken_the_parts_that_wait():
    slow = with_steps(TURN, HARDEN, replace(TEMPER, max_wait=500))
    plan = planned(slow, at(0, 0, 100), at(1, 100, 40), at(1, 300, 60), at(2, 550, 40), at(2, 700, 60))
    today = replan(slow, plan, now=600)
    assert [broken_rules(today, at(2, start, 60)) for start in (1000, 1001)] == [[], ["max_wait"]]


@pytest.mark.parametrize(
    ("parts", "steps", "note"),
    [
        (25, [0, 25, 25], "no longer need parts that are between two steps: 'G' (35 parts)"),
        (70, [10, 70, 70], "still shows as open, so they are planned again: 'G' (10 parts)"),
    ],
)
def test_an_order_that_was_cut_or_raised(parts, steps, note):
    today = replan(ordering(parts), PLAN, now=500)
    assert (to_come(today), said(today, note)) == (steps, True)


def test_a_cut_keeps_the_parts_that_have_come_furthest():
    assert to_come(replan(ordering(50), PLAN, now=310)) == [0, 10, 50]


def test_a_cancelled_order_leaves_its_parts_and_a_finished_one_needs_no_note():
    other = replace(GEARS, orders=[Order("Gear", 10, 3000, "Other")])
    today = replan(other, PLAN, now=500)
    assert (to_come(today), said(today, "between two steps: 'G' (60 parts)")) == ([10, 10, 10], True)
    assert replan(other, PLAN, now=1500).notes == ()


@pytest.mark.parametrize(
    ("done", "steps", "is_behind"), [([60], [0, 60, 60], False), ([60, 15], [0, 45, 60], False), ([0], [60] * 3, True)]
)
def test_steps_done_in_the_order_list_is_the_truth(done, steps, is_behind):
    today = replan(ordering(60, steps_done=done), PLAN, now=500)
    assert (to_come(today), said(today, "further than steps_done says")) == (steps, is_behind)


def test_a_running_batch_and_a_running_wait_count_beside_steps_done():
    assert to_come(replan(ordering(60, steps_done=[60]), PLAN, now=1100)) == [0, 0, 60]
    today = replan(ordering(60, steps_done=[60, 60]), PLAN, now=1205)
    assert [broken_rules(today, at(2, start, 60)) for start in (1209, 1260, 1261)] == [["steps"], [], ["max_wait"]]


@pytest.mark.parametrize("instance", [ordering(100, steps_done=[100]), ordering(100, ORDERED, steps_done=[100])])
def test_batches_after_the_last_booking_count_beside_steps_done(instance):
    assert to_come(replan(instance, PLAN, now=500, booked_until=200)) == [0, 60, 60]


@pytest.mark.parametrize("instance", [GEARS, ORDERED])
@pytest.mark.parametrize("now", [200, 310, 500])
def test_scrapped_parts_start_again_at_the_first_step(instance, now):
    today = replan(instance, typed(2, state="scrapped"), now=now)
    assert to_come(today) == [40, 100, 100]
    assert said(today, "is planned again, because it lacked 40 parts of order 'G' from step 'Harden'") == (now == 500)


def test_a_batch_does_not_take_other_parts_in_place_of_scrapped_ones():
    slow = with_steps(TURN, HARDEN, replace(TEMPER, max_wait=None))
    plan = planned(slow, at(0, 0, 100), at(1, 100, 40), at(1, 300, 60), at(2, 550, 60), at(2, 1000, 40))
    today = replan(ordering(80, slow), typed(2, plan, state="scrapped"), now=700)
    assert (to_come(today), said(today, "began without 40 parts")) == ([40, 40, 80], True)


def test_what_follows_a_batch_that_did_not_run_did_not_run_either():
    assert to_come(replan(GEARS, typed(2, state="not run"), now=500)) == [0, 100, 100]
    with pytest.raises(InputError, match=r"batch 3 .* can't have had 40 parts of order 'G' from step 'Harden'"):
        replan(GEARS, typed(3, typed(2, state="not run"), state="done"), now=500)


def test_the_next_step_waits_for_a_batch_that_runs_long():
    result = solved(replan(GEARS, typed(2, end=700), now=500))
    assert 710 <= starts(result.batches, 2)[0] <= 760
    assert ("moved", 3) in [(change.kind, change.number) for change in result.changes]


def test_a_frozen_step_whose_parts_cannot_be_there_is_planned_again():
    today = replan(GEARS, typed(2, end=700), now=200, freeze=200)
    assert said(today, "is frozen, but is planned again: 40 parts of order 'G' won't have passed step 'Harden'")
    assert to_come(today) == [0, 60, 100]


def test_a_pinned_step_stays_if_its_parts_can_be_there_and_else_is_named():
    assert 1220 in starts(solved(replan(GEARS, typed(2, typed(5, pinned=True), state="scrapped"), now=200)).batches, 2)
    with pytest.raises(InputError, match=r"batch 3 .* is pinned, but .* won't have passed step 'Harden'"):
        replan(GEARS, typed(2, typed(3, pinned=True), state="scrapped"), now=200)
    with pytest.raises(InputError, match=r"batch 5 .* is pinned, but .* would miss the max_wait"):
        replan(ordering(60), typed(5, pinned=True, start=1500, end=None, setup_start=None), now=1100)


def test_a_frozen_batch_whose_parts_would_wait_too_long_is_planned_again():
    today = replan(broken("Temperer", 1000, 1500, ordering(60)), PLAN, now=900, freeze=200)
    assert (today.instance.fixed, said(today, "its parts would miss the max_wait")) == ((), True)


@pytest.mark.parametrize("now", [1100, 1205, 1215])
def test_parts_whose_wait_cannot_be_kept_are_listed_and_start_as_soon_as_they_can(now):
    today = replan(broken("Temperer", 1000, 1500, ordering(60)), PLAN, now=now)
    (note,) = today.notes
    assert note.startswith("The max_wait can't be kept for 60 parts of order 'G' from batch 4: step 'Temper' had to")
    assert [(batch.number, batch.start) for batch in solved(today).batches] == [(5, 1500)]


@pytest.mark.parametrize("suffix", FORMATS)
def test_overdue_parts_stay_urgent_from_one_plan_to_the_next(tmp_path, suffix):
    path = saved(tmp_path, suffix, replan(broken("Temperer", 1000, 1500, ordering(60)), PLAN, now=1100))
    repaired = replan(ordering(60), path, now=1150)
    assert ([batch.number for batch in repaired.instance.fixed], repaired.notes) == ([4], ())
    for now, until in (1300, 1400), (1350, 1600):
        today = replan(broken("Temperer", 1000, until, ordering(60)), path, now=now)
        assert (starts(solved(today).batches, 2), said(today, "max_wait can't be kept")) == ([until], True)
        path = saved(tmp_path, suffix, today)


@pytest.mark.parametrize("suffix", FORMATS)
def test_only_the_lots_that_cannot_keep_their_wait_leave_a_running_batch(tmp_path, suffix):
    items = [
        Item("Gear", steps=[TURN, replace(HARDEN, family="H"), TEMPER]),
        Item("Pin", 200, family="H", machines=[Route("Furnace")]),
    ]
    shop = replace(GEARS, items=items, orders=[replace(G, quantity=40), Order("Pin", 20, 2000, "P")])
    plan = planned(shop, at(0, 0, 40), load(100, (0, 40, 1), (1, 20), machine="Furnace", item="H"), at(2, 320, 40))
    today = replan(broken("Temperer", 200, 900, shop), plan, now=200)
    assert [batch.serves for batch in today.instance.fixed] == [((1, 20),), (Delivery(0, 40, 2),)]
    (running,) = replan(shop, saved(tmp_path, suffix, today), now=250).instance.fixed
    assert (running.number, set(running.serves)) == (2, {Delivery(0, 40, 1), Delivery(1, 20)})


def test_overdue_parts_do_not_make_younger_ones_miss_their_wait():
    plan = planned(GEARS, at(0, 0, 100), at(1, 100, 40), at(1, 300, 60), at(2, 320, 40), at(2, 520, 60))
    today = replan(GEARS, typed(4, plan, state="not run"), now=510)
    assert [(b.start, b.quantity) for b in solved(today).batches if b.machine == "Temperer"] == [(510, 60), (610, 40)]
    assert [note[:39] for note in today.notes if "max_wait" in note] == ["The max_wait can't be kept for 40 parts"]


def test_no_batch_takes_overdue_parts_before_they_are_out():
    today = replan(
        broken("Temperer", 1150, 1500, ordering(70, steps_done=[70, 10], due=0, late_cost=1)), PLAN, now=1010
    )
    assert starts(solved(today).batches, 2)[0] == 1500


def test_a_wait_that_can_be_kept_on_another_machine_is_kept():
    spare = replace(ordering(60), machines=[*MACHINES, Machine("Spare", 30), Machine("Old", 30)])
    spare = with_steps(
        TURN, HARDEN, replace(TEMPER, machines=[Route(m) for m in ("Temperer", "Spare", "Old")]), instance=spare
    )
    today = replan(broken("Temperer", 1000, 1500, spare), PLAN, now=1205)
    tempered = [(batch.machine, batch.start <= 1260) for batch in solved(today).batches[1:]]
    assert (today.notes, sorted(tempered)) == ((), [("Old", True), ("Spare", True)])


def test_parts_that_must_wait_for_a_least_lot_are_listed():
    today = replan(with_steps(TURN, HARDEN, TEMPER, min_lot=10, instance=ordering(63)), PLAN, now=1205)
    assert (to_come(today), said(today, "can't be kept for 7 parts")) == ([3, 3, 63], True)


WASH = Step("Wash", 5, machines=[Route("Lathe")])


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize(
    ("steps", "parts"),
    [
        ((WASH, TURN, HARDEN, TEMPER), [0, 0, 60, 60]),
        ((TURN, WASH, HARDEN, TEMPER), [0, 60, 60, 60]),
        ((TURN, HARDEN, TEMPER, WASH), [0, 60, 60, 60]),
        ((HARDEN, TEMPER), [60, 60]),
        ((replace(TURN, name="Mill"), HARDEN, TEMPER), [0, 60, 60]),
    ],
)
def test_a_routing_that_changed_is_matched_by_the_names_of_its_steps(tmp_path, suffix, steps, parts):
    write_result(path := tmp_path / f"plan{suffix}", GEARS, PLAN)
    today = replan(with_steps(*steps, instance=ordering(60)), path, now=500)
    assert (to_come(today), said(today, "routing of item 'Gear' has changed")) == (parts, True)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_plan_from_before_the_item_had_steps(tmp_path, suffix):
    plain = replace(GEARS, items=[Item("Gear", 200, machines=[Route("Furnace")])])
    batches = (load(start, (0, parts), machine="Furnace", item="Gear") for start, parts in ((0, 40), (400, 60)))
    write_result(path := tmp_path / f"plan{suffix}", plain, planned(plain, *batches))
    assert to_come(replan(ordering(60), path, now=500)) == [0, 0, 60]


@pytest.mark.parametrize("suffix", FORMATS)
def test_twins_keep_their_own_work_in_progress(tmp_path, suffix):
    twins = replace(GEARS, orders=[replace(G, quantity=70), G])
    batches = [replace(batch, serves=[batch.serves[0]._replace(order=1)]) for batch in BATCHES]
    later = at(0, 600, 70), at(1, 1200, 35), at(1, 1400, 35), at(2, 1420, 35), at(2, 1620, 35)
    write_result(path := tmp_path / f"plan{suffix}", twins, planned(twins, *batches, *later))
    today = replan(replace(GEARS, orders=[replace(G, quantity=70), replace(G, quantity=60)]), path, now=500)
    assert [order.steps_done for order in today.instance.orders] == [(), (60,)]


def test_a_result_that_loses_parts_at_one_step_is_refused_on_the_way_out():
    today = replan(ordering(60), PLAN, now=500)
    result = solved(today)
    with pytest.raises(InputError, match="makes 0 parts for order 'G' at step 'Harden', which needs 60"):
        today.finish(replace(result, batches=[b for b in result.batches if b.machine != "Furnace"]), rearrange=False)


def test_batch_numbers_tell_two_steps_of_one_family_apart():
    twice = with_steps(*(replace(WASH, name=name, family="W") for name in "AB"), instance=ordering(10))
    plan = planned(twice, *(load(100 + 5 * step, (0, 10, step), machine="Lathe", item="W") for step in (0, 1)))
    today = replan(ordering(10, twice, due=115), plan, now=0)
    assert [(b.number, b.start, b.serves[0].step) for b in solved(today).batches] == [(1, 105, 0), (2, 110, 1)]
