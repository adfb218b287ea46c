"""Rows on disk as they finish, one line of JSON each, so that a study can go on where it stopped."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path

from cpsat_batch.book.exact import tidy
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import require_writable
from cpsat_batch.study.row import Outcome, Row
from cpsat_batch.study.task import Point, Task


class Journal:
    """Lines are only ever added. Of several for one task, the last counts."""

    def __init__(self, path: Path) -> None:
        require_writable(path)
        self.path = path

    def rows(self) -> dict[str, Row]:
        """By their tasks' keys. A line that can't be read is passed over, and its task runs again."""
        try:
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        except OSError as error:
            raise InputError(f"{self.path}: can't read it: {error.strerror}") from None
        rows = {}
        for line in lines:
            with suppress(ValueError, TypeError, KeyError, ArithmeticError):
                entry = json.loads(line)
                fields = entry["row"]
                fields |= {name: fields[name] and tidy(Decimal(fields[name])) for name in ("objective", "bound")}
                fields |= {
                    "status": Outcome(fields["status"]),
                    "progress": tuple(Point(*p) for p in fields["progress"]),
                }
                rows[entry["key"]] = Row(**fields)
        return rows

    def add(self, key: str, row: Row) -> None:
        text = json.dumps({"key": key, "row": asdict(row)}, default=str) + "\n"
        try:
            with self.path.open("a+b") as file:
                file.seek(max(0, file.tell() - 1))
                is_torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * is_torn + text.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: can't write it: {error.strerror}") from None


def journal_beside(output: Path) -> Journal:
    return Journal(output.with_name(f"{output.stem}.journal.jsonl"))


def journal_in_cache(tasks: Sequence[Task]) -> Journal:
    """For a study without an output file."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cpsat-batch"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: can't keep the study's rows there: {error.strerror}; give -o FILE") from None
    digest = hashlib.sha256("".join(sorted(task.key for task in tasks)).encode()).hexdigest()
    return Journal(folder / f"{digest[:16]}.journal.jsonl")
