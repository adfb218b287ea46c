import re
from dataclasses import replace
from datetime import datetime

import pytest

from cpsat_batch import Batch, Changeover, Delivery, InputError, Instance, Item, Machine, Order, Route

SHOP = Instance(
    [Machine("F1", 100), Machine("F2", 100)],
    [
        Item("Gear", 10, family="Harden", stock=2),
        Item("Shaft", 20, family="Harden", machines=[Route("F1")]),
        Item("Pin", 5),
    ],
    [Order("Gear", 7, 100, "SO-1"), Order("Shaft", 5, 100), Order("Pin", 5, 100)],
)


def fixed(*lots, machine="F1", item="Harden", start=0, quantity=None, **more):
    serves = [Delivery(*lot) for lot in lots]
    return Batch(machine, item, quantity or sum(n for _, n in lots), start, serves=serves, **more)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"changeovers": [Changeover("Pin", "Gear", 1)]}, "changeovers[0]: 'Gear' is an item; name its family, 'Har"),
        ({"changeovers": [Changeover("Hardn", "Pin", 1)]}, "unknown family 'Hardn' (did you mean 'Harden'?)"),
        ({"changeovers": [Changeover("Pin", "Pin", 1, "F3")]}, "changeovers[0]: unknown machine 'F3'"),
        ({"machines": [Machine("F1", 9, initial_item="Gear")]}, "machines[0] ('F1'): initial_item: 'Gear' is an item"),
        ({"time_zone": "Berlin"}, "unknown time_zone 'Berlin' (did you mean 'Europe/Berlin'?)"),
        ({"now": 1e-13}, "too many decimals: with the due date 100"),
        ({"now": 10**14, "orders": [Order("Pin", 1, 0.5)]}, "too many decimals: with the current time"),
        ({"orders": [Order("Pin", 1, 0.5, release=10**14)]}, "too many decimals: with the release"),
        ({"start": datetime(2027, 1, 1), "now": 10**12}, "now: the current time is outside the years"),
        ({"orders": [Order("Pin", 250_001, 9, size=51)]}, "they take 250,001 batches"),
        ({"fixed": [fixed((0, 1), machine="F3")]}, "fixed[0]: unknown machine 'F3'"),
        ({"fixed": [fixed(quantity=3)]}, "fixed[0]: serves is missing"),
        ({"fixed": [fixed((3, 1))]}, "it serves orders[3], but there are only 3 orders, counted from 0"),
        ({"fixed": [fixed((-1, 1))]}, "it serves orders[-1]"),
        ({"fixed": [fixed((0, 0), (1, 1))]}, "its lot for orders[0] ('SO-1') must have at least 1 part"),
        ({"fixed": [fixed((0, 1), quantity=2)]}, "its quantity is 2, but its lots add up to 1"),
        ({"fixed": [fixed((0, 1), (2, 1))]}, "it mixes the families 'Harden' and 'Pin'"),
        ({"fixed": [fixed((2, 1))]}, "its item is 'Harden', but its lots are of 'Pin'"),
        ({"fixed": [fixed((1, 1), machine="F2")]}, "item 'Shaft' may not run on 'F2'"),
        ({"fixed": [fixed((0, 1), (1, 1), end=10)]}, "it ends at 20, not at 10"),
        ({"fixed": [fixed((0, 1)), fixed((1, 1))]}, "fixed[1]: it has the machine and the start of fixed[0]"),
        ({"fixed": [fixed((0, 3)), fixed((0, 3), start=50)]}, "6 parts for orders[0] ('SO-1'), which needs 5 after"),
    ],
)
def test_parts_that_dont_fit_together_are_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        replace(SHOP, **change)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fixed((0, 1.5), quantity=2), "serves: quantity must be a whole number, not 1.5"),
        (lambda: fixed((0, 1), number=0), "number must be at least 1"),
        (lambda: fixed((0, 1), pinned="no"), "pinned must be true or false"),
        (lambda: Order("A", 1, 5, deadline=9), "give a late_cost or a late_fee too"),
        (lambda: Order("A", 1, 5, size=0), "size must be above 0"),
        (lambda: Machine("M", 1, min_fill=30), "min_fill is a share of the capacity"),
        (lambda: Changeover("A", "B"), "needs a setup_time, a cost or both"),
    ],
)
def test_a_bad_field_is_named(make, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make()


@pytest.mark.parametrize(
    "order",
    [
        Order("Pin", 10**9, 9, size=0.001),
        Order("Pin", 10**9, 9, whole=True),
        Order("Pin", 1, 9, release=50),
        Order("Pin", 1, 9, size=101),
        Order("Pin", 1, -9, late_fee=0),
    ],
)
def test_small_parts_and_orders_that_merely_cant_be_met_are_no_error(order):
    assert replace(SHOP, orders=[order]).orders == (order,)


def test_stock_needs_no_batches():
    instance = Instance([Machine("M", 1)], [Item("A", 1, stock=10**9)], [Order("A", 10**9 + 1, 5)])
    assert instance.items[0].stock == 10**9
