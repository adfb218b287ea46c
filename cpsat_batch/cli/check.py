"""`cpsat-batch check`."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cpsat_batch.cli import VIOLATIONS
from cpsat_batch.cli.options import anchoring_option, chosen_day, day_for, day_option, reports_option
from cpsat_batch.cli.reading import EarlierPlan, Reader, note, reading_options, replanning_options
from cpsat_batch.cli.writing import OutputWriter, quickest_first, require_kept
from cpsat_batch.errors import InputError
from cpsat_batch.reports.terminal_text import printable

if TYPE_CHECKING:
    from cpsat_batch.checking.checker import Verdict
    from cpsat_batch.data.instance import Anchoring, Instance


@click.command("check", short_help="Check a schedule against the rules, and report on it.")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("schedule_path", metavar="SCHEDULE")
@anchoring_option
@reports_option
@day_option
@replanning_options
@reading_options
def command(
    reader: Reader,
    earlier: EarlierPlan,
    instance_path: str,
    schedule_path: str,
    anchoring: "Anchoring",
    outputs: tuple[Path, ...],
    day: str | None,
) -> None:
    """List every rule that SCHEDULE breaks, or give its cost. SCHEDULE is a result file or a table.

    Each output shows the schedule unchanged, valid or not, with its own batch numbers.

    Exits with 0 if it is valid, 1 if it breaks rules and 2 on bad input or a failed output.
    """
    from cpsat_batch.checking.checker import check
    from cpsat_batch.checking.standing import as_it_stands
    from cpsat_batch.outputs import require_output_path, write_result
    from cpsat_batch.reports.terminal import print_batches

    if "keep_within" in earlier.options:
        raise InputError("--keep-within is for solve; check doesn't change the plan, so leave the option out")
    for path in outputs:
        require_output_path(path)
    reader.require_kept(instance_path, outputs)
    require_kept(schedule_path, "the plan", outputs)
    require_kept(earlier.path, "the earlier plan", outputs)
    instance = reader.instance(instance_path)
    if today := earlier.carry_into(instance, reader):
        instance = today.instance
    verdict = check(instance, reader.schedule(schedule_path, instance), anchoring=anchoring)
    one_day = chosen_day(day, instance, reader.date_order)
    result = as_it_stands(instance, verdict, anchoring)
    if today:
        result = replace(result, last_batches=today.last_batches, overdue_batches=today.overdue_batches)
    with OutputWriter() as writer:
        for path in quickest_first(outputs):
            with writer.attempt(path):
                write_result(path, instance, result, day=day_for(path, one_day))
        for text in (*verdict.warnings, *verdict.notes):
            note(text)
        for line in _findings(instance, verdict):
            click.echo(printable(line))
        if one_day:
            print_batches(instance, result, sys.stdout, one_day)
    sys.exit(0 if verdict.valid else VIOLATIONS)


def _findings(instance: "Instance", verdict: "Verdict") -> Iterator[str]:
    from cpsat_batch.data.clock import counted
    from cpsat_batch.data.exact import readable
    from cpsat_batch.reports.objective import Measure, cost_terms

    if not verdict.valid:
        yield f"Not valid: {counted(len(verdict.violations), 'violation')}"
        yield from (f"  {violation.message}" for violation in verdict.violations)
        return
    measure = Measure(instance)
    name = "total actual flowtime" if measure.name == "flowtime" else measure.name
    late = f", {counted(len(verdict.late_orders), 'late order')}" if verdict.late_orders else ""
    yield f"Valid: {counted(len(verdict.batches), 'batch')}, {name} {measure.words(verdict.objective)}{late}"
    yield from (f"  {term}: {readable(cost)}" for term, cost in cost_terms(instance, verdict.costs))
