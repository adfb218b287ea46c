import csv
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from cpsat_batch import Changeover, Downtime, Instance, Item, Machine, Order, check
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.whole_search import WholeSearch
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from tests.brute_force import least_cost
from tests.cpsat.proofs import proven
from tests.instances import INSTANCES, shipped, tiny_shop


@pytest.mark.parametrize("seed", range(500, 540))
def test_proves_what_brute_force_finds_under_every_rule(seed):
    instance, anchoring = tiny_shop(seed), ("strict", "free", "free")[seed % 3]
    if (optimum := least_cost(instance, anchoring)) is None:
        instance = replace(instance, fixed=())  # the fault may be theirs, which is no solver's to find
        optimum = least_cost(instance, anchoring)
    assert proven(instance, anchoring) == optimum


@pytest.mark.parametrize("name", ["mixed-02", "mixed-09", "mixed-14", "mixed-22"])
def test_proves_the_known_optima(name):
    with (INSTANCES / "best_known.csv").open(encoding="utf-8") as file:
        (best,) = (row["best"] for row in csv.DictReader(file) if row["instance"] == name)
    assert proven(shipped(f"mixed/{name}")) == (None if best == "infeasible" else int(best))


def test_many_parts_need_few_slots():
    items = [Item("A", 10, family="X"), Item("B", 10, weight=2, family="X")]
    instance = Instance([Machine("M", 500)], items, [Order("A", 700, 100), Order("B", 300, 100)])
    assert proven(instance) == 300 * 2 * 10 + 200 * 10 + 500 * 20


def test_the_lp_proves_the_lots_of_orders_with_many_parts():
    items = [Item("A", 120, family="X"), Item("C", 120, weight=4, size=2, family="X")]
    instance = Instance(
        [Machine("M", 300)], items, [Order("C", 219, 900, release=300), Order("A", 12, 900, late_cost=10)]
    )
    assert proven(instance) == 150 * 4 * 120 + (69 * 4 + 12) * 240


def test_a_late_batch_waits_for_a_stretch_in_which_it_comes_out_at_once():
    """Lateness is free, and any start before 300 leaves the parts in the machine for long."""
    nights = [Downtime(5, 100), Downtime(105, 200), Downtime(205, 300)]
    instance = Instance([Machine("M", 1, unstaffed=nights)], [Item("A", 10)], [Order("A", 2, 0, late_cost=0)])
    assert proven(instance) == 2 * 10


def test_a_needless_batch_is_found_where_it_saves_a_changeover_cost():
    items = [Item(name, 1, weight=0, capacity=1 + (name == "B")) for name in "ABC"]
    changeovers = [Changeover(before, after, cost=50) for before in "AC" for after in "AC"]
    orders = [Order("A", 2, 20), Order("C", 1, 20), Order("B", 2, 20)]
    assert proven(Instance([Machine("M", 2, batch_cost=1)], items, orders, changeovers)) == 5


def test_common_factors_keep_large_numbers_provable():
    def instance(hour, weight):
        orders = [Order("A", 3, 9 * hour, release=hour), Order("A", 2, 8 * hour, late_cost=2 * weight)]
        return Instance([Machine("M", 2)], [Item("A", 2 * hour, hour, weight)], orders)

    assert proven(instance(3_600_000, Decimal("1000.001"))) == proven(instance(1, 1)) * 3_600_000 * Fraction("1000.001")


def test_capacities_without_a_small_common_multiple_still_fill_a_batch_exactly():
    capacities = 1009, 1013, 1019, 1021, 1031
    items = [Item(str(n), 10, capacity=n, family="X") for n in capacities]
    orders = [Order(str(n), n, 100, whole=True) for n in capacities]
    ticks = Ticks(instance := Instance([Machine("M", 2000, min_fill=1)], items, orders), "free")
    WholeSearch(incumbent := Incumbent(ticks.problem), CpSettings()).run(Budget(0.3, counts_work=True))
    assert not incumbent.settled
    assert check(instance, ticks.schedule(incumbent.plan)).objective == sum(
        n * (50 - 10 * i) for i, n in enumerate(capacities)
    )
