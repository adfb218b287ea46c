"""One track on a grid of time, as the arrays that the compiled loops read.

A *cell* is one step of possible starts, a *kind* of batch is a family and a duration, and a *state* is what the
machine ran last. Whatever the grid can't tell apart is settled in the path's favour, so any step gives a true bound.
"""

from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats, Ints, ranges, run_starts
from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.grids import CoveredSpan, Resolution, Track
from heuristics.bounds.pools import Pool
from heuristics.problem import Problem

_MOST_PAIRS = 600_000
_LENGTHS_PER_KIND = 4
_LEAST_FILL = 1e-4
"""Of all a kind's candidates together. The knapsack ranks them by their earnings for each unit of fill."""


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
    def of(cls, problem: Problem, track: Track, lots: Orders, span: CoveredSpan, grid: Resolution) -> "Kinds":
        """`lots` are those that the track's pool takes."""
        pool, families = track.pool, np.array(problem.families)
        family = families[lots.item]
        by_parts = np.unique(family[pool.per_part[lots.item] > 0])
        kinds = [cls._by_parts(own, pool, lots.take(family == own), span, grid) for own in by_parts.tolist()]
        if len(items := np.unique(lots.item[~np.isin(family, by_parts)])):
            kinds.append(cls._by_items(families[items], pool, items, grid))
        joined = [np.concatenate(column) for column in zip(*kinds, strict=True)]
        return cls._make(column[joined[0].argsort(kind="stable")] for column in joined)

    @classmethod
    def _by_parts(cls, family: int, pool: Pool, lots: Orders, span: CoveredSpan, grid: Resolution) -> "Kinds":
        """A time per part allows any duration up to that of the fullest batch. The longer kinds are wider."""
        work = pool.per_part[lots.item] * np.minimum(pool.room(lots), lots.quantity)
        stretch = (pool.closes - pool.opens)[pool.opens < span.end].max(initial=0)
        shortest = int(pool.lot_time(lots).min())
        longest = max(shortest, int(min(pool.duration[lots.item].max() + work.sum() * (1 + 1e-12), stretch)))
        first, count = shortest // grid.step, _LENGTHS_PER_KIND * grid.kinds
        cells, rank = longest // grid.step + 1 - first, np.arange(count)
        steps = np.unique(np.maximum(rank, (cells * (rank / count) ** 2).astype(np.int64)))
        duration = np.maximum((first + steps[steps < cells]) * grid.step, shortest)
        setup, first_setup = (np.full_like(duration, own[lots.item].min()) for own in (pool.setup, pool.first_setup))
        lengths = duration, np.append(duration[1:] - 1, longest)
        return cls(np.full_like(duration, family), *lengths, setup, first_setup, pool.batch_cost(duration))

    @classmethod
    def _by_items(cls, family: Ints, pool: Pool, items: Ints, grid: Resolution) -> "Kinds":
        step, duration = grid.step, pool.duration[items]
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
    """Of the batch, for one part."""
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
        longest = np.minimum(kinds.longest[kind], np.array(problem.max_durations)[item])
        fits = np.maximum(pool.lot_time(lots)[lot], kinds.duration[kind]) <= longest
        kind, lot, item, longest = kind[fits], lot[fits], item[fits], longest[fits]
        fill, parts = pool.fill(lots)[lot], np.minimum(most, pool.room(lots))[lot]
        if (per_part := pool.per_part[item]).any():
            parts = np.minimum(parts, np.where(per_part, (longest - pool.duration[item]) // per_part.clip(1), np.inf))
            base = kinds.longest.copy()
            np.minimum.at(base, kind, pool.duration[item])
            in_time = per_part / (kinds.longest - base).clip(1)[kind]
            fill = np.where((np.bincount(kind, parts * in_time) > np.bincount(kind, parts * fill))[kind], in_time, fill)
        if not fill.all():
            fill = (1 - _LEAST_FILL) * fill + _LEAST_FILL / np.bincount(kind, parts)[kind]
        return cls(kind.searchsorted(np.arange(len(kinds.family) + 1)), lot, fill, parts)
