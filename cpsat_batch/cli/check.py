"""`cpsat-batch check`."""

import sys
from typing import TYPE_CHECKING

import click

from cpsat_batch.cli.exit_codes import BROKEN_RULES
from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.cli.reading import Reader, reading_options
from cpsat_batch.reports.terminal_text import printable

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Anchoring


@click.command("check", short_help="Check a schedule against the rules.")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("schedule_path", metavar="SCHEDULE")
@anchoring_option
@reading_options
def command(reader: Reader, instance_path: str, schedule_path: str, anchoring: "Anchoring") -> None:
    """List every rule that SCHEDULE breaks, or give its flowtime. It may be a result file or a table.

    Exits with 0 if it is valid, 1 if it breaks rules and 2 on bad input.
    """
    from cpsat_batch.book.clock import counted
    from cpsat_batch.book.exact import readable
    from cpsat_batch.checking.checker import check

    instance = reader.instance(instance_path)
    verdict = check(instance, reader.schedule(schedule_path, instance), anchoring=anchoring)
    if verdict.valid:
        click.echo(
            f"Valid: {counted(len(verdict.batches), 'batch')}, total actual flowtime {readable(verdict.objective)}"
        )
        return
    click.echo(f"Not valid: {counted(len(verdict.violations), 'broken rule')}")
    for violation in verdict.violations:
        click.echo(f"  {printable(violation.message)}")
    sys.exit(BROKEN_RULES)
