"""The benchmark's results in Markdown."""

import platform
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.groups import Group
from benchmarks.records import Records, beaten, disagreements, known_gap, over_record
from cpsat_batch.data.clock import counted
from cpsat_batch.study.outputs import NOTHING, amount, duration, share
from cpsat_batch.study.scores import Score, by_mode, contradictions, mean, means
from cpsat_batch.study.task import Row, RowStatus, Settings

_LIBRARIES = "cpsat-batch", "ortools", "numpy", "didppy", "highspy"
_STATUSES_WITHOUT_REMARK = RowStatus.OPTIMAL, RowStatus.FEASIBLE, RowStatus.INFEASIBLE


def markdown_report(groups: Mapping[Group, Sequence[Score]], settings: Settings, peers: Collection[str]) -> str:
    lines = [
        "# Benchmark",
        "",
        f"{counted(settings.workers, 'core')} of {_processor()}, Python {platform.python_version()}, "
        f"{', '.join(_versions())}. Anchoring {settings.anchoring}, seed {settings.seed}.",
        "",
        "The excess is over the best schedule of this run, and then over the best that was known before it. The gap is "
        "to the mode's own bound. All are means over the mode's schedules. The time to proof is the mean over its "
        "proofs, and the peak memory is its largest.",
    ]
    ahead, better, false = list[str](), list[str](), list[str]()
    by_instance = []
    for group, scores in groups.items():
        records = group.records if settings.anchoring == "free" else {}
        lines += ["", f"## {group.title}", "", *_means_table(scores, records)]
        if (gap := known_gap(records)) is not None:
            lines += ["", f"The best known schedules have a mean gap of {share(gap)} to the best known bounds."]
        rows = [entry.row for entry in scores]
        for findings, found in (
            (ahead, peers_ahead(scores, peers)),
            (better, beaten(rows, records)),
            (false, [*contradictions(scores), *disagreements(rows, records)]),
        ):
            findings += [f"- {group.title}: {finding}" for finding in found]
        by_instance += ["", f"## {group.title}, by instance", "", *_rows_table(scores, records)]
    modes = {entry.row.mode for scores in groups.values() for entry in scores}
    compared = "auto" in modes and modes.intersection(peers)
    nothing = "On no instance." if compared else "Not measured: it takes auto and a peer."
    lines += ["", "## Where a peer beats auto", "", *(ahead or [nothing])]
    for heading, findings in ("Better than the best known", better), ("Claims that contradict each other", false):
        lines += ["", f"## {heading}", "", *findings] if findings else []
    return "\n".join([*lines, *by_instance]) + "\n"


def peers_ahead(scores: Sequence[Score], peers: Collection[str]) -> Iterator[str]:
    autos = {entry.row.instance: entry.row for entry in scores if entry.row.mode == "auto"}
    for row in (entry.row for entry in scores if entry.row.mode in peers and entry.row.instance in autos):
        auto, who = autos[row.instance], f"on {row.instance}, {row.mode}"
        if row.objective is not None and (auto.objective is None or row.objective < auto.objective):
            yield f"{who} has a cost of {amount(row.objective)} against {amount(auto.objective)}"
        if auto.status is RowStatus.INFEASIBLE:
            continue
        if row.status is RowStatus.INFEASIBLE:
            yield f"{who} proves that no schedule exists"
        elif row.bound is not None and row.bound > (auto.bound or 0):
            yield f"{who} has a bound of {amount(row.bound)} against {amount(auto.bound)}"


def _means_table(scores: Sequence[Score], records: Records) -> Iterator[str]:
    rows = {mode: [entry.row for entry in own] for mode, own in by_mode(scores).items()}
    header = "Mode", "Schedules", "Excess", "Over record", "Gap", "Proofs", "Time to proof", "Peak memory", "Remarks"
    cells = (
        [
            mode.mode,
            f"{mode.schedules} of {mode.instances}",
            share(mode.excess),
            share(mean(over_record(row, records) for row in rows[mode.mode])),
            share(mode.gap),
            str(mode.proven),
            duration(mean(row.seconds for row in rows[mode.mode] if row.proven)),
            _memory(mode.peak_memory_mb),
            _remarks(rows[mode.mode]),
        ]
        for mode in means(scores)
    )
    return _table(header, "<>>>>>>><", cells)


def _rows_table(scores: Sequence[Score], records: Records) -> Iterator[str]:
    header = (
        "Instance",
        "Mode",
        "Status",
        "Cost",
        "Bound",
        "Excess",
        "Over record",
        "Gap",
        "Time",
        "CPU",
        "Memory",
        "Note",
    )
    cells = (
        [
            *(row.instance, row.mode, row.status, amount(row.objective), amount(row.bound)),
            *(share(entry.excess), share(over_record(row, records)), share(entry.gap)),
            *(duration(row.seconds), duration(row.cpu_seconds), _memory(row.peak_memory_mb), row.note),
        ]
        for entry in scores
        for row in [entry.row]
    )
    return _table(header, "<<<>>>>>>>><", cells)


def _remarks(rows: Sequence[Row]) -> str:
    statuses = [row.status for row in rows if row.status not in _STATUSES_WITHOUT_REMARK]
    return ", ".join(f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses))


def _table(header: Sequence[str], sides: str, rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for cells in header, ["---" if side == "<" else "---:" for side in sides], *rows:
        escaped = (re.sub(r"[|\\]|<(?!\d)", r"\\\g<0>", " ".join(cell.split())) for cell in cells)
        yield f"| {' | '.join(escaped)} |"


def _memory(megabytes: float | None) -> str:
    return NOTHING if megabytes is None else f"{megabytes:,.0f} MB"


def _processor() -> str:
    with suppress(OSError):
        if name := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return name[1]
    return platform.processor() or platform.machine()


def _versions() -> Iterator[str]:
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            yield f"{library} {version(library)}"
