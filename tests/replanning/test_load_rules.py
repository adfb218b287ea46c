"""What can stay of a plan under the load rules."""

from dataclasses import replace

import pytest

from cpsat_batch import Changeover, InputError, Instance, Item, Machine, Order, replan, write_result
from tests.replanning.gears import FORMATS, solved
from tests.replanning.week import load, lots, planned, said

LATHE, PIN, ROD = Machine("Oven", limits={"hooks": 60}), Item("Pin", time_per_part=2, uses={"hooks": 1}), Item("Rod", 5)
P, R = Order("Pin", 50, name="P"), Order("Rod", 1, name="R")
SHOP = Instance([LATHE], [PIN, ROD], [P, R], makespan_cost=1)
PLAN = planned(SHOP, load(0, (1, 1), item="Rod"), load(100, (0, 50), item="Pin"))
PINNED = planned(SHOP, load(0, (1, 1), item="Rod"), load(100, (0, 50), item="Pin", pinned=True))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_running_batch_takes_as_long_as_its_parts_did_after_a_cut(tmp_path, suffix):
    write_result(path := tmp_path / f"plan{suffix}", SHOP, PLAN)
    today = replan(replace(SHOP, orders=[Order("Rod", 1, name="New"), replace(P, quantity=10)]), path, now=110)
    result = solved(today)
    assert [(batch.start, batch.end) for batch in result.batches] == [(100, 200), (200, 205)]
    assert lots(today.instance, result.batches) == [(100, {"P": 10}), (200, {"New": 1})]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"machines": [replace(LATHE, limits={"hooks": 40})]}, "its parts take 50 of 'hooks'"),
        ({"changeovers": [Changeover("Rod", "Pin", forbidden=True)]}, "it follows 'Rod'"),
        ({"items": [replace(PIN, min_lot=10), ROD], "orders": [replace(P, quantity=53), R]}, "it leaves 3 parts"),
        (
            {"items": [replace(PIN, min_lot=55), ROD], "orders": [replace(P, quantity=110), R]},
            "its lot .* has 50 parts",
        ),
    ],
)
def test_a_batch_that_breaks_a_load_rule_is_freed_or_named(changes, cause):
    today = replan(replace(SHOP, **changes), PLAN, now=50, freeze=100)
    assert (len(today.instance.fixed), said(today, "is frozen, but is planned again")) == (1, True)
    with pytest.raises(InputError, match=f"batch 2 .* is pinned, but is no longer possible: {cause}"):
        replan(replace(SHOP, **changes), PINNED, now=50)


def test_a_forbidden_changeover_holds_after_a_batch_that_has_dropped_out():
    shop = replace(SHOP, items=[PIN, ROD, Item("Bar", 7)], changeovers=[Changeover("Rod", "Pin", forbidden=True)])
    today = replan(replace(shop, orders=[P, Order("Bar", 1, release=500)], quantities="open"), PLAN, now=50)
    assert [(batch.item, batch.start) for batch in solved(today).batches[:2]] == [("Bar", 500), ("Pin", 507)]
