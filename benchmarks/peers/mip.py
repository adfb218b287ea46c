"""A time-indexed MIP in HiGHS, in reversed time and warm-started. It covers every plain instance."""

from typing import Any

import highspy
import numpy as np

from benchmarks.peers.common import Attempt, whole_bound
from benchmarks.peers.mip_model import TimeIndexedModel
from benchmarks.peers.reversed_time import ReversedProblem
from cpsat_batch.study.task import Report, SolverAnswer, Task
from heuristics.rules import BASIC

_BYTES_PER_COLUMN = 800


def solve(task: Task, report: Report) -> SolverAnswer:
    attempt = Attempt(task)
    attempt.refuse("the time-indexed model", BASIC.unknown(attempt.problem))
    if not attempt.problem.demand:
        return attempt.answer((), 0)
    shop = ReversedProblem(attempt.problem)
    attempt.require_room(TimeIndexedModel.columns_for(shop), "columns", _BYTES_PER_COLUMN)
    start = attempt.starting_plan()
    report(attempt.answer(start, shop.base_cost))
    model = TimeIndexedModel(attempt.problem, shop)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for option, value in {
        "output_flag": False,
        "threads": task.settings.workers,
        "random_seed": task.settings.seed,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.99,  # costs are whole
    }.items():
        highs.setOptionValue(option, value)
    model.matrix.load_into(highs)
    if start is not None and (values := model.values(start)) is not None:
        highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
    bounds = [0]

    def on_solution(event: Any) -> None:
        report(attempt.answer(model.plan(np.array(event.data_out.mip_solution)), None))

    def on_pause(event: Any) -> None:
        if (bound := whole_bound(event.data_out.mip_dual_bound)) > bounds[-1]:
            bounds.append(bound)
            report(attempt.answer(None, shop.cost(bound)))

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_pause
    highs.setOptionValue("time_limit", attempt.seconds_left)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return SolverAnswer(infeasible=True)
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    plan = model.plan(np.array(highs.getSolution().col_value)) if has_solution else None
    if plan is not None and status == highspy.HighsModelStatus.kOptimal:
        return attempt.answer(plan, attempt.problem.cost(plan))
    return attempt.answer(plan, shop.cost(whole_bound(info.mip_dual_bound)))
