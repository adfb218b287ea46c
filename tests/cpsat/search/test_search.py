import random
import re
from contextlib import suppress
from dataclasses import replace

import pytest

from cpsat_batch import Changeover, Instance, Item, Machine, Order, Route, check, solve
from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.questions import find_schedule
from cpsat_batch.cpsat.search.improve import improve
from cpsat_batch.cpsat.search.window_model import WindowModel, segments_around
from cpsat_batch.cpsat.search.window_search import rebuilt
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load
from heuristics.start.construction import first_schedule
from heuristics.timing import with_lots
from tests.brute_force import least_cost
from tests.instances import shipped, tiny_instance

COMPLETE = "The solution hint is complete and is feasible"


def improved(instance, work, anchoring="free", **settings):
    """CP-SAT alone, without the bound that `solve` adds."""
    ticks, budget = Ticks(instance, anchoring), Budget(work, counts_work=True)
    incumbent = Incumbent(ticks.problem, first_schedule(ticks.problem))
    if incumbent.plan is None:
        find_schedule(incumbent, budget, CpSettings())
    before = incumbent.cost
    with suppress(OutOfBudget):
        improve(incumbent, budget, CpSettings(**settings))
    assert incumbent.infeasible or check(instance, ticks.schedule(incumbent.plan), anchoring=anchoring).valid
    return before, incumbent


def proven(instance, **options):
    incumbent = improved(instance, 20, **options)[1]
    assert incumbent.infeasible or incumbent.bound == incumbent.cost
    return incumbent.cost


@pytest.mark.parametrize("seed", range(100, 130))
def test_proves_what_brute_force_finds(seed):
    instance, anchoring = tiny_instance(seed), ("strict", "free", "free")[seed % 3]
    assert proven(instance, anchoring=anchoring) == least_cost(instance, anchoring)


def test_the_papers_first_example_is_proven_from_a_complete_hint():
    log = []
    assert proven(shipped("paper-micd"), log=log.append) == 4040
    assert f"{COMPLETE}. Its objective value is 4040" in "\n".join(log)


def test_a_needless_batch_is_found_where_it_is_a_short_cut():
    items = [Item("A", 1, capacity=1), Item("B", 1, weight=0), Item("C", 1)]
    changeovers = [Changeover(before, after, 50) for before in "AC" for after in "AC"]
    orders = [Order("A", 2, 200), Order("C", 1, 200), Order("B", 2, 200)]
    assert proven(Instance([Machine("M", 2)], items, orders, changeovers)) == 1 + 3 + 5


def test_a_slow_machine_leaves_parts_to_a_fast_one():
    item = Item("A", 2, machines=[Route("Fast"), Route("Slow", processing_time=5)])
    instance = Instance([Machine("Fast", 3), Machine("Slow", 10)], [item], [Order("A", 8, 50)])
    assert proven(instance) == 3 * 2 + 3 * 4 + 2 * 5


def window(problem, plan, centre, free):
    plan = with_lots(problem, plan) if problem.is_basic else plan
    segments = segments_around(problem, plan, plan[centre], free, 2, random.Random(centre))
    model = WindowModel(problem, plan, segments, lambda: None)
    model.minimize_cost()
    return model


@pytest.mark.parametrize("name", ["paper-mimd", "shop/shop-5", "three-ovens", "works/works-1"])
def test_a_windows_hint_is_complete_and_feasible(name):
    problem = Ticks(shipped(name), "free").problem
    plan = first_schedule(problem)
    for centre in 0, 11, len(plan) - 1:
        log, settings = [], "stop_after_presolve: true cp_model_presolve: false"
        run(window(problem, plan, centre, 6), Budget(60), CpSettings(log=log.append), settings)
        assert COMPLETE in "\n".join(log)


def test_a_window_takes_room_from_the_batches_before_it():
    """The heavy batch can end on its due date only if the light one runs where another batch is now."""
    items = [Item("Light", 10), Item("Heavy", 10, weight=9), Item("Before", 10)]
    orders = [Order("Light", 1, 100), Order("Heavy", 1, 95), Order("Before", 1, 100)]
    problem = Ticks(Instance([Machine("M", 1)], items, orders), "free").problem
    plan = (Load(70, 0, 2, 1), Load(80, 0, 1, 1), Load(90, 0, 0, 1))
    model = window(problem, plan, 2, 2)
    best = model.spliced(plan, run(model, Budget(60), CpSettings()).plan)
    assert best == (Load(65, 0, 2, 1), Load(75, 0, 0, 1), Load(85, 0, 1, 1))


@pytest.mark.parametrize("name", ["small/small-5", "three-ovens", "units/bulk-parts", "units/epoch-seconds"])
def test_windows_improve_a_larger_instance_and_claim_no_proof(name):
    before, incumbent = improved(shipped(name), 0.3)
    assert incumbent.cost < before
    assert incumbent.bound == incumbent.problem.processing_bound


def test_a_long_schedule_is_improved_in_sections():
    before, incumbent = improved(shipped("large/large-1"), 0.6)
    assert incumbent.cost < before


def test_counted_work_repeats():
    assert improved(shipped("small/small-4"), 0.4)[1].plan == improved(shipped("small/small-4"), 0.4)[1].plan


@pytest.mark.parametrize("name", ["small/small-4", "three-ovens"])
def test_new_constructions_are_valid_and_differ(name):
    ticks = Ticks(instance := shipped(name), "free")
    plans = [plan for seed in range(6) if (plan := rebuilt(ticks.problem, 1, random.Random(seed), Budget(60)))]
    assert len(set(plans)) >= 3
    assert all(check(instance, ticks.schedule(plan)).valid for plan in plans)


def test_rounded_weights_still_improve_and_prove_nothing():
    instance = shipped("rules/rules-05")
    heavy = replace(instance, items=[replace(item, weight=item.weight * 10**14 + 1) for item in instance.items])
    heavy = replace(heavy, orders=[*heavy.orders, Order("C", 1, 10**6)])
    before, incumbent = improved(heavy, 0.5)
    assert incumbent.cost < before
    assert incumbent.bound == incumbent.problem.processing_bound


def test_numbers_beyond_any_model_keep_the_start():
    instance = Instance([Machine("M", 10**14)], [Item("A", 10**12)], [Order("A", 3 * 10**14, 10**14)])
    before, incumbent = improved(instance, 0.1)
    assert (incumbent.cost, incumbent.settled) == (before, False)


def test_a_callers_gap_limit_is_no_proof():
    _, incumbent = improved(shipped("rules/rules-05"), 0.3, params={"relative_gap_limit": 0.9})
    assert incumbent.bound <= 156 <= incumbent.cost


def test_on_the_papers_problem_cp_sat_starts_from_a2(monkeypatch):
    starts = []
    monkeypatch.setattr("cpsat_batch.cpsat.search.improve.improve", lambda incumbent, *_: starts.append(incumbent.cost))
    monkeypatch.setattr("heuristics.local.search.LocalSearch", None)
    result = solve(shipped("paper-mimd"), mode="cpsat", work_limit=0.2)
    assert (starts, result.notes) == ([result.objective], ())
    assert 0.99 * result.a2_objective < result.objective <= result.a2_objective


def test_on_any_other_problem_the_result_says_what_cp_sat_added_to_its_start():
    result = solve(shipped("works/works-3"), mode="cpsat", work_limit=0.6)
    (note,) = (note for note in result.notes if note.startswith("CP-SAT started from a short run of the local search"))
    start = int(re.search(r"That schedule costs ([\d,]+)", note)[1].replace(",", ""))
    assert start > result.objective
    assert note.endswith(f"lowered the cost by {1 - result.objective / start:.2%}, to {result.objective:,}.")
