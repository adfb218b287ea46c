"""An output must not replace an input, under any name or link."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from cpsat_batch.errors import InputError

_TABLE_SUFFIXES = ".csv", ".tsv", ".txt"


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
    from cpsat_batch.files.tables.columns.layout import BOOK, ORDERS

    files = [path for path in folder.iterdir() if path.suffix.lower() in _TABLE_SUFFIXES and path.is_file()]
    if not any(ORDERS.is_called(path.stem) for path in files):
        return files
    return [path for path in files if any(layout.is_called(path.stem) for layout in BOOK)]
