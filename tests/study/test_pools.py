import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from cpsat_batch import InputError
from cpsat_batch.study import pools
from tests.study.studies import COMPARE, add_instances, calls, eventually, has_ended, running

pytest.importorskip("distributed", reason="needs the extra 'cluster'")

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


def test_a_study_on_dask_gets_every_row_once_though_a_worker_is_lost(folder):
    elsewhere, address_file = folder / "elsewhere", folder / "scheduler.json"
    elsewhere.mkdir()
    names = "a", "slow", "b", "c"

    def start(command, **options):
        return stack.enter_context(running(command, **options))

    def dask(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", f"--scheduler-file={address_file}"]
        return start([*command, *LOOPBACK, *options], cwd=elsewhere, stderr=subprocess.DEVNULL)

    with ExitStack() as stack:
        dask("scheduler", "--port=0")
        address = json.loads(eventually(lambda: address_file.exists() and address_file.read_text()))["address"]
        arguments = ["--mode=mine:waits", "--time-limit=60", f"--scheduler={address}", "-o", "out.json"]
        study = start([*COMPARE, *add_instances(folder, *names), *arguments], cwd=folder, stderr=subprocess.PIPE)
        assert "has no workers yet" in study.stderr.readline()
        for file in ["mine.py", *(f"{name}.json" for name in names)]:  # the workers must do without them
            (folder / file).unlink()

        workers = [dask("worker", "--nthreads=1", "--no-nanny", f"--local-directory={elsewhere}") for _ in range(2)]
        _, task, parent = eventually(lambda: next((c for c in calls(folder / "calls") if c[0] == "slow"), None))
        next(worker for worker in workers if worker.pid == parent).kill()
        eventually(lambda: has_ended(task))
        (folder / "go").touch()
        assert study.wait(60) == 0

    rows = json.loads((folder / "out.json").read_text())["rows"]
    assert [(row["instance"], row["objective"]) for row in rows] == [(name, 4040) for name in names]
    assert len((folder / "out.journal.jsonl").read_text().splitlines()) == len(names)
    assert len({parent for name, _, parent in calls(folder / "calls") if name == "slow"}) == 2


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(pools, "_SECONDS_TO_CONNECT", 0.1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: no Dask scheduler"), pools.dask_pool(address, None, print):
            pass


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:port", "pigeon://127.0.0.1:1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="write the address as"), pools.dask_pool(address, None, print):
        pass
