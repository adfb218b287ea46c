"""Heuristics as users write them, sound and unsound. The tests copy this file into a folder as `mine.py`."""

import ctypes
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

from cpsat_batch import Batch, Delivery, Schedule, solve

HELPER = (
    "import sys; ballast = b'x' * 150_000_000\nimport time\nwhile time.process_time() < 0.3: pass\nprint(); input()"
)


def a2(instance):
    print("from Python")
    os.write(1, b"from compiled code\n")
    if log := os.environ.get("CALLS"):
        with Path(log).open("a") as file:
            print(instance.name, os.getpid(), os.getppid(), file=file)
    return solve(instance, mode="a2").schedule


def waits(instance):
    """Until the test lets it go on, on the instance named `slow`."""
    schedule = a2(instance)
    while instance.name == "slow" and not Path(os.environ["CALLS"]).with_name("go").exists():
        time.sleep(0.01)
    return schedule


def together(instance):
    """All the orders in one batch, which starts at 40."""
    lots = [Delivery(index, order.quantity) for index, order in enumerate(instance.orders)]
    return Schedule([Batch("M", "Hot", sum(lot.quantity for lot in lots), 40, serves=lots)])


def together_without_lots(instance):
    return Schedule([replace(batch, serves=()) for batch in together(instance).batches])


def gives_up(instance):
    return None


def raises(instance):
    return json.loads("{")


def exits(instance):
    print("out of ideas")
    os._exit(3)


def faults(instance):
    ctypes.string_at(0)


def overfills(instance):
    first, *rest = a2(instance).batches
    return Schedule([replace(first, quantity=999), *rest])


def hangs(instance):
    """With one subprocess in its process group and one in a session of its own."""
    sleepers = [subprocess.Popen(["sleep", "60"], start_new_session=own) for own in (False, True)]
    Path("sleepers").write_text(" ".join(str(sleeper.pid) for sleeper in sleepers))
    time.sleep(60)


def delegates(instance):
    helper = subprocess.Popen(
        [sys.executable, "-u", "-c", HELPER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
    )
    helper.stdout.readline()
    delegates.helper = helper
    return a2(instance)
