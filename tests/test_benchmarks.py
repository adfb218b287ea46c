"""The peers against brute force, and the harness from end to end."""

import multiprocessing
import os
import pkgutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from importlib.util import find_spec

import pytest

from benchmarks import ablations
from benchmarks.groups import Record, find_group
from benchmarks.peers import ovensched
from benchmarks.peers.ovensched_problem import beyond_the_ovens
from benchmarks.report import markdown_report, peers_ahead
from cpsat_batch import Changeover, Downtime, Instance, Item, Machine, Order, Route, write_instance
from cpsat_batch.study.mailbox import Message
from cpsat_batch.study.scores import score
from cpsat_batch.study.supervisor import judge, run_task
from cpsat_batch.study.task import Mode, NamedInstance, Row, RowStatus, Settings, Task, Unsupported
from cpsat_batch.ticks.conversion import Ticks
from tests.brute_force import least_cost
from tests.instances import ROOT, shipped, tiny_instance, tiny_loads, tiny_shop, tiny_steps

SEEDS = range(12)
optimum_of = cache(least_cost)


def needs(library):
    return pytest.mark.skipif(not find_spec(library), reason=f"{library} comes with the extra 'bench'")


def peer_row(peer, instance, anchoring):
    """None if the peer doesn't cover the shop."""
    task = Task(
        NamedInstance("book", instance), Mode(peer, f"benchmarks.peers.{peer}:solve"), Settings(60, anchoring=anchoring)
    )
    answers = []
    try:
        answers.append(pkgutil.resolve_name(task.mode.solver)(task, answers.append))
    except Unsupported:
        return None
    return judge(task, [Message(0, answer) for answer in answers])


def peer_rows(peer, cases):
    # HiGHS can't be imported beside OR-Tools, which other tests load.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return [row.result() for row in [process.submit(peer_row, peer, *case) for case in cases]]


every_peer = pytest.mark.parametrize(
    "peer", [pytest.param("cabs", marks=needs("didppy")), pytest.param("mip", marks=needs("highspy")), "m2"]
)


@every_peer
def test_a_peer_agrees_with_brute_force(peer):
    books = [tiny_instance(seed, all_rules=all_rules) for seed in SEEDS for all_rules in (False, True)]
    cases = [(instance, anchoring) for instance in books for anchoring in ("free", "strict")]
    statuses = Counter()
    for (instance, anchoring), row in zip(cases, peer_rows(peer, cases), strict=True):
        if row is None:
            assert peer != "mip"
            continue
        statuses[row.status] += 1
        optimum = optimum_of(instance, anchoring)
        if peer == "m2" and anchoring == "free":
            assert (row.objective, row.bound, row.proven) == (optimum_of(instance, "strict"), None, False)
        elif peer == "cabs" and any(route.processing_time for item in instance.items for route in item.machines):
            assert row.status is not RowStatus.BROKEN
            assert row.bound is None or row.bound == optimum
        else:
            assert (row.objective, row.proven) == (optimum, True)
    assert statuses[RowStatus.OPTIMAL] > 5
    assert statuses[RowStatus.INFEASIBLE] > 1


@every_peer
def test_a_peer_keeps_a_real_shops_rules_or_refuses_the_instance(peer):
    books = [tiny_shop(seed, with_fixed=False) for seed in range(0, 180, 3)]
    books += [make(seed, with_fixed=False) for make in (tiny_loads, tiny_steps) for seed in range(0, 60, 3)]
    *rows, plant = peer_rows(peer, [(instance, "strict") for instance in [*books, shipped("plants/plants-1")]])
    answered = [(row, optimum_of(instance, "strict")) for instance, row in zip(books, rows, strict=True) if row]
    assert 2 < len(answered) < len(books)
    assert plant is None
    for row, optimum in answered:
        assert row.status is not RowStatus.BROKEN
        assert not row.proven or row.objective == optimum


def oven_book():
    """With a stop of no length, and others during which a setup would be welcome."""
    machines = [
        Machine("M1", 10, [Downtime(0, 3), Downtime(9, 9)], initial_item="Cold", running_cost=2),
        Machine("M2", 6, [Downtime(4, 8)], running_cost=2),
    ]
    items = [
        Item("A", 3, weight=0, family="Hot", size=4, max_processing_time=4),
        Item("B", 4, weight=0, family="Hot", size=5),
        Item("C", 5, weight=0, family="Hot", size=1, machines=[Route("M1")]),
        Item("D", 2, weight=0, family="Cold", size=6),
    ]
    jobs = ("A", 0, 6), ("B", 2, 7), ("C", 1, 15), ("D", 3, 10), ("A", 8, 14), ("D", 0, 3)
    orders = [Order(item, 1, due, release=release, late_fee=30, deadline=40) for item, release, due in jobs]
    return Instance(
        machines, items, orders, [Changeover("Cold", "Hot", 2, cost=3), Changeover("Hot", "Cold", 1, cost=1)]
    )


def test_ovensched_names_what_its_problem_lacks():
    def beyond(instance):
        return beyond_the_ovens(instance, Ticks(instance, "free").problem)

    instance = oven_book()
    assert beyond(instance) == []
    assert beyond(replace(instance, orders=[replace(instance.orders[0], late_fee=1), *instance.orders[1:]])) == [
        "unlike late fees"
    ]
    assert {"holding costs", "orders that may be split", "unstaffed time"} < set(beyond(shipped("works/works-1")))
    assert {"steps", "a least lot"} < set(beyond(shipped("plants/plants-1")))
    assert beyond(replace(instance, makespan_cost=1)) == ["a makespan cost"]
    assert beyond(replace(instance, changeovers=[Changeover("Hot", "Cold", forbidden=True)])) == [
        "forbidden changeovers"
    ]


@pytest.mark.skipif(not os.environ.get(ovensched.PYTHON_VARIABLE), reason="it takes a Python of its own")
def test_ovensched_agrees_with_brute_force():
    mode = Mode("ovensched-cpsat", f"{ovensched.__name__}:solve", preparation=f"{ovensched.__name__}:prepare")
    row = run_task(Task(NamedInstance("ovens", oven_book()), mode, Settings(5)))
    assert (row.status, row.objective) == (RowStatus.FEASIBLE, least_cost(oven_book()))


def test_the_report_sets_a_run_against_the_records_in_a_users_folder(tmp_path):
    (tmp_path / "theirs").mkdir()
    for name in "abc":
        write_instance(tmp_path / "theirs" / f"{name}.json", shipped("paper-micd"))
    (tmp_path / "best_known.csv").write_text("group,instance,best,bound\ntheirs,a,200,150\ntheirs,b,100,\n")
    group = find_group("theirs:3", tmp_path)
    figures = {"a": (190, 100), "b": (125, 101), "c": (7, 0)}
    rows = [
        Row(instance=i, mode="auto", status=RowStatus.FEASIBLE, objective=o, bound=b) for i, (o, b) in figures.items()
    ]
    report = markdown_report({group: score(rows)}, Settings(3), [])
    assert "| auto | 3 of 3 | 0% | 10.00% |" in report and "| a | auto | FEASIBLE | 190 | 100 | 0% | -5.00% |" in report
    assert "a mean gap of 25.00%" in report
    assert "- theirs, 3 s: on a, auto has 190, 5.00% below 200" in report
    assert "on b, auto claims a bound of 101, but a schedule of 100 is known" in report


def test_our_own_groups_have_their_records():
    assert find_group("mixed", None).records["mixed-22"] == Record(infeasible=True)
    assert find_group("three-ovens.json", None).records["three-ovens"].best


@needs("didppy")
def test_the_state_model_proves_the_papers_optimum():
    row = peer_row("cabs", shipped("paper-mimd"), "strict")
    assert (row.status, row.objective) == (RowStatus.OPTIMAL, 292_500)


@pytest.mark.parametrize("name", ablations.ABLATIONS)
def test_auto_still_works_with_a_part_left_out(name):
    task = Task(NamedInstance("book", shipped("paper-mimd")), Mode(name, ""), Settings(60))
    assert ablations.solve(task, print).bound == 267_675


def test_only_a_peers_better_schedule_or_bound_is_flagged():
    figures = {"auto": (100, 90), "beam": (99, 95), "equal": (100, 90), "finder": (98, None), "prover": (120, 91)}
    rows = [Row(instance="x", mode=m, status=RowStatus.FEASIBLE, objective=o, bound=b) for m, (o, b) in figures.items()]
    assert list(peers_ahead(score(rows), ["equal", "finder", "prover"])) == [
        "on x, finder has a cost of 98 against 100",
        "on x, prover has a bound of 91 against 90",
    ]


@needs("highspy")
def test_the_harness_writes_a_report_and_a_plot(tmp_path):
    arguments = ["instances/huge/huge-1.json:5", "--mode=a2", "--mode=highs-mip", "--memory=1", "-o", tmp_path]
    subprocess.run([sys.executable, "-m", "benchmarks.run", *arguments], cwd=ROOT, check=True)
    report = (tmp_path / "report.md").read_text()
    assert "| huge-1 | a2 | FEASIBLE | 10,070,741 |" in report
    assert "| huge-1 | highs-mip | OUT_OF_MEMORY |" in report
    assert "columns would take more than 1 GB" in report
    assert (tmp_path / "quality.png").read_bytes().startswith(b"\x89PNG")
