"""The words for the objective, and its terms."""

from dataclasses import fields

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Costs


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
    """Those that aren't zero, by name. None where flowtime is the only one, or the result was stored without them."""
    if costs is None or is_flowtime_alone(instance):
        return []
    terms = ((field.name.replace("_", " "), getattr(costs, field.name)) for field in fields(costs))
    return [("holding (flowtime)" if name == "flowtime" else name, cost) for name, cost in terms if cost]
