"""A result as text. A terminal gets colour and wrapped lines; a pipe gets one whole line for each row."""

import os
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cache
from shutil import get_terminal_size
from typing import Any, TextIO

import click

from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number, readable
from cpsat_batch.data.instance import Instance, clock_of, order_label
from cpsat_batch.data.result import Result, Status
from cpsat_batch.data.shop import due_of
from cpsat_batch.reports.dates import day_of, long_day
from cpsat_batch.reports.delays import delays
from cpsat_batch.reports.dispatch import NO_WORK
from cpsat_batch.reports.objective import cost_terms
from cpsat_batch.reports.plan import ShownBatch, by_machine, recipe_word, result_batches, shown_due
from cpsat_batch.reports.summary import (
    cautions,
    change_table,
    changes_within_a_day,
    headlines,
    meaning,
    percent,
    run_in_words,
    step_in_words,
)
from cpsat_batch.reports.terminal_text import aligned, printable, wrapped

_MOST_ROWS = 20
_WHERE_NEEDED = "Fill", "Limits", "Start by"
"""The columns that a machine has only if it uses them."""
_COLOURS = {Status.OPTIMAL: "green", Status.FEASIBLE: "green", Status.INFEASIBLE: "red", Status.INVALID: "red"}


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

    def first_rows(self, header: tuple[str, ...], rows: Sequence[tuple[str, ...]], sides: str) -> list[str]:
        """A part of the summary, which stays short."""
        if not rows:
            return []
        lines = ["", *self.table([header, *(tuple(map(printable, row)) for row in rows[:_MOST_ROWS])], sides)]
        if more := len(rows[_MOST_ROWS:]):
            lines.append(f"and {more:,} more; a .xlsx, .html or .json output lists them all")
        return lines

    def write(self, lines: list[str]) -> None:
        click.echo("\n".join(lines), self.stream)


def print_summary(instance: Instance, result: Result, stream: TextIO) -> None:
    """The status, what the planner must act on, the figures, and anything to beware of."""
    screen = _Screen(stream)
    name = f"{instance.name}: " if instance.name else ""
    status = screen.style(result.status, fg=_COLOURS.get(result.status, "yellow"), bold=True)
    lines = [f"{status}  {meaning(instance, result)}", printable(f"{name}{run_in_words(result)}")]
    lines += [*_conflict(instance, result, screen), *_late_orders(instance, result, screen)]
    lines += _changes(instance, result, screen)
    if figures := list(_figures(instance, result)):
        lines += ["", *aligned(figures, "<>", screen.width)]
    if warnings := [line for text in cautions(instance, result) for line in wrapped(printable(text), screen.width)]:
        lines += ["", *(screen.style(line, fg="yellow") for line in warnings)]
    screen.write(lines)


def print_batches(instance: Instance, result: Result, stream: TextIO, day: date | None = None) -> None:
    """Each machine's batches in running order, with the columns that any of them needs.

    With a `day`, only those that are set up, loaded or unloaded on it.
    """
    screen, clock, side = _Screen(stream), clock_of(instance), "<" if instance.start else ">"
    moment, batches = cache(clock.moment), result_batches(instance, result)
    if day and batches:
        batches = [b for b in batches if day in (day_of(clock, time) for time in (b.setup_start, b.start, b.unload))]
        screen.write(["", screen.style(long_day(day), bold=True) + ("" if batches else f": {NO_WORK}")])

    def later(time: Callable[[ShownBatch], Number | None]) -> Callable[[ShownBatch], str]:
        return lambda batch: "" if (own := time(batch)) is None else _after(moment(batch.setup_start), moment(own))

    columns: dict[str, tuple[str, Callable[[ShownBatch], str]]] = {
        "Batch": (">", lambda batch: str(batch.number)),
        "State": ("<", lambda batch: batch.state),
        recipe_word(instance).capitalize(): ("<", lambda batch: printable(batch.recipe)),
        "Parts": (">", lambda batch: f"{batch.quantity:,}"),
        "Fill": (">", lambda batch: "" if batch.fill is None else percent(batch.fill, 0)),
        "Limits": ("<", lambda batch: printable(", ".join(f"{n.name} {percent(n.share, 0)}" for n in batch.limits))),
        "Setup": (side, lambda batch: moment(batch.setup_start)),
        "Start": (side, later(lambda batch: batch.start)),
        "Start by": (side, later(lambda batch: batch.start_by)),
        "End": (side, later(lambda batch: batch.end)),
        "Unload": (side, later(lambda batch: batch.unload)),
        "Orders": ("", lambda batch: printable(", ".join(_lots(batch)))),
    }
    if not any(batch.state for batch in batches):
        del columns["State"]
    if not any(batch.end < batch.unload for batch in batches):
        del columns["Unload"]
    for machine, own in by_machine(instance, batches).items() if batches else ():
        title = f"{screen.style(printable(machine), bold=True)}: {counted(len(own), 'batch') if own else 'idle'}"
        cells = {name: list(map(cell, own)) for name, (_, cell) in columns.items()}
        cells = {name: texts for name, texts in cells.items() if name not in _WHERE_NEEDED or any(texts)}
        rows, sides = zip(*cells.values(), strict=True), "".join(columns[name][0] for name in cells)
        screen.write(["", title, *(screen.table([tuple(cells), *rows], sides) if own else ())])


def _figures(instance: Instance, result: Result) -> Iterator[tuple[str, str, str]]:
    for figure in headlines(instance, result):
        yield figure
        if figure.label == "Total cost":
            yield from ((f"  {name}", readable(cost), "") for name, cost in cost_terms(instance, result.costs))


def _conflict(instance: Instance, result: Result, screen: _Screen) -> list[str]:
    orders = [(index, instance.orders[index]) for index in result.conflict]
    rows = [
        (order_label(instance, index), order.item, f"{order.quantity:,}", _due(instance, index))
        for index, order in sorted(orders, key=lambda entry: due_of(entry[1]))
    ]
    return screen.first_rows(("Order in conflict", "Item", "Parts", "Due"), rows, "<<>")


def _late_orders(instance: Instance, result: Result, screen: _Screen) -> list[str]:
    clock, rows = clock_of(instance), []
    latest = sorted(result.late_orders, key=lambda late: late.lateness, reverse=True)
    for late in latest:
        order = instance.orders[late.order]
        parts = f"{late.quantity:,} of {order.quantity:,}"
        times = _due(instance, late.order), clock.moment(late.completion), clock.duration(late.lateness)
        rows.append((order_label(instance, late.order), order.item, parts, *times))
    found = delays(instance, result, [late.order for late in latest[:_MOST_ROWS]])
    causes = [(order_label(instance, delay.order), delay.text) for delay in found]
    return [
        *screen.first_rows(("Late order", "Item", "Late parts", "Due", "Ready", "Late by"), rows, "<<>>>"),
        *screen.first_rows(("Order", "Why it is late"), causes, "<"),
    ]


def _due(instance: Instance, order: int) -> str:
    return "" if (due := shown_due(instance, order)) is None else clock_of(instance).moment(due)


def _changes(instance: Instance, result: Result, screen: _Screen) -> list[str]:
    if not result.changes:
        return []
    soon = changes_within_a_day(instance, result)
    title = f"{counted(len(soon), 'change') if soon else 'No changes'} in the next 24 hours"
    later = f", and {count:,} later" if (count := len(result.changes) - len(soon)) else ""
    return ["", f"{title}{later}.", *screen.first_rows(*change_table(instance, soon), "<><><<")[1:]]


def _lots(batch: ShownBatch) -> Iterator[str]:
    """'SO-1 (20 Gear, Harden) LATE', less what the batch's own columns say."""
    for lot in batch.lots:
        share = f" ({lot.quantity:,})" if lot.quantity != batch.quantity else ""
        if batch.recipe not in (lot.item, f"{lot.item}/{lot.step_name}"):
            step = f", {step_in_words(lot.step_name)}" if lot.step_name not in ("", batch.recipe) else ""
            share = f" ({lot.quantity:,} {lot.item}{step})"
        yield lot.name + share + (" LATE" if lot.late else "")


def _after(setup: str, moment: str) -> str:
    """'14:30' on the day of the setup and '02:00 +1d' on the next: three whole dates would overflow a line."""
    day, dated, time = moment.partition(" ")
    if not dated:
        return moment
    days = (date.fromisoformat(day) - date.fromisoformat(setup.partition(" ")[0])).days
    return f"{time} {days:+}d" if days else time
