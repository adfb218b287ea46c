"""Schedule batch processors backward from due dates. The names in `__all__` are the public API."""

from cpsat_batch import shadowing

shadowing.leave_current_folder()
shadowing.require_own_heuristics()

from importlib import import_module  # noqa: E402
from typing import TYPE_CHECKING  # noqa: E402

if TYPE_CHECKING:
    from cpsat_batch.checking.checker import Verdict, Violation, check
    from cpsat_batch.cpsat.embedding.batch_model import BatchModel, Slot
    from cpsat_batch.data.instance import Instance
    from cpsat_batch.data.result import Change, Progress, Result, Routing, Status, Workload
    from cpsat_batch.data.schedule import Batch, CheckedBatch, Costs, Delivery, LastBatch, LateOrder, Schedule
    from cpsat_batch.data.shop import Changeover, Downtime, Item, Machine, Order, Route, Step
    from cpsat_batch.errors import InputError
    from cpsat_batch.files.formats import read_instance, read_result, read_schedule, write_instance
    from cpsat_batch.files.frames import from_frames, to_frames
    from cpsat_batch.files.messages import from_proto, to_proto
    from cpsat_batch.outputs import write_result
    from cpsat_batch.replanning.replan import Replan, replan
    from cpsat_batch.reports.delays import Delay, why_late
    from cpsat_batch.solving.progress import Improvement
    from cpsat_batch.solving.promise import Promise, promise
    from cpsat_batch.solving.solve import solve

# Loaded on first use, so that `--help` needs none of them and only `BatchModel` needs OR-Tools.
_MODULES = {
    "checking.checker": ("Verdict", "Violation", "check"),
    "cpsat.embedding.batch_model": ("BatchModel", "Slot"),
    "errors": ("InputError",),
    "files.formats": ("read_instance", "read_result", "read_schedule", "write_instance"),
    "files.frames": ("from_frames", "to_frames"),
    "files.messages": ("from_proto", "to_proto"),
    "data.instance": ("Instance",),
    "outputs": ("write_result",),
    "data.result": ("Change", "Progress", "Result", "Routing", "Status", "Workload"),
    "data.schedule": ("Batch", "CheckedBatch", "Costs", "Delivery", "LastBatch", "LateOrder", "Schedule"),
    "data.shop": ("Changeover", "Downtime", "Item", "Machine", "Order", "Route", "Step"),
    "replanning.replan": ("Replan", "replan"),
    "solving.progress": ("Improvement",),
    "reports.delays": ("Delay", "why_late"),
    "solving.promise": ("Promise", "promise"),
    "solving.solve": ("solve",),
}

__all__ = [
    "Batch",
    "BatchModel",
    "Change",
    "Changeover",
    "CheckedBatch",
    "Costs",
    "Delay",
    "Delivery",
    "Downtime",
    "Improvement",
    "InputError",
    "Instance",
    "Item",
    "LastBatch",
    "LateOrder",
    "Machine",
    "Order",
    "Progress",
    "Promise",
    "Replan",
    "Result",
    "Route",
    "Routing",
    "Schedule",
    "Slot",
    "Status",
    "Step",
    "Verdict",
    "Violation",
    "Workload",
    "check",
    "from_frames",
    "from_proto",
    "promise",
    "read_instance",
    "read_result",
    "read_schedule",
    "replan",
    "solve",
    "to_frames",
    "to_proto",
    "why_late",
    "write_instance",
    "write_result",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
