"""`cpsat-batch export`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from cpsat_batch.cli.delivery import Delivery
from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.cli.overwriting import require_kept
from cpsat_batch.cli.reading import Reader, note, reading_options
from cpsat_batch.errors import InputError

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Anchoring

_MODEL_SUFFIXES = (".pb", ".pbtxt")
_MODEL_OPTIONS = ("anchoring", "initial", "slots")


@click.command("export", short_help="Write the CP-SAT model, or the instance in another format.")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help="Its extension says what to write.")
@click.option("--instance", "as_instance", is_flag=True, help="Write the instance to a .pb file, and not the model.")
@anchoring_option
@click.option("--initial", metavar="SCHEDULE", help="Hint the model with this schedule.  [default: A2's]")
@click.option("--slots", type=click.IntRange(min=1), metavar="N", help="Give each item at least N batch slots.")
@reading_options
def command(
    reader: Reader,
    instance_path: str,
    output: Path,
    as_instance: bool,
    anchoring: "Anchoring",
    initial: str | None,
    slots: int | None,
) -> None:
    """Write INSTANCE's hinted CP-SAT model (.pb, .pbtxt), or INSTANCE itself in any format that solve reads.

    The model's objective is the total cost, in the instance's units.
    """
    from cpsat_batch.files.disk import require_writable
    from cpsat_batch.files.formats import blaming, write_instance

    reader.require_kept(instance_path, [output])
    require_kept(initial, "the initial schedule", [output])
    if as_instance or output.suffix.lower() not in _MODEL_SUFFIXES:
        _refuse_what_is_for_a_model(output)
        instance = reader.instance(instance_path)
        with Delivery() as delivery, delivery.attempt(output):
            write_instance(output, instance)
        return

    require_writable(output)
    instance = reader.instance(instance_path)
    schedule = None if initial is None else reader.schedule(initial, instance)

    from cpsat_batch.cpsat.embedding.export import hinted_model, write_model
    from cpsat_batch.solving.start import a2_schedule, require_valid

    if schedule is not None:
        require_valid(instance, schedule, anchoring, False, f"{initial}: the initial schedule")
    with blaming(instance_path):
        model, notes = hinted_model(instance, anchoring, schedule or a2_schedule(instance), slots)
    with Delivery() as delivery, delivery.attempt(output):
        write_model(output, model)
    for text in notes:
        note(text)


def _refuse_what_is_for_a_model(output: Path) -> None:
    if output.suffix.lower() == ".pbtxt":
        raise InputError(f"{output}: only the model can be written as .pbtxt; leave out --instance")
    context = click.get_current_context()
    for name in _MODEL_OPTIONS:
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise InputError(f"{output}: --{name} is for the model (.pb, .pbtxt), and this would be an instance")
