"""The hinted model as a file that any CP-SAT can load."""

from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from ortools.sat.python.cp_model import CpModel

from cpsat_batch.checking.checker import check
from cpsat_batch.cpsat.embedding.batch_model import model_with_scope
from cpsat_batch.cpsat.engine.safe_range import WARNING, in_safe_range
from cpsat_batch.cpsat.model.scope import (
    Scope,
    dropping_is_harmless,
    slots_for_any,
    slots_for_the_best,
    slots_with_spares,
)
from cpsat_batch.data.instance import Anchoring, Instance
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import write_bytes
from cpsat_batch.ticks.conversion import Ticks
from heuristics.start.construction import first_schedule


def hinted_model(
    instance: Instance, anchoring: Anchoring, hint: Schedule | None, slots: int | None
) -> tuple[CpModel, list[str]]:
    """The model that minimises the cost, and notes on what its user should know.

    Without a schedule for the hint, it takes a quick construction.
    """
    ticks = Ticks(instance, anchoring)
    problem, notes = ticks.problem, []
    plan = first_schedule(problem) if hint is None else ticks.plan(check(instance, hint, anchoring=anchoring).batches)
    most, spares = slots_for_any(problem), slots_with_spares(problem)
    enough = slots_for_the_best(problem) if dropping_is_harmless(problem) else most
    counts = {item: min(most[item], max(slots or 0, min(enough[item], spares[item]))) for item in most}
    scope = Scope(counts).holding(plan or ())
    batch_model, formulation = model_with_scope(ticks, anchoring, scope)
    batch_model.model.name = instance.name
    batch_model.minimize_cost()
    if plan is None:
        notes.append("the model has no hint, because no schedule was found; the instance may be infeasible.")
    else:
        formulation.hint(plan)
    if not scope.has({item: min(count, most[item]) for item, count in enough.items()}):
        notes.append(
            "a better schedule may have more batches than the model has slots; "
            f"--slots {max(enough.values())} gives it enough."
        )
    if not in_safe_range(batch_model.model):
        notes.append(WARNING)
    return batch_model.model, notes


def write_model(path: Path, model: CpModel) -> None:
    """As `.pbtxt` or `.pb`, by way of a temporary file, since OR-Tools can only write a file in place.

    On Windows it can't open a path that isn't ASCII, so it gets a bare name in a changed working directory.
    """
    with TemporaryDirectory() as folder:
        written = Path(folder, "model" + path.suffix.lower())
        with chdir(folder):
            is_written = model.export_to_file(written.name)
        if not is_written:
            raise InputError(f"{path}: can't write it: CP-SAT couldn't write the model to a temporary folder")
        write_bytes(path, written.read_bytes())
