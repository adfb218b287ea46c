"""The command group, and how errors become exit codes."""

from importlib import import_module
from typing import Any

import click

from cpsat_batch.cli import FAILED, INTERRUPTED, interrupts
from cpsat_batch.cli.writing import OutputsFailed
from cpsat_batch.errors import InputError
from cpsat_batch.reports.terminal_text import printable_lines

_COMMANDS = ("solve", "check", "promise", "board", "template", "compare", "generate", "export")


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
            # A heuristic that is loading a library turns Ctrl-C into other errors.
            if isinstance(error, OutputsFailed) or not interrupts.requested.is_set():
                click.echo(f"Error: {printable_lines(str(error))}", err=True)
                ctx.exit(FAILED)
        except KeyboardInterrupt:
            pass
        click.echo("Interrupted.", err=True)
        raise click.exceptions.Exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="cpsat-batch", prog_name="cpsat-batch")
def cli() -> None:
    """Schedule ovens, furnaces and coating lines backward from due dates, so that parts wait the least."""
