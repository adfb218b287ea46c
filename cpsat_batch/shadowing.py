"""Files in the user's folder that Python would take for our modules or our libraries.

This runs first, so it imports nothing that Python hasn't loaded already.
"""
# ruff: noqa: PTH110, PTH118, PTH120

import os
import sys
from importlib.util import find_spec

_PACKAGE = os.path.dirname(__file__)


def leave_current_folder() -> None:
    """`python -m` puts it first on the path, and the installed command doesn't. A clone that is run in place stays."""
    is_being_run = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].split("m", 1)[-1] == "cpsat_batch"
    if is_being_run and not sys.flags.safe_path and os.path.join(sys.path[0], "cpsat_batch") != _PACKAGE:
        del sys.path[0]


def require_own_heuristics() -> None:
    """`heuristics` is a name that users give their own modules too."""
    loaded = sys.modules.get("heuristics")
    spec = getattr(loaded, "__spec__", None) if loaded else find_spec("heuristics")
    origin = spec.origin if spec else None
    folders = (spec and spec.submodule_search_locations) or ()
    if origin and not any(os.path.exists(os.path.join(folder, "incumbent.py")) for folder in folders):
        raise ImportError(
            f"{origin} hides the package 'heuristics' that cpsat-batch installs and needs. "
            "Rename yours, for example to my_heuristics."
        )
