"""All machines' stops and unstaffed periods, and the starts that they allow."""

from bisect import bisect_right
from collections.abc import Sequence

from heuristics.calendar import FOREVER
from heuristics.local.core.memory import Memory
from heuristics.problem import Problem


class Calendars:
    """The periods of all machines lie end to end. Lane 2m has the stops of machine m, and lane 2m + 1 its absences.

    Time is cut into equal buckets, so that a look-up begins next to its answer.
    """

    def __init__(self, problem: Problem, first: int, last: int, batches: int) -> None:
        """Most of the work lies between `first` and `last`."""
        self._memory = memory = Memory()
        lanes: list[tuple[Sequence[int], Sequence[int]]] = []
        for calendar, station in zip(problem.calendars, problem.stations, strict=True):
            closes = [time for time in calendar.closes if time < FOREVER]
            lanes.append((closes, [*calendar.opens[1:], FOREVER][: len(closes)]))
            lanes.append((station.unstaffed.starts, station.unstaffed.ends))
        wanted = 2 * max(1, batches // len(problem.calendars), *[min(4 * len(starts), 2000) for starts, _ in lanes])
        self.origin, self._shift = first, ((last - first) // wanted).bit_length()
        self.buckets = ((last - first) >> self._shift) + 1

        all_starts: list[int] = []
        all_ends: list[int] = []
        near: list[int] = []
        for starts, ends in lanes:
            near += [len(all_ends) + 1 + bisect_right(ends, first + (n << self._shift)) for n in range(self.buckets)]
            all_starts += [-4 * FOREVER, *starts, 7 * FOREVER]
            all_ends += [-4 * FOREVER, *ends, 7 * FOREVER]
        self._starts = memory.ints(all_starts)
        self._ends = memory.ints(all_ends)
        self._near = memory.ints(near)
        self._in_use = memory.ints([len(starts) for starts, _ in lanes])
        self.opens = memory.ints([calendar.opens[0] if calendar.opens else FOREVER for calendar in problem.calendars])

    def bucket(self, time: int) -> int:
        return 0 if time < self.origin else min((time - self.origin) >> self._shift, self.buckets - 1)

    def earliest_start(self, machine: int, start: int, setup: int, duration: int) -> int:
        while True:
            if self._in_use[2 * machine]:
                stop = self._first_ending_after(2 * machine, start - setup)
                if self._starts[stop] < start + duration:
                    start = self._ends[stop] + setup
                    continue
            if self._in_use[2 * machine + 1]:
                absence = self._first_ending_after(2 * machine + 1, start - setup)
                if self._starts[absence] < start:
                    start = self._ends[absence] + setup
                    continue
            return start

    def latest_start(self, machine: int, start: int, setup: int, duration: int, floor: int) -> int:
        """If none lies between `floor` and `start`, the first after `floor`."""
        while start > floor:
            if self._in_use[2 * machine]:
                stop = self._first_ending_after(2 * machine, start - setup)
                if self._starts[stop] < start + duration:
                    start = self._starts[stop] - duration
                    continue
            if self._in_use[2 * machine + 1]:
                absence = self._first_ending_after(2 * machine + 1, start - setup)
                if self._starts[absence] < start:
                    start = self._starts[absence]
                    continue
            return start
        return self.earliest_start(machine, floor, setup, duration)

    def out(self, machine: int, end: int) -> int:
        """When a batch that ends then comes out."""
        if not self._in_use[2 * machine + 1]:
            return end
        absence = self._first_ending_after(2 * machine + 1, end)
        return self._ends[absence] if self._starts[absence] < end else end

    def last_end_out_by(self, machine: int, time: int) -> int:
        if not self._in_use[2 * machine + 1]:
            return time
        return min(time, self._starts[self._first_ending_after(2 * machine + 1, time)])

    def _first_ending_after(self, lane: int, time: int) -> int:
        period = self._near[lane * self.buckets + self.bucket(time)]
        period += 1 if self._ends[period] <= time else 0  # mostly enough, and without a branch
        while self._ends[period] <= time:
            period += 1
        while self._ends[period - 1] > time:
            period -= 1
        return period
