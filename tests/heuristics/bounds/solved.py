"""Tiny problems with a best plan from the brute force, and the same in larger numbers."""

from dataclasses import replace
from functools import cache

from cpsat_batch.data.instance import with_objective
from cpsat_batch.ticks.conversion import Ticks
from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Arrival, Lot, Transition
from tests.brute_force import best
from tests.instances import tiny_instance, tiny_loads, tiny_shop, tiny_steps


def _solved(instances, seed):
    anchoring = "free" if seed % 5 else "strict"
    for instance in instances:
        if optimum := best(instance, anchoring):
            ticks = Ticks(instance, anchoring)
            yield ticks.problem, ticks.plan(optimum.schedule)


@cache
def solved(seeds):
    """(problem, best plan) of each instance that fits."""
    return [pair for seed in seeds for pair in _solved([tiny_shop(seed), tiny_instance(seed)], seed)]


@cache
def solved_with_steps(seeds):
    """The same with load rules and steps. For every fourth seed, only the makespan counts."""
    found = []
    for seed in seeds:
        instances = tiny_loads(seed), tiny_steps(seed, size=8)
        found += _solved([with_objective(own, "cost" if seed % 4 else "makespan") for own in instances], seed)
    return found


def scaled(problem, plan, time=1, parts=1, cost=1):
    """The plan stays valid, and its cost is multiplied by all three factors. With load rules or steps, `parts` is 1."""
    charge = time * parts * cost

    def times(values):
        return tuple(value if value is None or value == FOREVER else value * time for value in values)

    def loads(batches):
        return tuple(
            b._replace(start=b.start * time, size=b.size * parts, lots=tuple(Lot(o, n * parts) for o, n in b.lots))
            for b in batches
        )

    def recipe(old):
        lengths = {name: getattr(old, name) * time for name in ("duration", "setup", "first_setup", "per_part")}
        return old._replace(capacity=old.capacity * parts, **lengths)

    def order(old):
        due, release, grace, wait = times([old.due, old.release, old.grace, old.max_wait])
        costs = {"weight": old.weight and old.weight * cost, "late_cost": old.late_cost * cost}
        return old._replace(
            quantity=old.quantity * parts,
            due=due,
            release=release,
            grace=grace,
            max_wait=wait,
            finishing=old.finishing * time,
            arrivals=tuple(Arrival(*times(own[:2]), own.quantity) for own in old.arrivals),
            late_fee=old.late_fee * charge,
            **costs,
        )

    def station(old):
        return replace(
            old,
            unstaffed=Unstaffed(times(old.unstaffed.starts), times(old.unstaffed.ends)),
            batch_cost=old.batch_cost * charge,
            running_cost=old.running_cost * parts * cost,
            changeovers={
                pair: Transition(*times([c.setup]), c.cost * charge, c.forbidden) for pair, c in old.changeovers.items()
            },
        )

    larger = replace(
        problem,
        calendars=tuple(Calendar(times(c.opens), times(c.closes)) for c in problem.calendars),
        recipes=tuple({machine: recipe(old) for machine, old in own.items()} for own in problem.recipes),
        weights=tuple(weight * cost for weight in problem.weights),
        orders=tuple(map(order, problem.orders)),
        changeovers={pair: setup * time for pair, setup in problem.changeovers.items()},
        changeover_costs={pair: each * charge for pair, each in problem.changeover_costs.items()},
        stations=tuple(map(station, problem.stations)),
        max_durations=times(problem.max_durations),
        fixed=loads(problem.fixed),
        now=problem.now * time,
        makespan_cost=problem.makespan_cost * parts * cost,
        makespan_floor=problem.makespan_floor * time,
    )
    assert larger.cost(loads(plan)) == problem.cost(plan) * charge
    return larger, loads(plan)
