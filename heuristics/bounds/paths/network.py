"""One track on a grid of time, as the arrays that the compiled loops read.

A *cell* is one step of possible starts, a *kind* of batch is a family and a duration, and a *state* is what the
machine ran last. Whatever the grid can't tell apart is settled in the path's favour, so any step gives a true bound.
"""

from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats, Ints, ranges, run_starts
from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.grids import CoveredSpan, Resolution, Track
from heuristics.problem import Problem

_MOST_PAIRS = 600_000


class Cells(NamedTuple):
    """By cell. One in which no batch can start has `last` before `first`."""

    origin: int
    step: int
    first: Ints
    last: Ints
    """The earliest and the latest start."""
    ready: Ints
    """No setup for such a start begins earlier."""
    close: Ints
    """No such batch ends later."""

    @classmethod
    def of(cls, track: Track, span: CoveredSpan, grid: Resolution) -> "Cells":
        pool, step = track.pool, grid.step
        origin = max(span.begin, track.opens) // step * step
        edges = np.arange(origin, min(span.end, track.closes), step, dtype=np.int64)
        first = np.maximum(edges, track.opens)
        opens = np.maximum(pool.opens[pool.closes.searchsorted(first, "right")], track.opens)
        first = pool.staffed_from(np.maximum(first, opens))
        staffed_since = np.append(0, pool.away_until)[pool.away_from.searchsorted(first)]
        last = pool.staffed_until(edges + step - grid.unit)
        close = np.minimum(np.append(0, pool.closes)[pool.opens.searchsorted(last, "right")], track.closes)
        return cls(origin, step, first, last, np.maximum(opens, staffed_since), close)


class Kinds(NamedTuple):
    """By kind. One that stands for several durations has the shortest."""

    family: Ints
    duration: Ints
    longest: Ints
    setup: Ints
    first_setup: Ints
    """The least among the items that can give a batch this duration."""
    cost: Floats

    @classmethod
    def of(cls, problem: Problem, track: Track, items: Ints, grid: Resolution) -> "Kinds":
        pool, step = track.pool, grid.step
        family, duration = np.array(problem.families)[items], pool.duration[items]
        order = np.lexsort((duration, family))
        items, family, duration = items[order], family[order], duration[order]
        is_new = np.append(True, (family[1:] != family[:-1]) | (duration[1:] // step != duration[:-1] // step))
        number, families = is_new.cumsum() - 1, run_starts(family)
        members = np.diff(families, append=len(items))
        rank = number - number[families].repeat(members)
        merged = rank[families + members - 1].repeat(members) // grid.kinds + 1
        firsts = (is_new & (rank % merged == 0)).nonzero()[0]
        setup, first_setup = (np.minimum.reduceat(times[items], firsts) for times in (pool.setup, pool.first_setup))
        longest = np.maximum.reduceat(duration, firsts)
        return cls(family[firsts], duration[firsts], longest, setup, first_setup, pool.batch_cost(duration[firsts]))


class Candidates(NamedTuple):
    """Each lot that a kind of batch may hold, sorted by kind."""

    first: Ints
    """By kind, and one more: where its candidates begin."""
    lot: Ints
    fill: Floats
    """Of the capacity, for one part."""
    parts: Floats
    """The most that a batch takes."""

    @classmethod
    def of(cls, problem: Problem, track: Track, kinds: Kinds, lots: Orders, most: Floats) -> "Candidates":
        pool = track.pool
        usable = (pool.takes(lots) & (lots.release < track.closes) & (lots.deadline > track.opens)).nonzero()[0]
        family = np.array(problem.families)[lots.item[usable]]
        order = family.argsort(kind="stable")
        usable, family = usable[order], family[order]
        first = family.searchsorted(kinds.family)
        kind, place = ranges(first, family.searchsorted(kinds.family, "right") - first, _MOST_PAIRS)
        lot, item = usable[place], lots.item[usable[place]]
        fits = pool.duration[item] <= kinds.longest[kind]
        fits &= kinds.duration[kind] <= np.array(problem.max_durations)[item]
        kind, lot, capacity = kind[fits], lot[fits], pool.capacity[item[fits]]
        parts = np.minimum(most[lot], np.floor(capacity / lots.size[lot] * (1 + 1e-15)))
        return cls(kind.searchsorted(np.arange(len(kinds.family) + 1)), lot, lots.size[lot] / capacity, parts)
