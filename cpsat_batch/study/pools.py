"""Where tasks run: in threads that each supervise a process, on this machine or on Dask's workers."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from cpsat_batch.data.clock import counted
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.solving.resources import available_cores, default_workers
from cpsat_batch.study.supervisor import run_task
from cpsat_batch.study.task import Row, Task

_SECONDS_TO_CONNECT = 10


class TaskPool(NamedTuple):
    submit: Callable[[Task], Future[Row]]
    jobs: int | None
    """The most tasks to have submitted at a time."""


def share_cores(jobs: int, workers: int | None) -> tuple[int, int]:
    """Tasks at a time and cores for each, which together take no more cores than there are.

    By default the workers also fit the memory.
    """
    cores = available_cores()
    if workers and workers > cores:
        raise InputError(f"--workers {workers}: this machine has only {counted(cores, 'core')}")
    workers = workers or max(1, default_workers() // jobs)
    return min(jobs, cores // workers), workers


@contextmanager
def local_pool(jobs: int) -> Iterator[TaskPool]:
    cancelled = threading.Event()
    with ThreadPoolExecutor(jobs) as executor:
        try:
            yield TaskPool(lambda task: executor.submit(run_task, task, cancelled), jobs)
        finally:
            cancelled.set()


@contextmanager
def dask_pool(address: str, jobs: int | None, note: Callable[[str], object]) -> Iterator[TaskPool]:
    """Dask runs a task again if its worker is lost."""
    with _connect(address) as client:
        if not client.nthreads():
            note(f"{address} has no workers yet; the study waits for one.")
        executor = client.get_executor(pure=False)
        yield TaskPool(lambda task: executor.submit(run_task, task), jobs)


def _connect(address: str) -> Any:
    try:
        import distributed.comm.addressing
    except ImportError:
        raise InputError(
            '--scheduler needs Dask, which comes with the extra "cluster": pip install "dask[distributed]"'
        ) from None
    try:  # a client with a malformed address can't even be closed
        distributed.comm.addressing.get_address_host_port(address)
    except (ValueError, AssertionError, NotImplementedError):
        raise InputError(f"--scheduler: write the address as tcp://HOST:PORT, not {quoted(address)}") from None
    connect: Callable[..., Any] = distributed.Client
    try:
        return connect(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there: {error}") from None
