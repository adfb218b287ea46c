"""What the tests of studies share."""

import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import psutil

from cpsat_batch import write_instance
from tests.instances import INSTANCES, shipped

MICD = str(INSTANCES / "paper-micd.json")
MIMD = str(INSTANCES / "paper-mimd.json")
# -P keeps the current folder off the path, as it is for the installed command.
COMPARE = [sys.executable, "-P", "-m", "cpsat_batch", "compare"]


def add_heuristics(folder):
    shutil.copy(Path(__file__).with_name("sample_heuristics.py"), folder / "mine.py")


def add_instances(folder, *names):
    for name in names:
        write_instance(folder / f"{name}.json", replace(shipped("paper-micd"), name=name))
    return [f"{name}.json" for name in names]


def compare(folder, *arguments):
    return subprocess.run([*COMPARE, *arguments], cwd=folder, capture_output=True, text=True, timeout=120)


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def calls(log):
    """(instance, process, its parent) for each call of the sample heuristics."""
    lines = log.read_text().splitlines() if log.exists() else []
    return [(name, int(pid), int(parent)) for name, pid, parent in map(str.split, lines)]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
