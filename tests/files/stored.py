"""What the files in v1/ hold. They stand for users' stored files: add new ones, and never write these again."""

from datetime import datetime, timedelta, timezone
from decimal import Decimal

from cpsat_batch import (
    Changeover,
    CheckedBatch,
    Delivery,
    Downtime,
    Instance,
    Item,
    LateOrder,
    Machine,
    Order,
    Progress,
    Result,
    Route,
    Status,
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
