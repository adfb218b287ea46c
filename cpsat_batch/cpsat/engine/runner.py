"""One run of CP-SAT under a budget.

CP-SAT runs in a thread of its own and only posts messages. The calling thread acts on them, so Ctrl-C and the
exceptions of a caller's callbacks never pass through native code.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Protocol

from google.protobuf import text_format
from ortools.sat.python import cp_model

from cpsat_batch.cpsat.engine.params import parse_params
from cpsat_batch.cpsat.engine.safe_range import in_safe_range
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.errors import InputError
from heuristics.budget import Budget
from heuristics.problem import Plan

_POLL_SECONDS = 0.01
_WORK_PER_DETERMINISTIC_SECOND = 5.0
_WORK_PER_CONSTRAINT = 4e-5
"""For building and loading, which CP-SAT's own count leaves out."""

# Symmetry presolve breaks hints, and a gap limit compares doubles, which can't tell large flowtimes apart.
_ALWAYS = "catch_sigint_signal: false log_to_stdout: false symmetry_level: 0 absolute_gap_limit: 0"


@dataclass(frozen=True)
class SolverResponse:
    """`bound`, `infeasible` and `largest_values` are proofs. They keep their defaults unless they can be trusted."""

    plan: Plan | None = None
    """The best one found."""
    bound: int = 0
    """On the objective of this model, less its constant term."""
    infeasible: bool = False
    finished: bool = False
    """Running longer would have changed nothing."""
    largest_values: Sequence[int] = ()
    """Of each variable, by its index, where the tuning asks for tightened domains."""


class Solvable(Protocol):
    @property
    def model(self) -> cp_model.CpModel: ...

    def plan(self, value: Callable[[cp_model.LinearExpr], int]) -> Plan: ...


def run(
    formulation: Solvable,
    budget: Budget,
    settings: CpSettings,
    tuning: str = "",
    *,
    on_plan: Callable[[Plan], object] | None = None,
    until: Callable[[], bool] = lambda: False,
    proving: bool = True,
) -> SolverResponse:
    """Solve the formulation's model until the budget ends or `until` says so.

    `tuning` is parameters in text form, which the caller's override. A search that needs no proofs saves the check of
    the model's numbers with `proving=False`.
    """
    if not budget.left:
        return SolverResponse()
    model = formulation.model
    trusted = proving and in_safe_range(model)
    if proving and not trusted:  # presolve would also lose the best schedules
        tuning += " cp_model_presolve: false"
    solver = _solver(budget, settings, tuning)
    inbox: SimpleQueue[Callable[[], object]] = SimpleQueue()
    if log := settings.log:
        solver.log_callback = lambda line: inbox.put(partial(log, line))
    callback = _Solutions(formulation, lambda plan: inbox.put(partial(on_plan, plan))) if on_plan else None
    done = threading.Event()

    def solve() -> None:
        try:
            solver.solve(model, callback)
        except BaseException as error:
            inbox.put(partial(_raise, error))
        inbox.put(done.set)

    thread = threading.Thread(target=solve, name="cpsat-batch CP-SAT")
    try:
        thread.start()
        while not done.is_set():
            if not budget.left or until():
                solver.stop_search()
            try:
                message = inbox.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            message()
    finally:
        while thread.is_alive():  # a stop that comes before the search has begun is lost
            solver.stop_search()
            thread.join(_POLL_SECONDS)

    work = solver.deterministic_time * _WORK_PER_DETERMINISTIC_SECOND
    budget.after(work + len(model.proto.constraints) * _WORK_PER_CONSTRAINT)
    response = _response(formulation, solver)
    return response if trusted else SolverResponse(response.plan, finished=response.finished)


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, formulation: Solvable, post: Callable[[Plan], None]) -> None:
        super().__init__()
        self._formulation, self._post = formulation, post

    def on_solution_callback(self) -> None:
        self._post(self._formulation.plan(self.value))


def _solver(budget: Budget, settings: CpSettings, tuning: str) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters, given = solver.parameters, parse_params(settings.params)
    parameters.random_seed = settings.seed
    parameters.log_search_progress = settings.log is not None
    if not given.num_search_workers:  # the old name of num_workers; CP-SAT refuses the two together
        parameters.num_workers = settings.workers
    for text in _ALWAYS, tuning, text_format.MessageToString(given):
        if not parameters.merge_text_format(text):
            raise RuntimeError(f"CP-SAT can't read the parameters {text!r}")
    if parameters.interleave_search:  # without presolve, an infeasible hinted model aborts the process
        parameters.cp_model_presolve = True
    if budget.counts_work:
        limit = budget.left / _WORK_PER_DETERMINISTIC_SECOND
        parameters.max_deterministic_time = min(limit, parameters.max_deterministic_time)
    else:
        parameters.max_time_in_seconds = min(budget.left, parameters.max_time_in_seconds)
    return solver


def _response(formulation: Solvable, solver: cp_model.CpSolver) -> SolverResponse:
    response = solver.response_proto
    if response.status == cp_model.MODEL_INVALID and "overflow" not in response.solution_info:
        raise InputError(f"CP-SAT refuses the model or its parameters: {response.solution_info[:500]}")
    if response.status == cp_model.INFEASIBLE:
        return SolverResponse(infeasible=True, finished=True)
    largest = [max(variable.domain) for variable in response.tightened_variables]
    if response.status in (cp_model.UNKNOWN, cp_model.MODEL_INVALID):
        return SolverResponse(largest_values=largest)
    # OPTIMAL may only mean that a caller's gap limit was reached, so proofs rest on the whole-number bound.
    finished = response.status == cp_model.OPTIMAL
    return SolverResponse(
        formulation.plan(solver.value), response.inner_objective_lower_bound, False, finished, largest
    )


def _raise(error: BaseException) -> None:
    raise error
