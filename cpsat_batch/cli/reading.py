"""How commands read instances, schedules and earlier plans, and the options for that."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpsat_batch.cli.options import assignments
from cpsat_batch.cli.writing import require_kept
from cpsat_batch.errors import InputError
from cpsat_batch.reports.terminal_text import printable

if TYPE_CHECKING:
    from cpsat_batch.data.instance import DateOrder, Instance, Objective, Quantities
    from cpsat_batch.data.schedule import Schedule
    from cpsat_batch.files.conventions import DecimalMark
    from cpsat_batch.replanning.replan import Replan

_PURPOSES = {
    "freeze": "keeps the next batches of an earlier plan",
    "booked_until": "says which batches of an earlier plan are booked",
    "keep_within": "keeps the new plan close to an earlier plan",
}


@dataclass(frozen=True)
class Reader:
    """Reads files as the command's options say, which are `read_instance`'s. Notes go to standard error."""

    start: str | None = None
    date_order: "DateOrder | None" = None
    decimal: "DecimalMark | None" = None
    encoding: str | None = None
    shop: str | None = None
    columns: tuple[str, ...] = ()
    due_time: str | None = None
    now: str | None = None
    quantities: "Quantities | None" = None
    only: tuple[str, ...] = ()
    skip_unknown_items: bool = False
    objective: "Objective" = "cost"

    def instance(self, path: str) -> "Instance":
        from cpsat_batch.errors import blaming
        from cpsat_batch.files.formats import read_instance
        from cpsat_batch.files.selection import parse_only

        ignored = [text for text in self.columns if text.partition("=")[0].endswith("ignore") and "=" in text]
        columns = assignments("--column", [text for text in self.columns if text not in ignored], "FIELD=HEADER")
        for field, _, header in (text.partition("=") for text in ignored):
            columns[field] = f"{columns[field]}\n{header}" if field in columns else header
        with blaming("--only"):
            only = parse_only(self.only)
        options: dict[str, Any] = vars(self) | {"columns": columns, "only": only}
        return read_instance(path, **options, on_note=note)

    def schedule(self, path: str, instance: "Instance") -> "Schedule":
        from cpsat_batch.files.formats import read_schedule

        return read_schedule(path, instance, **self.conventions())

    def require_kept(self, path: str, outputs: Sequence[Path]) -> None:
        """Refuse an output that would replace a file that `instance` reads."""
        require_kept(path, "the input file", outputs)
        require_kept(self.shop, "the shop", outputs)

    def conventions(self) -> dict[str, Any]:
        return {"date_order": self.date_order, "decimal": self.decimal, "encoding": self.encoding, "on_note": note}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and hand the command a `reader` in their place."""

    @click.option(
        "--objective",
        type=click.Choice(["cost", "makespan"]),
        default="cost",
        help="makespan: get all the work done soonest. Orders then need no due date.  [default: cost]",
    )
    @click.option("--shop", metavar="FILE", help="Machines, items and calendars, if INSTANCE has only orders.")
    @click.option(
        "--column", "columns", multiple=True, metavar="FIELD=HEADER", help="Which column holds a field. Repeatable."
    )
    @click.option(
        "--only", multiple=True, metavar="HEADER=VALUE,...", help="Read only orders with such a value. Repeatable."
    )
    @click.option("--skip-unknown-items", is_flag=True, help="Leave out orders for items that the shop doesn't have.")
    @click.option(
        "--quantities",
        type=click.Choice(["open", "ordered"]),
        help="open: the orders say what is still to make.  [default: by the headers]",
    )
    @click.option("--due-time", metavar="HH:MM", help="For due dates without a time of day.  [default: 00:00]")
    @click.option("--start", metavar="DATETIME", help="The earliest moment for work, like 2027-03-15T06:00.")
    @click.option("--now", metavar="WHEN", help='No new batch begins earlier: a date and time, a number, or "now".')
    @click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="For a table with dates like 03/04/2027.")
    @click.option("--decimal", type=click.Choice(["point", "comma"]), help="For a table with numbers like 1.000.")
    @click.option("--encoding", metavar="NAME", help="For a text file that is not Unicode, like cp1250.")
    @functools.wraps(command)
    def with_reader(**arguments: Any) -> None:
        reader = Reader(**{field.name: arguments.pop(field.name) for field in fields(Reader)})
        command(reader=reader, **arguments)

    return with_reader


def note(text: str) -> None:
    click.echo(f"Note: {printable(text)}", err=True)


@dataclass(frozen=True)
class EarlierPlan:
    path: str | None
    options: dict[str, str]
    """The arguments of `replan` that were given."""

    def __post_init__(self) -> None:
        for name in self.options if self.path is None else ():
            raise InputError(f"--{name.replace('_', '-')} {_PURPOSES[name]}; name that plan with --replan")

    def carry_into(self, instance: "Instance", reader: Reader, *, ends_in_result: bool = False) -> "Replan | None":
        """A result shows the replanning's notes itself."""
        if self.path is None:
            return None
        from cpsat_batch.replanning.replan import replan

        notes: list[str] = []
        today = None
        try:
            options: dict[str, Any] = reader.conventions() | self.options | {"on_note": notes.append}
            today = replan(instance, self.path, **options)
            return today
        finally:
            for text in notes:
                if not (ends_in_result and today and text in today.notes):
                    note(text)


def replanning_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and hand the command an `earlier` in their place."""

    @click.option(
        "--replan", metavar="PLAN", help="Keep the batches of this plan that began before --now or are pinned."
    )
    @click.option(
        "--freeze", metavar="DURATION", help="With --replan, also keep batches that begin this soon, like 4h."
    )
    @click.option(
        "--keep-within", metavar="PERCENT", help="With --replan, allow this much more cost for fewer changes, like 5%."
    )
    @click.option(
        "--booked-until", metavar="WHEN", help="Open quantities exclude the batches finished by then.  [default: --now]"
    )
    @functools.wraps(command)
    def with_earlier_plan(replan: str | None, **arguments: Any) -> None:
        given = {name: value for name in _PURPOSES if (value := arguments.pop(name)) is not None}
        command(earlier=EarlierPlan(replan, given), **arguments)

    return with_earlier_plan
