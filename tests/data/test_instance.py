import re
from dataclasses import FrozenInstanceError, replace
from decimal import Decimal

import numpy as np
import pytest

from cpsat_batch import Changeover, Downtime, InputError, Instance, Item, Machine, Order, Result, Route

BOOK = Instance([Machine("M", 1)], [Item("Gear", 10)], [Order("Gear", 5, 100)])


def test_an_instance_is_immutable_and_hashable():
    orders = [Order("Gear", 5, 100)]
    instance = replace(BOOK, orders=orders)
    orders.clear()
    assert {instance} == {BOOK}
    with pytest.raises(FrozenInstanceError):
        instance.name = "other"


def test_numbers_are_read_as_they_are_written():
    item = Item("A", 0.1, np.float64(2.0), Decimal("1.50"), np.int64(3))
    assert (item.processing_time, item.setup_time, item.weight, item.capacity) == (Decimal("0.1"), 2, Decimal("1.5"), 3)
    assert type(item.setup_time) is type(item.capacity) is int


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Order("A", -1, 5), "quantity must be at least 0, not -1"),
        (lambda: Order("A", 1.5, 5), "quantity must be a whole number, not 1.5"),
        (lambda: Order("A", True, 5), "quantity must be a number, not True"),
        (lambda: Order("A", 1, float("nan")), "due must be a finite number, not NaN"),
        (lambda: Order("A", 1, 1e20), "numbers must be below 10^15"),
        (lambda: Order("A", 1, 1 / 3), "more than 15 digits; round it"),
        (lambda: Order(7, 1, 5), "item must be text, not 7"),
        (lambda: Machine("M", 0), "capacity must be at least 1, not 0"),
        (lambda: Item("A", 0), "processing_time must be above 0, not 0"),
        (lambda: Item("A", 1, machines=["M"]), "machines[0] must be of type Route"),
        (lambda: Downtime(5, 4), "the downtime ends at 4, before it starts at 5"),
        (lambda: Result(status="OPTIMAL", objective=5, bound=4), "needs a bound equal to its objective"),
    ],
)
def test_a_bad_field_is_named(make, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": [Order("Gaer", 1, 5)]}, "orders[0]: unknown item 'Gaer' (did you mean 'Gear'?)"),
        ({"orders": [Order("Gear", 1, -5)]}, "orders[0]: due must be at least 0"),
        ({"items": [Item("Gear", 1), Item("Gear", 2)]}, "items[1]: duplicate name 'Gear', first used at index 0"),
        ({"items": [Item("Gear", 1, machines=[Route("X")])]}, "items[0] ('Gear').machines[0]: unknown machine 'X'"),
        ({"machines": []}, "no machine can run item 'Gear'"),
        ({"changeovers": [Changeover("Gear", "Gear", 1)] * 2}, "changeovers[1]: duplicate pair"),
        ({"time_unit": "weeks"}, "time_unit must be one of s, min, h, d"),
        ({"orders": [Order("Gear", 10**12, 5)]}, "1,000,000,000,000 batches"),
        ({"orders": [Order("Gear", 0, 5)] * 250_001}, "more than the limit of 250,000"),
        ({"items": [Item("Gear", 1e-13)]}, "too many decimals: with the due date 100"),
    ],
)
def test_parts_that_dont_fit_together_are_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        replace(BOOK, **change)
