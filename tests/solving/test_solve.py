import pickle
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from types import SimpleNamespace

import psutil
import pytest

from cpsat_batch import Batch, InputError, Instance, Item, Machine, Order, Schedule, check, solve
from tests.instances import shipped

AN_HOUR = 3600
SEARCHES = "auto", "beam", "cpsat"


@pytest.mark.parametrize("mode", ["auto", "beam"])
@pytest.mark.parametrize(
    ("name", "anchoring", "optimum"),
    [("paper-micd", "free", 4040), ("paper-mimd", "free", 267_675), ("paper-mimd", "strict", 292_500)],
)
def test_the_papers_examples_are_proven(mode, name, anchoring, optimum):
    result = solve(shipped(name), mode=mode, anchoring=anchoring, time_limit=AN_HOUR)
    assert (result.status, result.objective, result.bound, result.gap) == ("OPTIMAL", optimum, optimum, 0)


def test_the_size_of_the_numbers_changes_nothing():
    instance = shipped("paper-mimd")
    epoch, tick, dozen = 1_800_000_000, Decimal("0.001"), 12_000
    scaled = Instance(
        [Machine("M", 50 * dozen)],
        [Item(item.name, item.processing_time * tick, item.setup_time * tick, weight=0.25) for item in instance.items],
        [Order(order.item, order.quantity * dozen, epoch + order.due * tick) for order in instance.orders],
    )
    result = solve(scaled, time_limit=AN_HOUR)
    assert (result.status, result.objective) == ("OPTIMAL", 267_675 * dozen * tick / 4)


@pytest.mark.parametrize("mode", [*SEARCHES, "a2", "a1"])
@pytest.mark.parametrize(
    "instance", [Instance([], [], []), Instance([Machine("M", 1)], [Item("A", 5)], [Order("A", 0, 1)])]
)
def test_nothing_to_make_is_an_empty_schedule(mode, instance):
    result = solve(instance, mode=mode)
    assert (result.status, result.objective, result.batches) == ("OPTIMAL", 0, ())


@pytest.mark.parametrize("mode", SEARCHES)
def test_without_time_the_start_comes_back(mode):
    assert solve(shipped("paper-mimd"), mode=mode, time_limit=0).objective == 346_300
    for name in "paper-mimd-tight", "three-ovens":
        assert solve(shipped(name), mode=mode, time_limit=0).status == "FEASIBLE"


@pytest.mark.parametrize("mode", SEARCHES)
def test_no_solver_starts_once_the_time_is_up(mode, monkeypatch):
    stop = threading.Event()

    def use_up_the_time(_problem, plan):
        stop.set()
        return plan

    monkeypatch.setattr("cpsat_batch.solving.portfolio.tighten", use_up_the_time)
    for solver in "heuristics.beam.beam_search.BeamSearch", "cpsat_batch.cpsat.search.improve.improve":
        monkeypatch.setattr(solver, lambda *_, **__: pytest.fail("a solver started"))
    assert solve(shipped("paper-mimd"), mode=mode, time_limit=AN_HOUR, stop=stop).status == "FEASIBLE"


@pytest.mark.parametrize("mode", SEARCHES)
@pytest.mark.parametrize("name", ["medium/medium-5", "three-ovens"])
def test_a_work_limit_repeats_the_schedule(mode, name):
    first, second = (solve(shipped(name), mode=mode, work_limit=0.3, seed=7) for _ in range(2))
    assert first.objective < first.progress[0].objective or mode == "cpsat"
    assert (first.batches, first.bound) == (second.batches, second.bound)


def test_each_improvement_is_better_and_checked():
    instance, seen = shipped("small/small-4"), []
    result = solve(instance, time_limit=AN_HOUR, on_improvement=seen.append)
    objectives, bounds = [step.objective for step in seen], [step.bound for step in seen]
    assert (objectives, bounds) == (sorted(objectives, reverse=True), sorted(bounds))
    assert (objectives[0], objectives[-1], bounds[-1]) == (result.a2_objective, result.objective, result.bound)
    assert [check(instance, step.schedule).objective for step in seen] == objectives


def when_workers_are_up(action):
    pending = [action]
    return lambda _: pending and psutil.Process().children() and pending.pop()()


def test_ctrl_c_keeps_the_schedule_and_ends_the_workers():
    handler, press = signal.getsignal(signal.SIGINT), when_workers_are_up(lambda: signal.raise_signal(signal.SIGINT))
    result = solve(shipped("large/large-3"), workers=2, time_limit=AN_HOUR, on_improvement=press)
    assert (result.status, result.interrupted) == ("FEASIBLE", True)
    assert result.objective <= result.a2_objective
    assert signal.getsignal(signal.SIGINT) is handler
    assert not psutil.Process().children()


def test_another_thread_can_stop_the_search():
    stop = threading.Event()
    options = {"workers": 2, "time_limit": AN_HOUR, "stop": stop, "on_improvement": when_workers_are_up(stop.set)}
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(solve, shipped("large/large-3"), **options).result()
    assert (result.status, result.interrupted) == ("FEASIBLE", False)
    assert not psutil.Process().children()


def test_a_computer_with_little_memory_gets_no_workers(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=10**9))
    seen = []
    solve(shipped("medium/medium-1"), time_limit=AN_HOUR, on_improvement=when_workers_are_up(lambda: seen.append(1)))
    assert not seen


def test_threads_dont_disturb_each_other_and_nothing_is_printed(capfd):
    books = [shipped(name) for name in ("paper-mimd", "small/small-2", "rules/rules-03")] * 2
    with ThreadPoolExecutor(len(books)) as pool:
        together = list(pool.map(lambda instance: solve(instance, work_limit=1).batches, books))
    assert together == [solve(instance, work_limit=1).batches for instance in books[:3]] * 2
    assert capfd.readouterr() == ("", "")


def test_instances_and_results_pickle():
    values = shipped("three-ovens"), solve(shipped("paper-mimd-late"), allow_late=True, work_limit=0.1)
    assert pickle.loads(pickle.dumps(values)) == values


def test_a_log_that_stays_empty_is_noted():
    assert "CP-SAT did not run" in solve(shipped("paper-micd"), cpsat_log=print, time_limit=0).notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "the time limit must be a finite number from 0 up"),
        ({"time_limit": float("nan")}, "the time limit must be a finite number from 0 up"),
        ({"workers": 0}, "workers must be a whole number from 1"),
        ({"anchoring": "loose"}, "anchoring must be one of free, strict"),
        ({"time_limit": 1, "work_limit": 1}, "not both"),
        ({"work_limit": 1, "workers": 2}, "takes one worker"),
        ({"mode": "a2", "initial": Schedule()}, "can't start from an initial schedule"),
        ({"mode": "beam", "customize": print}, "can't honour customize"),
        ({"initial": Schedule([Batch("M1", "1", 21, 0)])}, "the initial schedule breaks the rules:\n  batch 1"),
    ],
)
def test_a_wrong_argument_is_named(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(shipped("paper-micd"), **options)


def test_an_initial_schedule_may_have_finer_times_than_the_instance():
    instance = shipped("paper-mimd")
    best = solve(instance, time_limit=AN_HOUR).batches
    initial = Schedule([Batch(b.machine, b.item, b.quantity, b.start - Decimal("0.5")) for b in best])
    result = solve(replace(instance, name="again"), initial=initial, time_limit=0)
    assert (result.initial_objective, result.objective) == (267_675 + Decimal("0.5") * 1665, 267_675)
