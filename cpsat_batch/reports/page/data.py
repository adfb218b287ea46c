"""What the page's scripts draw. Long lists hold plain rows, which `model.js` names."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from cpsat_batch.book.clock import SECONDS, UNIT_NAMES
from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Instance, clock_of, order_label, real_date, time_decimals, to_make
from cpsat_batch.book.result import Result
from cpsat_batch.book.shop import Order
from cpsat_batch.checking.checker import Verdict
from cpsat_batch.reports.abbreviations import abbreviations
from cpsat_batch.reports.dispatch import dispatch_caption, dispatch_columns, dispatch_lists
from cpsat_batch.reports.palette import recipe_colours
from cpsat_batch.reports.plan import ShownBatch, recipe_word, result_batches, shown_batches
from cpsat_batch.reports.ruler import Interval, Ruler
from cpsat_batch.reports.summary import change_table, objective_name
from cpsat_batch.reports.terminal_text import printable
from cpsat_batch.reports.timeline import MOST_LANES_ON_PAPER, extent, joined, parts_in_shop, rows, signs, stops


def page_data(
    instance: Instance, result: Result, baseline: Verdict | None, baseline_name: str, day: date | None
) -> Any:
    """Numbers may be `Decimal`."""
    plans = [("This schedule", result_batches(instance, result))] if result.batches else []
    if baseline and plans:
        plans.append((baseline_name, shown_batches(instance, baseline.batches)))
    batches = [batch for _, own in plans for batch in own]
    colours = recipe_colours(instance, (batch.recipe for batch in batches))
    recipes, machines = abbreviations(colours), abbreviations(machine.name for machine in instance.machines)
    span = extent(instance, batches) if plans else None
    times = [0.0, *(span or ()), *(float(real_date(instance, order.due)) for order in instance.orders)]

    def dates(order: Order) -> tuple[Number, Number]:
        return real_date(instance, order.due), order.due

    data = {
        "clock": _clock(instance, (min(times), max(times))),
        "span": span,
        "now": instance.now,
        "words": {"recipe": recipe_word(instance), "objective": objective_name(instance)},
        "machines": [
            {"name": m.name, "forms": machines[m.name], "downtime": stops(m), "unstaffed": joined(m.unstaffed)}
            for m in instance.machines
        ],
        "recipes": [{"name": name, "forms": recipes[name], "colour": colour} for name, colour in colours.items()],
        "orders": [
            (order_label(instance, index), order.item, order.quantity, order.quantity - parts, *dates(order))
            for index, (order, parts) in enumerate(zip(instance.orders, to_make(instance), strict=True))
        ],
        "plans": [_plan(instance, name, own, list(colours)) for name, own in plans],
        "dispatch": _dispatch(instance, result, day),
        "changes": change_table(instance, result.changes),
        "conflict": result.conflict,
        "workload": [(entry.due, entry.batches, entry.needed, entry.available) for entry in result.workload],
        "progress": [(point.seconds, point.objective, point.bound) for point in result.progress],
        "seconds": result.seconds,
    }
    return _with_printable_text(data)


def _plan(instance: Instance, name: str, batches: Sequence[ShownBatch], recipes: Sequence[str]) -> dict[str, Any]:
    lanes = {machine.name: index for index, machine in enumerate(instance.machines)}
    places = {recipe: index for index, recipe in enumerate(recipes)}
    return {
        "name": name,
        "batches": [
            (
                (b.number, lanes[b.machine], places[b.recipe], b.quantity, b.capacity, b.fill, b.state, b.is_settled),
                (b.setup_start, b.start, b.end, b.unload),
                [(lot.order, lot.quantity, lot.ready) for lot in b.lots],
            )
            for b in batches
        ],
        "stock": parts_in_shop(batches),
        "rows": rows(instance, batches, MOST_LANES_ON_PAPER),
        "signs": signs(instance, batches),
    }


def _dispatch(instance: Instance, result: Result, day: date | None) -> dict[str, Any]:
    lists = dispatch_lists(instance, result, day)
    return {
        "caption": dispatch_caption(instance, result),
        "columns": dispatch_columns(instance),
        "machines": [(name, list(map(vars, days))) for name, days in lists.items()],
    }


def _clock(instance: Instance, span: Interval) -> dict[str, Any]:
    """`start` is in milliseconds as if the shop's wall clock were UTC, so that a reader's time zone changes nothing.

    `shifts` has the times at which the clocks change, each with the milliseconds that they are then ahead by.
    """
    ruler, unit, start, shifts = Ruler.over(clock_of(instance), span), instance.time_unit, None, []
    if ruler.dated:
        start = (ruler.local(0) - datetime(1970, 1, 1)) / timedelta(milliseconds=1)
        shifts = [(time, round(ahead * SECONDS[unit]) * 1000) for time, ahead in ruler.clock_changes(span)]
    return {
        "start": start,
        "shifts": shifts,
        "unit": unit,
        "unitName": UNIT_NAMES[unit],
        "seconds": SECONDS[unit],
        "decimals": time_decimals(instance),
    }


def _with_printable_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_printable_text(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_with_printable_text(entry) for entry in value]
    return printable(value) if isinstance(value, str) else value
