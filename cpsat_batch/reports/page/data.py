"""What the page's scripts draw. Long lists hold plain rows, which `model.js` names."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from cpsat_batch.book.clock import SECONDS, UNIT_NAMES
from cpsat_batch.book.instance import Instance, clock_of, order_label, time_decimals
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import CheckedBatch
from cpsat_batch.checking.checker import Verdict
from cpsat_batch.reports.palette import item_colours
from cpsat_batch.reports.terminal_text import printable
from cpsat_batch.reports.timeline import Ruler, Span, extent, parts_in_shop, rows, stops


def page_data(instance: Instance, result: Result, baseline: Verdict | None, baseline_name: str) -> dict[str, Any]:
    """Numbers may be `Decimal`."""
    colours = item_colours(instance)
    items = {item.name: index for index, item in enumerate(instance.items)}
    plans = [_plan(instance, "This schedule", result.batches)] if result.batches else []
    if baseline and plans:
        plans.append(_plan(instance, baseline_name, baseline.batches))
    span = extent(instance, [*result.batches, *(baseline.batches if baseline else ())]) if plans else None
    return {
        "clock": _clock(instance, span or (0, float(max((order.due for order in instance.orders), default=0)))),
        "span": span,
        "machines": [{"name": printable(machine.name), "stops": stops(machine)} for machine in instance.machines],
        "items": [{"name": printable(item.name), "colour": colours.get(item.name)} for item in instance.items],
        "orders": [
            (printable(order_label(instance, index)), items[order.item], order.quantity, order.due)
            for index, order in enumerate(instance.orders)
        ],
        "plans": plans,
        "conflict": result.conflict,
        "workload": [(entry.due, entry.batches, entry.needed, entry.available) for entry in result.workload],
        "progress": [(point.seconds, point.objective, point.bound) for point in result.progress],
        "seconds": result.seconds,
    }


def _plan(instance: Instance, name: str, batches: Sequence[CheckedBatch]) -> dict[str, Any]:
    machines = {machine.name: index for index, machine in enumerate(instance.machines)}
    items = {item.name: index for index, item in enumerate(instance.items)}
    return {
        "name": printable(name),
        "batches": [
            (machines[b.machine], items[b.item], b.quantity, b.capacity, b.setup_start, b.start, b.end, b.serves)
            for b in batches
        ],
        "stock": parts_in_shop(instance, batches),
        "rows": rows(instance, batches),
    }


def _clock(instance: Instance, span: Span) -> dict[str, Any]:
    """`start` is in milliseconds as if the shop's wall clock were UTC, so that a reader's time zone changes nothing."""
    start = None
    if instance.start and Ruler.over(clock_of(instance), span).dated:
        start = (instance.start.replace(tzinfo=None) - datetime(1970, 1, 1)) / timedelta(milliseconds=1)
    unit = instance.time_unit
    return {
        "start": start,
        "unit": unit,
        "unitName": UNIT_NAMES[unit],
        "seconds": SECONDS[unit],
        "decimals": time_decimals(instance),
    }
