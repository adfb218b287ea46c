"""The command group, and how errors become exit codes."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from cpsat_batch.cli.exit_codes import BAD_INPUT, INTERRUPTED
from cpsat_batch.errors import InputError
from cpsat_batch.reports.terminal_text import printable_lines

_COMMANDS = ("solve", "check", "template", "compare", "generate", "export")


class _Commands(click.Group):
    """Each command is the `command` of the module with its name, which loads its libraries only when it runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"cpsat_batch.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {printable_lines(str(error))}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="cpsat-batch", prog_name="cpsat-batch")
def cli() -> None:
    """Schedule ovens, furnaces and coating lines backward from due dates, so that parts wait the least."""


def main() -> None:
    # Nothing here multiplies matrices, and starting a BLAS thread for each core costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a console without Unicode must not lose a solved schedule
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="cpsat-batch")
