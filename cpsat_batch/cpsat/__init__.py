"""The CP-SAT model and the searches on it. Only `engine.settings` can be imported without OR-Tools."""

import threading
from importlib import import_module

# OR-Tools needs this module by way of pandas, and it can't register its exit hook once the main thread has ended.
try:
    import_module("concurrent.futures.thread")
except RuntimeError:
    from unittest.mock import patch

    with patch.object(threading, "_register_atexit"):
        import_module("concurrent.futures.thread")
