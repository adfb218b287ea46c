"""A result in words and headline figures, the same for the terminal, the charts and the page."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from cpsat_batch.data.clock import SECONDS, UNIT_NAMES, Clock, counted
from cpsat_batch.data.exact import Number, readable
from cpsat_batch.data.instance import Instance, clock_of, has_steps
from cpsat_batch.data.result import Change, Result, Status, hard_overruns
from cpsat_batch.data.shop import is_soft
from cpsat_batch.reports.objective import Measure
from cpsat_batch.reports.plan import ShownBatch, fill_of, has_due_dates, is_as_given, recipe_word, result_batches

_PROOFS = {"flowtime": "has a smaller flowtime", "total cost": "costs less", "finish time": "finishes sooner"}


class Headline(NamedTuple):
    label: str
    value: str
    remark: str = ""


def meaning(instance: Instance, result: Result) -> str:
    """What the status says to a planner."""
    count = len(result.late_orders)
    late = f"{counted(count, 'order')} {'is' if count == 1 else 'are'} late"
    if result.status is Status.INFEASIBLE and not _is_about_dates(instance):
        return "No schedule keeps all the rules."
    if result.status is Status.INFEASIBLE:
        return f"No schedule meets all the {'hard ' if any(map(is_soft, instance.orders)) else ''}due dates."
    if result.status is Status.UNKNOWN:
        return "No schedule was found, but one may exist."
    if result.status is Status.INVALID:
        return "This plan breaks rules, and must be corrected before it can run."
    if result.status is Status.LATE:
        return f"{late}."
    if not result.batches:
        return "There is nothing to make."
    timing = f"{late}, as {'its soft due date allows' if count == 1 else 'their soft due dates allow'}."
    if result.status is Status.FEASIBLE or is_as_given(result):
        return timing if count else f"Every order is {'on time' if has_due_dates(instance) else 'planned'}."
    proof = f"No schedule {_PROOFS[Measure(instance).name]}."
    return f"{proof} {timing}" if count else proof


def _is_about_dates(instance: Instance) -> bool:
    """With the rules below, an instance can be infeasible whatever its due dates are."""
    return has_due_dates(instance) and not (
        has_steps(instance)
        or any(machine.limits for machine in instance.machines)
        or any(item.min_lot for item in instance.items)
        or any(changeover.forbidden for changeover in instance.changeovers)
    )


def headlines(instance: Instance, result: Result) -> list[Headline]:
    """The figures of a schedule; none where there is no batch."""
    if result.objective is None or not result.batches:
        return []
    return [*_lateness(instance, result), *_quality(instance, result, result.objective), *_shop(instance, result)]


def cautions(instance: Instance, result: Result) -> Iterator[str]:
    """What a reader must know before relying on the result."""
    if result.violations:
        yield from result.violations
    elif result.reason and result.reason != meaning(instance, result):
        yield result.reason
    if result.interrupted:
        yield "The search was interrupted" + ("; this is the best schedule it had found." if result.batches else ".")
    clock, first = clock_of(instance), first_setup(instance, result)
    if first is not None and instance.now is None and not is_as_given(result) and clock.has_date(first):
        date = clock.date(first)
        if date < datetime.now(date.tzinfo):
            yield f"Production would have to start at {clock.moment(first)}, which is in the past."
    yield from result.notes


def run_in_words(result: Result) -> str:
    """'mode auto, strict anchoring, 0.31 s'."""
    anchoring = ["strict anchoring"] if result.anchoring == "strict" else []
    if is_as_given(result):
        return ", ".join(["the plan as it stands", *anchoring])
    mode = [f"mode {result.mode}"] if result.mode else []
    return ", ".join([*mode, *anchoring, f"{result.seconds:,.2f} s"])


def first_setup(instance: Instance, result: Result) -> Number | None:
    """The first that is still to come, in an instance with a `now`."""
    setups = (batch.setup_start for batch in result.batches if instance.now is None or batch.start > instance.now)
    return min(setups, default=None)


def largest_lateness(instance: Instance, result: Result) -> tuple[Number, str]:
    """With a remark. What `allow_late` keeps least is the lateness past hard dates, so soft ones count only alone."""
    if not (overruns := hard_overruns(instance.orders, result.late_orders)):
        return result.max_lateness, "past a soft due date"
    remarks = ["past a hard date"] if any(is_soft(instance.orders[late.order]) for late in result.late_orders) else []
    if not is_as_given(result):
        remarks.append("proven least" if result.hard_lateness_proven or result.lateness_proven else "not proven least")
    return max(overruns.values()), ", ".join(remarks)


def shown_bound(measure: Measure, result: Result) -> Number | None:
    """None where a gap would mean nothing. For a late schedule, only the processing times give a bound."""
    if result.objective is None or result.status is Status.LATE or is_as_given(result):
        return None
    return measure.bound(result.objective, result.bound)


def settings_in_force(instance: Instance, result: Result) -> Iterator[Headline]:
    """Those that change how the orders are read."""
    if result.replanned and instance.quantities == "open":
        yield Headline("Quantities", "open", "the orders say what is still to make")
    elif result.replanned:
        yield Headline("Quantities", "ordered", "finished batches count towards the orders")
    if instance.applied_margin:
        margin = clock_of(instance).duration(instance.applied_margin)
        yield Headline("Margin", margin, "an order is late unless it is ready this long before its due date")


def mean_fills(instance: Instance, result: Result) -> Iterator[tuple[str, float, str]]:
    """Each with its label and what it is a share of. Batches that nothing limits don't count."""
    if fills := [fill for batch in result.batches if (fill := fill_of(batch)) is not None]:
        yield "Mean fill", sum(fills) / len(fills), "of a batch's capacity"
    batches = result_batches(instance, result) if any(machine.limits for machine in instance.machines) else []
    if any(batch.limits for batch in batches):
        shares = [share for batch in batches if (share := batch.fullness) is not None]
        yield "Mean fill with limits", sum(shares) / len(shares), "of the capacity or limit that a batch fills most"


def limits_in_words(batch: ShownBatch) -> str:
    """'litres 880 of 900 (98%), hooks 4 of 10 (40%)'."""
    return ", ".join(
        f"{limit.name} {readable(limit.used)} of {readable(limit.most)} ({percent(limit.share, 0)})"
        for limit in batch.limits
    )


def step_in_words(name: str) -> str:
    """'Harden', or 'step 20': a bare number would read as parts."""
    return f"step {name}" if name.isdigit() else name


def finish_time(instance: Instance, result: Result) -> Number | None:
    """When the last part is ready, if that has a price."""
    lots = (lot for batch in result_batches(instance, result) for lot in batch.lots) if instance.makespan_cost else ()
    return max((lot.ready for lot in lots if lot.ready is not None), default=None)


def percent(share: float, places: int = 1) -> str:
    """Rounded, but never to a 0% or 100% that isn't true."""
    least = 10**-places
    if 0 < share * 100 < least:
        return f"<{least:.{places}f}%"
    if 100 - least < share * 100 < 100:
        return f">{100 - least:.{places}f}%"
    if 100 < share * 100 < 100 + least:
        return ">100%"
    return f"{share:,.{places if share not in (0, 1) else 0}%}"


def _lateness(instance: Instance, result: Result) -> Iterator[Headline]:
    if result.late_orders:
        lateness, remark = largest_lateness(instance, result)
        yield Headline("Largest lateness", clock_of(instance).duration(lateness), remark)


def _quality(instance: Instance, result: Result, objective: Number) -> Iterator[Headline]:
    measure, clock = Measure(instance), clock_of(instance)
    if not measure.price:
        yield Headline(measure.name.capitalize(), measure.words(objective), measure.unit)
    elif (finish := finish_time(instance, result)) is not None:
        yield _finish(clock, finish)
    if (bound := shown_bound(measure, result)) is not None:
        yield Headline(
            "Bound", measure.text(bound), f"no schedule can {'finish sooner' if measure.price else 'do better'}"
        )
        yield Headline(
            "Gap", percent(result.gap or 0, 2), "at most this can still be saved" if result.gap else "proven"
        )
    others = {"A2": None if result.mode == "a2" else result.a2_objective, "initial plan": result.initial_objective}
    for name, other in others.items():
        if other:
            label = f"Saving over {name}" if objective <= other else f"Excess over {name}"
            yield Headline(label, percent(abs(float(other - objective)) / float(other)), f"from {measure.words(other)}")
    if not measure.price and (finish := finish_time(instance, result)) is not None:
        yield _finish(clock, finish)


def _finish(clock: Clock, time: Number) -> Headline:
    when = f"{clock.date(time):%A}" if clock.has_date(time) else ""
    remark = (
        f"the last part is ready on a {when}" if when else f"{UNIT_NAMES[clock.unit]}s until the last part is ready"
    )
    return Headline("Finish time", clock.moment(time), remark)


def _shop(instance: Instance, result: Result) -> Iterator[Headline]:
    clock, batches, first = clock_of(instance), result.batches, first_setup(instance, result)

    def when(label: str, time: Number, dated: str) -> Headline:
        remark = f"{dated}{clock.date(time):%A}" if clock.has_date(time) else f"{UNIT_NAMES[clock.unit]}s after time 0"
        return Headline(label, clock.moment(time), remark)

    if instance.now is not None:
        yield when("Now", instance.now, "")
    if first is not None and instance.now is not None:
        yield when("Next setup", first, "")
    elif first is not None:
        yield when("First setup", first, "production starts on a ")
    parts = counted(_parts_made(instance, result), "part")
    begun = sum(batch.start <= (instance.now or 0) for batch in instance.fixed)
    settled = [f"{n:,} {state}" for n, state in ((begun, "begun"), (len(instance.fixed) - begun, "fixed")) if n]
    yield Headline("Batches", f"{len(batches):,}", "; ".join([parts, *settled]))
    yield from (Headline(label, percent(share, 0), remark) for label, share, remark in mean_fills(instance, result))
    if result.replanned:
        yield Headline("Changes", f"{len(result.changes):,}", changes_in_words(result))
    yield from settings_in_force(instance, result)


def _parts_made(instance: Instance, result: Result) -> int:
    """Each counts once, at its last step."""
    last = {item.name: len(item.steps) - 1 for item in instance.items}
    lots = (lot for batch in result.batches for lot in batch.serves)
    unfinished = sum(lot.quantity for lot in lots if lot.step < last[instance.orders[lot.order].item])
    return sum(batch.quantity for batch in result.batches) - unfinished


def changes_in_words(result: Result) -> str:
    """'2 new, 1 dropped'."""
    counts: Counter[str] = Counter(change.kind for change in result.changes)
    kinds = "new", "moved", "refilled", "dropped"
    return ", ".join(f"{counts[kind]:,} {kind}" for kind in kinds if counts[kind]) or "the plan is unchanged"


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
