"""`heuristics` is a name that users give their own modules too."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_own_heuristics() -> None:
    loaded = sys.modules.get("heuristics")
    spec = getattr(loaded, "__spec__", None) if loaded else find_spec("heuristics")
    origin = spec.origin if spec else None
    if origin and not (spec and spec.submodule_search_locations and Path(origin).with_name("incumbent.py").exists()):
        raise ImportError(
            f"{origin} hides the package 'heuristics' that cpsat-batch installs and needs. "
            "Rename yours, for example to my_heuristics."
        )
