"""A study in the format that a file's extension names."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from cpsat_batch.book.exact import plain
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import require_writable
from cpsat_batch.files.tables.grid.delimited import format_delimited
from cpsat_batch.files.tables.grid.sheet import Listing
from cpsat_batch.study.scores import Score, means
from cpsat_batch.study.task import Settings

_SUFFIXES = (".csv", ".tsv", ".json", ".png", ".svg", ".pdf")
_COLUMNS = (
    *("instance", "mode", "status", "objective", "bound", "excess", "gap", "best_gap"),
    *("seconds", "cpu_seconds", "peak_memory_mb", "note"),
)


def require_study_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: unknown kind of output; end its name with one of {', '.join(_SUFFIXES)}")
    require_writable(path)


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
