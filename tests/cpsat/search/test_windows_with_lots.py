from contextlib import suppress
from dataclasses import replace

import pytest

from cpsat_batch import Batch, Delivery, Instance, Item, Machine, Order, check
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.improve import improve
from cpsat_batch.cpsat.search.window_search import WindowSearch
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Lot
from heuristics.start.construction import first_schedule
from tests.instances import shipped, tiny_shop


def windows_alone(incumbent, budget, settings):
    WindowSearch(incumbent, settings, 0).run(budget)


def improved(instance, work, plan=None, search=improve):
    """The start's cost and the incumbent. Each schedule on the way is checked."""
    ticks = Ticks(instance, "free")
    incumbent = Incumbent(ticks.problem, plan or first_schedule(ticks.problem))

    def judge():
        verdict = check(instance, ticks.schedule(incumbent.plan))
        assert (verdict.violations, verdict.objective) == ((), ticks.cost(incumbent.cost))

    before = incumbent.cost
    incumbent.listeners.append(judge)
    with suppress(OutOfBudget):
        if incumbent.plan:
            search(incumbent, Budget(work, counts_work=True), CpSettings())
    return before, incumbent


def test_every_schedule_keeps_every_rule():
    runs = [improved(tiny_shop(seed), 0.03, search=windows_alone) for seed in range(160, 220)]
    assert sum(incumbent.cost != before for before, incumbent in runs) >= 5


@pytest.mark.parametrize("name", ["works/works-1", "changeovers/changeovers-3"])
def test_a_construction_is_much_improved_and_counted_work_repeats(name):
    before, incumbent = improved(shipped(name), 0.4)
    assert incumbent.cost < 0.95 * before
    assert incumbent.plan == improved(shipped(name), 0.4)[1].plan


def test_the_heavier_parts_get_the_later_batch_and_a_fixed_one_stays():
    items = [Item("Light", 10, family="X"), Item("Heavy", 10, weight=9, family="X")]
    instance = Instance([Machine("M", 2)], items, [Order("Light", 3, 100), Order("Heavy", 2, 100)])
    instance = replace(instance, fixed=[Batch("M", "X", 1, 80, serves=[Delivery(0, 1)])])
    plan = [Load(70, 0, 0, 2, (Lot(1, 2),)), Load(80, 0, 0, 1, (Lot(0, 1),)), Load(90, 0, 0, 2, (Lot(0, 2),))]
    assert improved(instance, 0.1, plan)[1].cost == 2 * 30 + 20 + 2 * 9 * 10
