"""The soonest places for parts that wait for a step, beside the fixed batches."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number
from cpsat_batch.data.schedule import Batch, Schedule
from cpsat_batch.data.shop import NEVER
from cpsat_batch.replanning.supply import Supply, Waiting
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.local.repair import Repair
from heuristics.problem import Load, Lot, Problem
from heuristics.room import room_for
from heuristics.start.insertion import Construction, Parcel, cut
from heuristics.start.sequencing import completions
from heuristics.start.timeline import Place

_WORK_TO_FIND_A_PLAN = 0.5


class Outlook(NamedTuple):
    starts: list[tuple[Waiting, Number]]
    batches: list[Batch]
    """They also hold the further steps that a `max_wait` ties to that one."""
    stuck: list[Waiting]
    """A batch of these parts alone would break a rule, such as `min_lot` or `min_fill`."""

    @property
    def missed(self) -> list[Waiting]:
        return [waiting for waiting, start in self.starts if start > waiting.start_by]


class _Soonest(Construction):
    first_start = 0

    def _best_place(self, lot: Lot, window: tuple[int, int], wait: int, backward: bool) -> Place | None:
        problem = self.problem
        machines = (
            m
            for m in problem.recipes[problem.orders[lot.order].item]
            if room_for(problem, lot.order, m) >= lot.quantity
        )
        places = (place for m in machines for place in self.timelines[m].places(lot, *window, backward=False))
        place = min(places, key=lambda own: (own.cost >= FOREVER, own.start, not own.host, own.out), default=None)
        if place and wait == FOREVER:
            self.first_start = place.start
        return None if place is None or place.cost >= FOREVER else place


class Planner:
    def __init__(self, ticks: Ticks) -> None:
        self._ticks = ticks
        self._problem: Problem = self._ticks.problem
        self._left = Counter({index: order.quantity for index, order in enumerate(self._problem.orders)})
        for load in self._problem.fixed:
            self._left.subtract(dict(load.lots))

    def outlook(
        self, waiting: Sequence[Waiting], others: Sequence[Batch], *, overdue_first: bool = False, small: bool = False
    ) -> Outlook:
        """The parts whose limit is nearest go first. Without `overdue_first`, those that miss it anyway go last.

        They go in lots for the largest machine or, if `small`, for the smallest.
        """
        pieces, stuck = self._pieces(sorted(waiting, key=lambda own: own.start_by), small)
        now = self._ticks.instance.now or 0
        last = {id(piece) for piece in pieces if piece.start_by < now}
        while True:
            ordered = pieces if overdue_first else sorted(pieces, key=lambda piece: id(piece) in last)
            starts, loads = self._placed(ordered, self._ticks.loads(others))
            flawed = set(self._flawed(loads))
            placed = {id(piece) for piece, _ in starts if flawed.isdisjoint(self._tied_steps(piece))}
            missed = {id(piece) for piece, start in starts if start > piece.start_by}
            if len(placed) < len(pieces):
                stuck += [piece for piece in pieces if id(piece) not in placed]
                pieces = [piece for piece in pieces if id(piece) in placed]
            elif overdue_first or missed <= last:
                return Outlook(starts, list(self._ticks.schedule(loads).batches[len(self._ticks.begun) :]), stuck)
            else:
                last |= missed

    def best_outlook(self, waiting: Sequence[Waiting]) -> Outlook:
        outlooks = []
        for small, first in product((False, True), repeat=2):
            outlooks.append(outlook := self.outlook(waiting, (), overdue_first=first, small=small))
            if not (outlook.missed or outlook.stuck):
                break
        return min(outlooks, key=self.harm)

    def harm(self, outlook: Outlook) -> tuple[int, Number]:
        """The parts that lose a wait which still runs, and then how long after their limits all the parts start."""
        now = self._ticks.instance.now or 0
        lost = sum(own.parts for own in (*outlook.missed, *outlook.stuck) if own.start_by >= now)
        return lost, sum(own.parts * max(0, start - own.start_by) for own, start in outlook.starts)

    def first_start(self, waiting: Waiting, ready: Number) -> Number:
        """Of one part that is ready then, if no other waited."""
        construction = _Soonest(self._problem, self._problem.fixed, None)
        parcel = Parcel([Lot(self._index(waiting), 1)], [self._ticks.of(ready)], 0, is_urgent=True)
        return self._ticks.time(construction.first_start) if construction.place(parcel, backward=False) else NEVER

    def finds_a_plan(self, earlier: Sequence[Batch]) -> bool:
        """One that keeps every rule but the due dates."""
        problem = replace(self._problem, orders=tuple(order._replace(grace=FOREVER) for order in self._problem.orders))
        budget = Budget(_WORK_TO_FIND_A_PLAN, counts_work=True)
        starts = self._ticks.loads(earlier), with_waiting_parts(self._ticks)
        drafts = [draft for loads in starts for draft in completions(problem, loads, budget)]
        return bool(drafts) and Repair(problem, drafts, 0).run(budget) is not None

    def _index(self, waiting: Waiting) -> int:
        return self._ticks.order_index(waiting.line, waiting.step)

    def _tied_steps(self, waiting: Waiting) -> list[int]:
        orders, steps = self._problem.orders, [self._index(waiting)]
        while (later := orders[steps[-1]].next) >= 0 and orders[later].max_wait < FOREVER:
            if self._left[later] < self._left[steps[0]]:  # a fixed batch waits for some of them
                break
            steps.append(later)
        return steps

    def _least(self, index: int) -> int:
        order = self._problem.orders[index]
        return order.quantity if order.whole else order.min_lot

    def _pieces(self, waiting: Sequence[Waiting], small: bool) -> tuple[list[Waiting], list[Waiting]]:
        """Each fits into a batch. The others must wait for more parts, or the order's last lot would be too small."""
        problem, free = self._problem, Counter[int]()
        for own in waiting:
            index = self._index(own)
            free[index] = min(free[index] + own.parts, self._left[index])
        for index, parts in free.items():
            if 0 < self._left[index] - parts < self._least(index):
                free[index] = max(0, self._left[index] - self._least(index))
        pieces, stuck = [], []
        for own in waiting:
            steps = self._tied_steps(own)
            rooms = ([room_for(problem, i, m) for m in problem.recipes[problem.orders[i].item]] for i in steps)
            room = min((min if small else max)(filter(None, of_step), default=0) for of_step in rooms)
            parts = min(own.parts, free[steps[0]]) if room else 0
            free[steps[0]] -= parts
            pieces += [replace(own, parts=size) for size in (cut(parts, room, self._least(steps[0])) if parts else ())]
            stuck += [replace(own, parts=own.parts - parts)] * (parts < own.parts)
        return pieces, stuck

    def _placed(
        self, pieces: Sequence[Waiting], others: Sequence[Load]
    ) -> tuple[list[tuple[Waiting, Number]], list[Load]]:
        construction, starts = _Soonest(self._problem, self._problem.fixed, None), []
        for load in others:
            construction.timelines[load.machine].add(load, is_open=False)
        for piece in pieces:
            lots = [Lot(index, piece.parts) for index in self._tied_steps(piece)]
            ready = [self._ticks.of(piece.ready), *[0] * (len(lots) - 1)]
            if construction.place(Parcel(lots, ready, 0, is_urgent=True), backward=False):
                starts.append((piece, self._ticks.time(construction.first_start)))
        return starts, sorted(entry.load for own in construction.timelines for entry in own.entries if entry.is_open)

    def _flawed(self, loads: Sequence[Load]) -> Iterator[int]:
        problem, rest = self._problem, self._left.copy()
        for load in loads:
            rest.subtract(dict(load.lots))
            is_too_empty = problem.fill(load) < problem.stations[load.machine].min_fill
            yield from (index for index, parts in load.lots if is_too_empty or parts < self._least(index))
        yield from (index for load in loads for index, _ in load.lots if 0 < rest[index] < self._least(index))


def with_waiting_parts(ticks: Ticks) -> Sequence[Load]:
    """For a construction to go on from: the fixed batches, and those that keep the `max_wait` of their parts."""
    instance = ticks.instance
    waiting = Supply(Shop(instance), check(instance, Schedule(instance.fixed)).batches, (), ()).waiting
    batches = Planner(ticks).best_outlook(waiting).batches if waiting else ()
    return sorted((*ticks.problem.fixed, *ticks.loads(batches)))
