"""From what a solver claims to what the checker finds."""

from collections.abc import Iterable
from dataclasses import replace

from cpsat_batch.book.clock import counted
from cpsat_batch.checking.checker import check
from cpsat_batch.study.mailbox import Failure, Message
from cpsat_batch.study.task import Point, Row, RowStatus, SolverAnswer, Task


def judge(task: Task, messages: Iterable[Message]) -> Row:
    """A failure keeps what was found before it, but one broken schedule voids all of a solver's claims."""
    blank = row = Row(instance=task.named.label, mode=task.mode.name, status=RowStatus.UNKNOWN)
    for seconds, content in messages:
        row = replace(row, seconds=round(seconds, 3))
        if isinstance(content, Failure):
            return replace(row, status=content.status, note=content.note)
        if content.schedule is not None:
            verdict = check(task.named.instance, content.schedule, anchoring=task.settings.anchoring)
            if not verdict.valid:
                note = f"{counted(len(verdict.violations), 'broken rule')}: {verdict.violations[0].message}"
                return replace(blank, status=RowStatus.BROKEN, seconds=row.seconds, note=note)
            if row.objective is None or verdict.objective < row.objective:
                row = replace(row, objective=verdict.objective)
        row = _with_claims(row, content)
    limit = task.settings.time_limit
    if row.seconds > limit * 1.05 + 0.3 and not row.note:
        return replace(row, note=f"took {row.seconds - limit:.1f} s more than the limit")
    return row


def _with_claims(row: Row, answer: SolverAnswer) -> Row:
    objective = row.objective
    bound = max((bound for bound in (row.bound, answer.bound) if bound is not None), default=None)
    if objective is None:
        status, bound = (RowStatus.INFEASIBLE, None) if answer.infeasible else (RowStatus.UNKNOWN, bound)
    else:
        status = RowStatus.OPTIMAL if bound == objective else RowStatus.FEASIBLE
    point = Point(row.seconds, None if objective is None else float(objective), None if bound is None else float(bound))
    progress = (*row.progress, *answer.progress, point)
    return replace(row, status=status, bound=bound, note=answer.note, progress=progress)
