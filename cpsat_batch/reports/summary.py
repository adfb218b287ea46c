"""A result in words and headline figures, the same for the terminal, the charts and the page."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from cpsat_batch.book.clock import UNIT_NAMES, counted
from cpsat_batch.book.exact import Number, readable
from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Result, Status
from cpsat_batch.book.schedule import CheckedBatch

_MEANINGS = {
    Status.OPTIMAL: "No schedule has a smaller flowtime.",
    Status.FEASIBLE: "Every order is on time.",
    Status.INFEASIBLE: "No schedule meets all the due dates.",
    Status.UNKNOWN: "No schedule was found, but one may exist.",
}


class Headline(NamedTuple):
    label: str
    value: str
    remark: str = ""


def meaning(result: Result) -> str:
    """What the status says to a planner."""
    if result.status is Status.LATE:
        count = len(result.late_orders)
        return f"{counted(count, 'order')} {'is' if count == 1 else 'are'} late."
    if result.objective is not None and not result.batches:
        return "There is nothing to make."
    return _MEANINGS[result.status]


def headlines(instance: Instance, result: Result) -> list[Headline]:
    """The figures of a schedule; none where there is no batch."""
    if result.objective is None or not result.batches:
        return []
    return [*_lateness(instance, result), *_quality(instance, result, result.objective), *_shop(instance, result)]


def cautions(instance: Instance, result: Result) -> Iterator[str]:
    """What a reader must know before relying on the result."""
    if result.reason and result.reason != meaning(result):
        yield result.reason
    if result.interrupted:
        yield "The search was interrupted" + ("; this is the best schedule it had found." if result.batches else ".")
    clock = clock_of(instance)
    if result.batches and clock.has_date(first := first_setup(result.batches)):
        date = clock.date(first)
        if date < datetime.now(date.tzinfo):
            yield f"Production would have to start at {clock.moment(first)}, which is in the past."
    yield from result.notes


def run_in_words(result: Result) -> str:
    """'mode auto, strict anchoring, 0.31 s'."""
    anchoring = ["strict anchoring"] if result.anchoring == "strict" else []
    mode = [f"mode {result.mode}"] if result.mode else []
    return ", ".join([*mode, *anchoring, f"{result.seconds:,.2f} s"])


def flowtime_unit(instance: Instance) -> str:
    weighted = any(item.weight != 1 for item in instance.items)
    return f"{'weighted ' if weighted else ''}part-{UNIT_NAMES[instance.time_unit]}s"


def first_setup(batches: Sequence[CheckedBatch]) -> Number:
    return min(batch.setup_start for batch in batches)


def percent(share: float, places: int = 1) -> str:
    """Rounded, but never to a 0% or 100% that isn't true."""
    least = 10**-places
    if 0 < share * 100 < least:
        return f"<{least:.{places}f}%"
    if 100 - least < share * 100 < 100:
        return f">{100 - least:.{places}f}%"
    return f"{share:,.{places if share not in (0, 1) else 0}%}"


def _lateness(instance: Instance, result: Result) -> Iterator[Headline]:
    if result.late_orders:
        proof = "proven least" if result.lateness_proven else "not proven least"
        yield Headline("Largest lateness", clock_of(instance).duration(result.max_lateness), proof)


def _quality(instance: Instance, result: Result, flowtime: Number) -> Iterator[Headline]:
    yield Headline("Flowtime", readable(flowtime), flowtime_unit(instance))
    if result.bound is not None and result.gap is not None:
        yield Headline("Bound", readable(result.bound), "no schedule can do better")
        yield Headline("Gap", percent(result.gap, 2), "at most this is left to save" if result.gap else "proven")
    others = {"A2": None if result.mode == "a2" else result.a2_objective, "initial plan": result.initial_objective}
    for name, other in others.items():
        if other:
            label = f"Saving over {name}" if flowtime <= other else f"Excess over {name}"
            yield Headline(label, percent(abs(float(other - flowtime)) / float(other)), f"from {readable(other)}")


def _shop(instance: Instance, result: Result) -> Iterator[Headline]:
    clock, batches = clock_of(instance), result.batches
    first = first_setup(batches)
    if clock.has_date(first):
        yield Headline("First setup", clock.moment(first), f"production starts on a {clock.date(first):%A}")
    else:
        yield Headline("First setup", clock.moment(first), f"{UNIT_NAMES[instance.time_unit]}s after time 0")
    yield Headline("Batches", f"{len(batches):,}", counted(sum(batch.quantity for batch in batches), "part"))
    fill = sum(batch.quantity / batch.capacity for batch in batches) / len(batches)
    yield Headline("Mean fill", percent(fill, 0), "of a batch's capacity")
