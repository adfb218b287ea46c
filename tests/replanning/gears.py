"""Gears that are turned, hardened and tempered, and a plan for them that needs no search."""

from dataclasses import replace

from cpsat_batch import Downtime, Instance, Item, Machine, Order, Route, Step, check, solve
from tests.replanning.week import load, planned

TURN = Step("Turn", time_per_part=1, machines=[Route("Lathe")])
HARDEN = Step("Harden", 200, machines=[Route("Furnace")], finishing_time=10)
TEMPER = Step("Temper", 100, machines=[Route("Temperer")], max_wait=60)
MACHINES = [Machine("Lathe"), Machine("Furnace", 60), Machine("Temperer", 60)]
G = Order("Gear", 100, 2000, "G")
GEARS = Instance(MACHINES, [Item("Gear", steps=[TURN, HARDEN, TEMPER])], [G], quantities="open")
FORMATS = ".json", ".pb", ".csv", ".xlsx"


def at(step, start, parts, line=0, **more):
    name = (TURN, HARDEN, TEMPER)[step].name
    return load(start, (line, parts, step), machine=MACHINES[step].name, item=f"Gear/{name}", **more)


BATCHES = at(0, 0, 100), at(1, 100, 40), at(2, 320, 40), at(1, 1000, 60), at(2, 1220, 60)
PLAN = planned(GEARS, *BATCHES)


def ordering(parts, instance=GEARS, **terms):
    return replace(instance, orders=[replace(G, quantity=parts, **terms)])


def with_steps(*steps, instance=GEARS, **terms):
    return replace(instance, items=[Item("Gear", steps=steps, **terms)])


def broken(machine, start, end, instance=GEARS):
    machines = [replace(m, downtime=[Downtime(start, end)]) if m.name == machine else m for m in instance.machines]
    return replace(instance, machines=machines)


def typed(number, plan=PLAN, **cells):
    return replace(plan, batches=[replace(b, **cells) if n == number else b for n, b in enumerate(plan.batches, 1)])


def solved(today):
    result = solve(today, mode="local", work_limit=0.02)
    assert result.objective is not None, result.reason
    assert check(today.instance, result.schedule).valid
    return result


def to_come(today):
    """By step, the parts in the new plan's batches that begin from now on."""
    batches = [batch for batch in solved(today).batches if batch.start >= today.instance.now]
    steps = range(len(today.instance.items[0].steps) or 1)
    return [sum(lot.quantity for batch in batches for lot in batch.serves if lot.step == step) for step in steps]


def starts(batches, step):
    return [batch.start for batch in batches if batch.serves[0].step == step]
