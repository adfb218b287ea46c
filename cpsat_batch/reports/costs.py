"""The objective and its terms, as people read them."""

from dataclasses import fields
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.book.exact import Number, readable, shift_point
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Costs

_DIGITS = 5
_LARGEST_USEFUL_GAP = 0.9


def rounded(cost: Number, rounding: str = ROUND_HALF_UP) -> Number:
    """To five digits, or to a whole number if that has more: 27,618 and 276.18."""
    places = max(0, _DIGITS - 1 - Decimal(cost).adjusted())
    return shift_point(int(Decimal(shift_point(cost, places)).to_integral_value(rounding)), -places)


def cost_in_words(cost: Number) -> str:
    return readable(rounded(cost))


def useful_bound(objective: Number, bound: Number | None) -> Number | None:
    """Rounded down, so that it is still a bound. None if it is so low that it says nothing about the schedule."""
    if bound is None or bound == objective:
        return bound and rounded(bound)
    return None if float(bound) < (1 - _LARGEST_USEFUL_GAP) * float(objective) else rounded(bound, ROUND_FLOOR)


def is_flowtime_alone(instance: Instance) -> bool:
    """Whether no schedule of this book has any other cost."""
    return not (
        any(machine.batch_cost or machine.running_cost for machine in instance.machines)
        or any(order.late_cost or order.late_fee for order in instance.orders)
        or any(changeover.cost for changeover in instance.changeovers)
    )


def objective_name(instance: Instance) -> str:
    return "flowtime" if is_flowtime_alone(instance) else "total cost"


def objective_unit(instance: Instance) -> str:
    """Empty for a total cost: the book doesn't name its currency."""
    if not is_flowtime_alone(instance):
        return ""
    weights = {item.weight for item in instance.items} | {order.weight for order in instance.orders}
    return f"{'weighted ' if weights - {1, None} else ''}part-{UNIT_NAMES[instance.time_unit]}s"


def cost_terms(instance: Instance, costs: Costs | None) -> list[tuple[str, Number]]:
    """Those that aren't zero, rounded. None where flowtime is the only one, or the result was stored without them."""
    if costs is None or is_flowtime_alone(instance):
        return []
    terms = ((field.name.replace("_", " "), getattr(costs, field.name)) for field in fields(costs))
    return [("holding (flowtime)" if name == "flowtime" else name, rounded(cost)) for name, cost in terms if cost]
