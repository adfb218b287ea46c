"""Fills the page's template, and puts its styles, scripts and data inside it."""

import json
from base64 import b64encode
from datetime import date
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from cpsat_batch.book.clock import counted
from cpsat_batch.book.exact import readable
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.reports import palette
from cpsat_batch.reports.page.data import page_data
from cpsat_batch.reports.summary import (
    cautions,
    cost_in_words,
    cost_terms,
    headlines,
    meaning,
    objective_name,
    objective_unit,
    run_in_words,
)
from cpsat_batch.reports.terminal_text import printable

_STYLES = ("page", "charts", "dispatch", "print")
_SCRIPTS = (
    "dom",
    "clock",
    "model",
    "view",
    "lanes",
    "gestures",
    "gantt",
    "plot",
    "plots",
    "table",
    "tables",
    "dispatch",
    "main",
)
"""Joined into one module, in this order."""
_COLOURS = ("INK", "MUTED", "RULE", "SETUP", "DOWNTIME", "UNSTAFFED", "LATE", "ACCENT")


def html_page(
    instance: Instance, result: Result, baseline: Schedule | None, baseline_name: str, day: date | None = None
) -> bytes:
    """`baseline` is a schedule to compare with. With a `day`, the dispatch lists are of that day alone."""
    verdict = check(instance, baseline) if baseline and baseline.batches and result.batches else None
    data = json.dumps(page_data(instance, result, verdict, baseline_name, day), separators=(",", ":"), default=float)
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    colours = " ".join(f"--{name.lower()}: {getattr(palette, name)};" for name in _COLOURS)
    page = Template(_asset("page.html")).substitute(
        title=_text(instance.name or "Schedule"),
        status=result.status,
        meaning=meaning(instance, result),
        book=_text(_book_in_words(instance, result)),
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
        objective=f"In {unit}" if (unit := objective_unit(instance)) else "The total cost",
        style="\n".join([f":root {{ {colours} }}", *(_asset(f"{name}.css") for name in _STYLES)]),
        data=data.replace("<", "\\u003c"),  # so that no name can end the element
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return page.encode()


def _book_in_words(instance: Instance, result: Result) -> str:
    sizes = {"order": instance.orders, "item": instance.items, "machine": instance.machines}
    return f"{', '.join(counted(len(group), noun) for noun, group in sizes.items())} · {run_in_words(result)}"


def _baseline_in_words(instance: Instance, baseline: Verdict) -> str:
    cost = f"{objective_name(instance).capitalize()} {cost_in_words(baseline.objective)} {objective_unit(instance)}"
    late = f", with {counted(len(baseline.late_orders), 'order')} late" if baseline.late_orders else ""
    return f"{cost.rstrip()} in {counted(len(baseline.batches), 'batch')}{late}."


def _text(text: str) -> str:
    return escape(printable(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
