"""Cost comes first, but where it is equal the earlier plan is kept: undo what the search changed to no gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import Batch, CheckedBatch, Schedule, schedule_of
from cpsat_batch.checking.checker import check
from cpsat_batch.replanning.changes import counterparts
from cpsat_batch.replanning.earlier import Earlier

_EFFORT = 20_000
"""Batches and orders that all the trials may check between them: about a fifth of a second."""


class Restorer:
    """Every trial goes through the checker, so it needs to know no rule."""

    def __init__(self, book: Instance, earlier: Sequence[Earlier], result: Result) -> None:
        self._book, self._earlier, self.result = book, earlier, result
        self._places = {(old.batch.machine, old.batch.start, old.family): old for old in earlier}
        self._kept = self._score(result.batches)
        periods = sum(len(machine.downtime) + len(machine.unstaffed) for machine in book.machines)
        size = len(result.batches) + len(book.orders) + (len(book.changeovers) + len(book.items) + periods) // 8
        self._trials = _EFFORT // (size + 20)

    def take(self, batches: Sequence[Batch]) -> bool:
        """If these batches are as good as the result's, and more of them are where they were."""
        result = self.result
        verdict = check(self._book, Schedule(batches), anchoring=result.anchoring)
        is_as_good = verdict.objective == result.objective and verdict.late_orders == result.late_orders
        if not is_as_good or any(violation.rule != "due" for violation in verdict.violations):
            return False
        if (kept := self._score(verdict.batches)) <= self._kept:
            return False
        self._kept, self.result = kept, replace(result, batches=verdict.batches, costs=verdict.costs)
        return True

    def put_back(self) -> None:
        while self._trials > 0 and any(map(self.take, self._within_the_effort(self._ideas()))):
            pass

    def _within_the_effort(self, ideas: Iterator[Sequence[Batch]]) -> Iterator[Sequence[Batch]]:
        for idea in ideas:
            self._trials -= 1
            yield idea
            if self._trials <= 0:
                return

    def _ideas(self) -> Iterator[Sequence[Batch]]:
        checked = self.result.batches
        batches = [replace(batch, end=None, setup_start=None) for batch in schedule_of(checked).batches]
        found = counterparts(self._book, self._earlier, checked)
        strayed = {
            place: old
            for place, old in sorted(found.items())
            if not old.is_fixed and old.lots and self._score([checked[place]]) != (1, 1, 1)
        }
        back = {place: old.as_it_is_left() for place, old in strayed.items()}
        if len(back) > 1:
            yield [back.get(place, batch) for place, batch in enumerate(batches)]
        for place, old in strayed.items():
            new, was = checked[place], old.batch
            if new.machine != was.machine:
                for until in None, _until_both_are_idle(checked, place, was.machine):
                    yield self._swapped(batches, place, was.machine, until)
            if (new.machine, new.start) != (was.machine, was.start):
                there = {(was.machine, was.start): batches[place], (new.machine, new.start): was}
                yield [
                    replace(b, machine=to.machine, start=to.start) if (to := there.get((b.machine, b.start))) else b
                    for b in batches
                ]
            family = [other for other in back if batches[other].item == new.item]
            if place == min(family, default=None) and len(family) < len(back):
                yield [back[other] if other in family else batch for other, batch in enumerate(batches)]

    def _swapped(self, batches: Sequence[Batch], place: int, machine: str, until: Number | None) -> list[Batch]:
        """Two machines exchange their work from this batch on."""
        checked, fixed = self.result.batches, {(batch.machine, batch.start) for batch in self._book.fixed}
        other = {checked[place].machine: machine, machine: checked[place].machine}
        return [
            replace(batch, machine=other[batch.machine])
            if batch.machine in other
            and (batch.machine, batch.start) not in fixed
            and timed.end > checked[place].setup_start
            and (until is None or timed.setup_start < until)
            else batch
            for batch, timed in zip(batches, checked, strict=True)
        ]

    def _score(self, batches: Sequence[CheckedBatch]) -> tuple[int, int, int]:
        """How many are where they were, and how many of those have the quantity and the lots that they had."""
        there = [(new, old) for new in batches if (old := self._places.get((new.machine, new.start, new.item)))]
        as_many = sum(new.quantity == old.batch.quantity for new, old in there)
        return len(there), as_many, sum(sorted(new.serves) == sorted(old.lots) for new, old in there)


def _until_both_are_idle(batches: Sequence[CheckedBatch], place: int, machine: str) -> Number:
    until = batches[place].end
    both = [batch for batch in batches if batch.machine in (machine, batches[place].machine)]
    for batch in sorted(both, key=lambda batch: batch.setup_start):
        if batch.setup_start < until:
            until = max(until, batch.end)
    return until
