"""A study's rows and means for the terminal."""

from collections.abc import Iterator, Sequence

from cpsat_batch.book.exact import Number, readable
from cpsat_batch.reports.columns import aligned
from cpsat_batch.reports.summary import percent
from cpsat_batch.reports.terminal_text import printable
from cpsat_batch.study.row import Row
from cpsat_batch.study.scores import Score, contradictions, means

NOTHING = "-"


def study_text(scores: Sequence[Score]) -> str:
    paragraphs = [_rows(scores), _means(scores), _notes(scores)]
    return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"


def row_in_words(row: Row) -> str:
    cost = "" if row.objective is None else f" {readable(row.objective)}"
    return printable(f"{row.instance}, {row.mode}: {row.status}{cost} in {duration(row.seconds)}")


def share(value: float | None) -> str:
    return NOTHING if value is None else percent(value, 2)


def duration(seconds: float | None) -> str:
    return NOTHING if seconds is None else f"{seconds:,.2f} s"


def amount(number: Number | None) -> str:
    return NOTHING if number is None else readable(number)


def _rows(scores: Sequence[Score]) -> Iterator[str]:
    table = [["Instance", "Mode", "Status", "Cost", "Excess", "Own gap", "Proven gap", "Time", ""]]
    for entry in scores:
        row = entry.row
        names = printable(row.instance), printable(row.mode), row.status
        shares = map(share, (entry.excess, entry.gap, entry.best_gap))
        table.append([*names, amount(row.objective), *shares, duration(row.seconds), ""])
    return aligned(table, "<<<>>>>>")


def _means(scores: Sequence[Score]) -> Iterator[str]:
    table = [["Means", "Schedules", "Proofs", "Excess", "Own gap", "Proven gap", "Time", ""]]
    for mode in means(scores):
        counts = f"{mode.schedules} of {mode.instances}", str(mode.proven)
        shares = map(share, (mode.excess, mode.gap, mode.best_gap))
        table.append([printable(mode.mode), *counts, *shares, duration(mode.seconds), ""])
    return aligned(table, "<>>>>>>")


def _notes(scores: Sequence[Score]) -> Iterator[str]:
    yield from (printable(f"{e.row.instance}, {e.row.mode}: {e.row.note}") for e in scores if e.row.note)
    yield from map(printable, contradictions(scores))
    if all(entry.row.mode != "auto" for entry in scores):
        yield "The proven gap is only as tight as the best bound: add --mode auto for a good one."
