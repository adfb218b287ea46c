from cpsat_batch import Batch, Delivery, Instance, Item, Machine, Order, Schedule, check, solve
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.refilling import Refilling
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.start.construction import first_schedule
from tests.instances import shipped, tiny_shop


def refilled(ticks, plan):
    incumbent = Incumbent(ticks.problem, plan)
    Refilling(incumbent, CpSettings()).run(Budget(5, counts_work=True))
    verdict = check(ticks.instance, ticks.schedule(incumbent.plan))
    assert (verdict.violations, verdict.objective) == ((), ticks.cost(incumbent.cost))
    assert [load[:3] for load in incumbent.plan] == [load[:3] for load in plan]
    return incumbent.cost


def test_three_batches_pass_their_lots_round():
    """The heavy order belongs last, and the order that is there can't go first."""
    orders = [Order("A", 2, 20, weight=1), Order("A", 2, 30, release=10, weight=1), Order("A", 2, 30, weight=5)]
    instance = Instance([Machine("M", 2)], [Item("A", 10)], orders)
    batches = [Batch("M", "A", 2, start, serves=[Delivery(order, 2)]) for start, order in [(0, 2), (10, 0), (20, 1)]]
    ticks = Ticks(instance, "free")
    assert refilled(ticks, ticks.plan(Schedule(batches))) == 2 * 20 + 2 * 20 + 2 * 5 * 10


def test_every_rule_is_kept():
    books = [Ticks(instance, "free") for instance in (*map(tiny_shop, range(220, 320)), shipped("works/works-1"))]
    starts = [(ticks, first_schedule(ticks.problem)) for ticks in books if not ticks.problem.is_basic]
    gains = [ticks.problem.cost(plan) - refilled(ticks, plan) for ticks, plan in starts if plan]
    assert len(gains) > 40
    assert gains[-1] > 0


def test_mode_auto_refills_and_mode_local_leaves_cp_sat_alone():
    logs = {"auto": [], "local": []}
    for mode, log in logs.items():
        solve(shipped("works/works-2"), mode=mode, work_limit=0.3, cpsat_log=log.append)
    assert logs["auto"]
    assert not logs["local"]
