"""The objective as reports state it: a flowtime, a total cost, or the time at which all the work is finished."""

from dataclasses import fields
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from fractions import Fraction
from itertools import islice
from math import floor

from cpsat_batch.data.clock import UNIT_NAMES
from cpsat_batch.data.exact import Number, readable, shift_point
from cpsat_batch.data.instance import Instance, clock_of, is_flowtime_alone, time_decimals, values_in
from cpsat_batch.data.schedule import Costs

_DIGITS = 5
_LARGEST_USEFUL_GAP = 0.9


class Measure:
    """Where the makespan is the only cost, a cost is shown as the time that it stands for."""

    def __init__(self, instance: Instance) -> None:
        self.clock = clock_of(instance)
        self.price = instance.makespan_cost if is_makespan_alone(instance) else None
        """Of a unit of time, if the objective is a time."""
        self._places = time_decimals(instance) if self.price else 0
        if self.price:
            self.name, self.unit = "finish time", "" if instance.start else f"{UNIT_NAMES[instance.time_unit]}s"
        elif is_flowtime_alone(instance):
            weights = {item.weight for item in instance.items} | {order.weight for order in instance.orders}
            self.name = "flowtime"
            self.unit = f"{'weighted ' if weights - {1, None} else ''}part-{UNIT_NAMES[instance.time_unit]}s"
        else:
            self.name, self.unit = "total cost", ""  # the instance doesn't name its currency

    def value(self, cost: Number) -> Number:
        """A rounded cost, or a time."""
        if not self.price:
            return rounded(cost)
        return shift_point(floor(Fraction(cost) / Fraction(self.price) * 10**self._places), -self._places)

    def bound(self, objective: Number, bound: Number | None) -> Number | None:
        """Rounded down, so that it is still a bound. None if it is so low that it says nothing about the schedule."""
        if bound is None or float(bound) < (1 - _LARGEST_USEFUL_GAP) * float(objective):
            return None
        return self.value(bound) if self.price or bound == objective else rounded(bound, ROUND_FLOOR)

    def text(self, value: Number) -> str:
        return self.clock.moment(value) if self.price else readable(value)

    def words(self, cost: Number) -> str:
        return self.text(self.value(cost))


def is_makespan_alone(instance: Instance) -> bool:
    prices = values_in(instance, lambda field: field.kind in ("cost", "rate"))
    return bool(instance.makespan_cost) and len(list(islice(prices, 2))) == 1


def rounded(cost: Number, rounding: str = ROUND_HALF_UP) -> Number:
    """To five digits, or to a whole number if that has more: 27,618 and 276.18."""
    places = max(0, _DIGITS - 1 - Decimal(cost).adjusted())
    return shift_point(int(Decimal(shift_point(cost, places)).to_integral_value(rounding)), -places)


def cost_terms(instance: Instance, costs: Costs | None) -> list[tuple[str, Number]]:
    """Those that aren't zero, rounded. None where only one is possible, or the result was stored without them."""
    if costs is None or is_flowtime_alone(instance) or is_makespan_alone(instance):
        return []
    terms = ((field.name.replace("_", " "), getattr(costs, field.name)) for field in fields(costs))
    return [("holding (flowtime)" if name == "flowtime" else name, rounded(cost)) for name, cost in terms if cost]
