"""The peers against brute force, and the harness from end to end."""

import multiprocessing
import pkgutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib.util import find_spec

import pytest

from benchmarks import ablations
from benchmarks.report import peers_ahead
from cpsat_batch.study.judge import judge
from cpsat_batch.study.mailbox import Message
from cpsat_batch.study.row import Outcome, Row
from cpsat_batch.study.scores import score
from cpsat_batch.study.task import Book, Mode, Settings, Task, Unsupported
from tests.books import ROOT, shipped, tiny_book
from tests.brute_force import least_flowtime

SEEDS = range(12)
optimum_of = cache(least_flowtime)


def needs(library):
    return pytest.mark.skipif(not find_spec(library), reason=f"{library} comes with the extra 'bench'")


def peer_row(peer, instance, anchoring):
    """None if the peer doesn't cover the shop."""
    task = Task(Book("book", instance), Mode(peer, f"benchmarks.peers.{peer}:solve"), Settings(60, anchoring=anchoring))
    answers = []
    try:
        answers.append(pkgutil.resolve_name(task.mode.solver)(task, answers.append))
    except Unsupported:
        return None
    return judge(task, [Message(0, answer) for answer in answers])


@pytest.mark.parametrize(
    "peer", [pytest.param("cabs", marks=needs("didppy")), pytest.param("mip", marks=needs("highspy")), "m2"]
)
def test_a_peer_agrees_with_brute_force(peer):
    books = [tiny_book(seed, all_rules=all_rules) for seed in SEEDS for all_rules in (False, True)]
    cases = [(book, anchoring) for book in books for anchoring in ("free", "strict")]
    # HiGHS can't be imported beside OR-Tools, which other tests load.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        rows = [process.submit(peer_row, peer, *case) for case in cases]
    statuses = Counter()
    for (book, anchoring), row in zip(cases, (row.result() for row in rows), strict=True):
        if row is None:
            assert peer != "mip"
            continue
        statuses[row.status] += 1
        optimum = optimum_of(book, anchoring)
        if peer == "m2" and anchoring == "free":
            assert (row.objective, row.bound, row.proven) == (optimum_of(book, "strict"), None, False)
        elif peer == "cabs" and any(route.processing_time for item in book.items for route in item.machines):
            assert row.status is not Outcome.BROKEN
            assert row.bound is None or row.bound == optimum
        else:
            assert (row.objective, row.proven) == (optimum, True)
    assert statuses[Outcome.OPTIMAL] > 5
    assert statuses[Outcome.INFEASIBLE] > 1


@needs("didppy")
def test_the_state_model_proves_the_papers_optimum():
    row = peer_row("cabs", shipped("paper-mimd"), "strict")
    assert (row.status, row.objective) == (Outcome.OPTIMAL, 292_500)


@pytest.mark.parametrize("name", ablations.ABLATIONS)
def test_auto_still_works_with_a_part_left_out(name):
    task = Task(Book("book", shipped("paper-mimd")), Mode(name, ""), Settings(60))
    assert ablations.solve(task, print).bound == 267_675


def test_only_a_peers_better_schedule_or_bound_is_flagged():
    figures = {"auto": (100, 90), "beam": (99, 95), "equal": (100, 90), "finder": (98, None), "prover": (120, 91)}
    rows = [Row(instance="x", mode=m, status=Outcome.FEASIBLE, objective=o, bound=b) for m, (o, b) in figures.items()]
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
