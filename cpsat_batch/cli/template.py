"""`cpsat-batch template`."""

from datetime import date
from pathlib import Path

import click

from cpsat_batch.cli.writing import OutputWriter
from cpsat_batch.errors import InputError
from cpsat_batch.reports.terminal_text import printable


@click.command("template", short_help="Write an example workbook to start from.")
@click.argument("path", metavar="FILE.xlsx", type=Path)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(path: Path, force: bool) -> None:
    """Write a workbook with every table filled in for a small shop, and a sheet of help."""
    from cpsat_batch.files.disk import require_writable, write_bytes
    from cpsat_batch.files.tables.instance.template import template_workbook

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook; end its name with .xlsx")
    require_writable(path)
    if path.exists() and not force:
        raise InputError(f"{path}: it exists already; give another name, or --force to replace it")
    with OutputWriter() as writer, writer.attempt(path):
        write_bytes(path, template_workbook(date.today()))
    name = printable(str(path))
    click.echo(f'Wrote {name}. Put in your own shop and orders, then run: cpsat-batch solve "{name}"', err=True)
