"""What follows from the declaration of a field."""

import ast
import pickle
from dataclasses import dataclass, replace
from decimal import Decimal
from graphlib import TopologicalSorter

import pytest

from cpsat_batch import Batch, Changeover, Delivery, Downtime, Instance, Item, Machine, Order, Route
from cpsat_batch.data.instance import is_flowtime_alone, is_plain, time_decimals
from cpsat_batch.ticks.scale import Scale
from tests.instances import ROOT

FINE = Decimal("2.125")
BASE = Instance([Machine("M", 5)], [Item("A", 2)], [Order("A", 1, 9)])
FIXED = Batch("M", "A", 1, 5, serves=[Delivery(0, 1)])


@pytest.mark.parametrize(
    ("change", "places", "plain", "flowtime_alone"),
    [
        ({"now": FINE}, (3, 0), True, True),
        ({"applied_margin": FINE, "keep_within": FINE}, (0, 0), True, True),
        ({"machines": [Machine("M", 5, unstaffed=[Downtime(0, FINE)])]}, (3, 0), True, True),
        ({"machines": [Machine("M", 5, running_cost=FINE)]}, (0, 3), True, False),
        ({"machines": [Machine("M", 5, batch_cost=FINE)], "now": 0.5}, (1, 2), True, False),
        ({"items": [Item("A", 2, machines=[Route("M", setup_time=FINE)])]}, (3, 0), True, True),
        ({"items": [Item("A", 2, weight=FINE, size=0.5)]}, (0, 3), True, True),
        ({"items": [Item("A", 2, family="F")]}, (0, 0), False, True),
        ({"changeovers": [Changeover("A", "A", cost=FINE)]}, (0, 3), True, False),
        ({"orders": [Order("A", 1, 9, release=0)]}, (0, 0), False, True),
        ({"orders": [Order("A", 1, 9, late_fee=0)]}, (0, 0), False, True),
        ({"orders": [Order("A", 1, 9, late_cost=FINE, deadline=9.5)]}, (1, 3), False, False),
        ({"fixed": [replace(FIXED, setup_start=FINE)]}, (0, 0), False, True),
        ({"fixed": [replace(FIXED, start=FINE)]}, (3, 0), False, True),
    ],
)
def test_a_field_at_any_depth_counts_by_its_kind(change, places, plain, flowtime_alone):
    instance = replace(BASE, **change)
    assert (Scale.of(instance), time_decimals(instance)) == (Scale(*places), places[0])
    assert (is_plain(instance), is_flowtime_alone(instance)) == (plain, flowtime_alone)
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_a_subclass_may_add_fields_of_any_type():
    @dataclass(frozen=True)
    class PricedOrder(Order):
        price: float = 0.0

    instance = replace(BASE, orders=[PricedOrder("A", 1, 9.5, price=-0.1)])
    assert (instance.orders[0].due, instance.orders[0].price) == (Decimal("9.5"), -0.1)
    assert is_plain(instance)


def test_the_modules_import_each_other_in_no_circle_even_for_types():
    folder = ROOT.joinpath(*Instance.__module__.split(".")).parent
    imports = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): {
            node.module for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)
        }
        for path in folder.rglob("*.py")
    }
    assert Instance.__module__ in TopologicalSorter(imports).static_order()
