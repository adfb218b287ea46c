"""The batches that can come next.

Some best schedule starts each batch as soon as it can or at a release, lets it take all that it can hold, and
never leaves a machine idle for as long as another batch would take.
"""

from typing import NamedTuple

import numpy as np

from heuristics.beam.priced.counts import Counts
from heuristics.beam.priced.grid import PriceGrid
from heuristics.beam.priced.states import StateLayout
from heuristics.bounds.arrays import Ints, ranges
from heuristics.calendar import FOREVER


class NextBatches(NamedTuple):
    """By move."""

    state: Ints
    route: Ints
    position: Ints
    """Of the machine, in the state's `free` columns."""
    start: Ints
    node: Ints
    """The item's node before the batch."""
    target: Ints
    free: Ints
    """When the machine is free again."""


class MoveGenerator:
    """It tries each pair of a route and a position in that route's pool, for all states at once."""

    def __init__(self, counts: Counts, grid: PriceGrid, layout: StateLayout) -> None:
        self.counts, self.grid, self.layout, self.backward = counts, grid, layout, grid.backward
        backward = self.backward
        self.changeovers = bool(backward.problem.changeovers)
        # Machines that are alike differ only in their last item, so without changeovers the first free one will do.
        positions = backward.machines if self.changeovers else np.ones_like(backward.machines)
        self._route, self._position = ranges(layout.pool.searchsorted(backward.pool), positions[backward.pool])
        self._item = backward.item[self._route]
        self._longest = backward.duration + np.maximum(backward.longest_setup, backward.first_setup)
        self._shortest = backward.duration + backward.shortest_setup
        self._has_stops = any(len(pool.opens) > 1 for pool in backward.pools)
        self._may_omit_setup = bool((backward.least_length < self._shortest).any())

        edges = grid.edges
        self._closes = np.array([pool.closes[pool.opens.searchsorted(edges, "right") - 1] for pool in backward.pools])
        self._closes *= grid.open
        """By pool and cell: where the open stretch ends."""
        self._latest_order = np.array(
            [
                counts.release[first:end].searchsorted(edges, "right") + first - 1
                for first, end in zip(counts.first_order, counts.first_order[1:], strict=False)
            ]
        )
        """By item and cell: the last order released."""
        self._release_after = np.append(counts.release[1:], FOREVER)
        self._release_after[counts.first_order[1:] - 1] = FOREVER
        """By order: the release of its item's next order."""
        if self._has_stops:
            lengths = backward.least_length, self._shortest, self._longest
            self._openings = [self._next_openings(length) for length in lengths]
        if self.changeovers:
            self._list_changeovers()

    def moves(self, states: Ints, nodes: Ints) -> NextBatches:
        """`nodes` are the states' nodes, by item and state."""
        counts, backward, cell = self.counts, self.backward, self.grid.cell
        one_pair_each = len(self._route) == len(nodes)
        nodes = nodes if one_pair_each else nodes[self._item]
        free = np.ascontiguousarray(states[:, self.layout.free].T)
        ready = np.maximum(counts.next_release.take(nodes), free if len(free) == 1 else free[self._position])
        routes = self._route[:, None]
        idle_limit = (self._opening(2, self._longest, routes, ready) + self._longest[routes]).min(axis=0)

        chosen = (ready < idle_limit).ravel().nonzero()[0]
        pair, state = np.divmod(chosen, len(states))
        node, start, limit = nodes.take(chosen), ready.take(chosen), idle_limit[state]
        if self.changeovers:
            delay = np.maximum(self._after_changeover(states, state, pair) - start, 0)
            start, limit = start + delay, np.minimum(limit + delay, FOREVER)
        pair, state, node, start, limit = self._with_waits(pair, state, node, start, limit)
        route = self._route[pair]

        if self._has_stops:
            picked, start = self._past_stops(route, start)
            pair, state, node, route, limit = pair[picked], state[picked], node[picked], route[picked], limit[picked]
        pool, cells = backward.pool[route], cell(start)
        room = self._closes[pool, cells] - start
        picked = ((room >= backward.least_length[route]) & (start < limit)).nonzero()[0]
        if len(picked) < len(pair):
            pair, state, node, route, start = pair[picked], state[picked], node[picked], route[picked], start[picked]
            pool, cells, room = pool[picked], cells[picked], room[picked]
        order = self._latest_order[backward.item[route], cells]
        target = np.minimum(counts.node_after[order], counts.after_full[pool, node])
        length = self._shortest[route]
        # A batch without room for its setup can only be the machine's first.
        ends = np.where(length <= room, start + length, backward.deadline) if self._may_omit_setup else start + length
        return NextBatches(state, route, self._position[pair], start, node, target, ends)

    def has_room_for_first_setups(self, states: Ints) -> np.ndarray:
        last, done = states[:, self.layout.last], states[:, self.layout.done]
        closes = self._closes[self.layout.pool, self.grid.cell(done - 1)]
        return np.asarray(((last < 0) | (done + self.backward.first_setup[last] <= closes)).all(axis=1))

    def _with_waits(self, pair: Ints, state: Ints, node: Ints, start: Ints, limit: Ints) -> tuple[Ints, ...]:
        """A load that is not full may also wait for the item's next orders."""
        item = self._item[pair]
        order = self._latest_order[item, self.grid.cell(start)]
        waits = (self._release_after[order] < limit).nonzero()[0]
        if not len(waits):
            return pair, state, node, start, limit
        fills = self.counts.fills[self.backward.pool[self._route[pair[waits]]], node[waits]]
        last = np.minimum(fills, self._latest_order[item[waits], self.grid.cell(limit[waits] - 1)])
        which, awaited = ranges(order[waits] + 1, np.maximum(last - order[waits], 0))
        both = np.concatenate([np.arange(len(pair)), waits[which]])
        return pair[both], state[both], node[both], np.concatenate([start, self.counts.release[awaited]]), limit[both]

    def _past_stops(self, route: Ints, start: Ints) -> tuple[Ints, Ints]:
        """(which move, start): where there is room for no setup, for the shortest, and for any."""
        starts = [self._opening(0, self.backward.least_length, route, start)]
        picked, latest = [np.arange(len(route))], starts[0]
        for kind, lengths, differs in (1, self._shortest, self._may_omit_setup), (2, self._longest, self.changeovers):
            if differs:
                later = self._opening(kind, lengths, route, latest)
                picked.append((later > latest).nonzero()[0])
                starts.append(later[picked[-1]])
                latest = later
        return np.concatenate(picked), np.concatenate(starts)

    def _opening(self, kind: int, lengths: Ints, route: Ints, ready: Ints) -> Ints:
        """The first start with room for the length."""
        if not self._has_stops:
            return ready
        cells = self.grid.cell(ready)
        fits = ready + lengths[route] <= self._closes[self.backward.pool[route], cells]
        return np.where(fits, ready, self._openings[kind][route, cells])

    def _next_openings(self, lengths: Ints) -> Ints:
        """By route and cell: where the next stretch opens that is long enough."""
        rows = []
        for pool, length in zip(self.backward.pool, lengths, strict=True):
            _, opens, closes = self.backward.pools[pool]
            opens = opens[closes - opens >= length]
            rows.append(np.append(opens, FOREVER)[opens.searchsorted(self.grid.edges, "right")])
        return np.array(rows)

    def _list_changeovers(self) -> None:
        """By route and the item before it in real time."""
        backward, problem = self.backward, self.backward.problem
        usual = np.array([recipe.setup for _, _, recipe in backward.routes])
        self._setups = usual[:, None].repeat(len(problem.recipes), axis=1)
        routes_of = [(backward.item == item).nonzero()[0] for item in range(len(problem.recipes))]
        for (previous, item), time in problem.changeovers.items():
            self._setups[routes_of[item], previous] = time
        self._setups //= backward.unit
        self._not_before = backward.times([recipe.last_end for _, _, recipe in backward.routes])

    def _after_changeover(self, states: Ints, state: Ints, pair: Ints) -> Ints:
        """When the setup of the position's last batch ends; never, if its stretch closes first."""
        position = self._position[pair]
        last, done = states[state, self.layout.last.start + position], states[state, self.layout.done.start + position]
        end = done + self._setups[last, self._item[pair]]
        end[end > self._closes[self.layout.pool[position], self.grid.cell(done - 1)]] = FOREVER
        return np.where(last < 0, self._not_before[self._route[pair]], end)
