"""How a new plan differs from the one before, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from cpsat_batch.book.clock import SECONDS, Clock, counted
from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Change, Result
from cpsat_batch.reports.plan import recipe_word


def changes_in_words(result: Result) -> str:
    """'2 new, 1 dropped'."""
    counts: Counter[str] = Counter(change.kind for change in result.changes)
    kinds = "new", "moved", "refilled", "dropped"
    return ", ".join(f"{counts[kind]:,} {kind}" for kind in kinds if counts[kind]) or "the plan is as it was"


def changes_within_a_day(instance: Instance, result: Result) -> list[Change]:
    """Those of batches that start, or were to start, in the next 24 hours."""
    now, seconds = instance.now or 0, SECONDS[instance.time_unit]
    return [
        change
        for change in result.changes
        if any(
            (start - now) * seconds < SECONDS["d"] for start in (change.start, change.old_start) if start is not None
        )
    ]


def change_table(instance: Instance, changes: Iterable[Change]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Its header and its rows, the earliest first."""
    clock = clock_of(instance)
    rows: list[tuple[str, ...]] = [
        (c.kind, str(c.number), c.item, f"{c.quantity:,}", c.machine, clock.moment(c.start), ", ".join(_was(clock, c)))
        for c in sorted(changes, key=lambda change: (change.start, change.number))
    ]
    return ("Change", "Batch", recipe_word(instance).capitalize(), "Parts", "Machine", "Start", "Was"), rows


def _was(clock: Clock, change: Change) -> Iterator[str]:
    if change.old_machine not in (None, change.machine):
        yield f"on {change.old_machine}"
    if change.old_start is not None and change.old_start != change.start:
        yield f"at {clock.moment(change.old_start)}"
    if change.old_quantity is not None and change.old_quantity != change.quantity:
        yield counted(change.old_quantity, "part")
    elif change.kind == "refilled":
        yield "other lots"
