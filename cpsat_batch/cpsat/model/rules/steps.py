"""How an order's parts go from one step to the next.

The checker hands them on first out, first in. All the parts of a lot may wait equally long, so that is also the order
in which their waits end. It therefore works whenever any way of handing them on works, and the model takes any.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from cpsat_batch.cpsat.model.families import stays_whole
from cpsat_batch.cpsat.model.handovers import arrivals
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.variables import BatchVars, Variables
from heuristics.calendar import FOREVER
from heuristics.problem import Arrival

Pair = tuple[Hashable, Hashable]
"""The keys of a source and a sink."""


class Source(NamedTuple):
    """Parts that come out of a step together."""

    key: Hashable
    name: str
    parts: LinearExpr | int
    most: int
    ready: LinearExpr | int
    expires: LinearExpr | int | None


class Sink(NamedTuple):
    """Parts that start the next step together."""

    key: Hashable
    name: str
    parts: LinearExpr | int
    most: int
    start: LinearExpr | int


def parts_flow_from_step_to_step(v: Variables) -> None:
    for family in v.families.values():
        for index, order in family.orders.items():
            if order.previous < 0:
                continue
            if stays_whole(order):
                _take_all_at_once(v, index)
                continue
            sources = [arrived(arrival) for arrival in arrivals(order)]
            sources += (_source(v, index, batch) for batch in v.batches_for(order.previous))
            sinks = [sink_of(v, index, batch) for batch in v.batches_for(index)]
            hinted = partial(Hint.handovers, order=index)
            _take_the_overdue_first(v, index, hand_over(v, index, sources, sinks, hinted, exactly=not order.waiting))


def hand_over(
    v: Variables,
    index: int,
    sources: Sequence[Source],
    sinks: Sequence[Sink],
    hinted: Callable[[Hint], Mapping[Pair, int]],
    *,
    exactly: bool,
) -> dict[Pair, IntVar]:
    """All the sources' parts go to the sinks, which get no others if `exactly`. Returns whether each pair is used."""
    used: dict[Pair, IntVar] = {}
    given: dict[Hashable, list[IntVar]] = {source.key: [] for source in sources}

    def new_parts(source: Source, sink: Sink) -> IntVar:
        pair, most = (source.key, sink.key), min(source.most, sink.most)
        name = f"{v.names.order(index)}.{source.name}->{sink.name}"
        used[pair] = parts = v.new_bool(name, lambda hint: pair in hinted(hint))
        if most > 1:
            parts = v.new_int(0, most, f"{name}.parts", lambda hint: hinted(hint).get(pair, 0))
            v.model.add(parts >= used[pair])
            v.model.add(parts <= most * used[pair])
        _keep_the_wait(v, source, sink.start, [used[pair]])
        given[source.key].append(parts)
        return parts

    for sink in sinks:
        taken = LinearExpr.sum([new_parts(source, sink) for source in sources if source.key != sink.key])
        v.model.add(taken == sink.parts if exactly else taken <= sink.parts)
    for source in sources:
        v.model.add(LinearExpr.sum(given[source.key]) == source.parts)
    return used


def arrived(arrival: Arrival) -> Source:
    ready, expires, parts = arrival
    return Source(arrival, f"ready_at_{ready}", parts, parts, ready, expires if expires < FOREVER else None)


def sink_of(v: Variables, index: int, batch: BatchVars) -> Sink:
    most = min(v.problem.orders[index].quantity, batch.size.domain.max())
    return Sink(batch.key, batch.name, batch.lots[index].parts, most, batch.start)


def source_of(lot: Sink, out: LinearExpr | int, finishing: int, max_wait: int) -> Source:
    """A lot of the step before, once it is out."""
    return Source(
        lot.key, lot.name, lot.parts, lot.most, out + finishing, out + max_wait if max_wait < FOREVER else None
    )


def _source(v: Variables, index: int, batch: BatchVars, out: IntVar | None = None) -> Source:
    order = v.problem.orders[index]
    lot, finishing = sink_of(v, order.previous, batch), v.problem.orders[order.previous].finishing
    return source_of(lot, batch.out if out is None else out, finishing, order.max_wait)


def _take_all_at_once(v: Variables, index: int) -> None:
    """An order with one lot at this step needs no variables for its parts."""
    order, (start, _) = v.problem.orders[index], v.times_of_whole(index)
    for arrival in order.arrivals:
        _keep_the_wait(v, arrived(arrival), start, [])
    batches = v.batches_for(order.previous)
    if batches and stays_whole(v.problem.orders[order.previous]):
        _keep_the_wait(v, _source(v, index, batches[0], v.times_of_whole(order.previous)[1]), start, [])
        return
    for batch in batches:
        _keep_the_wait(v, _source(v, index, batch), start, [batch.lots[order.previous].present])


def _keep_the_wait(v: Variables, source: Source, start: LinearExpr | int, only_if: list[LiteralT]) -> None:
    v.model.add(source.ready <= start).only_enforce_if(only_if)
    if source.expires is not None:
        v.model.add(start <= source.expires).only_enforce_if(only_if)


def _take_the_overdue_first(v: Variables, index: int, used: Mapping[Pair, IntVar]) -> None:
    """Parts whose longest wait has run out could wait for ever. But they came out first, so they go first."""
    order, batches = v.problem.orders[index], v.batches_for(index)
    overdue = [arrival for arrival in arrivals(order) if order.max_wait < FOREVER <= arrival.expires]
    if not overdue:
        return

    def hinted(hint: Hint) -> int:
        takers = (b for b in batches if any((arrival, b.key) in hint.handovers(index) for arrival in overdue))
        return max((hint[batch.key].start for batch in takers), default=v.earliest)

    cleared = v.new_int(v.earliest, v.latest, f"{v.names.order(index)}.overdue_cleared", hinted)
    starts: dict[Hashable, IntVar] = {batch.key: batch.start for batch in batches}
    for (source, sink), is_used in used.items():
        v.model.add(starts[sink] <= cleared if source in overdue else starts[sink] >= cleared).only_enforce_if(is_used)
