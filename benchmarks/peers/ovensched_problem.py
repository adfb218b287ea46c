"""An instance as an Oven Scheduling Problem (Lackner et al., Constraints 28, 2023), where it is one."""

from typing import Any

from cpsat_batch.data.exact import decimals
from cpsat_batch.data.instance import Instance, has_steps
from cpsat_batch.data.shop import Item, Route
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Problem, Transition
from heuristics.rules import Coverage

_OVENS = Coverage(
    "ovensched",
    frozenset({"changeovers", "changeover_costs", "initial", "max_durations", "now", "families", "size", "whole"})
    | {"release", "grace", "weight", "late_fee", "running_cost"}
    # These are refused below, in more exact words.
    | {"late_cost", "machine_changeovers", "unstaffed", "min_fill", "batch_cost", "fixed"},
)


def beyond_the_ovens(instance: Instance, problem: Problem) -> list[str]:
    """What this instance has that the Oven Scheduling Problem doesn't."""
    orders, stations = [order for order in problem.orders if order.quantity], problem.stations
    recipes = [problem.recipes[item] for item in problem.demand]
    parts: list[Item | Route] = [*instance.items, *(route for item in instance.items for route in item.machines)]
    rules = {
        "holding costs": any(map(problem.weight, orders)),
        "orders that may be split": any(order.quantity > 1 and not order.whole for order in orders),
        "costs for the time that an order is late": any(order.late_cost for order in orders),
        "unlike late fees": len({order.late_fee for order in orders}) > 1,
        "unlike deadlines": len(set(map(_deadline, orders))) > 1,
        "unlike speeds": problem.has_unlike_speeds,
        "capacities by item": any(part.capacity for part in parts),
        "an item that fits no machine": not all(recipes),
        "setup times by item": any(part.setup_time for part in parts),
        "changeovers of one machine": any(station.changeovers for station in stations),
        "unstaffed time": any(station.unstaffed.starts for station in stations),
        "a least fill": any(station.min_fill for station in stations),
        "batch costs": any(station.batch_cost for station in stations),
        "unlike running costs": len({station.running_cost for station in stations}) > 1,
        "fixed batches": bool(instance.fixed),
        "machines without a capacity": any(machine.capacity is None for machine in instance.machines),
        "steps": has_steps(instance),
    }
    return list(dict.fromkeys([*(rule for rule, applies in rules.items() if applies), *_OVENS.unknown(problem)]))


def in_their_terms(instance: Instance, problem: Problem, jobs: list[int]) -> dict[str, Any]:
    """A job is an order, and its attribute the family. Each machine's initial state is an attribute of its own."""
    families = sorted({problem.families[item] for item in problem.demand})
    changes = [[problem.change(0, before, after) for after in families] for before in families]
    changes += [_first_changes(problem, machine, families) for machine in range(len(problem.stations))]
    horizon = _horizon(problem, max((change.setup or 0 for row in changes for change in row), default=0))
    sizes = {job: instance.orders[job].size or instance.items[problem.orders[job].item].size for job in jobs}
    grain = 10 ** max(map(decimals, sizes.values()))
    capacities = [(machine.capacity or 0) * grain for machine in instance.machines]
    return {
        "jobs": [
            {
                "attribute": families.index(problem.families[order.item]),
                "min_duration": problem.fastest[order.item],
                "max_duration": min(problem.max_durations[order.item], horizon),
                "earliest_start": order.release,
                "latest_end": order.due,
                "eligible_machines": [m for m in problem.recipes[order.item] if capacities[m] >= size],
                "size": size,
            }
            for job in jobs
            for order, size in [(problem.orders[job], int(sizes[job] * grain) * problem.orders[job].quantity)]
        ],
        "machines": [
            {
                "capacity": capacities[machine],
                "initial_attribute": len(families) + machine,
                "availability": list(zip(calendar.opens, calendar.closes, strict=True)) or [(0, 0)],
            }
            for machine, calendar in enumerate(own.between(0, horizon) for own in problem.calendars)
        ],
        "setup_times": [[change.setup or 0 for change in row] for row in changes],
        "setup_costs": [[change.cost for change in row] for row in changes],
        "weights": {
            "weight_processing": problem.stations[0].running_cost,
            "weight_tardiness": problem.orders[jobs[0]].late_fee,
            "weight_setup_cost": 1,
        },
    }


def _horizon(problem: Problem, longest_setup: int) -> int:
    """The common deadline or, if that is later, time enough to run every order alone after the last stop."""
    orders = [order for order in problem.orders if order.quantity]
    settled = max([order.release for order in orders] + [time for own in problem.calendars for time in own.opens])
    enough = settled + sum(problem.fastest[order.item] + longest_setup for order in orders)
    return min(_deadline(orders[0]), enough)


def _first_changes(problem: Problem, machine: int, families: list[int]) -> list[Transition]:
    items = [item for item in problem.demand if machine in problem.recipes[item]]
    setups = {problem.families[item]: problem.setup(machine, None, item) for item in items}
    return [Transition(setups.get(family), problem.change(machine, None, family).cost) for family in families]


def _deadline(order: Demand) -> int:
    return FOREVER if order.grace >= FOREVER // 2 else order.due + order.grace
