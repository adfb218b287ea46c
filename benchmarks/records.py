"""A run set against the best values known."""

from collections.abc import Iterator, Mapping, Sequence

from benchmarks.groups import Record
from cpsat_batch.study.outputs import amount, share
from cpsat_batch.study.scores import mean, relative_excess, relative_gap
from cpsat_batch.study.task import Row, RowStatus

Records = Mapping[str, Record]


def over_record(row: Row, records: Records) -> float | None:
    """Below zero for a better schedule than the best known."""
    return relative_excess(row.objective, records.get(row.instance, Record()).best)


def known_gap(records: Records) -> float | None:
    """The mean between the best known schedules and the best known bounds."""
    return mean(relative_gap(record.best, record.bound) for record in records.values())


def beaten(rows: Sequence[Row], records: Records) -> Iterator[str]:
    for row in rows:
        if (excess := over_record(row, records)) is not None and excess < 0:
            best = amount(records[row.instance].best)
            yield f"on {row.instance}, {row.mode} has {amount(row.objective)}, {share(-excess)} below {best}"


def disagreements(rows: Sequence[Row], records: Records) -> Iterator[str]:
    """Claims that can't both be true: one of the run and one of the records."""
    for row in rows:
        best, bound, infeasible = records.get(row.instance, Record())
        who = f"on {row.instance}, {row.mode}"
        if best is not None and row.status is RowStatus.INFEASIBLE:
            yield f"{who} claims that no schedule exists, but one of {amount(best)} is known"
        if best is not None and row.bound is not None and row.bound > best:
            yield f"{who} claims a bound of {amount(row.bound)}, but a schedule of {amount(best)} is known"
        if row.objective is not None and (infeasible or row.objective < (bound or 0)):
            known = "none is known to exist" if infeasible else f"the known bound is {amount(bound)}"
            yield f"{who} has a schedule of {amount(row.objective)}, but {known}"
