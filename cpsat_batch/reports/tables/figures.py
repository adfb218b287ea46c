"""The sheets about a plan: its figures, its changes, and the workload of a book that doesn't fit."""

from collections.abc import Iterator
from decimal import Decimal

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.book.exact import Number, tidy
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Result
from cpsat_batch.files.tables.grid.sheet import Listing, Value
from cpsat_batch.reports.changes import changes_in_words
from cpsat_batch.reports.costs import cost_terms, objective_name, objective_unit, rounded
from cpsat_batch.reports.plan import is_as_given
from cpsat_batch.reports.summary import first_setup, largest_lateness, mean_fill, settings_in_force, shown_bound
from cpsat_batch.reports.tables.sheets import LONGEST_TEXT, TimeCell

Figure = tuple[str, Value, str | None]


def summary_sheet(instance: Instance, result: Result, at: TimeCell) -> Listing:
    rows = [
        *_verdict(instance, result),
        *_costs(instance, result),
        *_plan(instance, result, at),
        *_run(instance, result),
    ]
    return Listing(("figure", "value", "remark"), rows)


def changes_sheet(result: Result, at: TimeCell) -> Listing:
    return Listing(
        ("change", "batch", "machine", "item", "parts", "load", "old_machine", "old_parts", "old_load"),
        [
            (c.kind, c.number, c.machine, c.item, c.quantity, at(c.start), c.old_machine, c.old_quantity, old_start)
            for c in sorted(result.changes, key=lambda change: (change.start, change.number))
            for old_start in [None if c.old_start is None else at(c.old_start)]
        ],
    )


def workload_sheet(result: Result, at: TimeCell) -> Listing:
    lengths = (f"{name} ({result.time_unit})" for name in ("needed", "available", "short_by"))
    return Listing(
        ("orders_due_by", "batches", *lengths),
        [
            (at(load.due), load.batches, load.needed, load.available, tidy(max(0, load.needed - load.available)))
            for load in result.workload
        ],
    )


def _verdict(instance: Instance, result: Result) -> Iterator[Figure]:
    if instance.name:
        yield "order book", instance.name, None
    yield "status", result.status.value, result.reason[:LONGEST_TEXT] or None
    yield from (("broken rule", "", violation[:LONGEST_TEXT]) for violation in result.violations)
    if result.late_orders:
        lateness, remark = largest_lateness(instance, result)
        yield "late orders", len(result.late_orders), None
        yield "largest lateness", lateness, ", ".join(filter(None, [f"{UNIT_NAMES[instance.time_unit]}s", remark]))


def _costs(instance: Instance, result: Result) -> Iterator[Figure]:
    objective = objective_name(instance)
    if result.objective is not None:
        yield objective, rounded(result.objective), objective_unit(instance) or None
        yield from ((name, cost, "of the total cost") for name, cost in cost_terms(instance, result.costs))
    if (bound := shown_bound(result)) is not None:
        yield "bound", bound, "no schedule can do better"
        yield "gap", _percent(result.gap or 0), f"% of the {objective}, at most, is left to save"
    for name, other in ("A2", result.a2_objective), ("the initial plan", result.initial_objective):
        if other is not None:
            yield f"{objective} of {name}", rounded(other), None


def _plan(instance: Instance, result: Result, at: TimeCell) -> Iterator[Figure]:
    if instance.now is not None:
        yield "now", at(instance.now), None
    if (first := first_setup(instance, result)) is not None:
        yield "first setup" if instance.now is None else "next setup", at(first), None
    if result.batches:
        yield "last batch ends", at(max(batch.end for batch in result.batches)), None
        yield "batches", len(result.batches), None
        yield "mean fill", _percent(mean_fill(result)), "% of the capacity"
    if result.replanned and result.objective is not None:
        yield "changes", len(result.changes), changes_in_words(result)
    yield from ((label.lower(), value, remark) for label, value, remark in settings_in_force(instance, result))
    yield "orders", len(instance.orders), None
    yield "parts", sum(order.quantity for order in instance.orders), None


def _run(instance: Instance, result: Result) -> Iterator[Figure]:
    yield "time unit", instance.time_unit, None
    if instance.start and (instance.time_zone or instance.start.tzinfo):
        yield "time zone", instance.time_zone or f"UTC{instance.start:%z}", "of all dates in this workbook"
    run = "the plan as it stands" if is_as_given(result) else f"{result.seconds:,.2f} seconds"
    yield "mode", result.mode, f"{result.anchoring} anchoring, {run}{', interrupted' if result.interrupted else ''}"
    yield from (("note", "", note[:LONGEST_TEXT]) for note in result.notes)


def _percent(share: float) -> Number:
    return tidy(Decimal(f"{share * 100:.2f}"))
