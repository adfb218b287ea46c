"""Fills the page's template, and puts its styles, scripts and data inside it."""

import json
import re
from base64 import b64encode
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.data.clock import SECONDS, UNIT_NAMES, counted
from cpsat_batch.data.exact import Number, readable
from cpsat_batch.data.instance import Instance, clock_of, order_label, time_decimals, to_make
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.reports import palette
from cpsat_batch.reports.abbreviations import abbreviations
from cpsat_batch.reports.dates import Interval, Ruler
from cpsat_batch.reports.delays import delays
from cpsat_batch.reports.dispatch import dispatch_caption, dispatch_columns, dispatch_lists
from cpsat_batch.reports.machine_load import ShopLoad, shop_load
from cpsat_batch.reports.objective import Measure, cost_terms
from cpsat_batch.reports.palette import legend_names, recipe_colours, recipe_forms
from cpsat_batch.reports.plan import ShownBatch, ShownLot, recipe_word, result_batches, shown_batches, shown_due
from cpsat_batch.reports.summary import cautions, change_table, headlines, meaning, run_in_words
from cpsat_batch.reports.terminal_text import printable
from cpsat_batch.reports.timeline import MOST_LANES_ON_PAPER, extent, joined, parts_in_shop, rows, signs, stops

_STYLES = ("page", "charts", "dispatch", "print")
_SCRIPTS = (
    "dom",
    "clock",
    "model",
    "view",
    "lanes",
    "gestures",
    "follow",
    "gantt",
    "load",
    "plot",
    "plots",
    "table",
    "tables",
    "dispatch",
)
"""Joined into one module, in this order."""
_COLOURS = ("INK", "MUTED", "RULE", "SETUP", "DOWNTIME", "UNSTAFFED", "LATE", "ACCENT")


def html_page(
    instance: Instance, result: Result, baseline: Schedule | None, baseline_name: str, day: date | None = None
) -> bytes:
    """`baseline` is a schedule to compare with. With a `day`, the dispatch lists are of that day alone."""
    verdict = check(instance, baseline) if baseline and baseline.batches and result.batches else None
    script = f"{chart_script()}\n{_asset('main.js')}"
    page = Template(_asset("page.html")).substitute(
        title=_text(instance.name or "Schedule"),
        status=result.status,
        meaning=meaning(instance, result),
        sizes=_text(_sizes_in_words(instance, result)),
        cautions="".join(f"<p>{_text(caution)}</p>" for caution in cautions(instance, result)),
        figures="".join(
            f"<div><dt>{_text(label)}</dt><dd>{_text(value)}</dd><dd>{_text(remark)}</dd></div>"
            for label, value, remark in headlines(instance, result)
        ),
        costs="".join(
            f"<div><dt>{name.capitalize()}</dt><dd>{readable(cost)}</dd></div>"
            for name, cost in cost_terms(instance, result.costs)
        ),
        baseline_name=_text(baseline_name),
        baseline_figures=_text(_baseline_in_words(instance, verdict)) if verdict else "",
        objective=_objective_in_words(instance),
        load_title="Load by machine and day" if instance.start else "Load by machine",
        style=page_style(),
        data=page_json(instance, result, verdict, baseline_name, day),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return page.encode()


def page_json(
    instance: Instance,
    result: Result,
    baseline: Verdict | None = None,
    baseline_name: str = "",
    day: date | None = None,
) -> str:
    data = json.dumps(_page_data(instance, result, baseline, baseline_name, day), separators=(",", ":"), default=float)
    return data.replace("<", "\\u003c")  # so that no name can end the element


def page_style() -> str:
    colours = " ".join(f"--{name.lower()}: {getattr(palette, name)};" for name in _COLOURS)
    return "\n".join([f":root {{ {colours} }}", *(_asset(f"{name}.css") for name in _STYLES)])


def chart_script() -> str:
    """It defines the charts and tables, and shows none. It needs `chart_templates` and `page_json` in the page."""
    return "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)


def chart_templates() -> str:
    return "\n".join(re.findall(r"<template.*?</template>", _asset("page.html"), re.DOTALL))


def _sizes_in_words(instance: Instance, result: Result) -> str:
    sizes = {"order": instance.orders, "item": instance.items, "machine": instance.machines}
    return f"{', '.join(counted(len(group), noun) for noun, group in sizes.items())} · {run_in_words(result)}"


def _objective_in_words(instance: Instance) -> str:
    measure = Measure(instance)
    if measure.price:
        origin = measure.text(0) if instance.start else "time 0"
        return f"The finish time, in {UNIT_NAMES[instance.time_unit]}s after {origin}"
    return f"In {measure.unit}" if measure.unit else "The total cost"


def _baseline_in_words(instance: Instance, baseline: Verdict) -> str:
    measure = Measure(instance)
    cost = f"{measure.name.capitalize()} {measure.words(baseline.objective)} {measure.unit}"
    late = f", with {counted(len(baseline.late_orders), 'order')} late" if baseline.late_orders else ""
    return f"{cost.rstrip()} in {counted(len(baseline.batches), 'batch')}{late}."


def _text(text: str) -> str:
    return escape(printable(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _page_data(
    instance: Instance, result: Result, baseline: Verdict | None, baseline_name: str, day: date | None
) -> Any:
    """What the scripts draw. Long lists hold tuples, whose fields `model.js` names. Numbers may be `Decimal`."""
    plans = [("This schedule", result_batches(instance, result))] if result.batches else []
    if baseline and plans:
        plans.append((baseline_name, shown_batches(instance, baseline.batches)))
    batches = [batch for _, own in plans for batch in own]
    names, machines = (
        legend_names(instance, (b.recipe for b in batches)),
        abbreviations(m.name for m in instance.machines),
    )
    span, measure = extent(instance, batches) if plans else None, Measure(instance)
    dues = [shown_due(instance, index) for index in range(len(instance.orders))]
    times = [0.0, *(span or ()), *(float(due) for due in dues if due is not None)]
    late = [own.order for own in result.late_orders]
    items = {item.name: index for index, item in enumerate(instance.items)}

    def plotted(cost: Number | None) -> Number | None:
        return measure.value(cost) if measure.price and cost is not None else cost

    data = {
        "clock": _clock(instance, (min(times), max(times))),
        "span": span,
        "now": instance.now,
        "words": {"recipe": recipe_word(instance), "objective": measure.name},
        "objectiveIsTime": bool(measure.price),
        "machines": [
            {"name": m.name, "forms": machines[m.name], "downtime": stops(m), "unstaffed": joined(m.unstaffed)}
            for m in instance.machines
        ],
        **_recipes(instance, names),
        "items": [
            {"name": name, "steps": [step.name for step in steps if step.name]}
            for name, steps in operations_of(instance.items).items()
        ],
        "orders": [
            (
                order_label(instance, index),
                items[o.item],
                o.quantity,
                o.quantity - parts,
                dues[index],
                o.due,
                o.steps_done,
            )
            for index, (o, parts) in enumerate(zip(instance.orders, to_make(instance), strict=True))
        ],
        "plans": [_plan(instance, name, own, list(names)) for name, own in plans],
        "load": _load(shop_load(instance, plans[0][1])) if plans else None,
        "dispatch": _dispatch(instance, result, day),
        "changes": change_table(instance, result.changes),
        "conflict": result.conflict,
        "whyLate": {delay.order: delay.text for delay in delays(instance, result, late, plans[0][1] if plans else ())},
        "workload": [(entry.due, entry.batches, entry.needed, entry.available) for entry in result.workload],
        "progress": [(point.seconds, plotted(point.objective), plotted(point.bound)) for point in result.progress],
        "seconds": result.seconds,
    }
    return _with_printable_text(data)


def _recipes(instance: Instance, names: dict[str, str]) -> dict[str, Any]:
    colours, forms = recipe_colours(instance, names), recipe_forms(names)
    groups = {name: colours[family] for family, name in names.items()}
    places = {name: index for index, name in enumerate(groups)}
    return {
        "colourGroups": [{"name": name, "colour": colour} for name, colour in groups.items()],
        "recipes": [{"name": family, "forms": forms[family], "group": places[name]} for family, name in names.items()],
    }


def _plan(instance: Instance, name: str, batches: Sequence[ShownBatch], recipes: Sequence[str]) -> dict[str, Any]:
    lanes = {machine.name: index for index, machine in enumerate(instance.machines)}
    places = {recipe: index for index, recipe in enumerate(recipes)}
    return {
        "name": name,
        "batches": [
            (
                (b.number, lanes[b.machine], places[b.recipe], b.quantity, b.state, b.is_settled),
                (b.capacity, b.fill, b.fullness, [(*limit, limit.share) for limit in b.limits]),
                (b.setup_start, b.start, b.end, b.unload),
                list(map(_lot, b.lots)),
            )
            for b in batches
        ],
        "stock": parts_in_shop(batches),
        "rows": rows(instance, batches, MOST_LANES_ON_PAPER),
        "signs": signs(instance, batches),
    }


def _lot(lot: ShownLot) -> tuple[Any, ...]:
    own = lot.order, lot.quantity, lot.ready
    if not lot.flow:
        return own
    sources = [(link.place, link.parts) for link in lot.flow.sources]
    return *own, lot.step, sources, lot.flow.from_stock, lot.flow.start_by


def _load(load: ShopLoad) -> dict[str, Any] | None:
    """Each machine has its total, and then its days."""
    if not load.bottleneck:
        return None
    days = [(period.begin, period.end) for period in load.periods if period.day]
    return {
        "days": days,
        "bottleneck": load.machines.index(load.bottleneck),
        "byMachine": [
            [(use.busy, use.open, use.share, len(use.batches)) for use in (own.total, *own.by_period[: len(days)])]
            for own in load.machines
        ],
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
