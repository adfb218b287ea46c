"""Where the parts of one order are, by the batches of the earlier plan that have begun."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsat_batch.data.exact import Number
from cpsat_batch.replanning.earlier import Earlier


@dataclass(slots=True)
class Parcel:
    """Parts that have been in the same batches."""

    quantity: int
    batches: tuple[Earlier | None, ...] = ()
    """One for each step that they have begun, or None where the plan doesn't have it."""
    kept_from: int = 0
    """From this step on, their lots stay in the plan. The steps before it become `steps_done`."""

    @property
    def booked(self) -> int:
        """How many steps the order list can know that they have passed."""
        return next((step for step, old in enumerate(self.batches) if old and not old.is_booked), len(self.batches))

    def split(self, most: int) -> "Parcel":
        """Takes up to so many parts out."""
        taken = min(most, self.quantity)
        self.quantity -= taken
        return Parcel(taken, self.batches, self.kept_from)


class PlannedLot(NamedTuple):
    batch: Earlier
    parts: int
    out: Number


class Shortage(NamedTuple):
    batch: Earlier
    step: int
    parts: int


class _Supply(NamedTuple):
    out: Number | None
    """None for parts that passed the step before the plan's batches."""
    parcel: Parcel
    is_real: bool = True
    """If not, the plan counted on these parts, but they were scrapped or never made."""


class Trace:
    """Follows the parts as the plan meant them to flow, so a batch whose parts never came doesn't take another's.

    The arguments are by step. `lots` are those that were to begin by now, in order of their start.
    """

    def __init__(
        self, lots: Sequence[Sequence[PlannedLot]], passed: Sequence[int], finishing: Sequence[Number], now: Number
    ) -> None:
        self._now = now
        self.parcels: list[Parcel] = []
        self.shortages: list[Shortage] = []
        pool: list[_Supply] = []
        for step, own in enumerate(lots):
            made = []
            for lot in own:
                real = list(self._take(pool, lot, finishing[step - 1])) if step else [Parcel(lot.parts)]
                real = real if lot.batch.has_begun else []
                parts = sum(parcel.quantity for parcel in real)
                if lot.batch.batch.state == "scrapped":
                    real, parts = [], 0
                elif lot.batch.has_begun and parts < lot.parts:
                    self.shortages.append(Shortage(lot.batch, step, lot.parts - parts))
                made += [_Supply(lot.out, Parcel(own.quantity, (*own.batches, lot.batch))) for own in real]
                made.append(_Supply(lot.out, Parcel(lot.parts - parts), is_real=False))
            self._leave(pool)
            before = max(passed[step:]) - max(passed[step + 1 :], default=0)
            pool = [*sorted(made, key=lambda own: own.out or 0), _Supply(None, Parcel(before, (None,) * (step + 1)))]
        self._leave(pool)

    def _leave(self, pool: Sequence[_Supply]) -> None:
        self.parcels += [supply.parcel for supply in pool if supply.is_real and supply.parcel.quantity]

    def _take(self, pool: Sequence[_Supply], lot: PlannedLot, finishing: Number) -> Iterator[Parcel]:
        """First the parts that are ready, then those from before the plan, and last those that are only out.

        Where the planner says that a batch ran, it took the parts that were there.
        """
        old, rest = lot.batch, lot.parts
        start, is_done = old.batch.start, old.batch.state == "done"

        def rank(supply: _Supply) -> tuple[bool, int]:
            is_ready = supply.out is None or supply.out + finishing <= start
            return old.is_vouched_for and not supply.is_real, 1 if supply.out is None else 0 if is_ready else 2

        for supply in sorted(pool, key=rank) if old.has_begun else ():
            if rest and (supply.out is None or supply.out <= (self._now if is_done else start)):
                taken = supply.parcel.split(rest)
                rest -= taken.quantity
                if supply.is_real and taken.quantity:
                    yield taken


def most_advanced(parcels: Sequence[Parcel], parts: int) -> list[Parcel]:
    """Takes so many parts out of the parcels. Of those at one step, it takes the ones that began it first."""
    taken = []
    for parcel in sorted(parcels, key=lambda own: (-len(own.batches), _last_start(own))):
        if parts and parcel.quantity:
            taken.append(parcel.split(parts))
            parts -= taken[-1].quantity
    return taken


def as_listed(parcels: Sequence[Parcel], steps_done: Sequence[int], parts: int) -> tuple[list[Parcel], int]:
    """The parcels where `steps_done` has them, and how many parts it has at an earlier step than the plan does.

    Parts that are where the plan has them keep their batches, and so their times.
    """
    counts = [parts, *(min(parts, done) for done in steps_done), 0]
    wanted = {passed: counts[passed] - counts[passed + 1] for passed in reversed(range(len(counts) - 1))}
    parcels = sorted(parcels, key=lambda own: (own.booked, len(own.batches), _last_start(own)), reverse=True)
    placed, behind = [], 0
    for is_exact in True, False:
        for parcel in parcels:
            for passed in [parcel.booked] if is_exact else wanted:
                if (own := parcel.split(wanted.get(passed, 0))).quantity:
                    wanted[passed] -= own.quantity
                    if passed < own.booked:
                        own.batches, behind = own.batches[:passed], behind + own.quantity
                    elif passed > own.booked:
                        own.batches = (None,) * passed + own.batches[passed:]
                    placed.append(own)
    return [*placed, *(Parcel(rest, (None,) * passed) for passed, rest in wanted.items() if rest)], behind


def _last_start(parcel: Parcel) -> tuple[Number, ...]:
    return tuple(old.batch.start for old in parcel.batches[-1:] if old)
