"""What has happened to each earlier batch, by the clock and by the planner's edits. An edit holds, or is an error."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number
from cpsat_batch.errors import InputError, listed, unknown
from cpsat_batch.replanning.earlier import Earlier

_RAN = "done", "scrapped"


class History:
    """Sets each batch's times, and whether it is fixed, has begun, and counts.

    With open quantities, a batch that is out by `booked_until` doesn't count.
    """

    def __init__(self, shop: Shop, earlier: Sequence[Earlier], frozen_until: Number, booked_until: Number):
        self._shop, self._frozen_until, self._booked_until = shop, frozen_until, booked_until
        self._setups: dict[str, set[Number]] = defaultdict(lambda: {0})
        for own in (operation for operations in shop.operations.values() for operation in operations):
            self._setups[own.family] |= {own.work.setup_time, *(route.setup_time or 0 for route in own.work.machines)}
        for changeover in shop.instance.changeovers:
            self._setups[changeover.to_item].add(changeover.setup_time or 0)
        self._errors: list[str] = []
        self._pinned: list[str] = []
        self._retimed: list[str] = []
        self.notes: list[str] = []
        lanes = defaultdict(list)
        for old in earlier:
            self._settle(old)
            lanes[old.batch.machine].append(old)
        for lane in lanes.values():
            self._hold_up([old for old in lane if old.has_begun])
            self.notes += self._squeezed_setups([old for old in lane if old.is_fixed])
        if self._errors:
            raise InputError("\n  ".join(self._errors))
        if self._pinned:
            self.notes.append(f"You edited batch {listed(self._pinned)}. An edited batch is pinned, so that it stays.")
        if self._retimed:
            self.notes.append(
                f"The end of batch {listed(self._retimed)} doesn't match its processing time, so it was recalculated."
            )

    def _settle(self, old: Earlier) -> None:
        shop, batch = self._shop, old.batch
        moved, has_own_end = self._what_was_changed(old)
        old.edits = edits = old.edits._replace(moved=moved)
        if not moved and batch.setup_start is not None and batch.setup_start <= batch.start:
            old.setup_start = batch.setup_start  # this is when the shop was told to begin
        if moved and batch.machine not in shop.machines:
            self._refuse(old, f"names the {unknown('machine', batch.machine, shop.machines)}")
        if batch.state == "not run" and batch.start <= shop.now:
            old.batch = replace(batch, pinned=False)
            return
        is_past = batch.state in _RAN or batch.start < shop.now
        if (moved or edits.resized or edits.lots) and not (batch.pinned or is_past):
            old.batch = replace(batch, pinned=True)
            self._pinned.append(str(old.number))
        is_frozen = old.setup_start < self._frozen_until and batch.state != "not run"
        old.is_fixed = old.batch.pinned or is_frozen or is_past
        old.has_begun = is_past or (old.is_fixed and batch.start == shop.now)
        self._set_end(old, batch.end if has_own_end else None)

    def _what_was_changed(self, old: Earlier) -> tuple[bool, bool]:
        """Whether its start was moved, and whether its end is its own and no leftover.

        Where the file doesn't record that, a start that was moved no longer fits `setup_start`.
        """
        batch, (_, moved, _, _, typed) = old.batch, old.edits
        if batch.end is None or batch.end == old.end or batch.setup_start is None:
            is_before_setup = batch.setup_start is not None and batch.start < batch.setup_start
            return is_before_setup if moved is None else moved, batch.end not in (None, old.end) and typed is not False
        setups = self._setups[old.family]
        as_it_is, as_it_was = batch.start - batch.setup_start, batch.end - old.duration - batch.setup_start
        is_leftover = as_it_was == old.setup or as_it_was in setups
        if moved is None:
            still_fits = as_it_is == old.setup or (as_it_is in setups and as_it_was != old.setup)
            moved = as_it_is < 0 or (is_leftover and not still_fits)
        return moved, not (moved and is_leftover) if typed is None else typed

    def _set_end(self, old: Earlier, stated: Number | None) -> None:
        shop, batch, usual_end = self._shop, old.batch, old.end
        if old.has_begun and stated is not None and stated > batch.start and (old.edits.end or stated > old.end):
            old.end = stated
        if batch.state == "done" or (batch.state == "scrapped" and batch.start > shop.now):
            old.end = min(old.end, shop.now)
        old.is_booked = old.has_begun and old.out(shop) <= self._booked_until
        is_subtracted = old.is_booked and shop.instance.quantities == "open"
        old.counts = not (is_subtracted or batch.state == "scrapped") and batch.quantity > 0
        takes = f"takes {shop.clock.duration(old.duration)}"
        if old.counts and old.end < usual_end:
            self._refuse(old, old.too_short(shop))
        elif stated is not None and stated != old.end and batch.state not in _RAN:
            if not old.edits.end:
                self._retimed.append(str(old.number))
            elif old.has_begun:
                self._refuse(old, f"can't end at {shop.clock.moment(stated)}, which is not after its start")
            else:
                self._refuse(old, f"has not begun, so its end can't be changed. It {takes}; change its start instead")
        elif old.runs_long and old.end > shop.now:
            self.notes.append(f"{old.label(shop)} runs longer than planned, until {shop.clock.moment(old.end)}.")

    def _hold_up(self, begun: Sequence[Earlier]) -> None:
        """While a batch runs long, those after it can't have begun."""
        shop, long = self._shop, None
        for old in begun:
            if long and old.batch.start < long.end and old.batch.state not in _RAN:
                busy = f"batch {long.number} was in the machine until {shop.clock.moment(long.end)}"
                if long.end >= shop.now and not old.edits.moved:
                    old.plan_again()
                    self.notes.append(f"{old.label(shop)} waits for batch {long.number}, so it is planned again.")
                else:
                    self._refuse(
                        old, f"can't have begun then, as {busy}; correct its start, or type 'not run' as its state"
                    )
            elif old.runs_long:
                long = old

    def _squeezed_setups(self, fixed: Sequence[Earlier]) -> Iterator[str]:
        """A setup before now is taken as done. After an edit that may be wrong."""
        shop = self._shop
        for before, old in pairwise([None, *fixed]):
            if not (old and old.counts and old.setup and (old.edits.moved or (before and before.runs_long))):
                continue
            machine, start, begin = old.batch.machine, old.batch.start, old.batch.start - old.setup
            is_closed = any(
                periods[machine].first_within(begin, start)
                for periods in (shop.stops, shop.unstaffed)
                if machine in periods
            )
            has_no_room = start <= shop.now and (begin < (before.end if before else 0) or is_closed)
            if has_no_room or (old.edits.moved and begin < shop.now <= start):
                yield (
                    f"{old.label(shop)} needs a changeover or setup of {shop.clock.duration(old.setup)}, which had to "
                    f"begin at {shop.clock.moment(begin)}. The plan assumes that it did. If not, give a later start."
                )

    def _refuse(self, old: Earlier, cause: str) -> None:
        self._errors.append(f"{old.label(self._shop)} {cause}")
