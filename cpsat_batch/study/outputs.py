"""A study for the terminal, or in the format that a file's extension names."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from cpsat_batch.data.exact import Number, plain, readable
from cpsat_batch.files.tables.grid.delimited import format_delimited
from cpsat_batch.files.tables.grid.sheet import Listing
from cpsat_batch.reports.summary import percent
from cpsat_batch.reports.terminal_text import aligned, printable
from cpsat_batch.study.scores import Score, contradictions, means
from cpsat_batch.study.task import Row, Settings

STUDY_SUFFIXES = (".csv", ".tsv", ".json", ".png", ".svg", ".pdf")
_COLUMNS = (
    *("instance", "mode", "status", "objective", "bound", "excess", "gap", "best_gap"),
    *("seconds", "cpu_seconds", "peak_memory_mb", "note"),
)
NOTHING = "-"


def render_study(suffix: str, scores: Sequence[Score], settings: Settings) -> bytes:
    if suffix in (".csv", ".tsv"):
        return format_delimited(_table(scores), suffix)
    if suffix == ".json":
        return _json(scores, settings).encode()
    from cpsat_batch.study.plot import quality_plot

    return quality_plot({"": scores}, suffix)


def _fields(entry: Score) -> dict[str, Any]:
    return {name: getattr(entry if hasattr(entry, name) else entry.row, name) for name in _COLUMNS}


def _table(scores: Sequence[Score]) -> Listing:
    rows = [[Decimal(str(v)) if isinstance(v, float) else v for v in _fields(entry).values()] for entry in scores]
    return Listing(_COLUMNS, rows)


def _json(scores: Sequence[Score], settings: Settings) -> str:
    used = {name: value for name, value in asdict(settings).items() if value is not None}
    rows = (_fields(entry) | {"progress": [point._asdict() for point in entry.row.progress]} for entry in scores)
    lists = {"means": map(asdict, means(scores)), "rows": rows}
    parts = [f' "{name}": [\n  ' + ",\n  ".join(map(_object, entries)) + "\n ]" for name, entries in lists.items()]
    return "{\n" + ",\n".join([f' "settings": {_object(used)}', *parts]) + "\n}\n"


def _object(fields: Mapping[str, object]) -> str:
    """By hand, to keep every digit of a decimal cost."""
    texts = (plain(value) if isinstance(value, Decimal) else json.dumps(value) for value in fields.values())
    return "{" + ", ".join(f'"{name}": {text}' for name, text in zip(fields, texts, strict=True)) + "}"


def study_text(scores: Sequence[Score]) -> str:
    paragraphs = [_rows(scores), _means(scores), _notes(scores)]
    return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"


def row_in_words(row: Row) -> str:
    cost = "" if row.objective is None else f" {readable(row.objective)}"
    return printable(f"{row.instance}, {row.mode}: {row.status}{cost} in {duration(row.seconds)}")


def share(value: float | None) -> str:
    return NOTHING if value is None else percent(value, 2)


def duration(seconds: float | None) -> str:
    return NOTHING if seconds is None else f"{seconds:,.2f} s"


def amount(number: Number | None) -> str:
    return NOTHING if number is None else readable(number)


def _rows(scores: Sequence[Score]) -> Iterator[str]:
    table = [["Instance", "Mode", "Status", "Cost", "Excess", "Own gap", "Proven gap", "Time", ""]]
    for entry in scores:
        row = entry.row
        names = printable(row.instance), printable(row.mode), row.status
        shares = map(share, (entry.excess, entry.gap, entry.best_gap))
        table.append([*names, amount(row.objective), *shares, duration(row.seconds), ""])
    return aligned(table, "<<<>>>>>")


def _means(scores: Sequence[Score]) -> Iterator[str]:
    table = [["Means", "Schedules", "Proofs", "Excess", "Own gap", "Proven gap", "Time", ""]]
    for mode in means(scores):
        counts = f"{mode.schedules} of {mode.instances}", str(mode.proven)
        shares = map(share, (mode.excess, mode.gap, mode.best_gap))
        table.append([printable(mode.mode), *counts, *shares, duration(mode.seconds), ""])
    return aligned(table, "<>>>>>>")


def _notes(scores: Sequence[Score]) -> Iterator[str]:
    yield from (printable(f"{e.row.instance}, {e.row.mode}: {e.row.note}") for e in scores if e.row.note)
    yield from map(printable, contradictions(scores))
    if all(entry.row.mode != "auto" for entry in scores):
        yield "The proven gap depends on the best bound of any mode. To get a good bound, add --mode auto."
