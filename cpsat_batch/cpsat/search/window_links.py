"""What ties a window's batches to batches on other machines: the steps of their orders, and the makespan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache

from cpsat_batch.cpsat.model.handovers import Handovers, Origin
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.objective import Term
from cpsat_batch.cpsat.model.rules.steps import Pair, Sink, arrived, hand_over, sink_of, source_of
from cpsat_batch.cpsat.model.variables import BatchVars, Variables
from heuristics.problem import Arrival, Load, Plan, Problem


class WindowLinks:
    """`free` has the variables of the free batches, in a problem that has neither steps nor a makespan cost."""

    def __init__(
        self, problem: Problem, plan: Plan, moving: set[Load], free: Variables, shifting: Mapping[Load, BatchVars]
    ) -> None:
        self._problem, self._plan, self._moving, self._free, self._shifting = problem, plan, moving, free, shifting
        steps = {step for load in moving for index, _ in load.lots for step in (index, problem.orders[index].next)}
        self._steps = sorted(step for step in steps if step >= 0 and problem.orders[step].previous >= 0)
        """Those whose lots are in the window, or take parts from it."""

    def keep_the_steps(self) -> None:
        if self._steps:
            handovers = Handovers(self._problem, self._plan)
            for index in self._steps:
                self._keep_the_step(index, handovers)

    def hold_in(self, plan: Plan) -> bool:
        if not self._steps:
            return True
        return all(map(Handovers(self._problem, plan).are_valid, self._steps))

    def makespan_cost(self, closing: int) -> Iterator[Term]:
        problem, v = self._problem, self._free
        if not problem.makespan_cost:
            return
        last_steps = {
            index: o for load in self._moving for index, _ in load.lots if (o := problem.orders[index]).next < 0
        }
        floor = problem.makespan(load for load in self._plan if load not in self._moving)
        most = max([floor, *(closing + order.finishing for order in last_steps.values())])
        makespan = v.new_int(floor, most, "makespan", lambda _: problem.makespan(self._plan))
        for index, order in last_steps.items():
            for batch in v.batches_for(index):
                v.model.add(makespan >= batch.out + order.finishing).only_enforce_if(batch.lots[index].present)
            for _, batch in self._shifting_lots(index):
                v.model.add(makespan >= batch.out + order.finishing)
        yield problem.makespan_cost, makespan

    def _keep_the_step(self, index: int, handovers: Handovers) -> None:
        """Two batches outside the window keep the parts that go from one to the other."""
        order, moving = self._problem.orders[index], self._moving
        taken = {pair: parts for pair, parts in handovers.into(index).items() if not moving.isdisjoint(pair)}
        gives, takes = Counter[Origin](), Counter[Load]()
        for (origin, load), parts in taken.items():
            gives[origin] += parts
            takes[load] += parts
        finishing = self._problem.orders[order.previous].finishing
        sources = [source_of(lot, batch.out, finishing, order.max_wait) for lot, batch in self._lots(order.previous)]
        sources += (
            arrived(Arrival(*handovers.times(index, origin), parts))._replace(key=origin)
            for origin, parts in gives.items()
            if origin not in moving
        )
        sinks = [lot for lot, _ in self._lots(index)]
        sinks += (Sink(load, "", parts, parts, load.start) for load, parts in takes.items() if load not in moving)

        @cache
        def hinted(hint: Hint) -> dict[Pair, int]:
            return {(hint.key_of(origin), hint.key_of(load)): parts for (origin, load), parts in taken.items()}

        hand_over(self._free, index, sources, sinks, hinted, exactly=not order.waiting)

    def _lots(self, index: int) -> list[tuple[Sink, BatchVars]]:
        free = ((sink_of(self._free, index, batch), batch) for batch in self._free.batches_for(index))
        return [*free, *self._shifting_lots(index)]

    def _shifting_lots(self, index: int) -> Iterator[tuple[Sink, BatchVars]]:
        for load, batch in self._shifting.items():
            if parts := dict(load.lots).get(index):
                yield Sink(load, "", parts, parts, batch.start), batch
