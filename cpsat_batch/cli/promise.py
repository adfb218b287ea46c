"""`cpsat-batch promise`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpsat_batch.cli import NO_SCHEDULE, interrupts
from cpsat_batch.cli.options import limit_options, reports_option
from cpsat_batch.cli.reading import EarlierPlan, Reader, note, reading_options, replanning_options
from cpsat_batch.cli.writing import OutputWriter, quickest_first, require_kept
from cpsat_batch.errors import NoSchedule
from cpsat_batch.reports.terminal_text import printable, printable_lines

if TYPE_CHECKING:
    from collections.abc import Iterator

    from cpsat_batch.solving.promise import Promise


@click.command("promise", short_help="Find the earliest date for a new order.")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("--item", required=True, metavar="NAME", help="The new order's item.")
@click.option("--quantity", required=True, type=int, metavar="N", help="Its parts.")
@click.option("--release", metavar="WHEN", help="When its material is there: a date and time, or a number.")
@click.option("--name", default="new order", metavar="NAME", help="Its name in the plan that -o writes.")
@limit_options
@click.option("--allow-late", is_flag=True, help="Go on if the other orders already miss hard dates.")
@click.option("--format", "form", type=click.Choice(["table", "json"]), help="The format of standard output.")
@reports_option
@replanning_options
@reading_options
def command(
    reader: Reader,
    earlier: EarlierPlan,
    instance_path: str,
    release: str | None,
    form: str | None,
    outputs: tuple[Path, ...],
    **options: Any,
) -> None:
    """Find the earliest date for a new order that makes no order of INSTANCE late, or later than it is already.

    Exits with 0 if there is a date, 1 if there is none, 2 on bad input or a failed output, and 130 after Ctrl-C.
    """
    from cpsat_batch.files.conventions import Conventions
    from cpsat_batch.files.options import now_of
    from cpsat_batch.outputs import require_output_path, write_result
    from cpsat_batch.solving.promise import promise

    for path in outputs:
        require_output_path(path)
    reader.require_kept(instance_path, outputs)
    require_kept(earlier.path, "the earlier plan", outputs)
    instance = reader.instance(instance_path)
    today = earlier.carry_into(instance, reader, ends_in_result=True)
    when = (
        release
        if release is None
        else now_of(release, Conventions(reader.date_order or instance.date_order), "release")
    )
    interrupts.hold()
    try:
        answer = promise(today or instance, release=when, stop=interrupts.requested, **options)
    except NoSchedule as error:
        click.echo(f"No date: {printable_lines(str(error))}", err=True)
        if form == "json":
            click.echo(json.dumps({"ready": None, "extra_cost": None, "reason": str(error)}, indent=2))
        sys.exit(NO_SCHEDULE)
    for text in answer.result.notes:
        note(text)
    with OutputWriter() as writer:
        for path in quickest_first(outputs):
            writer.save(path, lambda file: write_result(file, answer.instance, answer.result))
        with writer.attempt("standard output"):
            click.echo(_as_json(answer) if form == "json" else "\n".join(map(printable, _in_words(answer))))


def _as_json(answer: "Promise") -> str:
    """The numbers keep every digit."""
    from cpsat_batch.data.exact import plain
    from cpsat_batch.data.instance import clock_of

    clock = clock_of(answer.instance)
    others = {
        "ready_date": clock.date(answer.ready).isoformat() if clock.start else None,
        "time_unit": clock.unit,
        "ready_proven": answer.ready_proven,
        "cost_proven": answer.cost_proven,
    }
    fields = {"ready": plain(answer.ready), "extra_cost": plain(answer.extra_cost)}
    fields |= {name: json.dumps(value) for name, value in others.items()}
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in fields.items()) + "\n}"


def _in_words(answer: "Promise") -> "Iterator[str]":
    from cpsat_batch.data.clock import counted
    from cpsat_batch.data.exact import readable
    from cpsat_batch.data.instance import clock_of, real_date

    instance, result = answer.instance, answer.result
    order, moment = instance.orders[-1], clock_of(instance).moment
    yield f"{order.quantity:,} of {order.item} can be ready at {moment(answer.ready)}."
    if answer.ready_proven:
        yield "It is proven that no earlier date is possible."
    else:
        yield "That is the earliest date found. A longer search may find an earlier one."
    if instance.applied_margin:
        yield f"With the shop's due_margin, the date to promise is {moment(real_date(instance, answer.ready))}."
    proof = "proven" if answer.cost_proven else "between the cheapest plans found with and without it"
    yield f"The extra cost is {readable(answer.extra_cost)} ({proof})."
    late = f" The plan has {counted(len(result.late_orders), 'late order')}, and none of them gets later."
    yield "No other order becomes late." + late * bool(result.late_orders)
    if result.replanned:
        yield f"The plan for it has {counted(len(result.changes), 'change')} from the earlier plan."
