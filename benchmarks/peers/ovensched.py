"""The Oven Scheduling solvers of discrete-optimization. It pins another OR-Tools, so they run in their own Python."""

import json
import math
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.peers.common import Attempt
from benchmarks.peers.ovensched_problem import beyond_the_ovens, in_their_terms
from cpsat_batch.study.task import Report, SolverAnswer, Task
from heuristics.problem import Load, Lot, Problem

PYTHON_VARIABLE = "OVENSCHED_PYTHON"
METHODS = "cpsat", "sa", "lns"
_PROGRAM = Path(__file__).with_name("ovensched_process.py")

_processes: list["subprocess.Popen[str]"] = []


def prepare(task: Task) -> None:
    """Load the library off the clock, as for every peer. A method with one thread gets a process for each core."""
    attempt = Attempt(task)
    attempt.refuse("ovensched", beyond_the_ovens(task.named.instance, attempt.problem))
    command = [os.environ.get(PYTHON_VARIABLE, sys.executable), "-I", str(_PROGRAM)]
    for _ in range(task.settings.workers if _method(task) != "cpsat" else 1):
        _processes.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
    for process in _processes:
        assert process.stdout
        if not process.stdout.readline():
            raise ImportError(f"{command[0]} can't load discrete-optimization")


def solve(task: Task, report: Report) -> SolverAnswer:
    """It claims no bound: their model caps the number of batches, so its own holds only within that cap."""
    attempt = Attempt(task)
    problem, least = attempt.problem, math.inf
    jobs = [index for index, order in enumerate(problem.orders) if order.quantity]
    if not jobs:
        return attempt.answer((), 0)
    instance, settings = in_their_terms(task.named.instance, problem, jobs), task.settings
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    for index, process in enumerate(_processes):
        run = {"method": _method(task), "seconds": attempt.seconds_left, "workers": settings.workers}
        request = json.dumps({"instance": instance, "seed": settings.seed + index, **run})
        threading.Thread(target=_converse, args=(process, request, lines), daemon=True).start()
    for batches in _schedules(lines, attempt):
        plan = tuple(
            sorted(_load(problem, machine, start, [jobs[j] for j in held]) for machine, start, held in batches)
        )
        if (cost := problem.cost(plan)) < least:
            least = cost
            report(attempt.answer(plan, None))
    if any(process.poll() for process in _processes):
        raise RuntimeError("the process of ovensched ended with an error")
    return SolverAnswer()


def _converse(process: "subprocess.Popen[str]", request: str, lines: "queue.SimpleQueue[str]") -> None:
    assert process.stdin and process.stdout
    try:
        print(request, file=process.stdin, flush=True)
        for line in process.stdout:
            lines.put(line)
        process.wait()
    finally:
        lines.put("")


def _schedules(lines: "queue.SimpleQueue[str]", attempt: Attempt) -> Iterator[Any]:
    """Until the processes end or the time is up. Building their model can take far longer than the limit."""
    running = len(_processes)
    while running and attempt.seconds_left:
        try:
            line = lines.get(timeout=attempt.seconds_left)
        except queue.Empty:
            return
        running -= not line
        if line:
            yield json.loads(line)


def _load(problem: Problem, machine: int, start: int, orders: list[int]) -> Load:
    lots = tuple(sorted(Lot(order, problem.orders[order].quantity) for order in orders))
    family = problem.families[problem.orders[orders[0]].item]
    return Load(start, machine, family, sum(parts for _, parts in lots), lots)


def _method(task: Task) -> str:
    return task.mode.name.removeprefix("ovensched-")
