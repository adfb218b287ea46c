from dataclasses import replace
from datetime import datetime
from decimal import Decimal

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
    Schedule,
    check,
)
from cpsat_batch.data.instance import clock_of
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.rebasing import schedule_for, with_now, with_start

FIXED = Batch("M", "A", 4, 3, serves=[Delivery(0, 4)], number=7)
BOOK = Instance(
    [Machine("M", 5, [Downtime(20, 21)], [Downtime(22, 23)], batch_cost=7, running_cost=2)],
    [Item("A", 2, 1, max_processing_time=3, finishing_time=1)],
    [Order("A", 4, 10), Order("A", 5, 8, release=6, late_cost=3, late_fee=11, deadline=30)],
    [Changeover("A", "A", cost=13)],
    time_unit="h",
    start=datetime(2027, 3, 15, 6),
    now=2,
    fixed=[FIXED],
)
PLAN = Schedule([FIXED, Batch("M", "A", 5, 7, serves=[Delivery(1, 5)])])


def test_a_new_start_moves_every_moment_and_no_duration():
    instance = with_start(BOOK, datetime(2027, 3, 15, 5), Conventions())
    order = instance.orders[1]
    assert (order.release, order.due, order.deadline, instance.now, instance.fixed[0].start) == (7, 9, 31, 3, 4)
    assert (instance.machines[0].unstaffed, instance.items) == ((Downtime(23, 24),), BOOK.items)
    assert with_start(BOOK, datetime(2027, 3, 15, 9), Conventions()).now == 0


def test_a_finer_unit_scales_all_costs_alike():
    notes = []
    instance = with_start(BOOK, datetime(2027, 3, 15, 5, 40), Conventions(on_note=notes.append))
    plan = schedule_for(instance, PLAN, clock_of(BOOK), Conventions())
    assert instance.time_unit == "min" and "60 times as large" in notes[0]
    assert (plan.batches[0].serves, plan.batches[0].number) == (FIXED.serves, 7)
    assert check(instance, plan).objective == 60 * check(BOOK, PLAN).objective


def test_a_new_start_counts_a_change_of_the_clocks():
    instance = replace(BOOK, start=datetime(2027, 3, 28, 6), time_zone="Europe/Berlin")
    assert with_start(instance, datetime(2027, 3, 27, 6), Conventions()).orders[0].due == 10 + 23


def test_now_is_a_date_or_a_number():
    assert with_now(BOOK, datetime(2027, 3, 15, 7, 30), Conventions()) == with_now(BOOK, Decimal("1.5"), Conventions())
    assert with_now(BOOK, datetime(2027, 3, 1), Conventions()).now == 0
    with pytest.raises(InputError, match="--start"):
        with_now(replace(BOOK, start=None), datetime(2027, 3, 1), Conventions())
