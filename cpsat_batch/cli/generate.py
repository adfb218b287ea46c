"""`cpsat-batch generate`."""

from dataclasses import fields
from typing import Any

import click

from cpsat_batch.cli.writing import OutputWriter

_COUNT = click.IntRange(min=1)


@click.command("generate", short_help="Generate a random instance.", context_settings={"show_default": True})
@click.option("--items", type=_COUNT, default=5, metavar="N", help="Kinds of parts.")
@click.option("--due-dates", type=_COUNT, default=10, metavar="N", help="Most items have an order on each date.")
@click.option("--machines", type=_COUNT, default=1, metavar="N", help="They are identical. With --steps, the furnaces.")
@click.option("--capacity", type=click.IntRange(1, 10**9), default=40, metavar="PARTS", help="Of each machine.")
@click.option("--load", default=0.9, metavar="SHARE", help="Work divided by the machine time between due dates.")
@click.option("--tightness", default=0.5, metavar="SHARE", help="0 leaves much spare time at the start, and 1 none.")
@click.option("--recipes", type=_COUNT, metavar="N", help="Group the items into N families that share batches.")
@click.option("--kilograms", is_flag=True, help="Parts differ in weight, and the capacity is in kilograms.")
@click.option("--releases", default=0.0, metavar="SHARE", help="The share of orders with a release time.")
@click.option("--unstaffed-nights", is_flag=True, help="No batch starts in the last 8 hours of each day.")
@click.option("--costs", is_flag=True, help="Batches, running time and changeovers have a price.")
@click.option("--soft-dates", default=0.0, metavar="SHARE", help="The share of orders that may be late at a price.")
@click.option("--volume", is_flag=True, help="A batch has a second limit, in litres.")
@click.option("--min-lot", type=_COUNT, metavar="PARTS", help="The least lot, but at most half a batch.")
@click.option("--time-per-part", is_flag=True, help="Half of a full batch's time depends on its number of parts.")
@click.option("--forbidden", default=0.0, metavar="SHARE", help="Forbid up to this share of the changes of recipe.")
@click.option("--makespan", is_flag=True, help="No due dates: the work is to be done as soon as possible.")
@click.option("--steps", is_flag=True, help="Parts are turned, washed, hardened, tempered and ground.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="For the random choices.")
@click.option("-o", "--output", metavar="FILE", help="Any instance format.  [default: JSON, printed]")
def command(output: str | None, **shape: Any) -> None:
    """Generate a random instance for a study. The same options give the same instance, which is always feasible."""
    from cpsat_batch.files.formats import encode, write_instance
    from cpsat_batch.study.generate import Rules, generate

    rules = Rules(**{field.name: shape.pop(field.name) for field in fields(Rules)})
    instance = generate(**shape, rules=rules)
    if output is None:
        click.echo(encode(instance, ".json"), nl=False)
    else:
        with OutputWriter() as writer, writer.attempt(output):
            write_instance(output, instance)
