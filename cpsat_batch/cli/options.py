"""Options that several commands share."""

import click

anchoring_option = click.option(
    "--anchoring",
    type=click.Choice(["free", "strict"]),
    default="free",
    show_default=True,
    help="strict: no setup or batch spans a due date, as in the paper.",
)
