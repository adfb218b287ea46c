import csv
import json
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from cpsat_batch import Instance, Item, Machine, Order, write_instance
from cpsat_batch.cli.commands import cli
from cpsat_batch.study import pools
from tests.instances import INSTANCES
from tests.study.studies import COMPARE, MICD, MIMD, add_instances, calls, compare, eventually, has_ended, running


def test_each_way_to_fail_gets_a_row_and_the_study_goes_on(folder):
    names = "hangs", "raises", "exits", "faults", "overfills", "gives_up", "a2"
    modes = [f"--mode=mine:{name}" for name in names]
    done = compare(folder, MICD, *modes, "--mode=a2", "--time-limit=0.2", "--jobs=2", "--format=json")
    assert done.returncode == 0
    rows = {row["mode"].replace("mine:", "my "): row for row in json.loads(done.stdout)["rows"]}
    for mode, status, note in [
        ("my hangs", "OVERRAN", "the limit is 0.2 s"),
        ("my raises", "CRASHED", "mine.py, line 51, in raises: JSONDecodeError"),
        ("my exits", "CRASHED", "exited with code 3; it last printed: out of ideas"),
        ("my faults", "CRASHED", "SIGSEGV"),
        ("my overfills", "BROKEN", "999 parts, 979 over the capacity"),
        ("my gives_up", "UNKNOWN", ""),
    ]:
        assert (rows[mode]["status"], rows[mode]["objective"]) == (status, None)
        assert note in rows[mode]["note"]
    sound = rows["my a2"]
    assert (sound["status"], sound["objective"], sound["excess"], sound["gap"]) == ("FEASIBLE", 4040, 0, None)
    assert sound["best_gap"] == rows["a2"]["gap"] > 0
    for sleeper in (folder / "sleepers").read_text().split():
        eventually(lambda sleeper=sleeper: has_ended(int(sleeper)))
    assert list((folder / "cache" / "cpsat-batch").iterdir()) == []


def test_a_real_shop_is_judged_by_its_total_cost(folder):
    items = [Item("A", 10, family="Hot"), Item("B", 20, family="Hot", size=2)]
    orders = [Order("A", 4, 100, release=30), Order("B", 3, 100, late_fee=50)]
    write_instance(folder / "shop.json", Instance([Machine("M", 10, batch_cost=500)], items, orders))
    modes = "mine:together", "mine:together_without_lots", "local", "beam"
    done = compare(folder, "shop.json", *(f"--mode={mode}" for mode in modes), "--time-limit=20", "--format=json")
    with_lots, without_lots, local, beam = json.loads(done.stdout)["rows"]
    assert (with_lots["objective"], without_lots["objective"]) == (500 + 7 * 60,) * 2
    assert local["objective"] == 500 + 7 * 20
    assert beam["status"] == "UNSUPPORTED" and "mixed loads" in beam["note"]


def test_memory_and_cpu_time_count_a_subprocess_in_another_session(folder):
    [row] = json.loads(compare(folder, MICD, "--mode=mine:delegates", "--format=json").stdout)["rows"]
    assert row["objective"] == 4040
    assert row["peak_memory_mb"] > 150
    assert row["cpu_seconds"] > 0.1


def test_the_table_and_the_files_agree(folder):
    done = compare(folder, MIMD, INSTANCES / "shop/shop-1.json", "--mode=a2", "--anchoring=strict", "-oout.csv")
    assert done.returncode == 0
    assert done.stdout.splitlines()[1].split()[:5] == ["paper-mimd", "a2", "FEASIBLE", "346,300", "0%"]
    assert "1 of 2" in done.stdout
    mimd, shop = csv.DictReader((folder / "out.csv").read_text().splitlines())
    assert (mimd["objective"], shop["objective"], shop["status"]) == ("346300", "", "UNSUPPORTED")
    assert "several machines" in shop["note"]


@pytest.mark.parametrize("output", [["-o", "out.json"], []])
def test_ctrl_c_keeps_the_rows_and_the_same_command_goes_on(folder, output):
    arguments = [
        *add_instances(folder, "quick", "slow"),
        "--mode=mine:waits",
        "--time-limit=60",
        "--format=csv",
        *output,
    ]
    with running([*COMPARE, *arguments], cwd=folder, stdout=subprocess.PIPE) as study:
        eventually(lambda: len(calls(folder / "calls")) == 2)
        study.send_signal(signal.SIGINT)
        assert [row["instance"] for row in csv.DictReader(study.stdout)] == ["quick"]
        assert study.wait(60) == 130
    assert has_ended(calls(folder / "calls")[1][1])

    [journal] = folder.rglob("*.journal.jsonl")
    journal.write_bytes(journal.read_bytes() + journal.read_bytes()[:40])
    (folder / "go").touch()
    done = compare(folder, *arguments)
    assert [(row["instance"], row["objective"]) for row in csv.DictReader(done.stdout.splitlines())] == [
        ("quick", "4040"),
        ("slow", "4040"),
    ]
    assert [name for name, _, _ in calls(folder / "calls")] == ["quick", "slow", "slow"]


def test_a_saved_row_stands_until_the_heuristic_is_edited_or_fresh_is_given(folder):
    def calls_after(*more):
        assert compare(folder, MICD, "--mode=mine:a2", "-o", "out.csv", *more).returncode == 0
        return len(calls(folder / "calls"))

    assert [calls_after(), calls_after(), calls_after("--fresh")] == [1, 1, 2]
    (folder / "mine.py").write_text((folder / "mine.py").read_text() + "# edited\n")
    assert calls_after() == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.json"], "missing.json: can't read it"),
        (["--mode=autoo"], "unknown mode 'autoo' (did you mean 'auto'?)"),
        (["--mode=nowhere:plan"], "there is no module 'nowhere'"),
        (["--time-limit=nan"], "the time limit must be from 0"),
        (["--workers=256"], "this machine has only 2 cores"),
        (["-o", "out.txt"], "unknown kind of output"),
        (["-o", "nowhere/out.csv"], "its folder doesn't exist"),
        (["-o", "book.json"], "would replace the input file"),
        (["--scheduler=tcp://127.0.0.1:1"], "needs Dask"),
    ],
)
def test_bad_input_is_reported_before_any_solving(folder, monkeypatch, arguments, message):
    monkeypatch.chdir(folder)
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setattr(pools, "available_cores", lambda: 2)
    result = CliRunner().invoke(cli, ["compare", *add_instances(folder, "book"), "--mode=a2", *arguments])
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "[1/" not in result.stderr


@pytest.mark.parametrize(
    ("jobs", "workers", "shared"),
    [(1, None, (1, 8)), (3, None, (3, 2)), (20, None, (8, 1)), (4, 3, (2, 3)), (2, 1, (2, 1))],
)
def test_jobs_and_workers_fit_the_cores(monkeypatch, jobs, workers, shared):
    monkeypatch.setattr(pools, "available_cores", lambda: 8)
    monkeypatch.setattr(pools, "default_workers", lambda: 8)
    assert pools.share_cores(jobs, workers) == shared


def test_the_default_workers_fit_the_memory_too(monkeypatch):
    monkeypatch.setattr(pools, "available_cores", lambda: 64)
    monkeypatch.setattr(pools, "default_workers", lambda: 4)
    assert pools.share_cores(2, None) == (2, 2)
