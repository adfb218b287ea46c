"""However a search ends, its threads end with it. A search that wasn't stopped would outlast the test run."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cpsat_batch import solve
from tests.instances import ROOT, shipped

AN_HOUR = 3600
AFTER_THE_MAIN_THREAD = """
import threading

def search():
    threading.main_thread().join()
    from cpsat_batch import read_instance, solve
    stop = threading.Event()
    book = read_instance("instances/paper-mimd.json")
    print(solve(book, mode="cpsat", workers=2, time_limit=20, stop=stop, cpsat_log=lambda line: stop.set()).status.name)

threading.Thread(target=search).start()
"""


def solver_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("cpsat-batch")]


def once(action):
    """A log callback that acts while CP-SAT is running."""
    pending = [action]
    return lambda line: pending and pending.pop()()


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_the_schedule_and_the_hosts_handler(workers):
    def handler(number, frame):
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handler)
    try:
        press = once(lambda: signal.raise_signal(signal.SIGINT))
        result = solve(shipped("paper-mimd"), mode="cpsat", workers=workers, time_limit=AN_HOUR, cpsat_log=press)
        assert result.interrupted
        assert result.objective <= 346_300
        assert not solver_threads()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_search_in_another_thread_can_be_stopped():
    stop = threading.Event()
    options = {"mode": "cpsat", "workers": 2, "time_limit": AN_HOUR, "stop": stop, "cpsat_log": once(stop.set)}
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(solve, shipped("paper-mimd"), **options).result()
    assert (result.status, result.interrupted) == ("FEASIBLE", False)
    assert not solver_threads()


def test_a_search_can_outlive_the_main_thread():
    run = subprocess.run([sys.executable, "-c", AFTER_THE_MAIN_THREAD], capture_output=True, text=True, cwd=ROOT)
    assert (run.stdout, run.stderr) == ("FEASIBLE\n", "")


@pytest.mark.parametrize(("name", "workers"), [("mixed/mixed-09", 1), ("small/small-4", 2)])
def test_an_exception_in_a_callback_reaches_the_caller(name, workers):
    log = []

    def fail(improvement):
        if log:
            raise LookupError("the caller's")

    with pytest.raises(LookupError, match="the caller's"):
        solve(
            shipped(name), mode="cpsat", workers=workers, time_limit=AN_HOUR, on_improvement=fail, cpsat_log=log.append
        )
    assert not solver_threads()
