"""The hot modules: those with a .pxd file beside them. Cython compiles them at install time, if it can.

The build loads this file too, so it imports nothing of ours.
"""

import hashlib
import sys
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

STAMP = "sources.built"
"""In each folder with hot modules: the digest of the sources from which its binaries were built."""

_slow_because: dict[str, str] = {}


def digest(folder: Path) -> str:
    """One for the whole folder, as its modules are compiled against each other."""
    sources = (path for types in sorted(folder.glob("*.pxd")) for path in (types, types.with_suffix(".py")))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources if path.exists())).hexdigest()


def has_binaries(folder: Path) -> bool:
    modules = (types for types in folder.glob("*.pxd") if types.with_suffix(".py").exists())
    return all(types.with_suffix(EXTENSION_SUFFIXES[0]).exists() for types in modules)


def ignore_stale_binaries(package: str, path: str) -> None:
    """Import the package from its sources, unless its binaries were built from them as they are now."""
    folder = Path(path)
    if not ((folder / STAMP).exists() and has_binaries(folder)):
        _slow_because[package] = "it was installed without a C compiler; install one, and then cpsat-batch again"
    elif (folder / STAMP).read_text() != digest(folder):
        _slow_because[package] = "its source has changed since it was compiled; install cpsat-batch again"
    else:
        return
    sys.path_importer_cache[path] = FileFinder(path, (SourceFileLoader, SOURCE_SUFFIXES))


def why_uncompiled(package: str) -> str | None:
    """Of a package that has been imported."""
    return _slow_because.get(package)
