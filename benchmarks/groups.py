"""Groups of instances, with their usual time limits and the best values known."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.errors import InputError
from cpsat_batch.files.formats import read_instance
from cpsat_batch.study.task import NamedInstance

INSTANCES = Path(__file__).parents[1] / "instances"
_USUAL_SECONDS = 10
_OTHER_SECONDS = {
    "paper": 2,
    "small": 2,
    "units": 2,
    "rules": 5,
    "mixed": 5,
    "loads": 5,
    "large": 30,
    "plants": 30,
    "huge": 60,
}


class Record(NamedTuple):
    """What is known of an instance with free anchoring."""

    best: Number | None = None
    bound: Number | None = None
    infeasible: bool = False


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    limit: float
    instances: Sequence[NamedInstance]
    records: Mapping[str, Record]
    """By the instances' labels."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.limit:g} s"


def find_group(text: str, data: Path | None) -> Group:
    """`text` is NAME[:SECONDS]."""
    name, _, seconds = text.partition(":")
    roots = [INSTANCES, *([data] if data else [])]
    if not (files := _files(name, roots)):
        known = sorted({"paper", *(file.parent.name for root in roots for file in root.glob("*/*.json"))})
        raise InputError(f"{name}: no instances there; the groups are {', '.join(known)}, and --data adds more")
    if seconds and not seconds.replace(".", "", 1).isdecimal():
        raise InputError(f"{text}: the limit must be a number of seconds")
    records = {file: record for root in roots for file, record in _records(root).items()}
    return Group(
        Path(name).stem,
        float(seconds or _OTHER_SECONDS.get(name, _USUAL_SECONDS)),
        [NamedInstance(file.stem, read_instance(file)) for file in files],
        {file.stem: records[file.resolve()] for file in files if file.resolve() in records},
    )


def _files(name: str, roots: Sequence[Path]) -> list[Path]:
    if name == "paper":
        return sorted(INSTANCES.glob("paper-*.json"))
    for path in *(root / name for root in roots), Path(name):
        if files := [path] if path.is_file() else sorted(path.glob("*.json")):
            return files
    return []


def _records(root: Path) -> dict[Path, Record]:
    """By the instance's file, which lies in its group's folder or in `root` itself."""
    table, records = root / "best_known.csv", {}
    if not table.exists():
        return {}
    for line, row in enumerate(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()), 2):
        try:
            infeasible = row["best"] == "infeasible"
            best, bound = (tidy(Decimal(row[c])) if row[c] and not infeasible else None for c in ("best", "bound"))
            grouped = root / row["group"] / f"{row['instance']}.json"
        except (KeyError, TypeError, ArithmeticError):
            raise InputError(f"{table}: line {line}: it needs a group, an instance, a best and a bound") from None
        records[(grouped if grouped.exists() else root / grouped.name).resolve()] = Record(best, bound, infeasible)
    return records
