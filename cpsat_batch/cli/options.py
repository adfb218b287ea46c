"""Options that several commands share."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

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
if TYPE_CHECKING:
    from cpsat_batch.data.instance import DateOrder, Instance

_DAYS_AHEAD = {"today": 0, "tomorrow": 1}

day_option = click.option(
    "--day", metavar="DATE", help="Print only one day's dispatch list: a date, today or tomorrow."
)


def limit_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--time-limit", type=float, metavar="SECONDS", help="For the whole solve.  [default: 10]"),
        click.option("--work-limit", type=float, metavar="UNITS", help="Instead of a time limit, for repeatable runs."),
        click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]"),
        click.option(
            "--seed", type=int, default=0, metavar="N", show_default=True, help="For the search's random choices."
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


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


def chosen_day(text: str | None, instance: "Instance", date_order: "DateOrder | None") -> date | None:
    """Today is the day of the instance's `now`, if it has one."""
    if text is None:
        return None
    from cpsat_batch.data.instance import clock_of
    from cpsat_batch.files.conventions import Conventions
    from cpsat_batch.files.options import date_of
    from cpsat_batch.outputs import require_dates

    require_dates(instance)
    if (ahead := _DAYS_AHEAD.get(text.strip().casefold())) is None:
        return date_of("day", text.strip(), Conventions(date_order or instance.date_order)).date()
    now = datetime.now() if instance.now is None else clock_of(instance).date(instance.now)
    return now.date() + timedelta(days=ahead)


def day_for(path: Path, day: date | None) -> date | None:
    """Other files always have the whole plan, because the next replan needs it."""
    from cpsat_batch.outputs import WITH_DISPATCH_LISTS

    return day if path.suffix.lower() in WITH_DISPATCH_LISTS else None


def require_a_place_for(day: date | None, form: str | None, outputs: Sequence[Path]) -> None:
    if day and form not in (None, "table") and not any(day_for(path, day) for path in outputs):
        raise InputError(f"--format {form} can't show one day; leave out --format, or write a .pdf or .html file")
