"""A command's outputs: none may replace an input, under any name or link, and one that fails stops no other."""

import os
import stat
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Self

from cpsat_batch.cli import interrupts
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import Locked
from cpsat_batch.reports.terminal_text import printable

_QUICK_TO_WRITE = ".json", ".pb", ".csv", ".tsv"
_TABLE_SUFFIXES = ".csv", ".tsv", ".txt"


class OutputsFailed(InputError):
    """Has a line for each output that failed."""


class OutputWriter:
    """A block in which Ctrl-C waits. It ends with `OutputsFailed` if an output failed."""

    def __init__(self) -> None:
        self.failures: list[str] = []

    def __enter__(self) -> Self:
        interrupts.hold()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self.failures and kind is None:
            raise OutputsFailed("\nError: ".join(self.failures))

    def save(self, path: Path, write: Callable[[Path], object]) -> None:
        """Write what took long to find. If the file was locked meanwhile, it goes beside it under another name."""
        with self.attempt(path):
            try:
                write(path)
            except Locked:
                write(spare := _spare_name(path))
                raise InputError(
                    f"{path}: can't write it: it is locked, perhaps by Excel. The result is in {spare} instead"
                ) from None

    @contextmanager
    def attempt(self, output: object) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.failures.append(str(error))
        except Exception as error:
            self.failures.append(f"{output}: can't write it: {failure_in_words(error)}")


def _spare_name(path: Path) -> Path:
    stem = f"{path.stem}-{datetime.now():%H%M%S}"
    names = (path.with_stem(f"{stem}-{number}" if number > 1 else stem) for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def quickest_first(outputs: Iterable[Path]) -> list[Path]:
    """A batch system kills soon after it asks to stop, and the data matter more than a chart."""
    return sorted(dict.fromkeys(outputs), key=lambda path: path.suffix.lower() not in _QUICK_TO_WRITE)


def failure_in_words(error: BaseException) -> str:
    """One line for an exception that nothing else has explained."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        return printable(error.strerror + (f": {error.filename}" if error.filename else ""))
    place = traceback.extract_tb(error.__traceback__)[-1]
    return printable(
        f"{type(error).__name__}: {error} (at {place.filename}, line {place.lineno}; PYTHONDEVMODE=1 shows more)"
    )


def require_kept(source: str | None, what: str, outputs: Iterable[Path]) -> None:
    for output in outputs:
        if replaces(output, source):
            raise InputError(f"{output}: the output would replace {what}; give it another name")


def replaces(output: Path, source: str | None) -> bool:
    """A folder stands for its tables, and "-" for the file that standard input comes from."""
    if source is None:
        return False
    return not set(_files(output)).isdisjoint(_files(0 if source == "-" else Path(source)))


def _files(place: Path | int) -> Iterator[tuple[int, int] | str]:
    """What identifies each. Some network and cloud drives give every file the inode 0, and then the path has to do."""
    with suppress(OSError, ValueError):
        status = os.stat(place)  # noqa: PTH116 - it may be a descriptor
        if stat.S_ISREG(status.st_mode):
            if status.st_ino:
                yield status.st_dev, status.st_ino
            elif isinstance(place, Path):
                yield os.path.realpath(place).casefold()
        elif stat.S_ISDIR(status.st_mode) and isinstance(place, Path):
            for table in _tables(place):
                yield from _files(table)


def _tables(folder: Path) -> list[Path]:
    """Yesterday's `plan.csv` beside `orders.csv` is none. Where nothing is called so, any file may be the orders."""
    from cpsat_batch.files.tables.columns.layout import INSTANCE_TABLES, ORDERS

    files = [path for path in folder.iterdir() if path.suffix.lower() in _TABLE_SUFFIXES and path.is_file()]
    if not any(ORDERS.is_called(path.stem) for path in files):
        return files
    return [path for path in files if any(layout.is_called(path.stem) for layout in INSTANCE_TABLES)]
