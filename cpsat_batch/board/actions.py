"""What the page's forms do. Each may return the page to go to next."""

from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from flask import request

from cpsat_batch import InputError, Instance
from cpsat_batch.board import drafts
from cpsat_batch.board.desk import Desk
from cpsat_batch.board.morning import STATES, UNPIN, parse_date, time_of
from cpsat_batch.board.questions import OPTIONS
from cpsat_batch.board.shop_tables import ShopTable
from cpsat_batch.data.instance import clock_of
from cpsat_batch.errors import blaming, quoted, require_choice
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.disk import read_stream
from cpsat_batch.files.tables.columns.layout import ITEMS, MACHINES
from cpsat_batch.files.tables.columns.opening import sheet_called
from cpsat_batch.files.tables.grid.workbooks import workbook_sheets
from cpsat_batch.files.tables.instance.template import template_workbook

_MOST_SECONDS = 3600

Action = Callable[[Desk], str | None]
ACTIONS: dict[str, Action] = {}


def action(function: Action) -> Action:
    ACTIONS[function.__name__] = function
    return function


def whole_number(name: str) -> int:
    if (value := request.form.get(name, type=int)) is None:
        raise InputError(f"The {name} must be a whole number.")
    return value


def _upload() -> tuple[str, bytes]:
    file = request.files["file"]
    with blaming(name := file.filename or "the file"):
        if not (data := read_stream(file.stream)):  # type: ignore[arg-type]
            raise InputError("it is empty")
    return name, data


def _table(desk: Desk, name: str) -> ShopTable:
    if not (shop := desk.folder.shop()):
        raise InputError("The folder has no shop yet.")
    return ShopTable(desk.folder, shop, name)


def _instance(desk: Desk) -> Instance:
    if not (instance := desk.morning().instance):
        raise InputError("Today's export must be read first. See the page Orders.")
    return instance


@action
def start_shop(desk: Desk) -> str:
    if desk.folder.shop():
        raise InputError("The folder has a shop already.")
    if request.form.get("kind") == "sample":
        desk.folder.add_sample()
    elif request.form.get("kind") == "template":
        desk.folder.save("shop.xlsx", template_workbook(date.today()))
    else:
        name, data = _upload()
        with blaming(name):
            if Path(name).suffix.lower() != ".xlsx":
                raise InputError("the shop must be an .xlsx workbook")
            sheets = workbook_sheets(data, Conventions())
            if not (sheet_called(sheets, ITEMS) or sheet_called(sheets, MACHINES)):
                raise InputError('it has no sheet called "items" or "machines", so it is no shop')
        desk.folder.save("shop.xlsx", data)
    return "orders"


@action
def export(desk: Desk) -> None:
    if "file" in request.files:
        name = desk.folder.add_export(*_upload(), desk.now().date().isoformat())
    else:
        require_choice("the export", name := request.form["name"], desk.folder.exports())
    desk.enter(export=name)


@action
def now(desk: Desk) -> None:
    text = {
        "clock": "",
        "next day": (desk.now().replace(tzinfo=None) + timedelta(days=1)).isoformat(),
    }.get(request.form.get("to", ""))
    text = parse_date(request.form["now"]).isoformat() if text is None else text
    work = desk.folder.work()
    desk.enter(now=text, booked_until=work.booked_until if work.export_is_used else "")


@action
def booked_until(desk: Desk) -> None:
    instance, until = _instance(desk), parse_date(request.form["until"])
    if time_of(instance, until) > (instance.now or 0):
        raise InputError("The export can't know work that is finished after now. Give an earlier time.")
    desk.enter(booked_until=until.isoformat())


@action
def answer(desk: Desk) -> None:
    form, options = request.form, desk.folder.work().options
    option, _, value = (form.get("answer") or f"column {form['field']}={form['header']}").partition(" ")
    require_choice("the option", option, ("column", *OPTIONS))
    if option == "column":
        field, _, header = value.partition("=")
        _table(desk, "columns").add({"field": field, "header": header})
    else:
        before = f"{options[option]}\n" if option == "only" and option in options else ""
        desk.enter(options=options | {option: before + value})


@action
def forget(desk: Desk) -> None:
    options = desk.folder.work().options
    desk.enter(options={name: value for name, value in options.items() if name != request.form["option"]})


@action
def remove_row(desk: Desk) -> None:
    require_choice("the table", name := request.form["table"], ("columns", "downtime", "shifts"))
    _table(desk, name).remove(whole_number("row"), request.form["text"])


@action
def mark(desk: Desk) -> None:
    morning, number, kind = desk.morning(), whole_number("batch"), request.form["mark"]
    require_choice("the mark", kind, ("", "long", UNPIN, *STATES))
    plan = desk.folder.plan(morning.earlier)
    if not (batch := plan.by_number().get(number)):
        raise InputError(f"The last accepted plan has no batch {number}.")
    if kind == "long":
        end, planned = parse_date(request.form["end"]), batch.end or 0
        if time_of(plan.instance, end) <= planned:
            raise InputError(
                f"Batch {number} was to end at {clock_of(plan.instance).moment(planned)}. Give a later end."
            )
        kind = end.isoformat()
    marks = {key: own for key, own in (morning.marks | {str(number): kind}).items() if own}
    desk.enter(marks=marks, marked_plan=morning.earlier)


@action
def period(desk: Desk) -> None:
    """A breakdown or an extra shift."""
    machine, start, end = request.form["machine"], parse_date(request.form["start"]), parse_date(request.form["end"])
    require_choice("the machine", machine, ["all", *(own.name for own in _instance(desk).machines)])
    start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
    if end <= start:
        raise InputError("The end must be later than the start.")
    if request.form["kind"] == "downtime":
        times = {"start": f"{start:%Y-%m-%d %H:%M}", "end": f"{end:%Y-%m-%d %H:%M}"}
        _table(desk, "downtime").add({"machine": machine} | times)
        return
    if end - start > timedelta(days=1):
        raise InputError("A shift lasts at most 24 hours. Add one for each day.")
    shifts = _table(desk, "shifts")
    named = {row.get("machine", "all").casefold() for row in shifts.rows.values()}
    if not named or (machine != "all" and named.isdisjoint({"all", machine.casefold()})):
        who = "The shop" if machine == "all" else f"The machine {quoted(machine)}"
        raise InputError(f"{who} has no shifts, so it is always open and needs no extra shift.")
    shifts.add({"machine": machine, "date": f"{start:%Y-%m-%d}", "start": f"{start:%H:%M}", "end": f"{end:%H:%M}"})


@action
def search(desk: Desk) -> str:
    seconds = request.form.get("seconds", 0.0, type=float)
    if not 0 < seconds <= _MOST_SECONDS:
        raise InputError(f"The search needs a time of more than 0 and at most {_MOST_SECONDS:,} seconds.")
    desk.seconds = seconds
    desk.start_search(seconds, keeps_pins="keep_pins" in request.form)
    return "plan"


@action
def move(desk: Desk) -> None:
    start = parse_date(request.form["start"])
    desk.push(drafts.moved(desk.draft(), whole_number("batch"), request.form["machine"], start))


@action
def pin(desk: Desk) -> None:
    desk.push(drafts.pinned(desk.draft(), whole_number("batch"), request.form["pinned"] == "yes"))


@action
def undo(desk: Desk) -> None:
    if len(desk.drafts) < 2:
        raise InputError("There is nothing to undo.")
    desk.drafts.pop()


@action
def accept(desk: Desk) -> str:
    return f"lists?plan={desk.accept()}"
