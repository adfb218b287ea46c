"""What there is to plan: the export and the shop, and the last accepted plan with the planner's exceptions."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, TypeVar

from cpsat_batch import Batch, CheckedBatch, InputError, Instance, Replan, Result, read_instance, replan
from cpsat_batch.board.folder import Folder, Plan, Work
from cpsat_batch.board.questions import OPTIONS
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import clock_of
from cpsat_batch.errors import quoted, require_choice
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between
from cpsat_batch.files.selection import parse_only

STATES = "not run", "scrapped", "done"
UNPIN = "unpin"
_KEEP_WITHIN = "5%"
_MINUTES_TO_A_DECIMAL = 9
_AnyBatch = TypeVar("_AnyBatch", Batch, CheckedBatch)


@dataclass
class Morning:
    work: Work
    now: datetime
    earlier: str
    """The name of the last accepted plan, if there is one."""
    stamp: tuple[object, ...]
    notes: list[str] = field(default_factory=list)
    instance: Instance | None = None
    """None if the export can't be read."""
    today: Replan | None = None
    last_number: int = 0
    """The highest number of a batch in the earlier plan."""
    error: str = ""

    @property
    def marks(self) -> dict[str, str]:
        return self.work.marks if self.work.marked_plan == self.earlier else {}

    def to_plan(self) -> Instance | Replan:
        if self.error or not self.instance:
            raise InputError(self.error or "There are no orders yet. Drop in today's export first.")
        return self.today or self.instance

    def booked_until(self, instance: Instance) -> Number:
        now, text = instance.now or 0, self.work.booked_until
        return min(time_of(instance, parse_date(text)), now) if text else now

    def replan(self, result: Result) -> Replan:
        instance = self.instance
        assert instance
        booked_until = self.booked_until(instance) if knows_progress(instance) else None
        keep_within = _KEEP_WITHIN if instance.keep_within is None else None
        return replan(instance, result, booked_until=booked_until, keep_within=keep_within)


def read_morning(folder: Folder, work: Work, now: datetime) -> Morning:
    morning = Morning(work, now, folder.latest(), folder.stamp(work))
    if not work.export:
        return morning
    options: dict[str, Any] = {name.replace("-", "_"): value for name, value in work.options.items()}
    options["skip_unknown_items"] = "skip_unknown_items" in options
    try:
        for name in work.options:
            require_choice("an option in board.json", name, OPTIONS)
        options["only"] = parse_only(options.get("only", "").splitlines())
        export = folder.inside(work.export)
        morning.instance = read_instance(export, shop=folder.shop(), now=now, on_note=morning.notes.append, **options)
        if morning.earlier:
            earlier = folder.plan(morning.earlier)
            _require_not_before(morning.instance, earlier.instance)
            numbers = [*earlier.by_number(), *(batch.number for batch in earlier.result.last_batches)]
            morning.last_number = max(filter(None, numbers), default=0)
            morning.today = morning.replan(_with_marks(earlier, morning.marks))
    except InputError as error:
        morning.error = str(error)
    return morning


def knows_progress(instance: Instance) -> bool:
    """Whether the export allows for work that is finished."""
    return instance.quantities == "open" or any(order.steps_done for order in instance.orders)


def parse_date(text: str) -> datetime:
    try:
        if 1900 < (date := datetime.fromisoformat(text)).year < 9000:
            return date
    except ValueError:
        pass
    raise InputError(f"{quoted(text)} is not a date and time like 2027-03-15 06:00.")


def time_of(instance: Instance, date: datetime) -> Number:
    assert instance.start  # it was read with a date as now
    return ScheduleClock(instance).time(seconds_between(instance.start, date, instance.time_zone))


def minute_of(instance: Instance, date: datetime) -> Number:
    """The next full minute that the instance's unit can hold. In hours, 06:40 has no decimal form, and 06:42 has."""
    times = [time_of(instance, date + timedelta(minutes=later)) for later in range(_MINUTES_TO_A_DECIMAL)]
    return next((time for time in times if not clock_of(instance).date(time).microsecond), times[0])


def _require_not_before(instance: Instance, earlier: Instance) -> None:
    clock, then = clock_of(earlier), earlier.now or 0
    if time_of(instance, clock.date(then)) > (instance.now or 0) and then:
        raise InputError(f"The last accepted plan is as of {clock.moment(then)}. Set now to that time or a later one.")


def _with_marks(plan: Plan, marks: dict[str, str]) -> Result:
    def marked(batch: _AnyBatch) -> _AnyBatch:
        if not (mark := marks.get(str(batch.number))):
            return batch
        change: dict[str, Any] = (
            {"state": mark}
            if mark in STATES
            else {"pinned": False}
            if mark == UNPIN
            else {"end": minute_of(plan.instance, parse_date(mark))}
        )
        return replace(batch, **change)

    result = plan.result
    overdue = tuple(marked(batch) for batch in result.overdue_batches)
    return replace(result, batches=tuple(marked(batch) for batch in result.batches), overdue_batches=overdue)
