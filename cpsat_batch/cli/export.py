"""`cpsat-batch export`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.cli.reading import EarlierPlan, Reader, note, reading_options, replanning_options
from cpsat_batch.cli.writing import OutputWriter, require_kept
from cpsat_batch.errors import InputError

if TYPE_CHECKING:
    from cpsat_batch.data.instance import Anchoring, Instance
    from cpsat_batch.data.schedule import Schedule
    from cpsat_batch.replanning.replan import Replan

_MODEL_SUFFIXES = (".pb", ".pbtxt")
_MODEL_OPTIONS = ("anchoring", "initial", "slots")


@click.command("export", short_help="Write the CP-SAT model, or the instance in another format.")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help="Its extension says what to write.")
@click.option("--instance", "as_instance", is_flag=True, help="Write the instance to a .pb file, and not the model.")
@anchoring_option
@click.option("--initial", metavar="SCHEDULE", help="Hint the model with this schedule.  [default: A2's]")
@click.option("--slots", type=click.IntRange(min=1), metavar="N", help="Give each item at least N batch slots.")
@replanning_options
@reading_options
def command(
    reader: Reader,
    earlier: EarlierPlan,
    instance_path: str,
    output: Path,
    as_instance: bool,
    anchoring: "Anchoring",
    initial: str | None,
    slots: int | None,
) -> None:
    """Write INSTANCE's hinted CP-SAT model (.pb, .pbtxt), or INSTANCE itself in any format that solve reads.

    The model's objective is the total cost, in the instance's units. With --replan, both contain the fixed batches.
    """
    from cpsat_batch.errors import blaming
    from cpsat_batch.files.disk import require_writable
    from cpsat_batch.files.formats import write_instance

    reader.require_kept(instance_path, [output])
    require_kept(initial, "the initial schedule", [output])
    require_kept(earlier.path, "the earlier plan", [output])
    is_model = not as_instance and output.suffix.lower() in _MODEL_SUFFIXES
    if is_model:
        require_writable(output)
    else:
        _refuse_what_is_for_a_model(output)
    instance = reader.instance(instance_path)
    if today := earlier.carry_into(instance, reader):
        instance = today.instance
    if not is_model:
        with OutputWriter() as writer, writer.attempt(output):
            write_instance(output, instance)
        return
    hint = _hint(instance, anchoring, reader, initial, today)

    from cpsat_batch.cpsat.embedding.export import hinted_model, write_model

    with blaming(instance_path):
        model, notes = hinted_model(instance, anchoring, hint, slots)
    with OutputWriter() as writer, writer.attempt(output):
        write_model(output, model)
    for text in notes:
        note(text)


def _hint(
    instance: "Instance", anchoring: "Anchoring", reader: Reader, initial: str | None, today: "Replan | None"
) -> "Schedule | None":
    from cpsat_batch.checking.checker import check
    from cpsat_batch.data.schedule import schedule_of
    from cpsat_batch.solving.start import a2_schedule, require_valid

    if initial is not None:
        whose = f"{initial}: the initial schedule"
        return schedule_of(require_valid(instance, reader.schedule(initial, instance), anchoring, False, whose).batches)
    if today and check(instance, today.schedule, anchoring=anchoring).valid:
        return today.schedule
    return a2_schedule(instance)


def _refuse_what_is_for_a_model(output: Path) -> None:
    if output.suffix.lower() == ".pbtxt":
        raise InputError(f"{output}: only the model can be written as .pbtxt; leave out --instance")
    context = click.get_current_context()
    for name in _MODEL_OPTIONS:
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise InputError(
                f"{output}: --{name} is for the model (.pb, .pbtxt), but this file would hold an instance; leave it out"
            )
