"""Array types, and runs of unequal length laid end to end."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


class ArraysTooLarge(Exception):
    """The problem needs larger arrays than one search may hold."""


def ranges(firsts: Ints, lengths: Ints, most: float = np.inf) -> tuple[Ints, Ints]:
    """(which run, value) for `range(first, first + length)` of each run, end to end."""
    ends = lengths.cumsum()
    if len(ends) and ends[-1] > most:
        raise ArraysTooLarge
    run = np.arange(len(lengths)).repeat(lengths)
    return run, (firsts - ends + lengths)[run] + np.arange(len(run))


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins."""
    changes = np.ones(len(values), dtype=np.bool_)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return changes.nonzero()[0]
