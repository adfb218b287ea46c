from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Instance(_message.Message):
    __slots__ = ("name", "machines", "items", "changeovers", "orders", "time_unit", "start", "first_setup_done", "now", "fixed", "time_zone", "quantities", "keep_within", "applied_margin", "date_order", "makespan_cost")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    CHANGEOVERS_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    TIME_UNIT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    FIRST_SETUP_DONE_FIELD_NUMBER: _ClassVar[int]
    NOW_FIELD_NUMBER: _ClassVar[int]
    FIXED_FIELD_NUMBER: _ClassVar[int]
    TIME_ZONE_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    KEEP_WITHIN_FIELD_NUMBER: _ClassVar[int]
    APPLIED_MARGIN_FIELD_NUMBER: _ClassVar[int]
    DATE_ORDER_FIELD_NUMBER: _ClassVar[int]
    MAKESPAN_COST_FIELD_NUMBER: _ClassVar[int]
    name: str
    machines: _containers.RepeatedCompositeFieldContainer[Machine]
    items: _containers.RepeatedCompositeFieldContainer[Item]
    changeovers: _containers.RepeatedCompositeFieldContainer[Changeover]
    orders: _containers.RepeatedCompositeFieldContainer[Order]
    time_unit: str
    start: str
    first_setup_done: bool
    now: float
    fixed: _containers.RepeatedCompositeFieldContainer[Batch]
    time_zone: str
    quantities: str
    keep_within: float
    applied_margin: float
    date_order: str
    makespan_cost: float
    def __init__(self, name: _Optional[str] = ..., machines: _Optional[_Iterable[_Union[Machine, _Mapping]]] = ..., items: _Optional[_Iterable[_Union[Item, _Mapping]]] = ..., changeovers: _Optional[_Iterable[_Union[Changeover, _Mapping]]] = ..., orders: _Optional[_Iterable[_Union[Order, _Mapping]]] = ..., time_unit: _Optional[str] = ..., start: _Optional[str] = ..., first_setup_done: bool = ..., now: _Optional[float] = ..., fixed: _Optional[_Iterable[_Union[Batch, _Mapping]]] = ..., time_zone: _Optional[str] = ..., quantities: _Optional[str] = ..., keep_within: _Optional[float] = ..., applied_margin: _Optional[float] = ..., date_order: _Optional[str] = ..., makespan_cost: _Optional[float] = ...) -> None: ...

class Machine(_message.Message):
    __slots__ = ("name", "capacity", "downtime", "unstaffed", "initial_item", "min_fill", "batch_cost", "running_cost", "limits")
    class LimitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    DOWNTIME_FIELD_NUMBER: _ClassVar[int]
    UNSTAFFED_FIELD_NUMBER: _ClassVar[int]
    INITIAL_ITEM_FIELD_NUMBER: _ClassVar[int]
    MIN_FILL_FIELD_NUMBER: _ClassVar[int]
    BATCH_COST_FIELD_NUMBER: _ClassVar[int]
    RUNNING_COST_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    name: str
    capacity: int
    downtime: _containers.RepeatedCompositeFieldContainer[Downtime]
    unstaffed: _containers.RepeatedCompositeFieldContainer[Downtime]
    initial_item: str
    min_fill: float
    batch_cost: float
    running_cost: float
    limits: _containers.ScalarMap[str, float]
    def __init__(self, name: _Optional[str] = ..., capacity: _Optional[int] = ..., downtime: _Optional[_Iterable[_Union[Downtime, _Mapping]]] = ..., unstaffed: _Optional[_Iterable[_Union[Downtime, _Mapping]]] = ..., initial_item: _Optional[str] = ..., min_fill: _Optional[float] = ..., batch_cost: _Optional[float] = ..., running_cost: _Optional[float] = ..., limits: _Optional[_Mapping[str, float]] = ...) -> None: ...

class Downtime(_message.Message):
    __slots__ = ("start", "end")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ...) -> None: ...

class Item(_message.Message):
    __slots__ = ("name", "processing_time", "setup_time", "weight", "capacity", "machines", "family", "size", "max_processing_time", "finishing_time", "stock", "uses", "time_per_part", "min_lot", "steps")
    class UsesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    PROCESSING_TIME_FIELD_NUMBER: _ClassVar[int]
    SETUP_TIME_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    MAX_PROCESSING_TIME_FIELD_NUMBER: _ClassVar[int]
    FINISHING_TIME_FIELD_NUMBER: _ClassVar[int]
    STOCK_FIELD_NUMBER: _ClassVar[int]
    USES_FIELD_NUMBER: _ClassVar[int]
    TIME_PER_PART_FIELD_NUMBER: _ClassVar[int]
    MIN_LOT_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    name: str
    processing_time: float
    setup_time: float
    weight: float
    capacity: int
    machines: _containers.RepeatedCompositeFieldContainer[Route]
    family: str
    size: float
    max_processing_time: float
    finishing_time: float
    stock: int
    uses: _containers.ScalarMap[str, float]
    time_per_part: float
    min_lot: int
    steps: _containers.RepeatedCompositeFieldContainer[Step]
    def __init__(self, name: _Optional[str] = ..., processing_time: _Optional[float] = ..., setup_time: _Optional[float] = ..., weight: _Optional[float] = ..., capacity: _Optional[int] = ..., machines: _Optional[_Iterable[_Union[Route, _Mapping]]] = ..., family: _Optional[str] = ..., size: _Optional[float] = ..., max_processing_time: _Optional[float] = ..., finishing_time: _Optional[float] = ..., stock: _Optional[int] = ..., uses: _Optional[_Mapping[str, float]] = ..., time_per_part: _Optional[float] = ..., min_lot: _Optional[int] = ..., steps: _Optional[_Iterable[_Union[Step, _Mapping]]] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("name", "processing_time", "setup_time", "time_per_part", "capacity", "machines", "family", "size", "uses", "max_processing_time", "finishing_time", "max_wait")
    class UsesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    PROCESSING_TIME_FIELD_NUMBER: _ClassVar[int]
    SETUP_TIME_FIELD_NUMBER: _ClassVar[int]
    TIME_PER_PART_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    MACHINES_FIELD_NUMBER: _ClassVar[int]
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    USES_FIELD_NUMBER: _ClassVar[int]
    MAX_PROCESSING_TIME_FIELD_NUMBER: _ClassVar[int]
    FINISHING_TIME_FIELD_NUMBER: _ClassVar[int]
    MAX_WAIT_FIELD_NUMBER: _ClassVar[int]
    name: str
    processing_time: float
    setup_time: float
    time_per_part: float
    capacity: int
    machines: _containers.RepeatedCompositeFieldContainer[Route]
    family: str
    size: float
    uses: _containers.ScalarMap[str, float]
    max_processing_time: float
    finishing_time: float
    max_wait: float
    def __init__(self, name: _Optional[str] = ..., processing_time: _Optional[float] = ..., setup_time: _Optional[float] = ..., time_per_part: _Optional[float] = ..., capacity: _Optional[int] = ..., machines: _Optional[_Iterable[_Union[Route, _Mapping]]] = ..., family: _Optional[str] = ..., size: _Optional[float] = ..., uses: _Optional[_Mapping[str, float]] = ..., max_processing_time: _Optional[float] = ..., finishing_time: _Optional[float] = ..., max_wait: _Optional[float] = ...) -> None: ...

class Route(_message.Message):
    __slots__ = ("machine", "processing_time", "setup_time", "capacity", "time_per_part")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    PROCESSING_TIME_FIELD_NUMBER: _ClassVar[int]
    SETUP_TIME_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    TIME_PER_PART_FIELD_NUMBER: _ClassVar[int]
    machine: str
    processing_time: float
    setup_time: float
    capacity: int
    time_per_part: float
    def __init__(self, machine: _Optional[str] = ..., processing_time: _Optional[float] = ..., setup_time: _Optional[float] = ..., capacity: _Optional[int] = ..., time_per_part: _Optional[float] = ...) -> None: ...

class Changeover(_message.Message):
    __slots__ = ("from_item", "to_item", "setup_time", "machine", "cost", "forbidden")
    FROM_ITEM_FIELD_NUMBER: _ClassVar[int]
    TO_ITEM_FIELD_NUMBER: _ClassVar[int]
    SETUP_TIME_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    FORBIDDEN_FIELD_NUMBER: _ClassVar[int]
    from_item: str
    to_item: str
    setup_time: float
    machine: str
    cost: float
    forbidden: bool
    def __init__(self, from_item: _Optional[str] = ..., to_item: _Optional[str] = ..., setup_time: _Optional[float] = ..., machine: _Optional[str] = ..., cost: _Optional[float] = ..., forbidden: bool = ...) -> None: ...

class Order(_message.Message):
    __slots__ = ("name", "item", "quantity", "due", "release", "size", "weight", "whole", "late_cost", "late_fee", "deadline", "uses", "steps_done")
    class UsesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    DUE_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    WHOLE_FIELD_NUMBER: _ClassVar[int]
    LATE_COST_FIELD_NUMBER: _ClassVar[int]
    LATE_FEE_FIELD_NUMBER: _ClassVar[int]
    DEADLINE_FIELD_NUMBER: _ClassVar[int]
    USES_FIELD_NUMBER: _ClassVar[int]
    STEPS_DONE_FIELD_NUMBER: _ClassVar[int]
    name: str
    item: str
    quantity: int
    due: float
    release: float
    size: float
    weight: float
    whole: bool
    late_cost: float
    late_fee: float
    deadline: float
    uses: _containers.ScalarMap[str, float]
    steps_done: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., item: _Optional[str] = ..., quantity: _Optional[int] = ..., due: _Optional[float] = ..., release: _Optional[float] = ..., size: _Optional[float] = ..., weight: _Optional[float] = ..., whole: bool = ..., late_cost: _Optional[float] = ..., late_fee: _Optional[float] = ..., deadline: _Optional[float] = ..., uses: _Optional[_Mapping[str, float]] = ..., steps_done: _Optional[_Iterable[int]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("status", "objective", "bound", "gap", "reason", "conflict", "workload", "late_orders", "max_lateness", "lateness_proven", "a2_objective", "initial_objective", "instance", "time_unit", "start", "mode", "anchoring", "seconds", "interrupted", "notes", "batches", "progress", "exact", "costs", "time_zone", "orders", "plain", "replanned", "changes", "violations", "hard_lateness", "hard_lateness_proven", "last_batches", "routings", "overdue_batches")
    class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        STATUS_UNSPECIFIED: _ClassVar[Result.Status]
        OPTIMAL: _ClassVar[Result.Status]
        FEASIBLE: _ClassVar[Result.Status]
        LATE: _ClassVar[Result.Status]
        INFEASIBLE: _ClassVar[Result.Status]
        UNKNOWN: _ClassVar[Result.Status]
        INVALID: _ClassVar[Result.Status]
    STATUS_UNSPECIFIED: Result.Status
    OPTIMAL: Result.Status
    FEASIBLE: Result.Status
    LATE: Result.Status
    INFEASIBLE: Result.Status
    UNKNOWN: Result.Status
    INVALID: Result.Status
    STATUS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    WORKLOAD_FIELD_NUMBER: _ClassVar[int]
    LATE_ORDERS_FIELD_NUMBER: _ClassVar[int]
    MAX_LATENESS_FIELD_NUMBER: _ClassVar[int]
    LATENESS_PROVEN_FIELD_NUMBER: _ClassVar[int]
    A2_OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    INITIAL_OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_FIELD_NUMBER: _ClassVar[int]
    TIME_UNIT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    ANCHORING_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    INTERRUPTED_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    COSTS_FIELD_NUMBER: _ClassVar[int]
    TIME_ZONE_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    PLAIN_FIELD_NUMBER: _ClassVar[int]
    REPLANNED_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    VIOLATIONS_FIELD_NUMBER: _ClassVar[int]
    HARD_LATENESS_FIELD_NUMBER: _ClassVar[int]
    HARD_LATENESS_PROVEN_FIELD_NUMBER: _ClassVar[int]
    LAST_BATCHES_FIELD_NUMBER: _ClassVar[int]
    ROUTINGS_FIELD_NUMBER: _ClassVar[int]
    OVERDUE_BATCHES_FIELD_NUMBER: _ClassVar[int]
    status: Result.Status
    objective: float
    bound: float
    gap: float
    reason: str
    conflict: _containers.RepeatedScalarFieldContainer[int]
    workload: _containers.RepeatedCompositeFieldContainer[Workload]
    late_orders: _containers.RepeatedCompositeFieldContainer[LateOrder]
    max_lateness: float
    lateness_proven: bool
    a2_objective: float
    initial_objective: float
    instance: str
    time_unit: str
    start: str
    mode: str
    anchoring: str
    seconds: float
    interrupted: bool
    notes: _containers.RepeatedScalarFieldContainer[str]
    batches: _containers.RepeatedCompositeFieldContainer[Batch]
    progress: _containers.RepeatedCompositeFieldContainer[Progress]
    exact: _containers.RepeatedScalarFieldContainer[str]
    costs: Costs
    time_zone: str
    orders: _containers.RepeatedCompositeFieldContainer[Order]
    plain: bool
    replanned: bool
    changes: _containers.RepeatedCompositeFieldContainer[Change]
    violations: _containers.RepeatedScalarFieldContainer[str]
    hard_lateness: float
    hard_lateness_proven: bool
    last_batches: _containers.RepeatedCompositeFieldContainer[LastBatch]
    routings: _containers.RepeatedCompositeFieldContainer[Routing]
    overdue_batches: _containers.RepeatedCompositeFieldContainer[Batch]
    def __init__(self, status: _Optional[_Union[Result.Status, str]] = ..., objective: _Optional[float] = ..., bound: _Optional[float] = ..., gap: _Optional[float] = ..., reason: _Optional[str] = ..., conflict: _Optional[_Iterable[int]] = ..., workload: _Optional[_Iterable[_Union[Workload, _Mapping]]] = ..., late_orders: _Optional[_Iterable[_Union[LateOrder, _Mapping]]] = ..., max_lateness: _Optional[float] = ..., lateness_proven: bool = ..., a2_objective: _Optional[float] = ..., initial_objective: _Optional[float] = ..., instance: _Optional[str] = ..., time_unit: _Optional[str] = ..., start: _Optional[str] = ..., mode: _Optional[str] = ..., anchoring: _Optional[str] = ..., seconds: _Optional[float] = ..., interrupted: bool = ..., notes: _Optional[_Iterable[str]] = ..., batches: _Optional[_Iterable[_Union[Batch, _Mapping]]] = ..., progress: _Optional[_Iterable[_Union[Progress, _Mapping]]] = ..., exact: _Optional[_Iterable[str]] = ..., costs: _Optional[_Union[Costs, _Mapping]] = ..., time_zone: _Optional[str] = ..., orders: _Optional[_Iterable[_Union[Order, _Mapping]]] = ..., plain: bool = ..., replanned: bool = ..., changes: _Optional[_Iterable[_Union[Change, _Mapping]]] = ..., violations: _Optional[_Iterable[str]] = ..., hard_lateness: _Optional[float] = ..., hard_lateness_proven: bool = ..., last_batches: _Optional[_Iterable[_Union[LastBatch, _Mapping]]] = ..., routings: _Optional[_Iterable[_Union[Routing, _Mapping]]] = ..., overdue_batches: _Optional[_Iterable[_Union[Batch, _Mapping]]] = ...) -> None: ...

class Routing(_message.Message):
    __slots__ = ("item", "steps")
    ITEM_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    item: str
    steps: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, item: _Optional[str] = ..., steps: _Optional[_Iterable[str]] = ...) -> None: ...

class Costs(_message.Message):
    __slots__ = ("flowtime", "late_costs", "late_fees", "batch_costs", "running_costs", "changeover_costs", "exact", "makespan_costs")
    FLOWTIME_FIELD_NUMBER: _ClassVar[int]
    LATE_COSTS_FIELD_NUMBER: _ClassVar[int]
    LATE_FEES_FIELD_NUMBER: _ClassVar[int]
    BATCH_COSTS_FIELD_NUMBER: _ClassVar[int]
    RUNNING_COSTS_FIELD_NUMBER: _ClassVar[int]
    CHANGEOVER_COSTS_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    MAKESPAN_COSTS_FIELD_NUMBER: _ClassVar[int]
    flowtime: float
    late_costs: float
    late_fees: float
    batch_costs: float
    running_costs: float
    changeover_costs: float
    exact: _containers.RepeatedScalarFieldContainer[str]
    makespan_costs: float
    def __init__(self, flowtime: _Optional[float] = ..., late_costs: _Optional[float] = ..., late_fees: _Optional[float] = ..., batch_costs: _Optional[float] = ..., running_costs: _Optional[float] = ..., changeover_costs: _Optional[float] = ..., exact: _Optional[_Iterable[str]] = ..., makespan_costs: _Optional[float] = ...) -> None: ...

class Change(_message.Message):
    __slots__ = ("kind", "number", "machine", "item", "quantity", "start", "old_machine", "old_quantity", "old_start")
    KIND_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    OLD_MACHINE_FIELD_NUMBER: _ClassVar[int]
    OLD_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    OLD_START_FIELD_NUMBER: _ClassVar[int]
    kind: str
    number: int
    machine: str
    item: str
    quantity: int
    start: float
    old_machine: str
    old_quantity: int
    old_start: float
    def __init__(self, kind: _Optional[str] = ..., number: _Optional[int] = ..., machine: _Optional[str] = ..., item: _Optional[str] = ..., quantity: _Optional[int] = ..., start: _Optional[float] = ..., old_machine: _Optional[str] = ..., old_quantity: _Optional[int] = ..., old_start: _Optional[float] = ...) -> None: ...

class Batch(_message.Message):
    __slots__ = ("machine", "item", "quantity", "setup_start", "start", "end", "capacity", "serves", "fill", "number", "pinned", "state")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    SETUP_START_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    SERVES_FIELD_NUMBER: _ClassVar[int]
    FILL_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    PINNED_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    machine: str
    item: str
    quantity: int
    setup_start: float
    start: float
    end: float
    capacity: int
    serves: _containers.RepeatedCompositeFieldContainer[Delivery]
    fill: float
    number: int
    pinned: bool
    state: str
    def __init__(self, machine: _Optional[str] = ..., item: _Optional[str] = ..., quantity: _Optional[int] = ..., setup_start: _Optional[float] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., capacity: _Optional[int] = ..., serves: _Optional[_Iterable[_Union[Delivery, _Mapping]]] = ..., fill: _Optional[float] = ..., number: _Optional[int] = ..., pinned: bool = ..., state: _Optional[str] = ...) -> None: ...

class LastBatch(_message.Message):
    __slots__ = ("machine", "item", "start", "end", "number")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    ITEM_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    machine: str
    item: str
    start: float
    end: float
    number: int
    def __init__(self, machine: _Optional[str] = ..., item: _Optional[str] = ..., start: _Optional[float] = ..., end: _Optional[float] = ..., number: _Optional[int] = ...) -> None: ...

class Delivery(_message.Message):
    __slots__ = ("order", "quantity", "step")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    order: int
    quantity: int
    step: int
    def __init__(self, order: _Optional[int] = ..., quantity: _Optional[int] = ..., step: _Optional[int] = ...) -> None: ...

class LateOrder(_message.Message):
    __slots__ = ("order", "quantity", "completion", "lateness")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    COMPLETION_FIELD_NUMBER: _ClassVar[int]
    LATENESS_FIELD_NUMBER: _ClassVar[int]
    order: int
    quantity: int
    completion: float
    lateness: float
    def __init__(self, order: _Optional[int] = ..., quantity: _Optional[int] = ..., completion: _Optional[float] = ..., lateness: _Optional[float] = ...) -> None: ...

class Workload(_message.Message):
    __slots__ = ("due", "batches", "needed", "available", "exact")
    DUE_FIELD_NUMBER: _ClassVar[int]
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    NEEDED_FIELD_NUMBER: _ClassVar[int]
    AVAILABLE_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    due: float
    batches: int
    needed: float
    available: float
    exact: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, due: _Optional[float] = ..., batches: _Optional[int] = ..., needed: _Optional[float] = ..., available: _Optional[float] = ..., exact: _Optional[_Iterable[str]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("seconds", "objective", "bound", "exact")
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    objective: float
    bound: float
    exact: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, seconds: _Optional[float] = ..., objective: _Optional[float] = ..., bound: _Optional[float] = ..., exact: _Optional[_Iterable[str]] = ...) -> None: ...
