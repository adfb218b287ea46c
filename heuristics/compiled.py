"""The hot modules: those with a .pxd file beside them. Cython compiles them at install time, if it can.

A package's hot modules are joined into one binary, which knows the digest of its sources.
The build loads this file too, so it imports nothing of ours.
"""

import hashlib
import re
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

BINARY = "_joined"
_SUFFIXES = ".py", ".pxd"

_slow_because: dict[str, str] = {}


def hot_modules(folder: Path) -> list[str]:
    return sorted(types.stem for types in folder.glob("*.pxd"))


def joined(package: str, folder: Path) -> tuple[str, str]:
    """The source and the C types of the binary: those of the hot modules, less their imports of each other."""
    names = hot_modules(folder)
    own_import = re.compile(rf"^from {package}\.({'|'.join(names)}) c?import .*$", re.MULTILINE)
    texts = {name: [(folder / f"{name}{suffix}").read_text("utf-8") for suffix in _SUFFIXES] for name in names}
    order = list(TopologicalSorter({name: own_import.findall("".join(texts[name])) for name in names}).static_order())
    source, types = (own_import.sub("", "\n".join(texts[name][part] for name in order)) for part in (0, 1))
    return f'{source}\nDIGEST = "{_digest(folder)}"\n', types


def use_binary(package: str, path: str) -> None:
    """Let the binary stand in for the package's hot modules, if it was built from them as they are now."""
    folder = Path(path)
    try:
        binary = import_module(f"{package}.{BINARY}")
    except ModuleNotFoundError:
        _slow_because[package] = (
            'it could not be compiled during the install; install cpsat-batch again with "pip install -v" to see why'
        )
        return
    except ImportError as error:
        _slow_because[package] = f"its compiled form doesn't load ({error}); install cpsat-batch again"
        return
    if _digest(folder) == binary.DIGEST:
        for name in hot_modules(folder):
            sys.modules[f"{package}.{name}"] = binary
            setattr(sys.modules[package], name, binary)
    else:
        _slow_because[package] = "its source has changed since it was compiled; install cpsat-batch again"


def why_uncompiled(package: str) -> str | None:
    """Of a package that has been imported."""
    return _slow_because.get(package)


def _digest(folder: Path) -> str:
    files = (folder / f"{name}{suffix}" for name in hot_modules(folder) for suffix in _SUFFIXES)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
