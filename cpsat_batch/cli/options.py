"""Options that several commands share."""

from collections.abc import Iterable
from pathlib import Path

import click

from cpsat_batch.errors import InputError, quoted

anchoring_option = click.option(
    "--anchoring",
    type=click.Choice(["free", "strict"]),
    default="free",
    show_default=True,
    help="strict: no setup or batch spans a due date, as in the paper.",
)

reports_option = click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="Write .json, .pb, .csv, .tsv, .xlsx, .png, .svg, .pdf or .html. Repeatable.",
)


def assignments(option: str, texts: Iterable[str], form: str) -> dict[str, str]:
    """The values of a repeated option like NAME=VALUE."""
    parsed: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in parsed:
            cause = f"{quoted(name)} is given twice" if equals else f"write {form}, not {quoted(text)}"
            raise InputError(f"{option}: {cause}")
        parsed[name] = value
    return parsed
