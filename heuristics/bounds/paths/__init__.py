"""The Lagrangian bound: with a price on each order in place of its quantity, each machine is a shortest path."""

from heuristics.compiled import use_binary

use_binary(__name__, __path__[0])
