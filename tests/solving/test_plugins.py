import json
import os
import subprocess
import sys

import pytest

from cpsat_batch import InputError, Status, solve
from cpsat_batch.solving.plugins import names_a_heuristic
from cpsat_batch.study.users_code import hosting_heuristics
from tests.instances import INSTANCES, shipped

BOOK = shipped("paper-micd")
SOURCE = """\
import json, sys
from cpsat_batch import Schedule, solve
seen = {}
def plain(instance):
    return solve(instance, mode="a2").schedule
def curious(instance, seed, *, anchoring, time_limit, depth=3):
    seen.update(seed=seed, anchoring=anchoring, time_limit=time_limit)
def open_ended(instance, **settings):
    seen.update(settings)
def raises(instance):
    return helper()
def helper():
    return json.loads("{")
def exits(instance):
    sys.exit(0)
def listing(instance):
    return []
def empty(instance):
    return Schedule()
def demanding(instance, depth):
    pass
class Planner:
    plan = staticmethod(plain)
"""
PYPROJECT = """\
[project]
name = "oven-rules"
version = "1"
[project.entry-points."cpsat_batch.heuristics"]
thumb = "oven_rules:plain"
"""


@pytest.fixture
def user(tmp_path, monkeypatch):
    (tmp_path / "planner.py").write_text(SOURCE)
    (tmp_path / "needy.py").write_text("\nimport not_installed\n")
    (tmp_path / "garbled.py").write_text("def plan(:\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    sys.modules.pop("planner", None)


@pytest.mark.parametrize("mode", ["planner:plain", "planner:Planner.plan"])
def test_a_heuristics_schedule_is_checked_and_returned(user, mode):
    result = solve(BOOK, mode=mode)
    assert (result.objective, result.mode) == (4040, mode)


def test_it_gets_only_the_settings_that_it_names(user):
    assert solve(BOOK, mode="planner:open_ended").status is Status.UNKNOWN
    assert sys.modules["planner"].seen == {}
    solve(BOOK, mode="planner:curious", time_limit=3, seed=5, anchoring="strict")
    assert sys.modules["planner"].seen == {"seed": 5, "anchoring": "strict", "time_limit": 3}


@pytest.mark.parametrize(
    ("mode", "message"),
    [
        ("bean", r"unknown mode 'bean' \(did you mean 'beam'\?\); use auto, cpsat, local, beam, a2, a1"),
        ("nowhere.deep:plan", "there is no module 'nowhere.deep'"),
        ("needy:plan", r"needy:plan can't be imported at .*needy.py, line 2.*'not_installed'"),
        ("garbled:plan", r"garbled:plan can't be imported: SyntaxError.*garbled.py, line 1"),
        ("planner:plane", r"unknown function 'plane' \(did you mean 'plain'\?\) in .*planner.py"),
        ("heuristics:plan", "part of cpsat-batch, so rename yours"),
        ("planner:seen", "it is a dict, not a function"),
        ("planner:demanding", r"planner.py, line 20\) must take the instance.*'depth'"),
        ("planner:raises", r"planner:raises failed at .*planner.py, line 13, in helper: JSONDecodeError"),
        ("planner:exits", r"planner:exits failed at .*line 15, in exits: SystemExit"),
        ("planner:listing", r"planner:listing \(.*planner.py, line 16\) returned a list"),
        ("planner:empty", "the schedule of planner:empty breaks the rules"),
    ],
)
def test_an_error_names_the_heuristic_and_the_place(user, mode, message):
    with pytest.raises(InputError, match=message):
        solve(BOOK, mode=mode)


@pytest.mark.parametrize("text", ["plan.json", "plans/monday:1.csv", r"C:\plans\monday.json", "auto", ""])
def test_a_file_name_is_no_heuristic(text):
    assert not names_a_heuristic(text)


def test_only_the_command_looks_in_the_current_folder_and_diverts_printing(tmp_path, monkeypatch, capfd):
    (tmp_path / "chatty.py").write_text("import os\ndef plan(instance):\n    print('a')\n    os.write(1, b'b')\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry not in ("", ".")])
    before = list(sys.path)
    with pytest.raises(InputError, match="no module 'chatty'"):
        solve(BOOK, mode="chatty:plan")
    with hosting_heuristics():
        solve(BOOK, mode="chatty:plan")
    os.write(1, b"result")
    assert capfd.readouterr() == ("result", "a\nb")
    assert sys.path == before


def test_a_heuristic_installed_as_a_package_goes_by_its_name(tmp_path, monkeypatch):
    project, site = tmp_path / "project", tmp_path / "site"
    project.mkdir()
    (project / "pyproject.toml").write_text(PYPROJECT)
    (project / "oven_rules.py").write_text(SOURCE)
    offline = ["--no-build-isolation", "--no-deps", "--no-index", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, project], check=True)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site))

    assert names_a_heuristic("thumb")
    assert solve(BOOK, mode="thumb").objective == 4040
    with pytest.raises(InputError, match="a1, thumb, or your own"):
        solve(BOOK, mode="unheard-of")
    command = [sys.executable, "-m", "cpsat_batch", "compare", INSTANCES / "paper-micd.json", "--mode=thumb"]
    subprocess.run([*command, "-o", tmp_path / "out.json"], check=True)
    assert json.loads((tmp_path / "out.json").read_text())["rows"][0]["objective"] == 4040


@pytest.mark.parametrize("option", ["--mode", "--initial"])
def test_solve_finds_a_heuristic_in_the_current_folder_and_its_json_stays_whole(tmp_path, option):
    (tmp_path / "planner.py").write_text(SOURCE + "import ctypes\nprint('a')\nctypes.CDLL(None).puts(b'b')\n")
    command = [sys.executable, "-P", "-m", "cpsat_batch", "solve", INSTANCES / "paper-micd.json", "--format=json"]
    done = subprocess.run([*command, option, "planner:plain"], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(done.stdout)["objective"] == 4040
    assert done.stderr.startswith(b"a\nb\n")
