"""Turns a generated shop into a plant with steps. Its machines become the furnaces that harden."""

from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_DOWN, Decimal

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.shop import Item, Machine, Route, Step, family_of
from cpsat_batch.study.simple_schedule import HARDEN, parts_that_fit

SLOWER = 6
"""Hardening takes this many times as long as the item's one step did."""
_FURNACES_FOR_A_WASHER = 4
_LEAST_TIME = Decimal("0.01")


def with_steps(instance: Instance, between: Callable[[int, int], int]) -> Instance:
    """Turn, wash, harden, temper and, for most items, grind. Hardening takes longest, so it sets the pace."""
    furnaces = instance.machines
    washers = [
        replace(furnace, batch_cost=furnace.batch_cost // 10, running_cost=0)
        for furnace in furnaces[::_FURNACES_FOR_A_WASHER]
    ]
    part_by_part = [Machine(furnace.name) for furnace in furnaces]
    kinds = {
        "Lathe": part_by_part,
        "Washer": washers,
        "Furnace": furnaces,
        "Temperer": furnaces,
        "Grinder": part_by_part,
    }
    machines = {kind: [replace(m, name=f"{kind} {n}") for n, m in enumerate(own, 1)] for kind, own in kinds.items()}
    on = {kind: [Route(machine.name) for machine in own] for kind, own in machines.items()}
    tempering = {family_of(item): between(90, 180) for item in instance.items}

    def routed(item: Item) -> Item:
        recipe, load, is_ground = family_of(item), parts_that_fit(item, furnaces[0]), between(1, 10) <= 6
        turn, grind = (time_per_part(between(60, 180), load) for _ in range(2))
        steps = [
            Step("Turn", setup_time=between(15, 40), time_per_part=turn, machines=on["Lathe"]),
            Step("Wash", between(20, 30), machines=on["Washer"], family="Wash"),
            Step(
                HARDEN,
                SLOWER * (item.processing_time or 0),
                SLOWER * item.setup_time,
                item.time_per_part and SLOWER * item.time_per_part,
                machines=on["Furnace"],
                family=recipe,
                finishing_time=15,
            ),
            Step("Temper", tempering[recipe], 10, machines=on["Temperer"], family=f"Temper {recipe}", max_wait=120),
            Step("Grind", setup_time=between(15, 40), time_per_part=grind, machines=on["Grinder"]),
        ]
        steps = steps if is_ground else steps[:-1]
        return Item(item.name, size=item.size, uses=item.uses, min_lot=item.min_lot, steps=steps)

    return replace(
        instance,
        machines=[machine for own in machines.values() for machine in own],
        items=list(map(routed, instance.items)),
        name=f"{instance.name}-steps",
    )


def time_per_part(time: Number, parts: int) -> Decimal:
    return max(_LEAST_TIME, (Decimal(time) / parts).quantize(_LEAST_TIME, ROUND_DOWN))
