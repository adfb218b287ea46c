"""`cpsat-batch solve`."""

import os
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpsat_batch.cli import INTERRUPTED, NO_SCHEDULE, interrupts
from cpsat_batch.cli.options import (
    anchoring_option,
    assignments,
    chosen_day,
    day_for,
    day_option,
    limit_options,
    reports_option,
    require_a_place_for,
)
from cpsat_batch.cli.reading import EarlierPlan, Reader, note, reading_options, replanning_options
from cpsat_batch.cli.writing import OutputWriter, quickest_first, replaces
from cpsat_batch.errors import InputError

if TYPE_CHECKING:
    from cpsat_batch.data.instance import Instance
    from cpsat_batch.data.result import Result
    from cpsat_batch.data.schedule import Schedule
    from cpsat_batch.replanning.replan import Replan
    from cpsat_batch.solving.progress import Improvement


@click.command("solve", short_help="Schedule the orders of an instance.")
@click.argument("instance_path", metavar="INSTANCE")
@click.option(
    "--mode", default="auto", show_default=True, help="auto, cpsat, local, beam, a2, a1, or your MODULE:FUNCTION."
)
@limit_options
@anchoring_option
@click.option("--initial", metavar="SCHEDULE", help="Start from this schedule file, or from your heuristic's schedule.")
@click.option("--allow-late", is_flag=True, help="If the due dates can't be met, minimise the lateness.")
@click.option("--param", "params", multiple=True, metavar="NAME=VALUE", help="A CP-SAT parameter. Repeatable.")
@click.option("--log", is_flag=True, help="Write CP-SAT's log to standard error.")
@click.option("--format", "form", type=click.Choice(["table", "json", "csv"]), help="The format of standard output.")
@reports_option
@day_option
@replanning_options
@reading_options
def command(
    reader: Reader,
    earlier: EarlierPlan,
    instance_path: str,
    initial: str | None,
    params: tuple[str, ...],
    log: bool,
    form: str | None,
    outputs: tuple[Path, ...],
    day: str | None,
    **options: Any,
) -> None:
    """Schedule INSTANCE: JSON, .pb, a table or a workbook, a folder of CSV files, or - for standard input.

    Exits with 0 if there is a schedule, 1 if there is none, 2 on bad input or a failed output, and 130 after Ctrl-C.
    """
    from cpsat_batch.outputs import require_output_path
    from cpsat_batch.solving.start import overrun_warning

    for path in outputs:
        require_output_path(path)
    reader.require_kept(instance_path, outputs)
    if initial is not None and earlier.path is not None:
        raise InputError("give --replan or --initial, not both: the search can start from only one schedule")
    cpsat_params = assignments("--param", params, "NAME=VALUE")
    instance = reader.instance(instance_path)
    today = earlier.carry_into(instance, reader, ends_in_result=True)
    schedule = None if initial is None else _initial_schedule(initial, reader, instance, options)
    planned = today.instance if today else instance
    require_a_place_for(one_day := chosen_day(day, planned, reader.date_order), form, outputs)
    if options["work_limit"] is None and (warning := overrun_warning(instance, _time_limit(options))):
        note(warning)
    result = _solve(today or instance, log, initial=schedule, cpsat_params=cpsat_params, **options)
    _write_outputs(planned, result, schedule, form, outputs, earlier.path or initial, one_day)
    sys.exit(INTERRUPTED if result.interrupted else NO_SCHEDULE if result.objective is None else 0)


def _time_limit(options: dict[str, Any]) -> float:
    from cpsat_batch.solving.options import DEFAULT_TIME_LIMIT

    return DEFAULT_TIME_LIMIT if options["time_limit"] is None else float(options["time_limit"])


def _solve(instance: "Instance | Replan", log: bool, mode: str, **options: Any) -> "Result":
    from cpsat_batch.data.instance import Instance
    from cpsat_batch.reports.live import live_progress
    from cpsat_batch.solving.plugins import OWN_MODES
    from cpsat_batch.solving.solve import solve
    from cpsat_batch.study.users_code import hosting

    def on_improvement(improvement: "Improvement") -> None:
        if improvement.objective is not None:
            interrupts.hold()
        if show:
            show(improvement)

    planned = instance if isinstance(instance, Instance) else instance.instance
    if mode in OWN_MODES:  # only an exception can stop a user's heuristic
        interrupts.hold()
    with hosting(mode), live_progress(planned, enabled=not log) as show:
        result = solve(
            instance,
            mode=mode,
            on_improvement=on_improvement,
            stop=interrupts.requested,
            cpsat_log=(lambda text: click.echo(text, err=True)) if log else None,
            **options,
        )
    return replace(result, interrupted=True) if interrupts.requested.is_set() else result


def _initial_schedule(source: str, reader: Reader, instance: "Instance", options: dict[str, Any]) -> "Schedule | None":
    from cpsat_batch.solving.plugins import names_a_heuristic
    from cpsat_batch.solving.solve import solve
    from cpsat_batch.solving.start import require_valid
    from cpsat_batch.study.users_code import hosting

    if not os.path.lexists(source) and names_a_heuristic(source):
        arguments: dict[str, Any] = options | {"mode": source}
        with hosting(source):
            result = solve(instance, **arguments)
        if result.interrupted:
            raise KeyboardInterrupt
        if options["work_limit"] is None:  # the heuristic's time counts toward the limit
            options["time_limit"] = max(0.0, _time_limit(options) - result.seconds)
        if result.schedule is None:
            note(f"{source} gave no schedule to start from.")
        return result.schedule
    schedule = reader.schedule(source, instance)
    require_valid(instance, schedule, options["anchoring"], options["allow_late"], f"{source}: the initial schedule")
    return schedule


def _write_outputs(
    instance: "Instance",
    result: "Result",
    initial: "Schedule | None",
    form: str | None,
    outputs: tuple[Path, ...],
    old_plan: str | None,
    day: date | None,
) -> None:
    """Files come first, so that a reader that is slow to empty a pipe delays nothing else."""
    from cpsat_batch.outputs import render, write_result
    from cpsat_batch.reports.terminal import print_batches, print_summary

    with OutputWriter() as writer:
        for path in quickest_first(outputs):
            if result.objective is None and replaces(path, old_plan):
                note(f"{path} was not changed, because no new schedule was found.")
                continue
            writer.save(
                path, lambda file: write_result(file, instance, result, initial=initial, day=day_for(file, day))
            )
        form = form or ("table" if writer.failures or day or not outputs else None)
        with writer.attempt("the summary"):
            print_summary(instance, result, sys.stdout if form == "table" else sys.stderr)
        with writer.attempt("standard output"):
            if form == "table":
                print_batches(instance, result, sys.stdout, day)
            elif form:
                click.echo(render(f".{form}", instance, result), nl=False)
