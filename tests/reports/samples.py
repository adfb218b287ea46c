"""Results whose figures are worked out by hand, so that no search can change them."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from cpsat_batch import Batch, Downtime, Instance, Item, Machine, Order, Progress, Result, Schedule, Status, check
from cpsat_batch.checking.standing import as_it_stands
from cpsat_batch.data.result import Change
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


def checked(instance, batches):
    return instance, as_it_stands(instance, check(instance, Schedule(batches)))
