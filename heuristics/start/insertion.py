"""A construction for steps and load rules: order by order, each parcel gets a place at every step.

A *parcel* is some parts of one order that go through their steps together. The batches keep the capacities, the order
of the steps and, unless the parts are already waiting, the longest waits. They may break any other rule.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from heuristics.budget import Budget
from heuristics.calendar import FOREVER
from heuristics.problem import Load, Lot, Problem
from heuristics.room import room_for
from heuristics.start.shortlist import Shortlist
from heuristics.start.timeline import Entry, Place, Timeline

_MOST_RETRIES = 2_000
_FAR = FOREVER // 2


class Parcel(NamedTuple):
    lots: Sequence[Lot]
    """One for each step."""
    ready: Sequence[int]
    """For each step, when those of its parts are there that don't come from the step before."""
    out_by: int
    """When its last step should be out."""
    is_urgent: bool
    """Its longest wait is running."""


def by_insertion(
    problem: Problem, placed: Sequence[Load], budget: Budget | None, *, backward: bool
) -> list[Load] | None:
    """The placed batches, and new ones for all other parts. None if an order fits no machine.

    With `backward`, a parcel is placed as late as it can be on time. If it can't, it is placed as early as it can be.
    """
    construction = Construction(problem, placed, budget)
    parcels = []
    for chain in [*problem.chains, *([i] for i, o in enumerate(problem.orders) if o.previous < 0 and o.next < 0)]:
        if (own := construction.parcels(chain)) is None:
            return None
        parcels += own
    for parcel in sorted(parcels, key=construction.rank):
        goes_backward = backward and not parcel.is_urgent and parcel.out_by > 0
        if not ((goes_backward and construction.place(parcel, True)) or construction.place(parcel, False)):
            return None
    return sorted(entry.load for timeline in construction.timelines for entry in timeline.entries)


class Construction:
    def __init__(self, problem: Problem, placed: Sequence[Load], budget: Budget | None) -> None:
        self.problem, self._shortlist = problem, Shortlist(budget)
        self.timelines = [Timeline(problem, machine) for machine in range(len(problem.calendars))]
        self._left, fixed = [order.quantity for order in problem.orders], set(problem.fixed)
        self._placed: dict[int, list[Load]] = defaultdict(list)
        for load in sorted(placed):
            self.timelines[load.machine].add(load, is_open=load not in fixed)
            for index, parts in load.lots:
                self._left[index] -= parts
                self._placed[index].append(load)

    def rank(self, parcel: Parcel) -> tuple[bool, bool, float, int]:
        """Hard dates come first. Without any dates, the most work does."""
        order = self.problem.orders[parcel.lots[-1].order]
        work = sum(self.problem.fastest[self.problem.orders[lot.order].item] for lot in parcel.lots)
        has_a_date = order.due > 0 or order.late_cost or order.late_fee or order.grace < FOREVER
        if order.due <= 0 and order.late_cost:
            return not parcel.is_urgent, True, order.release + work / order.late_cost, 0
        return not parcel.is_urgent, order.next < 0, parcel.out_by if has_a_date else _FAR, order.release - work

    def parcels(self, chain: Sequence[int]) -> list[Parcel] | None:
        """A step may have more parts left than the one before, or fewer if a later step has been placed."""
        orders, left = self.problem.orders, [self._left[index] for index in chain]
        rooms = [self._largest_room(index) if parts else FOREVER for index, parts in zip(chain, left, strict=True)]
        is_whole = any(orders[index].whole for index in chain)
        if any(room < (parts if is_whole else 1) for room, parts in zip(rooms, left, strict=True)):
            return None
        parcels = []
        for low, high in pairwise([0, max(left)] if is_whole else sorted({0, *left})):
            for steps in _runs([step for step, parts in enumerate(left) if parts > low]):
                size = high - low if is_whole else min(rooms[step] for step in steps)
                for parts in cut(high - low, size, orders[chain[steps[0]]].min_lot):
                    lots = [Lot(chain[step], left[step] if is_whole else parts) for step in steps]
                    enters = [step == steps[0] or (is_whole and left[step] > left[step - 1]) for step in steps]
                    ready = [self._ready(lot.order) if new else 0 for lot, new in zip(lots, enters, strict=True)]
                    is_urgent = any(arrival.expires < FOREVER for arrival in orders[lots[0].order].arrivals)
                    parcels.append(Parcel(lots, ready, self._out_by(lots[-1].order), is_urgent))
        return parcels

    def place(self, parcel: Parcel, backward: bool) -> bool:
        """Step by step. Where parts would wait too long, the step that was placed last is placed again, further on."""
        lots = parcel.lots[::-1] if backward else parcel.lots
        ready = parcel.ready[::-1] if backward else parcel.ready
        bounds = [parcel.out_by if backward else 0] * len(lots)
        done: list[tuple[Place, Entry]] = []
        retries = 0
        while len(done) < len(lots):
            step = len(done)
            lag, wait = self._link(lots[step - 1], lots[step], backward) if step else (0, FOREVER)
            if backward:
                window = ready[step], min(bounds[step], done[-1][0].start - lag if step else _FAR)
            else:
                window = max(ready[step], bounds[step], done[-1][0].out + lag if step else 0), _FAR
            if (place := self._best_place(lots[step], window, wait if step else FOREVER, backward)) is None:
                break
            waited = 0 if not step else done[-1][0].start - place.out if backward else place.start - done[-1][0].out
            if waited > max(wait, lag) and retries < _MOST_RETRIES:
                last, retries = self._take_back(done), retries + 1
                bounds[step - 1] = last.out - (waited - wait) if backward else last.start + (waited - wait)
            else:
                done.append((place, self.timelines[place.machine].put(lots[step], place)))
        is_placed = len(done) == len(lots)
        while done and not is_placed:
            self._take_back(done)
        return is_placed

    def _link(self, last: Lot, lot: Lot, backward: bool) -> tuple[int, int]:
        """The least and the most time between the two steps."""
        earlier, later = (lot, last) if backward else (last, lot)
        return self.problem.orders[earlier.order].finishing, self.problem.orders[later.order].max_wait

    def _take_back(self, done: list[tuple[Place, Entry]]) -> Place:
        place, entry = done.pop()
        self.timelines[place.machine].remove(entry)
        if place.host:
            self.timelines[place.machine].add(place.host.load)
        return place

    def _best_place(self, lot: Lot, window: tuple[int, int], wait: int, backward: bool) -> Place | None:
        """By its cost and its parts' wait. To join a batch is worth the machine time that it saves."""
        problem, order = self.problem, self.problem.orders[lot.order]
        rate = lot.quantity * problem.weight(order) if backward else 0

        def rank(place: Place) -> tuple[bool, bool, float, int]:
            waited = window[1] - place.out if backward else place.start - window[0]
            delay = window[1] - place.start if backward else place.out - window[0]
            saved = (place.out - place.start) * 2 if place.host else 0
            return place.cost >= FOREVER, waited > wait, rate and place.cost + rate * delay, delay - saved

        recipes = self._shortlist.of(problem.recipes[order.item], lot.quantity * order.size)
        machines = [machine for machine, _ in recipes if room_for(problem, lot.order, machine) >= lot.quantity]
        machines = machines or [
            m for m in problem.recipes[order.item] if room_for(problem, lot.order, m) >= lot.quantity
        ]
        places = (place for m in machines for place in self.timelines[m].places(lot, *window, backward=backward))
        return min(places, key=rank, default=None)

    def _largest_room(self, index: int) -> int:
        machines = self.problem.recipes[self.problem.orders[index].item]
        return max((room_for(self.problem, index, machine) for machine in machines), default=0)

    def _ready(self, index: int) -> int:
        """When all the parts are there that come from batches which have begun or are placed."""
        order, problem = self.problem.orders[index], self.problem
        outs = (problem.out(load) + problem.orders[order.previous].finishing for load in self._placed[order.previous])
        return max([0, *(arrival.ready for arrival in order.arrivals), *outs])

    def _out_by(self, index: int) -> int:
        order = self.problem.orders[index]
        if order.next < 0 or not self._placed[order.next]:
            return order.due
        return self._placed[order.next][0].start - order.finishing


def _runs(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    """Of consecutive ones."""
    cuts = [0, *(place for place in range(1, len(numbers)) if numbers[place] > numbers[place - 1] + 1), len(numbers)]
    return (numbers[first:end] for first, end in pairwise(cuts) if first < end)


def cut(parts: int, size: int, least: int) -> list[int]:
    """Full parcels and a rest, or even ones if that rest would be too small."""
    full, rest = divmod(parts, size)
    if not rest or rest >= least:
        return [size] * full + [rest] * bool(rest)
    return [(parts + place) // (full + 1) for place in range(full + 1)]
