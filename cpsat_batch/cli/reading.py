"""How commands read instances and schedules, and the options for that."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpsat_batch.cli.options import assignments
from cpsat_batch.cli.overwriting import require_kept
from cpsat_batch.reports.terminal_text import printable

if TYPE_CHECKING:
    from cpsat_batch.book.instance import DateOrder, Instance
    from cpsat_batch.book.schedule import Schedule
    from cpsat_batch.files.conventions import DecimalMark

_OPTIONS = (
    click.option("--shop", metavar="FILE", help="Machines, items and calendars, for a book that has only orders."),
    click.option(
        "--column", "columns", multiple=True, metavar="FIELD=HEADER", help="Which column holds a field. Repeatable."
    ),
    click.option("--due-time", metavar="HH:MM", help="For due dates without a time of day.  [default: 00:00]"),
    click.option("--start", metavar="DATETIME", help="The earliest moment for work, like 2027-03-15T06:00."),
    click.option("--now", metavar="WHEN", help="Nothing new begins earlier: a date and time, a number, or 'now'."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="For a table with dates like 03/04/2027."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="For a table with numbers like 1.000."),
    click.option("--encoding", metavar="NAME", help="For a text file that is not Unicode, like cp1250."),
)


@dataclass(frozen=True)
class Reader:
    """Reads files as the command's options say. Notes go to standard error."""

    start: str | None = None
    date_order: "DateOrder | None" = None
    decimal: "DecimalMark | None" = None
    encoding: str | None = None
    shop: str | None = None
    columns: tuple[str, ...] = ()
    due_time: str | None = None
    now: str | None = None

    def instance(self, path: str) -> "Instance":
        from cpsat_batch.files.formats import read_instance

        columns = assignments("--column", self.columns, "FIELD=HEADER")
        return read_instance(
            path,
            start=self.start,
            now=self.now,
            shop=self.shop,
            columns=columns,
            due_time=self.due_time,
            **self.conventions(),
        )

    def schedule(self, path: str, instance: "Instance") -> "Schedule":
        from cpsat_batch.files.formats import read_schedule

        return read_schedule(path, instance, **self.conventions())

    def require_kept(self, path: str, outputs: Sequence[Path], what: str = "the order book") -> None:
        """Refuse an output that would replace a file that `instance` reads."""
        require_kept(path, what, outputs)
        require_kept(self.shop, "the shop", outputs)

    def conventions(self) -> dict[str, Any]:
        return {"date_order": self.date_order, "decimal": self.decimal, "encoding": self.encoding, "on_note": note}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and hand the command a `reader` in their place."""

    @functools.wraps(command)
    def with_reader(**arguments: Any) -> None:
        reader = Reader(**{field.name: arguments.pop(field.name) for field in fields(Reader)})
        command(reader=reader, **arguments)

    decorated: Callable[..., None] = with_reader
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def note(text: str) -> None:
    click.echo(f"Note: {printable(text)}", err=True)
