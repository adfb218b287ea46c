"""Cost comes first, but where it is equal the earlier plan is kept: undo what the search changed to no gain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import Batch, CheckedBatch, Schedule
from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.replanning.changes import counterparts
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.replanning.swaps import swaps

_EFFORT = 20_000
"""Batches and orders that all the trials may check between them: about a fifth of a second."""


class Restorer:
    """Every trial goes through the checker, so it needs to know no rule."""

    def __init__(self, book: Instance, earlier: Sequence[Earlier], result: Result) -> None:
        self._book, self._earlier, self.result = book, earlier, result
        self._places = {(old.batch.machine, old.batch.start, old.family): old for old in earlier}
        self._tried: set[frozenset[Batch]] = set()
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
        while self._trials > 0 and any(map(self.take, self._untried(self._ideas()))):
            pass

    def _untried(self, ideas: Iterator[dict[int, Batch]]) -> Iterator[Sequence[Batch]]:
        for idea in ideas:
            if (key := frozenset(idea.values())) not in self._tried:
                self._tried.add(key)
                self._trials -= 1
                yield [idea.get(place, batch) for place, batch in enumerate(_unchecked(self.result.batches))]
            if self._trials <= 0:
                return

    def _ideas(self) -> Iterator[dict[int, Batch]]:
        """Each replaces some batches, by their place. Those that undo much come first."""
        checked = self.result.batches
        batches = _unchecked(checked)
        found = counterparts(self._book, self._earlier, checked)
        back = {
            place: old.as_it_is_left()
            for place, old in sorted(found.items())
            if not old.is_fixed and old.lots and self._score([checked[place]]) != (1, 1, 1)
        }
        if not back:
            return
        yield back
        homes = {place: old.batch.machine for place, old in found.items()}
        for swap in swaps(Shop(self._book), checked, homes):
            yield {place: replace(batches[place], machine=machine) for place, machine in swap.items()}
        for family in dict.fromkeys(batch.item for batch in back.values()):
            yield {place: batch for place, batch in back.items() if batch.item == family}
        at = {(batch.machine, batch.start): place for place, batch in enumerate(batches)}
        for place, was in back.items():
            new, other = batches[place], at.get((was.machine, was.start))
            if other != place:
                idea = {place: replace(new, machine=was.machine, start=was.start)}
                if other is not None:
                    idea[other] = replace(batches[other], machine=new.machine, start=new.start)
                yield idea

    def _score(self, batches: Sequence[CheckedBatch]) -> tuple[int, int, int]:
        """How many are where they were, and how many of those have the quantity and the lots that they had."""
        there = [(new, old) for new in batches if (old := self._places.get((new.machine, new.start, new.item)))]
        as_many = sum(new.quantity == old.batch.quantity for new, old in there)
        return len(there), as_many, sum(sorted(new.serves) == sorted(old.lots) for new, old in there)


def _unchecked(batches: Sequence[CheckedBatch]) -> list[Batch]:
    return [Batch(batch.machine, batch.item, batch.quantity, batch.start, serves=batch.serves) for batch in batches]
