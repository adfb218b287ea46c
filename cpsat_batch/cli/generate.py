"""`cpsat-batch generate`."""

from dataclasses import fields
from typing import Any

import click

from cpsat_batch.cli.writing import OutputWriter

_COUNT = click.IntRange(min=1)


@click.command("generate", short_help="Make a seeded order book.", context_settings={"show_default": True})
@click.option("--items", type=_COUNT, default=5, metavar="N", help="Kinds of parts.")
@click.option("--due-dates", type=_COUNT, default=10, metavar="N", help="Most items have an order on each.")
@click.option("--machines", type=_COUNT, default=1, metavar="N", help="All alike.")
@click.option("--capacity", type=click.IntRange(1, 10**9), default=40, metavar="PARTS", help="Of each machine.")
@click.option("--load", default=0.9, metavar="SHARE", help="The work over the machine time between the due dates.")
@click.option("--tightness", default=0.5, metavar="SHARE", help="From 0 to 1, where no time is spare at the start.")
@click.option("--recipes", type=_COUNT, metavar="N", help="Items share N recipes, and so batches.")
@click.option("--kilograms", is_flag=True, help="Parts have unlike weights, and the capacity is in kilograms.")
@click.option("--releases", default=0.0, metavar="SHARE", help="Of the orders, which wait for their material.")
@click.option("--unstaffed-nights", is_flag=True, help="No batch starts in the last 8 hours of each day.")
@click.option("--costs", is_flag=True, help="Batches, running time and changeovers have a price.")
@click.option("--soft-dates", default=0.0, metavar="SHARE", help="Of the orders, which may be late at a price.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The same seed gives the same book.")
@click.option("-o", "--output", metavar="FILE", help="Any instance format.  [default: JSON, printed]")
def command(output: str | None, **shape: Any) -> None:
    """Make an order book for a study. It always has a schedule that is on time."""
    from cpsat_batch.files.formats import encode, write_instance
    from cpsat_batch.study.generate import Rules, generate

    rules = Rules(**{field.name: shape.pop(field.name) for field in fields(Rules)})
    instance = generate(**shape, rules=rules)
    if output is None:
        click.echo(encode(instance, ".json"), nl=False)
    else:
        with OutputWriter() as writer, writer.attempt(output):
            write_instance(output, instance)
