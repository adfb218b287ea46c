"""Rows set against the best that any mode did on the same instance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from cpsat_batch.data.exact import Number, readable
from cpsat_batch.study.task import Row, RowStatus


@dataclass(frozen=True)
class Score:
    row: Row
    best: Number | None
    """The least cost of any mode on this instance."""
    best_bound: Number | None

    @property
    def excess(self) -> float | None:
        """(cost - best) / best."""
        return relative_excess(self.row.objective, self.best)

    @property
    def gap(self) -> float | None:
        """What the mode proves by itself."""
        return relative_gap(self.row.objective, self.row.bound)

    @property
    def best_gap(self) -> float | None:
        """What all modes prove together about this mode's schedule."""
        return relative_gap(self.row.objective, self.best_bound)


@dataclass(frozen=True)
class Means:
    """Of one mode. The excess and the gaps are over its schedules, and the times over all that it ran."""

    mode: str
    instances: int
    schedules: int
    proven: int
    excess: float | None
    gap: float | None
    best_gap: float | None
    seconds: float | None
    cpu_seconds: float | None
    peak_memory_mb: float | None
    """The largest."""


def score(rows: Sequence[Row]) -> list[Score]:
    by_cost = sorted((row.objective, row.instance) for row in rows if row.objective is not None)
    best = {instance: objective for objective, instance in reversed(by_cost)}
    bounds: dict[str, list[Number]] = defaultdict(list)
    for row in rows:
        if row.bound is not None and not _is_refuted(row, best.get(row.instance)):
            bounds[row.instance].append(row.bound)
    return [Score(row, best.get(row.instance), max(bounds[row.instance], default=None)) for row in rows]


def by_mode(scores: Iterable[Score]) -> dict[str, list[Score]]:
    grouped = defaultdict(list)
    for entry in scores:
        grouped[entry.row.mode].append(entry)
    return grouped


def means(scores: Iterable[Score]) -> Iterator[Means]:
    for mode, own in by_mode(scores).items():
        ran = [entry.row for entry in own if entry.row.status is not RowStatus.UNSUPPORTED]
        yield Means(
            mode,
            instances=len(own),
            schedules=sum(row.objective is not None for row in ran),
            proven=sum(row.proven for row in ran),
            excess=mean(entry.excess for entry in own),
            gap=mean(entry.gap for entry in own),
            best_gap=mean(entry.best_gap for entry in own),
            seconds=mean(row.seconds for row in ran),
            cpu_seconds=mean(row.cpu_seconds for row in ran),
            peak_memory_mb=max((row.peak_memory_mb for row in ran), default=None),
        )


def contradictions(scores: Iterable[Score]) -> Iterator[str]:
    """Claims that a checked schedule proves false."""
    for entry in scores:
        row = entry.row
        if entry.best is not None and _is_refuted(row, entry.best):
            claim = "that no schedule exists" if row.bound is None else f"a bound of {readable(row.bound)}"
            yield f"{row.instance}: {row.mode} claims {claim}, but a valid schedule costs {readable(entry.best)}"


def mean(values: Iterable[float | None]) -> float | None:
    given = [value for value in values if value is not None]
    return fmean(given) if given else None


def relative_excess(objective: Number | float | None, best: Number | float | None) -> float | None:
    """None also above a best of 0, of which no share can be taken."""
    if objective is None or best is None or (objective and not best):
        return None
    return (float(objective) - float(best)) / float(best) if best else 0.0


def relative_gap(objective: Number | float | None, bound: Number | float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return (float(objective) - float(bound)) / float(objective) if objective else 0.0


def _is_refuted(row: Row, best: Number | None) -> bool:
    return best is not None and (row.status is RowStatus.INFEASIBLE or (row.bound or 0) > best)
