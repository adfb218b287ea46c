"""The prices: a first guess, and better ones by the volume algorithm of Barahona and Anbil."""

from collections.abc import Callable

import numpy as np

from heuristics.beam.priced.backward import BatchArrays
from heuristics.beam.priced.grid import PriceGrid
from heuristics.beam.priced.item_paths import ItemPaths
from heuristics.bounds.arrays import Floats
from heuristics.bounds.fluid import heaviest_first
from heuristics.budget import Budget

_FIRST_STRIDE = 0.1
_MISSES_BEFORE_SHORTER_STRIDE = 8
_SHARE_OF_NEW_OVERLOAD = 0.1
_SMOOTHING_BATCHES = 16
_SMOOTHING_POWER = 0.6


def first_rates(grid: PriceGrid, batches: BatchArrays) -> Floats:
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


def improve_rates(
    paths: ItemPaths, rates: Floats, target: float, steps: int, smoothed: bool, budget: Budget
) -> tuple[float, Floats]:
    """The best bound and its rates after some steps, or when the budget ends.

    The rates are by pool and cell, and `target` is a schedule's cost.
    """
    grid = paths.grid
    widths = np.minimum(grid.widths, grid.step)
    smooth = _smoother(grid) if smoothed else None
    bound, overload = paths.evaluate(rates)
    stride, misses = _FIRST_STRIDE, 0
    for step in range(steps):
        movable = grid.priced & ((rates > 0) | (overload > 0))
        slope = overload * widths * movable
        direction = smooth(slope) * movable if smooth else slope
        gain = float(np.vdot(direction, slope))
        if bound > target - 1 or gain < 1e-9 or not budget.after(paths.work):
            break
        trial = np.maximum(0, rates + stride * (target - bound) / gain * direction)
        trial_bound, trial_overload = paths.evaluate(trial)
        overload += _SHARE_OF_NEW_OVERLOAD / (1 + step / 100) * (trial_overload - overload)
        if trial_bound > bound:
            bound, rates, misses = trial_bound, trial, 0
            if np.vdot(trial_overload * widths, direction) > 0:
                stride = min(2, stride * 1.1)
        elif (misses := misses + 1) == _MISSES_BEFORE_SHORTER_STRIDE:
            stride, misses = stride * 0.66, 0
    return bound, rates


def _smoother(grid: PriceGrid) -> Callable[[Floats], Floats]:
    """An overload delays all that follows it, so a smoothed step raises the prices far around it."""
    size = 2 ** (grid.cells + 8).bit_length()
    frequencies = 2 * np.sin(np.pi * np.fft.rfftfreq(size))
    damping = (
        1 + (frequencies * _SMOOTHING_BATCHES * grid.backward.length.mean() / grid.step) ** 2
    ) ** -_SMOOTHING_POWER
    return lambda slope: np.fft.irfft(np.fft.rfft(slope, size) * damping, size)[:, : grid.cells]
