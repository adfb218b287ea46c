import signal
import sys
from importlib import import_module

import pytest

from cpsat_batch import solve
from cpsat_batch.solving.portfolio import Portfolio
from cpsat_batch.solving.state import SolveState
from tests.instances import shipped

# As a compiled library does, it turns whatever is raised while it loads into an ImportError.
LIBRARY = """
import signal
try:
    for _ in range({presses}):
        signal.raise_signal(signal.SIGINT)
except BaseException as error:
    raise ImportError("initialization failed") from error
"""


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_during_an_import_keeps_the_schedule(presses, tmp_path, monkeypatch):
    name = f"slow_library_{presses}"
    (tmp_path / f"{name}.py").write_text(LIBRARY.format(presses=presses))
    monkeypatch.syspath_prepend(tmp_path)
    left = []
    monkeypatch.setattr(Portfolio, "search", lambda _, __, budget: import_module(name) and left.append(budget.left))
    result = solve(shipped("paper-mimd"))
    assert (result.status, result.interrupted, result.objective) == ("FEASIBLE", True, result.a2_objective)
    was_loaded = sys.modules.pop(name, None) is not None
    assert (was_loaded, left) == ((True, [0]) if presses == 1 else (False, []))


def test_a_missing_library_is_still_an_error(monkeypatch):
    monkeypatch.setattr(Portfolio, "search", lambda *_: import_module("not_installed"))
    with pytest.raises(ImportError, match="not_installed"):
        solve(shipped("paper-mimd"))


def test_ctrl_c_during_the_last_check_keeps_the_result(monkeypatch):
    verdict = SolveState.verdict
    monkeypatch.setattr(SolveState, "verdict", lambda *args: signal.raise_signal(signal.SIGINT) or verdict(*args))
    result = solve(shipped("paper-micd"), mode="a1")
    assert (result.objective, result.interrupted) == (4040, True)


def test_ctrl_c_keeps_the_least_late_schedule_so_far(monkeypatch):
    monkeypatch.setattr(Portfolio, "search", lambda *_: signal.raise_signal(signal.SIGINT))
    result = solve(shipped("paper-mimd-late"), allow_late=True, work_limit=0.2)
    assert (result.status, result.max_lateness, result.interrupted) == ("LATE", 100, True)


def test_ctrl_c_while_the_parameters_load_or_tools_gives_the_start(monkeypatch):
    checker = "cpsat_batch.cpsat.engine.params.require_valid_params"
    monkeypatch.setattr(checker, lambda _: signal.raise_signal(signal.SIGINT))
    result = solve(shipped("paper-mimd"), cpsat_params={"linearization_level": 0})
    assert (result.interrupted, result.objective) == (True, result.a2_objective)
