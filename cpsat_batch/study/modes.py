"""The modes of `solve` and users' heuristics, as solvers of a study."""

from pathlib import Path

from cpsat_batch.data.result import Status
from cpsat_batch.errors import InputError
from cpsat_batch.solving.coverage import require_covered
from cpsat_batch.solving.options import PAPER_MODES
from cpsat_batch.solving.plugins import OWN_MODES, load_heuristic, locate_heuristic, run_heuristic
from cpsat_batch.solving.solve import solve
from cpsat_batch.study.task import Mode, Point, Report, SolverAnswer, Task, Unsupported
from cpsat_batch.study.users_code import Code
from cpsat_batch.ticks.conversion import Ticks


def find_mode(name: str) -> Mode:
    """A heuristic is imported now, so that a wrong name stops the study before it begins."""
    if name in OWN_MODES:
        return Mode(name, f"{__name__}:{own_mode.__name__}")
    load_heuristic(name)
    module, _ = locate_heuristic(name)
    return Mode(name, f"{__name__}:{users_heuristic.__name__}", Code.loaded(module, Path.cwd()))


def own_mode(task: Task, report: Report) -> SolverAnswer:
    instance, mode, settings = task.named.instance, task.mode.name, task.settings
    try:
        if mode in (*PAPER_MODES, "beam"):
            require_covered(Ticks(instance, settings.anchoring), mode)
    except InputError as error:
        raise Unsupported(error) from None
    result = solve(
        instance,
        mode=mode,
        time_limit=settings.time_limit,
        workers=settings.workers,
        seed=settings.seed,
        anchoring=settings.anchoring,
    )
    progress = tuple(
        Point(point.seconds, None if point.objective is None else float(point.objective), float(point.bound))
        for point in result.progress
    )
    return SolverAnswer(result.schedule, result.bound, result.status is Status.INFEASIBLE, progress, result.reason)


def users_heuristic(task: Task, report: Report) -> SolverAnswer:
    settings = task.settings
    return SolverAnswer(
        run_heuristic(task.mode.name, task.named.instance, settings.anchoring, settings.time_limit, settings.seed)
    )
