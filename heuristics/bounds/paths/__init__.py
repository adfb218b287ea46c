"""The machine-path bound: with a price on each order in place of its quantity, each machine is a shortest path."""

from heuristics.compiled import ignore_stale_binaries

ignore_stale_binaries(__name__, __path__[0])
