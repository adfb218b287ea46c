"""What each page shows. A page's template has its name."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from flask import request

from cpsat_batch import InputError, Instance, Status, why_late
from cpsat_batch.board.desk import Desk
from cpsat_batch.board.drafts import movable
from cpsat_batch.board.folder import Plan
from cpsat_batch.board.morning import STATES, UNPIN, knows_progress, parse_date, time_of
from cpsat_batch.board.questions import FIELDS, headers_of, in_words, questions_in
from cpsat_batch.board.shop_tables import ShopTable
from cpsat_batch.data.exact import Number, readable
from cpsat_batch.data.instance import clock_of, order_label
from cpsat_batch.reports.objective import Measure
from cpsat_batch.reports.page.document import page_json
from cpsat_batch.reports.plan import shown_due
from cpsat_batch.reports.summary import headlines

_MOST_ROWS = 200
_MARKS = {
    "": "As planned",
    "not run": "Not run",
    "scrapped": "Scrapped",
    "long": "Running long",
    "done": "Unloaded by now",
}
_PINS = {"": "Stays pinned", UNPIN: "Unpin"}

Context = dict[str, Any]
Page = Callable[[Desk], Context]
PAGES: dict[str, Page] = {}


def page(function: Page) -> Page:
    PAGES[function.__name__] = function
    return function


def wall_time(instance: Instance, time: Number | None) -> datetime:
    return clock_of(instance).date(time or 0).replace(tzinfo=None)


def frame(desk: Desk) -> Context:
    """For the bar at the top of every page."""
    morning = desk.morning()
    now = wall_time(morning.instance, morning.instance.now) if morning.instance else morning.now
    return {"morning": morning, "now": now, "shop": desk.folder.shop()}


def _rows(desk: Desk, table: str) -> list[tuple[str, int, str, dict[str, str]]]:
    """A shop that can't be read has none. The page Orders says why."""
    try:
        own = ShopTable(desk.folder, shop, table) if (shop := desk.folder.shop()) else None
    except InputError:
        return []
    return [(table, number, own.text(number), row) for number, row in own.rows.items()] if own else []


@page
def orders(desk: Desk) -> Context:
    morning = desk.morning()
    work, instance = morning.work, morning.instance

    def plain(text: str) -> str:
        """Without the export's name, which the page has in its heading."""
        text = desk.folder.shortened(text).replace(f"{Path(work.export)}: ", "")
        return text.replace("the shop shop, ", "shop/").replace("the shop shop.", "shop.")

    headers = headers_of(desk.folder.inside(work.export), work.options.get("encoding")) if work.export else []
    notes = list(map(plain, morning.notes))
    context: Context = {
        "notes": notes,
        "shop_notes": [note for note in notes if note.startswith("shop") and ": read " in note],
        "exports": desk.folder.exports(),
        "questions": [] if instance else questions_in(plain(morning.error), headers),
        "fields": FIELDS,
        "headers": headers,
        "columns": _rows(desk, "columns"),
        "in_words": in_words,
    }
    if instance:
        context["orders"] = [
            (order_label(instance, index), order, None if due is None else wall_time(instance, due))
            for index, order in enumerate(instance.orders[:_MOST_ROWS])
            for due in [shown_due(instance, index)]
        ]
        if morning.earlier and knows_progress(instance):
            context["booked_until"] = wall_time(instance, morning.booked_until(instance))
    return context


@page
def exceptions(desk: Desk) -> Context:
    morning, wanted = desk.morning(), request.args.get("find", "").casefold().split()
    periods = [*_rows(desk, "downtime"), *(row for row in _rows(desk, "shifts") if "date" in row[-1])]
    context: Context = {"periods": periods[-_MOST_ROWS:], "batches": [], "count": 0}
    if not morning.earlier:
        return context
    plan = desk.folder.plan(morning.earlier)
    instance, now, rows = plan.instance, time_of(plan.instance, morning.now), []
    for batch in plan.by_number().values():
        mark = morning.marks.get(str(batch.number), "")
        names = ", ".join(dict.fromkeys(order_label(instance, lot.order) for lot in batch.serves))
        text = f"{batch.number} {batch.machine} {batch.item} {names}".casefold()
        if (batch.start <= now or batch.pinned or mark) and all(word in text for word in wanted):
            is_long = mark not in ("", UNPIN, *STATES)
            row: Context = {"batch": batch, "orders": names, "mark": "long" if is_long else mark}
            row["choices"] = _MARKS if batch.start <= now or mark not in ("", UNPIN) else _PINS
            row |= {"start": wall_time(instance, batch.start), "end": wall_time(instance, batch.end)}
            rows.append((not mark, -batch.start, row | {"new_end": parse_date(mark) if is_long else row["end"]}))
    shown = sorted(rows, key=lambda row: row[:2])[:_MOST_ROWS]  # those with a mark, and the latest
    return context | {"batches": [row for *_, row in sorted(shown, key=lambda row: -row[1])], "count": len(rows)}


@page
def plan(desk: Desk) -> Context:
    today = desk.morning().today
    return {"keep_within": today and readable(100 * (today.instance.keep_within or 0))}


@page
def review(desk: Desk) -> Context:
    """The draft, or else an accepted plan, which can't be changed."""
    if (name := request.args.get("plan")) or not desk.drafts:
        name = name or desk.folder.latest()
        return _review(desk.folder.plan(name)) | {"name": name, "plans": desk.folder.plans()} if name else {}
    draft = desk.drafts[-1]
    outdated = desk.outdated(draft)
    return _review(draft) | {
        "draft": draft,
        "as_of": wall_time(draft.instance, draft.instance.now),
        "outdated": outdated,
        "effect": _effect(desk.drafts[-2], draft) if len(desk.drafts) > 1 else "",
        "editing": {
            "movable": [] if outdated else list(movable(draft)),
            "pinned": [batch.number for batch in draft.result.batches if batch.pinned],
        },
    }


def _review(plan: Plan) -> Context:
    instance, result = plan.instance, plan.result
    is_invalid = result.status is Status.INVALID
    return {
        "plan": plan,
        "is_invalid": is_invalid,
        "broken": result.violations if is_invalid else (),
        "late": () if is_invalid else why_late(instance, result),
        "figures": headlines(instance, result),
        "data": page_json(instance, result, day=wall_time(instance, instance.now).date()),
    }


def _effect(before: Plan, after: Plan) -> str:
    measure, (old, new) = Measure(after.instance), (before.result, after.result)
    was, cost = (measure.words(result.objective or 0) for result in (old, new))
    text = f"The {measure.name} " + (f"stays at {cost}." if was == cost else f"goes from {was} to {cost}.")
    if len(old.late_orders) != len(new.late_orders):
        text += f" The number of late orders goes from {len(old.late_orders)} to {len(new.late_orders)}."
    return text


@page
def lists(desk: Desk) -> Context:
    if not (name := request.args.get("plan") or desk.folder.latest()):
        return {}
    plan, chosen = desk.folder.plan(name), request.args.get("day")
    day = (parse_date(chosen) if chosen else wall_time(plan.instance, plan.instance.now)).date()
    data = page_json(plan.instance, plan.result, day=day)
    return {"name": name, "plans": desk.folder.plans(), "day": day, "data": data}


@page
def plans(desk: Desk) -> Context:
    return {"plans": desk.folder.plans()}
