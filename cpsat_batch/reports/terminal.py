"""A result as text. A terminal gets colour and wrapped lines; a pipe gets one whole line for each row."""

import os
from collections.abc import Iterator
from datetime import date
from functools import cache
from shutil import get_terminal_size
from typing import Any, TextIO

import click

from cpsat_batch.book.clock import counted
from cpsat_batch.book.instance import Instance, clock_of, order_label
from cpsat_batch.book.result import Result, Status
from cpsat_batch.book.schedule import CheckedBatch
from cpsat_batch.reports.columns import aligned, wrapped
from cpsat_batch.reports.summary import cautions, headlines, meaning, percent, run_in_words
from cpsat_batch.reports.terminal_text import printable

_MOST_LATE_ORDERS = 20
_COLOURS = {Status.OPTIMAL: "green", Status.FEASIBLE: "green", Status.INFEASIBLE: "red"}


class _Screen:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.width = get_terminal_size().columns if stream.isatty() else None
        self.styled = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"

    def style(self, text: str, **style: Any) -> str:
        return click.style(text, **style) if self.styled else text

    def table(self, rows: list[tuple[str, ...]], sides: str) -> list[str]:
        header, *lines = aligned(rows, sides, self.width)
        return [self.style(header, bold=True), *lines]

    def write(self, lines: list[str]) -> None:
        click.echo("\n".join(lines), self.stream)


def print_summary(instance: Instance, result: Result, stream: TextIO) -> None:
    """The status, the headline figures, anything to beware of, and the latest orders."""
    screen = _Screen(stream)
    name = f"{instance.name}: " if instance.name else ""
    status = screen.style(result.status, fg=_COLOURS.get(result.status, "yellow"), bold=True)
    lines = [f"{status}  {meaning(result)}", printable(f"{name}{run_in_words(result)}")]
    if figures := headlines(instance, result):
        lines += ["", *aligned(figures, "<>", screen.width)]
    if warnings := [line for text in cautions(instance, result) for line in wrapped(printable(text), screen.width)]:
        lines += ["", *(screen.style(line, fg="yellow") for line in warnings)]
    if result.late_orders:
        lines += ["", *_late_orders(instance, result, screen)]
    screen.write(lines)


def print_batches(instance: Instance, result: Result, stream: TextIO) -> None:
    """Each machine's batches in running order, numbered by their place in the result."""
    screen, moment = _Screen(stream), cache(clock_of(instance).moment)
    by_machine: dict[str, list[tuple[str, ...]]] = {machine.name: [] for machine in instance.machines}
    for number, batch in enumerate(result.batches, 1):
        setup = moment(batch.setup_start)
        times = setup, _after(setup, moment(batch.start)), _after(setup, moment(batch.end))
        load = f"{batch.quantity:,}", percent(batch.quantity / batch.capacity, 0)
        orders = ", ".join(_deliveries(instance, batch))
        by_machine[batch.machine].append((str(number), printable(batch.item), *load, *times, printable(orders)))
    header = "Batch", "Item", "Parts", "Fill", "Setup", "Start", "End", "Orders"
    sides = "><>>" + ("<<<" if instance.start else ">>>")
    for machine, rows in by_machine.items() if result.batches else ():
        title = f"{screen.style(printable(machine), bold=True)}: {counted(len(rows), 'batch') if rows else 'idle'}"
        screen.write(["", title, *(screen.table([header, *rows], sides) if rows else ())])


def _late_orders(instance: Instance, result: Result, screen: _Screen) -> list[str]:
    clock = clock_of(instance)
    rows: list[tuple[str, ...]] = [("Late order", "Item", "Late parts", "Due", "Ready", "Late by")]
    for late in sorted(result.late_orders, key=lambda late: late.lateness, reverse=True)[:_MOST_LATE_ORDERS]:
        order = instance.orders[late.order]
        names = printable(order_label(instance, late.order)), printable(order.item)
        times = clock.moment(order.due), clock.moment(late.completion), clock.duration(late.lateness)
        rows.append((*names, f"{late.quantity:,} of {order.quantity:,}", *times))
    lines = screen.table(rows, "<<>>>")
    if more := len(result.late_orders[_MOST_LATE_ORDERS:]):
        lines.append(f"and {more:,} more; a .xlsx, .html or .json output lists them all")
    return lines


def _deliveries(instance: Instance, batch: CheckedBatch) -> Iterator[str]:
    for order, quantity in batch.serves:
        share = f" ({quantity:,})" if len(batch.serves) > 1 else ""
        yield order_label(instance, order) + share + (" LATE" if batch.end > instance.orders[order].due else "")


def _after(setup: str, moment: str) -> str:
    """'14:30' on the day of the setup and '02:00 +1d' on the next: three whole dates would overflow a line."""
    day, dated, time = moment.partition(" ")
    if not dated:
        return moment
    days = (date.fromisoformat(day) - date.fromisoformat(setup.partition(" ")[0])).days
    return f"{time} +{days}d" if days else time
