"""Results whose figures are worked out by hand, so that no search can change them."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from cpsat_batch import (
    Batch,
    Downtime,
    Instance,
    Item,
    Machine,
    Order,
    Progress,
    Result,
    Route,
    Schedule,
    Status,
    Step,
    check,
)
from cpsat_batch.checking.standing import as_it_stands
from cpsat_batch.data.result import Change, of_instance
from cpsat_batch.data.schedule import Delivery

MONDAY = datetime(2100, 3, 15, 6)
AWKWARD_NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=alert(1)><!--",
    "[red]a[/red] \x1b[2J\x07",
    r"$x$ $\frac{$ $title",
    "_hidden\x00\n\u202e",
    "焼入れ炉 Печь 🔥 \uffff",
    "long " * 80 + "end",
]


def result_of(instance, batches, **fields):
    verdict = check(instance, Schedule(batches))
    assert all(violation.rule == "due" for violation in verdict.violations)
    status = Status.LATE if verdict.violations else Status.FEASIBLE
    fields = {"status": status, "bound": 0, "mode": "auto", "seconds": 1.5} | fields
    found = {name: getattr(verdict, name) for name in ("objective", "batches", "late_orders", "costs")}
    return Result(**found, **fields)


def two_ovens(start=MONDAY, gear_due=1260):
    """Flowtime, on time: 2 * (10 * 360 + 2 * 180 + 3 * 600) + 4 * 1000 = 15,520."""
    instance = Instance(
        machines=[Machine("Big", 10), Machine("Small", 5, [Downtime(300, 800)]), Machine("Spare", 5)],
        items=[Item("Gear", 120, 30, weight=2), Item("Pin", 100, 10)],
        orders=[Order("Gear", 12, gear_due, "SO-1"), Order("Gear", 3, 1680, "SO-2"), Order("Pin", 4, 1100)],
        name="week-11",
        start=start,
    )
    batches = [Batch("Small", "Pin", 4, 100), Batch("Big", "Gear", 10, 900), Batch("Big", "Gear", 5, 1080)]
    progress = [Progress(0.1, None, 1000), Progress(0.5, 19_400, 1000), Progress(1, 15_520, 11_640)]
    return instance, result_of(instance, batches, bound=11_640, progress=progress)


def awkward(start=MONDAY):
    """Every name is awkward, and the first order is late."""
    instance = Instance(
        machines=[Machine(name, 5) for name in AWKWARD_NAMES],
        items=[Item(name, 10, 1) for name in AWKWARD_NAMES],
        orders=[Order(name, 3, 10 + index, name) for index, name in enumerate(AWKWARD_NAMES)],
        name=" ".join(AWKWARD_NAMES),
        start=start,
    )
    result = result_of(instance, [Batch(name, name, 3, 1) for name in AWKWARD_NAMES])
    return instance, replace(result, reason=AWKWARD_NAMES[0], notes=AWKWARD_NAMES, mode=AWKWARD_NAMES[2])


def long_instance(batches, items=4):
    """A full batch of 50 minutes in every hour, each for an order of its own."""
    names = [f"P{index % items}" for index in range(batches)]
    orders = [Order(name, 10, 60 * (index + 1)) for index, name in enumerate(names)]
    instance = Instance([Machine("M", 10)], [Item(name, 50, 10) for name in names[:items]], orders)
    return instance, result_of(instance, [Batch("M", name, 10, 60 * index + 10) for index, name in enumerate(names)])


def hardening(**changes):
    """Tuesday morning in a shop with mixed loads.

    Batch 11 has begun. Batch 14 ends at 03:00 with nobody there, so it comes out at 06:00 and WO-3 is 2 hours late.
    """
    nights = [Downtime(24 * day + 16, 24 * day + 24) for day in range(3)]
    begun = Batch("Quench", "Carburise", 20, 0, serves=[Delivery(0, 20)], number=11)
    instance = Instance(
        machines=[Machine("Quench", 400, unstaffed=nights, batch_cost=50), Machine("Vacuum", 100, [Downtime(2, 8)])],
        items=[
            Item("Gear", 6, 1, family="Carburise", size=5, finishing_time=2),
            Item("Cam", 4, 1, family="Carburise", size=2),
            Item("Punch", 3, 1, stock=10),
        ],
        orders=[
            Order("Gear", 20, 10, "WO-1"),
            Order("Cam", 50, 30, "WO-2"),
            Order("Gear", 40, 24, "WO-3", late_fee=300),
            Order("Punch", 10, 12, "WO-4"),
            Order("Punch", 25, 34, "WO-5"),
        ],
        name="Hardening",
        time_unit="h",
        start=datetime(2100, 3, 30, 6),
        time_zone="Europe/Berlin",
        now=2,
        fixed=[begun],
    )
    batches = [
        begun,
        Batch("Quench", "Carburise", 90, 15, serves=[Delivery(1, 50), Delivery(2, 40)], number=14),
        Batch("Vacuum", "Punch", 25, 18.5, serves=[Delivery(4, 25)], number=12, pinned=True),
    ]
    instance = replace(instance, **changes)
    return instance, result_of(instance, batches)


def replanned():
    instance, result = hardening()
    changes = [
        Change("new", 14, "Quench", "Carburise", 90, 15),
        Change("moved", 12, "Vacuum", "Punch", 25, Decimal("18.5"), "Quench", 30, 8),
        Change("dropped", 13, "Vacuum", "Punch", 10, 4),
    ]
    return instance, replace(result, replanned=True, changes=changes)


def gears(order="WO-1", item="Gear", harden="Harden", limit="litres", **changes):
    """30 gears are turned, hardened and tempered. 6 are turned already, and WO-2 has no due date.

    Batch 3 takes 14 from batch 1 and the 6 from stock. Batch 4 takes batch 2's 10, and the pins.
    """
    lathe, furnace, temperer = ([Route(name)] for name in ("Lathe", "Furnace", "Temperer"))
    steps = [
        Step("Turn", time_per_part=5, setup_time=10, machines=lathe),
        Step(harden, 240, 20, machines=furnace, family="H860", finishing_time=20),
        Step("Temper", 120, machines=temperer, family="T180", max_wait=400, finishing_time=30),
    ]
    pins = Item("Pin", 240, machines=furnace, family="H860", size=10)
    instance = Instance(
        machines=[Machine("Lathe"), Machine("Furnace", 200, limits={limit: 100}), Machine("Temperer", 300)],
        items=[Item(item, size=5, uses={limit: 5}, steps=steps), pins],
        orders=[
            Order(item, 30, 800, order, late_fee=50, steps_done=[6]),
            Order("Pin", 10, name="WO-2", uses={limit: 1}),
        ],
        start=MONDAY,
        makespan_cost=2,
    )
    batches = [
        Batch("Lathe", f"{item}/Turn", 14, 10, serves=[Delivery(0, 14)]),
        Batch("Lathe", f"{item}/Turn", 10, 90, serves=[Delivery(0, 10)]),
        Batch("Furnace", "H860", 20, 100, serves=[Delivery(0, 20, 1)]),
        Batch("Furnace", "H860", 20, 360, serves=[Delivery(0, 10, 1), Delivery(1, 10)]),
        Batch("Temperer", "T180", 30, 660, serves=[Delivery(0, 30, 2)]),
    ]
    instance = replace(instance, **changes)
    return instance, of_instance(result_of(instance, batches), instance)


def checked(instance, batches):
    return instance, as_it_stands(instance, check(instance, Schedule(batches)))
