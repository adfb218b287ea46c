"""Users' code under the command: where it is found, where its output goes, and how it reaches other machines."""

import ctypes
import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path

from cpsat_batch.solving.plugins import OWN_MODES


def hosting(mode: str) -> AbstractContextManager[None]:
    """What a mode gets from the command's process."""
    return printing_diverted() if mode in OWN_MODES else hosting_heuristics()


@contextmanager
def hosting_heuristics() -> Iterator[None]:
    """Find modules in the current folder too, and send what is printed to standard error.

    Both affect the whole process, so this is for the command alone, and only for a heuristic that its user names:
    a stray file there could pass for a library that is tried but not installed. The folder comes last.
    """
    folder = str(Path.cwd())
    sys.path.append(folder)
    try:
        with printing_diverted():
            yield
    finally:
        with suppress(ValueError):
            del sys.path[-1 - sys.path[::-1].index(folder)]


@contextmanager
def printing_diverted() -> Iterator[None]:
    """To standard error, so that standard output holds the result alone."""
    _flush()
    standard_output = os.dup(1)
    os.dup2(2, 1)  # for compiled code and subprocesses
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(standard_output, 1)
        os.close(standard_output)


def _flush() -> None:
    sys.stdout.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


@dataclass(frozen=True)
class Code:
    """The source of a heuristic."""

    folder: str
    files: Mapping[str, bytes]
    """The modules loaded from the folder, by their paths in it."""
    digest: str
    """Changes with these, and with the heuristic's package if that is installed."""

    @classmethod
    def loaded(cls, module: str, folder: Path) -> "Code":
        """Call it once the module is imported."""
        package = module.partition(".")[0]
        files, digest = {}, hashlib.sha256()
        for name, file in sorted(_loaded_files()):
            top = name.partition(".")[0]
            is_local = top not in ("cpsat_batch", "heuristics") and _is_imported_from(folder, top, file)
            if is_local or top == package:
                source = file.read_bytes()
                digest.update(name.encode() + hashlib.sha256(source).digest())
                if is_local:
                    files[file.relative_to(folder).as_posix()] = source
        return cls(str(folder), files, digest.hexdigest())

    def place(self, spare: Path) -> Path:
        """A folder on this machine with the files: their own if it is the same here, or else copies in `spare`."""
        own = Path(self.folder)
        with suppress(OSError):
            if own.is_dir() and all((own / name).read_bytes() == source for name, source in self.files.items()):
                return own
        spare.mkdir()
        for name, source in self.files.items():
            (spare / name).parent.mkdir(parents=True, exist_ok=True)
            (spare / name).write_bytes(source)
        return spare


def _loaded_files() -> Iterator[tuple[str, Path]]:
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and Path(file).is_file():
            yield name, Path(file)


def _is_imported_from(folder: Path, top: str, file: Path) -> bool:
    """Not merely below it, as a virtual environment's modules may be."""
    return file.is_relative_to(folder) and file.relative_to(folder).parts[0].partition(".")[0] == top
