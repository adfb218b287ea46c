"""The units in which an instance's times and costs are whole numbers."""

import math
from dataclasses import dataclass
from fractions import Fraction

from cpsat_batch.data.exact import DIGITS, Number, decimals, plain, shift_point
from cpsat_batch.data.instance import Instance, clock_of, time_decimals, values_in
from cpsat_batch.errors import InputError
from heuristics.calendar import FOREVER


@dataclass(frozen=True)
class Scale:
    """A tick is the instance's finest decimal place of time. A rate is a cost for each tick."""

    time_places: int
    rate_places: int

    @classmethod
    def of(cls, instance: Instance) -> "Scale":
        time_places = time_decimals(instance)
        rates = set(values_in(instance, lambda field: field.kind == "rate"))
        charges = set(values_in(instance, lambda field: field.kind == "cost"))
        places = [*map(decimals, rates), *(decimals(cost) - time_places for cost in charges)]
        return cls(time_places, max([0, *places]))

    def ticks(self, time: Number) -> int:
        """Rounded up, which keeps a valid schedule valid."""
        return min(math.ceil(shift_point(time, self.time_places)), FOREVER // 4)

    def raised(self, time: Number) -> Fraction:
        """The part of a tick that `ticks` adds."""
        return -Fraction(shift_point(time, self.time_places)) % 1

    def rate(self, rate: Number | None) -> int:
        return int(shift_point(rate, self.rate_places)) if rate else 0

    def charge(self, cost: Number | None) -> int:
        return int(shift_point(cost, self.time_places + self.rate_places)) if cost else 0

    def time(self, ticks: int) -> Number:
        return shift_point(ticks, -self.time_places)

    def cost(self, cost: int) -> Number:
        return shift_point(cost, -self.time_places - self.rate_places)


def is_within_reach(instance: Instance, scale: Scale, ticks: int) -> bool:
    return ticks < 10**DIGITS and (instance.start is None or clock_of(instance).has_date(scale.time(ticks)))


def require_within_reach(instance: Instance, scale: Scale, ticks: int) -> None:
    """Work that may be late can run on past every time that the instance has, and past what a file can hold."""
    too_large = f"the instance is too large: its work would run to time {plain(scale.time(ticks))} or later"
    if ticks >= 10**DIGITS:
        raise InputError(
            f"{too_large}, which needs more than {DIGITS} digits; use a larger time unit or fewer decimals"
        )
    if not is_within_reach(instance, scale, ticks):
        raise InputError(f"{too_large}, which is after the year 9999; check the unit of the processing times")
