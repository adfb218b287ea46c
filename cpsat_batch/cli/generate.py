"""`cpsat-batch generate`."""

from typing import Any

import click

from cpsat_batch.cli.delivery import Delivery

_COUNT = click.IntRange(min=1)


@click.command("generate", short_help="Make a seeded order book.", context_settings={"show_default": True})
@click.option("--items", type=_COUNT, default=5, metavar="N", help="Kinds of parts.")
@click.option("--due-dates", type=_COUNT, default=10, metavar="N", help="Most items have an order on each.")
@click.option("--machines", type=_COUNT, default=1, metavar="N", help="All alike.")
@click.option("--capacity", type=click.IntRange(1, 10**9), default=40, metavar="PARTS", help="Of each machine.")
@click.option("--load", default=0.9, metavar="SHARE", help="The work over the machine time between the due dates.")
@click.option("--tightness", default=0.5, metavar="SHARE", help="From 0 to 1, where no time is spare at the start.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The same seed gives the same book.")
@click.option("-o", "--output", metavar="FILE", help="Any instance format.  [default: JSON, printed]")
def command(output: str | None, **shape: Any) -> None:
    """Make an order book for a study. It always has a schedule that is on time."""
    from cpsat_batch.files.formats import encode, write_instance
    from cpsat_batch.study.generate import generate

    instance = generate(**shape)
    if output is None:
        click.echo(encode(instance, ".json"), nl=False)
    else:
        with Delivery() as delivery, delivery.attempt(output):
            write_instance(output, instance)
