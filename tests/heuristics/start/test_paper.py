"""A1 and A2 against the tables of Hidayat et al. (2018)."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace

import pytest

from cpsat_batch import Changeover, Downtime, InputError, Instance, Item, Machine, Order, solve
from tests.instances import shipped

# (item, parts, time from the batch's start to the due date), from the due date backward.
TABLE_2 = [(2, 20, 10), (1, 20, 35), (3, 20, 72), (1, 10, 101), (3, 5, 138)]
TABLE_4 = {
    10_000: [(2, 50, 30), (3, 50, 75), (3, 50, 120), (1, 50, 175), (2, 30, 210)],
    9_750: [(2, 50, 30), (3, 50, 75), (3, 50, 120), (2, 35, 155), (1, 50, 210)],
    9_500: [(2, 50, 30), (2, 50, 65), (3, 50, 110), (1, 50, 165), (1, 50, 220)],
    9_250: [(2, 50, 30), (2, 50, 65), (3, 50, 110), (3, 50, 155), (1, 50, 210), (1, 50, 265)],
    8_950: [(2, 50, 30), (2, 50, 65), (3, 50, 110), (3, 50, 155), (1, 50, 210)],
    8_700: [
        *[(2, 50, 30), (2, 50, 65), (3, 50, 110), (1, 50, 165), (1, 50, 220)],
        *[(1, 50, 275), (1, 50, 330), (3, 35, 375), (1, 15, 430)],
    ],
}
# The parts made of items 1, 2 and 3, and their sum less the parts due.
TABLE_5 = {
    10_000: (50, 80, 100, -40),
    9_750: (50, 85, 100, -25),
    9_500: (100, 100, 50, -25),
    9_250: (100, 100, 100, -10),
    8_950: (50, 100, 100, -40),
    8_700: (215, 100, 85, 140),
}


def by_interval(instance, mode):
    dues, intervals = sorted({order.due for order in instance.orders}), {}
    for batch in reversed(solve(instance, mode=mode).batches):
        due = dues[bisect_left(dues, batch.end)]
        intervals.setdefault(due, []).append((int(batch.item), batch.quantity, due - batch.start))
    return intervals


@pytest.mark.parametrize("mode", ["a1", "a2"])
def test_table_2(mode):
    assert by_interval(shipped("paper-micd"), mode) == {1000: TABLE_2}
    assert solve(shipped("paper-micd"), mode=mode).objective == 4040


def test_table_4():
    assert by_interval(shipped("paper-mimd"), "a2") == TABLE_4
    assert sum(parts * wait for rows in TABLE_4.values() for _, parts, wait in rows) == 232_550
    assert solve(shipped("paper-mimd"), mode="a2").objective == 232_550 + 113_750


def test_table_5():
    instance = shipped("paper-mimd")
    for due, rows in by_interval(instance, "a2").items():
        made = Counter()
        for item, parts, _ in rows:
            made[item] += parts
        ordered = sum(order.quantity for order in instance.orders if order.due == due)
        assert (made[1], made[2], made[3], made.total() - ordered) == TABLE_5[due]


def test_one_item_runs_its_full_batches_last():
    instance = Instance([Machine("M", 20)], [Item("1", 10, 5)], [Order("1", 45, 100)])
    assert by_interval(instance, "a1") == {100: [(1, 20, 10), (1, 20, 25), (1, 5, 40)]}


def test_one_item_carries_what_an_interval_cannot_hold():
    instance = Instance([Machine("M", 20)], [Item("1", 10, 5)], [Order("1", 45, 100), Order("1", 10, 70)])
    assert by_interval(instance, "a2") == {100: [(1, 20, 10), (1, 20, 25)], 70: [(1, 15, 10)]}


@pytest.mark.parametrize("mode", ["a1", "a2"])
@pytest.mark.parametrize(("weight", "last"), [(1, "1"), (2, "2")])
def test_ties_keep_the_items_order_and_weights_break_them(mode, weight, last):
    items = [Item("1", 10), Item("2", 10, weight=weight)]
    instance = Instance([Machine("M", 5)], items, [Order("2", 5, 50), Order("1", 5, 50)])
    assert solve(instance, mode=mode).batches[-1].item == last


@pytest.mark.parametrize("mode", ["a1", "a2"])
def test_the_first_setup_may_be_done(mode):
    instance = Instance([Machine("M", 5)], [Item("1", 10, 5)], [Order("1", 10, 25)])
    assert solve(instance, mode=mode).status == "INFEASIBLE"
    assert [batch.start for batch in solve(replace(instance, first_setup_done=True), mode=mode).batches] == [0, 15]


def test_a2_may_fail_on_an_instance_that_fits():
    result = solve(shipped("paper-mimd-tight"), mode="a2")
    assert result.status == "UNKNOWN"
    assert "try mode auto" in result.reason


def test_a1_needs_one_due_date():
    with pytest.raises(InputError, match="one common due date, and this instance has 6"):
        solve(shipped("paper-mimd"), mode="a1")


@pytest.mark.parametrize("mode", ["a1", "a2"])
@pytest.mark.parametrize(
    ("change", "feature"),
    [
        ({"machines": [Machine("M1", 20), Machine("M2", 20)]}, "several machines"),
        ({"machines": [Machine("M1", 20, [Downtime(1, 2)])]}, "downtime"),
        ({"changeovers": [Changeover("1", "2", 3)]}, "changeovers"),
    ],
)
def test_a_shop_beyond_the_paper_is_named(mode, change, feature):
    with pytest.raises(InputError, match=f"doesn't cover {feature};"):
        solve(replace(shipped("paper-micd"), **change), mode=mode)
