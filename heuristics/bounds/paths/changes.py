"""The changeovers of one track, from each state to each kind of batch."""

from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Floats, Ints
from heuristics.bounds.paths.grids import Track
from heuristics.bounds.paths.network import Kinds
from heuristics.problem import Problem, Transition

MOST_STATES = 48
_MOST_LISTED = 30_000
OTHER, INITIAL = 0, 1
"""The states after a family from which no changeover is listed, and before the first batch."""


class Changes(NamedTuple):
    state: Ints
    """By kind: the state that it leaves."""
    setup: Ints
    """By kind and state, like the rest."""
    lag: Ints
    """The whole cells from the cell in which the machine counts as free to the start."""
    cost: Floats
    has_short_cuts: bool
    """Whether a batch that earns nothing may still save a changeover."""

    @classmethod
    def of(cls, problem: Problem, track: Track, kinds: Kinds, step: int, *, cut: bool, forget: bool) -> "Changes":
        """`cut` says that unknown batches may come first. `forget` gives each family its least changeover."""
        present = set(kinds.family.tolist())
        listed = _listed(problem, track, present)
        sources = sorted({previous for previous, _ in listed})
        first = _first(problem, track, kinds, cut)
        if forget or not sources or len(sources) > MOST_STATES:
            setup, cost = _least(kinds, listed, len(present))
            setups = np.stack([setup, np.minimum(setup, first[0])], axis=1)
            costs = np.stack([cost, np.minimum(cost, first[1])], axis=1)
            state = np.full_like(setup, OTHER)
            return cls(state, setups, _lags(kinds, state, setups, step), costs, False)
        number = {family: state for state, family in enumerate(sources, INITIAL + 1)}
        setups = kinds.setup[:, None].repeat(INITIAL + 1 + len(sources), axis=1)
        costs = np.zeros(setups.shape)
        setups[:, INITIAL], costs[:, INITIAL] = first
        rows = _rows(kinds)
        for (previous, family), change in listed.items():
            costs[rows[family], number[previous]] = _cost(change)
            if change.setup is not None:
                setups[rows[family], number[previous]] = change.setup
        state = np.array([number.get(family, OTHER) for family in kinds.family.tolist()])
        return cls(state, setups, _lags(kinds, state, setups, step), costs, True)


def _listed(problem: Problem, track: Track, present: set[int]) -> dict[tuple[int, int], Transition]:
    tables = problem.changeovers, problem.changeover_costs, problem.forbidden, track.pool.station.changeovers
    if max(map(len, tables)) > _MOST_LISTED:
        raise ArraysTooLarge
    pairs = {pair for table in tables for pair in table}
    return {pair: problem.change(track.pool.machine, *pair) for pair in pairs if present.issuperset(pair)}


def _cost(change: Transition) -> float:
    return np.inf if change.forbidden else change.cost


def _rows(kinds: Kinds) -> dict[int, slice]:
    families, firsts, counts = np.unique(kinds.family, return_index=True, return_counts=True)
    return dict(zip(families.tolist(), map(slice, firsts.tolist(), (firsts + counts).tolist()), strict=True))


def _first(problem: Problem, track: Track, kinds: Kinds, cut: bool) -> tuple[Ints, Floats]:
    """By kind, the setup and the cost of the track's first batch."""
    setups, costs = kinds.first_setup.copy(), np.zeros(len(kinds.family))
    if cut:
        return np.zeros_like(setups), costs
    if track.previous is not None or track.pool.station.initial is not None:
        for kind, family in enumerate(kinds.family.tolist()):
            change = problem.change(track.pool.machine, track.previous, family)
            costs[kind] = _cost(change)
            if track.previous is not None:
                setups[kind] = kinds.setup[kind] if change.setup is None else change.setup
    return setups, costs


def _least(kinds: Kinds, listed: dict[tuple[int, int], Transition], families: int) -> tuple[Ints, Floats]:
    """By kind, the least setup and the least cost after any batch."""
    into: dict[int, list[Transition]] = {}
    for (_, family), change in listed.items():
        into.setdefault(family, []).append(change)
    setups, costs, rows = kinds.setup.copy(), np.zeros(len(kinds.family)), _rows(kinds) if into else {}
    for family, changes in into.items():
        own, times = rows[family], [change.setup for change in changes if change.setup is not None]
        if times:
            setups[own] = min(times) if len(times) == families else np.minimum(setups[own], min(times))
        if len(changes) == families:
            costs[own] = min(map(_cost, changes))
    return setups, costs


def _lags(kinds: Kinds, state: Ints, setups: Ints, step: int) -> Ints:
    """Durations are rounded down to whole cells. What all of a state's kinds lose by that is added to the setups."""
    rest = np.full(setups.shape[1], step - 1)
    np.minimum.at(rest, state, kinds.duration % step)
    lags = (setups + rest) // step
    lags[:, INITIAL] = 0  # `Cells.ready` leaves room for the first setup
    return np.asarray(lags)
