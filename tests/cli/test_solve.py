"""`solve` and `check` as a shell sees them."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from cpsat_batch import read_result
from tests.cli.commands import COMMAND, MIMD, run
from tests.instances import INSTANCES
from tests.study.studies import eventually, running

LATE = str(INSTANCES / "paper-mimd-late.json")


def test_the_summary_and_the_batches():
    outcome = run("solve", MIMD)
    assert outcome.exit_code == 0
    for words in "OPTIMAL", "267,675", "22.7%", "First setup", "Mean fill", "M1: 36 batches":
        assert words in outcome.stdout


def test_json_from_standard_input_to_standard_output():
    outcome = run("solve", "-", "--mode", "a2", "--format", "json", input=(INSTANCES / "paper-mimd.json").read_bytes())
    assert json.loads(outcome.stdout)["objective"] == 346_300
    assert "FEASIBLE" in outcome.stderr


@pytest.mark.parametrize("name", ["plan.json", "plan.pb", "plan.csv"])
def test_a_result_can_be_checked_and_started_from(name):
    assert run("solve", MIMD, "-o", name).stdout == ""
    valid, strict = run("check", MIMD, name), run("check", MIMD, name, "--anchoring", "strict")
    assert (valid.exit_code, valid.stdout) == (0, "Valid: 36 batches, total actual flowtime 267,675\n")
    assert strict.exit_code == 1
    assert "spans the due date" in strict.stdout
    assert "267,675" in run("solve", MIMD, "--initial", name, "--time-limit", "0").stdout


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        ([LATE], 1, "INFEASIBLE"),
        ([LATE, "--allow-late", "--work-limit", "0.1"], 0, "LATE"),
        ([str(INSTANCES / "paper-mimd-tight.json"), "--mode", "a2"], 1, "UNKNOWN"),
    ],
)
def test_exit_codes(arguments, code, status):
    assert run("solve", *arguments, "-o", "plan.json").exit_code == code
    assert read_result("plan.json").status == status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.json"], "missing.json: can't read it"),
        ([MIMD, "-o", "nowhere/plan.json"], f"{Path('nowhere/plan.json')}: can't write it: its folder doesn't exist"),
        ([MIMD, "-o", "plan.doc"], "plan.doc: unknown kind of output"),
        ([MIMD, "-o", MIMD], "the output would replace the input file"),
        ([MIMD, "--initial", "missing.csv"], "missing.csv: can't read it"),
        ([MIMD, "--param", "num_workers"], "write NAME=VALUE"),
    ],
)
def test_bad_input_stops_the_command_before_it_solves(monkeypatch, arguments, message):
    monkeypatch.setattr("cpsat_batch.solving.solve.solve", None)
    outcome = run("solve", *arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it takes POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_writes_the_best_schedule(number):
    instance = str(INSTANCES / "large" / "large-3.json")
    arguments = ["solve", instance, "--workers", "2", "--time-limit", "3600", "-o", "plan.json"]
    with running([*COMMAND, *arguments], stderr=subprocess.PIPE) as process:
        eventually(psutil.Process(process.pid).children)
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert read_result("plan.json").interrupted
    assert run("check", instance, "plan.json").exit_code == 0


@pytest.mark.parametrize("arguments", [["--help"], ["solve", MIMD, "--mode", "a2"]])
def test_light_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "click" in loaded
    assert not loaded & {"ortools", "numpy", "pandas", "matplotlib", "openpyxl"}


def test_a_users_heuristics_module_is_named_when_it_hides_ours(tmp_path):
    (tmp_path / "heuristics.py").touch()
    outcome = subprocess.run([sys.executable, "-c", "import cpsat_batch"], capture_output=True, text=True)
    assert "heuristics.py hides the package 'heuristics'" in outcome.stderr
