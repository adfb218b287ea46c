"""`cpsat-batch solve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpsat_batch.cli.exit_codes import INTERRUPTED, NO_SCHEDULE
from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.cli.reading import Reader, reading_options
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.reports.terminal_text import printable

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Instance
    from cpsat_batch.book.result import Result
    from cpsat_batch.book.schedule import Schedule


@click.command("solve", short_help="Schedule an order book.")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("--mode", default="auto", show_default=True, help="auto, cpsat, beam, a2, a1, or your MODULE:FUNCTION.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For the whole solve.  [default: 10]")
@click.option("--work-limit", type=float, metavar="UNITS", help="Instead of a time limit, for repeatable runs.")
@click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]")
@click.option("--seed", type=int, default=0, metavar="N", show_default=True, help="For the search's random choices.")
@anchoring_option
@click.option("--initial", metavar="SCHEDULE", help="Start from this schedule file, or from your heuristic's schedule.")
@click.option("--allow-late", is_flag=True, help="If the book doesn't fit, be as little late as possible.")
@click.option("--param", "params", multiple=True, metavar="NAME=VALUE", help="A CP-SAT parameter. Repeatable.")
@click.option("--log", is_flag=True, help="Write CP-SAT's log to standard error.")
@click.option("--format", "form", type=click.Choice(["table", "json", "csv"]), help="Of standard output.")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="Write .json, .pb, .csv, .tsv, .xlsx, .png, .svg, .pdf or .html. Repeatable.",
)
@reading_options
def command(
    reader: Reader,
    instance_path: str,
    initial: str | None,
    params: tuple[str, ...],
    log: bool,
    form: str | None,
    outputs: tuple[Path, ...],
    **options: Any,
) -> None:
    """Schedule INSTANCE: a .json, .pb, .csv, .tsv or .xlsx file, a folder of CSV files, or - for standard input.

    Exits with 0 if there is a schedule, 1 if there is none, 2 on bad input and 130 after Ctrl-C.
    """
    from cpsat_batch.outputs import require_result_path
    from cpsat_batch.reports.live import live_progress
    from cpsat_batch.solving.solve import solve
    from cpsat_batch.study.users_code import hosting_heuristics

    for path in outputs:
        require_result_path(path)
        if path.exists() and Path(instance_path).exists() and path.samefile(instance_path):
            raise InputError(f"{path}: the output would replace the order book; give it another name")
    cpsat_params = _parse_params(params)
    instance = reader.instance(instance_path)
    with hosting_heuristics():
        schedule = None if initial is None else _initial_schedule(initial, reader, instance, options)
    with hosting_heuristics(), live_progress(enabled=not log) as on_improvement:
        result = solve(
            instance,
            initial=schedule,
            on_improvement=on_improvement,
            cpsat_params=cpsat_params,
            cpsat_log=(lambda text: click.echo(text, err=True)) if log else None,
            **options,
        )
    _deliver(instance, result, schedule, form, outputs)
    sys.exit(INTERRUPTED if result.interrupted else NO_SCHEDULE if result.objective is None else 0)


def _parse_params(params: tuple[str, ...]) -> dict[str, str]:
    parsed: dict[str, str] = {}
    for param in params:
        name, equals, value = (part.strip() for part in param.partition("="))
        if not equals or name in parsed:
            raise InputError(f"--param {quoted(param)}: " + ("it is given twice" if equals else "write NAME=VALUE"))
        parsed[name] = value
    return parsed


def _initial_schedule(source: str, reader: Reader, instance: "Instance", options: dict[str, Any]) -> "Schedule | None":
    from cpsat_batch.solving.options import DEFAULT_TIME_LIMIT
    from cpsat_batch.solving.plugins import names_a_heuristic
    from cpsat_batch.solving.solve import solve
    from cpsat_batch.solving.start import require_valid

    if not Path(source).exists() and names_a_heuristic(source):
        arguments: dict[str, Any] = options | {"mode": source}
        result = solve(instance, **arguments)
        if result.interrupted:
            raise KeyboardInterrupt
        if options["work_limit"] is None:  # the heuristic's time counts toward the limit
            limit = DEFAULT_TIME_LIMIT if options["time_limit"] is None else options["time_limit"]
            options["time_limit"] = max(0.0, limit - result.seconds)
        if result.schedule is None:
            click.echo(f"Note: {printable(source)} gave no schedule to start from.", err=True)
        return result.schedule
    schedule = reader.schedule(source, instance)
    require_valid(instance, schedule, options["anchoring"], options["allow_late"], f"{source}: the initial schedule")
    return schedule


def _deliver(
    instance: "Instance", result: "Result", initial: "Schedule | None", form: str | None, outputs: tuple[Path, ...]
) -> None:
    """Files come first and each is tried, so that a closed pipe or one full disk loses no more than it must."""
    from cpsat_batch.outputs import render, write_result
    from cpsat_batch.reports.terminal import print_batches, print_summary

    failures = []
    for path in outputs:
        try:
            write_result(path, instance, result, initial=initial)
        except InputError as error:
            failures.append(str(error))
    form = form or ("table" if failures or not outputs else None)
    print_summary(instance, result, sys.stdout if form == "table" else sys.stderr)
    if form == "table":
        print_batches(instance, result, sys.stdout)
    elif form:
        click.echo(render(f".{form}", instance, result), nl=False)
    if failures:
        raise InputError("\n".join(failures))
