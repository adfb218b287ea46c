import hashlib
import json

import pytest
from click.testing import CliRunner

from cpsat_batch import read_instance, solve
from cpsat_batch.cli.main import cli
from cpsat_batch.study.generate import generate
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import workloads

SHAPE = {"items": 4, "due_dates": 30, "machines": 1, "capacity": 20, "load": 0.9, "tightness": 0.5, "seed": 0}


def run(*arguments):
    return CliRunner().invoke(cli, ["generate", *map(str, arguments)])


def test_a_seed_gives_the_same_bytes_in_every_release(tmp_path):
    assert run("--seed", 7, "-o", tmp_path / "book.json").exit_code == 0
    written = (tmp_path / "book.json").read_bytes()
    assert written == run("--seed", 7).stdout_bytes
    assert hashlib.sha256(written).hexdigest()[:16] == "233e4ef681685b3f"
    assert json.loads(run("--seed", 8).stdout)["orders"] != json.loads(written)["orders"]


def test_the_book_has_the_size_asked_for(tmp_path):
    run("--items", 7, "--due-dates", 12, "--machines", 3, "--capacity", 25, "-o", tmp_path / "book.pb")
    book = read_instance(tmp_path / "book.pb")
    assert (len(book.items), len({order.due for order in book.orders})) == (7, 12)
    assert [machine.capacity for machine in book.machines] == [25] * 3


@pytest.mark.parametrize("load", [0.5, 1.5])
def test_the_load_is_the_work_over_the_time_between_due_dates(load):
    first, *_, last = workloads(Ticks(generate(**SHAPE | {"load": load, "machines": 2}), "free").problem)
    assert last.needed / (last.available - first.available) == pytest.approx(load, rel=0.06)


@pytest.mark.parametrize("tightness", [0, 0.5, 1])
def test_the_tightness_sets_the_time_to_spare(tightness):
    entries = workloads(Ticks(generate(**SHAPE | {"tightness": tightness}), "free").problem)
    spare = min(entry.available - entry.needed for entry in entries)
    assert spare == pytest.approx((1 - tightness) * entries[-1].needed, abs=0.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_tightest_books_still_fit(seed):
    book = generate(**SHAPE | {"seed": seed, "machines": 1 + seed % 3, "load": 0.5 + seed / 2, "tightness": 1})
    assert solve(book, mode="beam", work_limit=0.001).schedule is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--load", "nan"], "the load must be"),
        (["--tightness", 2], "the tightness must be"),
        (["--items", 0], "--items"),
        (["--items", 10**6, "--due-dates", 10**6], "more than the limit"),
        (["--machines", 10**9], "more than the limit"),
    ],
)
def test_a_senseless_shape_is_refused(arguments, message):
    result = run(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr
