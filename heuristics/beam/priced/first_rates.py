"""The prices that the volume algorithm starts from."""

import numpy as np

from heuristics.beam.priced.backward import Batches
from heuristics.beam.priced.grid import Grid
from heuristics.bounds.arrays import Floats
from heuristics.bounds.fluid import heaviest_first


def first_rates(grid: Grid, batches: Batches) -> Floats:
    """What a tick is worth if these batches could be interrupted: a close guess at the best prices."""
    edges = grid.edges.astype(np.float64)
    open_time = grid.backward.machines @ grid.totals(grid.open.astype(np.float64))
    density = batches.weight / batches.length
    pieces = heaviest_first(np.interp(batches.release, edges, open_time), batches.length.astype(np.float64), density)
    ends = {job: end for job, _, end in pieces}
    middles = edges + np.minimum(grid.widths, grid.step) / 2
    rates = np.zeros(grid.cells)
    for job in sorted(ends, key=ends.__getitem__, reverse=True):
        cell = min(int(open_time.searchsorted(ends[job])), grid.cells - 1)
        waits = slice(edges.searchsorted(batches.release[job]), cell)
        np.maximum(rates[waits], rates[cell] + density[job] * (middles[cell] - middles[waits]), out=rates[waits])
    return np.where(grid.priced, rates, 0.0)
