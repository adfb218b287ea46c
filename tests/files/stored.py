"""What the files in v1/ hold. They stand for users' stored files: add new ones, and never write these again."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone
from decimal import Decimal

from cpsat_batch import (
    Batch,
    Change,
    Changeover,
    CheckedBatch,
    Costs,
    Delivery,
    Downtime,
    Instance,
    Item,
    LastBatch,
    LateOrder,
    Machine,
    Order,
    Progress,
    Result,
    Route,
    Routing,
    Status,
    Step,
    Workload,
)

_START = datetime(2027, 3, 15, 6, tzinfo=timezone(timedelta(hours=1)))
_BEYOND_A_DOUBLE = Decimal("1234567890123456.789")

INSTANCE = Instance(
    [Machine("Ofen Süd", 50, [Downtime(16, 24.5)]), Machine("M2", 30)],
    [Item("007", 1.1, 0.25, 2.5, 40, [Route("M2", 1.2, 0.5, 20), Route("Ofen Süd")]), Item("B", 2)],
    [Order("007", 20, 12.75, "SO-1"), Order("B", 5, 1)],
    [Changeover("B", "007", 0.75)],
    name="week 11",
    time_unit="h",
    start=_START,
    first_setup_done=True,
)

RESULT = Result(
    status=Status.LATE,
    objective=_BEYOND_A_DOUBLE,
    bound=Decimal("70.1"),
    batches=(
        CheckedBatch("M2", "B", 5, 0, 0, 2, 30, (Delivery(1, 5),)),
        CheckedBatch("M2", "007", 20, Decimal("10.8"), Decimal("11.55"), Decimal("12.75"), 20, (Delivery(0, 20),)),
    ),
    reason="One order can't be on time.",
    conflict=(1,),
    workload=(Workload(1, 1, _BEYOND_A_DOUBLE, 2),),
    late_orders=(LateOrder(1, 5, 2, 1),),
    lateness_proven=True,
    a2_objective=Decimal("80.5"),
    initial_objective=90,
    instance="week 11",
    time_unit="h",
    start=_START,
    mode="auto",
    anchoring="strict",
    seconds=0.125,
    interrupted=True,
    progress=(Progress(0.0, None, 0), Progress(0.1, _BEYOND_A_DOUBLE, Decimal("70.1"))),
    notes=("A note.",),
)

_BEGUN = Batch("F1", "Carburise", 40, 400, serves=[Delivery(1, 40)], number=7, pinned=True)

SHOP_INSTANCE = Instance(
    [Machine("F1", 800, [Downtime(3000, 3000)], [Downtime(1320, 1800)], "Carburise", 0.3, 120, 0.8)],
    [
        Item("Gear", 360, family="Carburise", size=2.5, max_processing_time=420, finishing_time=120, stock=10),
        Item("Shaft", 390, family="Carburise", size=8),
    ],
    [
        Order("Gear", 110, 2400, "SO-1", release=600, size=2.25, whole=True),
        Order("Shaft", 90, 2000, weight=3, late_cost=0.5, late_fee=0, deadline=4000),
    ],
    [Changeover("Carburise", "Carburise", 20, "F1", 15)],
    start=datetime(2027, 3, 27, 6),
    now=480,
    fixed=[_BEGUN],
    time_zone="Europe/Berlin",
)

_MIXED = CheckedBatch("F1", "Carburise", 150, 1800, 1820, 2210, 800, (Delivery(0, 100), Delivery(1, 50)))
SHOP_RESULT = Result(
    status=Status.INVALID,
    objective=_BEYOND_A_DOUBLE + 21,
    bound=0,
    batches=(
        CheckedBatch("F1", "Carburise", 40, 400, 400, 790, 800, (Delivery(1, 40),), Decimal("0.4"), 7, pinned=True),
        replace(_MIXED, fill=Decimal("0.78125"), number=3),
    ),
    start=SHOP_INSTANCE.start,
    costs=Costs(_BEYOND_A_DOUBLE, 1, 2, 4, 6, 8),
    time_zone="Europe/Berlin",
    orders=SHOP_INSTANCE.orders,
    plain=False,
    replanned=True,
    changes=(Change("moved", 3, "F1", "Carburise", 150, 1820, "F2", 100, Decimal("900.5")),),
    violations=("A broken rule.",),
)

REPLAN_INSTANCE = replace(
    SHOP_INSTANCE,
    fixed=[replace(_BEGUN, end=900)],
    quantities="open",
    keep_within=Decimal("0.05"),
    applied_margin=120,
    date_order="dmy",
)

REPLAN_RESULT = replace(
    SHOP_RESULT,
    status=Status.LATE,
    batches=(replace(SHOP_RESULT.batches[0], end=900, state="scrapped"), SHOP_RESULT.batches[1]),
    late_orders=(LateOrder(1, 50, 4030, 2030),),
    hard_lateness=30,
    hard_lateness_proven=True,
    last_batches=(LastBatch("F2", "Carburise", 10, Decimal("399.5"), 6),),
)

_HARDEN = Step("Harden", 240, 15, 0.5, 90, [Route("F1", time_per_part=0.25)], "H860", 6, {"litres": 4}, 400, 20)

STEPS_INSTANCE = Instance(
    [Machine("Lathe"), Machine("F1", 600, limits={"litres": 900.5})],
    [
        Item("Gear", uses={"litres": 3}, min_lot=10, steps=[_HARDEN, Step("Temper", 120, max_wait=90)]),
        Item("Pin", time_per_part=2, machines=[Route("Lathe")]),
    ],
    [Order("Gear", 150, 2400, "SO-1", uses={"litres": 2.5}, steps_done=[40, 10]), Order("Pin", 5)],
    [Changeover("H860", "Pin", forbidden=True)],
    now=300,
    makespan_cost=0.5,
)

STEPS_RESULT = Result(
    status=Status.FEASIBLE,
    objective=900,
    bound=0,
    batches=(CheckedBatch("Lathe", "Gear/Temper", 30, 400, 400, 520, None, (Delivery(0, 30, 1),), number=4),),
    costs=Costs(640, makespan_costs=260),
    orders=STEPS_INSTANCE.orders,
    plain=False,
    replanned=True,
    routings=(Routing("Gear", ["Harden", "Temper"]),),
    overdue_batches=(Batch("F1", "H860", 30, 10, Decimal("257.5"), 10, [Delivery(0, 30)], 2),),
)

_GEAR_STEPS = [
    Step("Turn", None, 30, 2, 50, [Route("Lathe", time_per_part=1.5)], uses={"hooks": 0}),
    Step("Harden", 240, family="H860", size=6, max_processing_time=300, finishing_time=20, machines=[Route("F1")]),
    Step(processing_time=120, max_wait=90, machines=[Route("F1", 100)]),
]
ROUTING_INSTANCE = Instance(
    [Machine("Lathe"), Machine("F1", 600, limits={"volume (l)": 900.5, "hooks": 40})],
    [
        Item("Gear", size=5, uses={"volume (l)": 3}, min_lot=10, steps=_GEAR_STEPS),
        Item("Pin", time_per_part=0.25, machines=[Route("Lathe")]),
    ],
    [Order("Gear", 150, 2400, "SO-1", uses={"hooks": 0.25}, steps_done=[40, 10]), Order("Pin", 80)],
    [Changeover("Gear/3", "H860", forbidden=True)],
    fixed=[Batch("F1", "H860", 30, 60, serves=[Delivery(0, 30, 1)])],
    makespan_cost=0.125,
)
