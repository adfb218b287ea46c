from dataclasses import replace
from itertools import pairwise

import pytest

from cpsat_batch import Batch, Downtime, Instance, Item, Machine, Order, solve
from cpsat_batch.reports.palette import recipe_colours
from cpsat_batch.reports.plan import result_batches
from cpsat_batch.reports.timeline import parts_in_shop, rows, stops
from tests.instances import shipped
from tests.reports.samples import MONDAY, long_instance, result_of, two_ovens


def test_parts_arrive_with_their_batch_and_leave_when_due():
    instance, result = two_ovens()
    assert parts_in_shop(result_batches(instance, result)) == [
        (100, 4),
        (900, 14),
        (1080, 19),
        (1100, 15),
        (1260, 3),
        (1680, 0),
    ]


@pytest.mark.parametrize("name", ["paper-mimd", "paper-mimd-late"])
def test_the_area_under_the_parts_is_the_flowtime(name):
    instance = shipped(name)
    result = solve(instance, mode="a2", allow_late=True)
    steps = parts_in_shop(result_batches(instance, result))
    assert sum(parts * (end - start) for (start, parts), (end, _) in pairwise(steps)) == result.objective


def test_only_the_batch_that_ends_after_the_due_date_is_late():
    instance, result = two_ovens(gear_due=1150)
    assert [batch.late for batch in result_batches(instance, result)] == [False, False, True]


def test_overlapping_stops_are_joined():
    machine = Machine("M", 1, [Downtime(50, 50), Downtime(15, 30), Downtime(10, 20), Downtime(12, 13)])
    assert stops(machine)[1:] == [(10, 30), (50, 50)]
    assert stops(Machine("M", 1)) == []


@pytest.mark.parametrize(("batches", "count"), [(5, 1), (500, 15), (11_000, 14)])
def test_rows_cover_every_batch(batches, count):
    instance, result = long_instance(batches)
    spans = rows(instance, result_batches(instance, result))
    assert len(spans) == count
    assert spans[0][0] <= 0
    assert spans[-1][1] >= 60 * batches
    assert all(before[1] == after[0] for before, after in pairwise(spans))


def test_rows_with_dates_are_whole_days():
    instance, result = long_instance(100)
    assert rows(replace(instance, start=MONDAY), result_batches(instance, result))[:2] == [(-360, 1080), (1080, 2520)]


def test_one_far_order_does_not_squeeze_the_others():
    instance = Instance([Machine("M", 1)], [Item("A", 10)], [Order("A", 1, 30), Order("A", 1, 10**9)])
    result = result_of(instance, [Batch("M", "A", 1, 20), Batch("M", "A", 1, 10**9 - 10)])
    assert rows(instance, result_batches(instance, result)) == [(0, 500), (10**9 - 500, 10**9)]


def test_forty_items_get_forty_colours():
    assert len(set(recipe_colours(long_instance(40, items=40)[0]).values())) == 40
