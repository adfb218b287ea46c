"""The command runs no stray file of the current folder, and replaces none of its inputs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cpsat_batch import read_instance, write_instance
from tests.cli.commands import COMMAND, MICD, MIMD, run


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", MIMD, "--mode=cpsat", "--work-limit=0.05"],
        ["compare", MICD, "--mode=beam", "--time-limit=0.1", "-o", "rows.json"],
    ],
)
def test_no_module_comes_from_the_current_folder(arguments):
    for name in "pyarrow", "numexpr", "click", "numpy", "heuristics", "typing", "threading", "pickle":
        Path(f"{name}.py").write_text(f"open({str(Path('ran').absolute())!r}, 'a').write(__name__)")
    assert subprocess.run([*COMMAND, *arguments], capture_output=True, timeout=120).returncode == 0
    assert not Path("ran").exists()


def test_the_search_after_a_users_heuristic_has_left_the_folder(monkeypatch):
    Path("starter.py").write_text(
        "from cpsat_batch import solve\nplan = lambda instance: solve(instance, mode='a2').schedule"
    )
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry not in ("", ".")])
    paths = []
    monkeypatch.setattr("cpsat_batch.solving.portfolio.Portfolio.search", lambda *_: paths.append(list(sys.path)))
    assert run("solve", MIMD, "--initial", "starter:plan").exit_code == 0
    assert paths[-1] == sys.path and str(Path.cwd()) not in sys.path


@pytest.mark.parametrize(
    ("arguments", "kept"),
    [
        ("solve book.json -o link.json", "the input file"),
        ("solve book.json -o twin.json", "the input file"),
        ("solve tables -o tables/orders.csv", "the input file"),
        ("solve tables/orders.csv --shop book.json -o book.json", "the shop"),
        ("solve book.json --shop tables -o tables/machines.csv", "the shop"),
        ("check book.json plan.csv -o book.json", "the input file"),
        ("check book.json plan.csv -o plan.csv", "the plan"),
        ("export tables -o tables", "the input file"),
        ("export tables/orders.csv -o tables", "the input file"),
        ("export book.json --initial plan.pb -o plan.pb", "the initial schedule"),
        ("compare tables -o tables/items.csv", "the input file"),
    ],
)
def test_an_output_never_replaces_an_input(arguments, kept):
    shutil.copy(MICD, "book.json")
    Path("link.json").symlink_to("book.json")
    os.link("book.json", "twin.json")
    write_instance("tables", read_instance(MICD))
    run("solve", MICD, "--mode=a2", "-o", "plan.csv", "-o", "plan.pb")
    outcome = run(*arguments.split())
    assert outcome.exit_code == 2
    assert f"the output would replace {kept};" in outcome.stderr


def test_nor_the_file_behind_standard_input():
    shutil.copy(MICD, "book.json")
    with Path("book.json").open() as instance:
        done = subprocess.run([*COMMAND, "solve", "-", "-o", "book.json"], stdin=instance, capture_output=True)
    assert done.returncode == 2 and read_instance("book.json") == read_instance(MICD)


def test_a_plan_beside_the_instances_tables_may_be_replaced():
    write_instance("tables", read_instance(MICD))
    assert [run("solve", "tables", "--mode=a2", "-o", "tables/plan.csv").exit_code for _ in range(2)] == [0, 0]
