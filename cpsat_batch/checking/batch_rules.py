"""The rules for a batch. Each function yields the batches that break its rule, with the cause in words.

A batch that has begun is a fact, so only the rules in `ALWAYS` judge it. Those in `WARNINGS` still report it.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from cpsat_batch.checking.runs import Run
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, readable, shift_point
from cpsat_batch.data.instance import order_label
from cpsat_batch.data.schedule import Batch
from cpsat_batch.errors import quoted

Faults = Iterator[tuple[Run, str]]
Rule = Callable[[Shop, Sequence[Run]], Faults]


def why_it_cannot_run(shop: Shop, batch: Batch) -> tuple[str, str] | None:
    """The rule and the cause, for a batch that can't even be timed."""
    if not (items := shop.called(batch.item)):
        return "item", "the instance has no such item"
    if batch.machine not in shop.machines:
        return "machine", "the instance has no such machine"
    if not batch.serves:
        if any(item.steps for item in items):
            return "lots", "it names no orders; with steps, every batch must list its lots"
        can_run = shop.process(items[0].name, batch.machine) or any(shop.process(i.name, batch.machine) for i in items)
        return None if can_run else ("route", "the item may not run on this machine")
    for lot in batch.serves:
        order, quantity = lot
        if not 0 <= order < len(shop.orders):
            return "lots", f"it serves the order at index {order}, and the instance has no such order"
        if quantity < 1:
            return "lots", f"its lot for order {quoted(order_label(shop.instance, order))} has {quantity:,} parts"
        if not 0 <= lot.step < len(shop.operations[item := shop.orders[order].item]):
            return "lots", f"it has a lot at the step with index {lot.step}, and item {quoted(item)} has no such step"
        if not shop.process(item, batch.machine, lot.step):
            return "route", f"{shop.operation(lot).label} may not run on this machine"
        if shop.is_plain and item != items[0].name:
            return "lots", f"its lot for order {quoted(order_label(shop.instance, order))} is of item {quoted(item)}"
    return None


def one_family(shop: Shop, runs: Sequence[Run]) -> Faults:
    for run in runs:
        if len(run.operations) > 1 and len(families := sorted({own.family for own in run.operations})) > 1:
            yield run, f"it mixes the families {' and '.join(map(quoted, families))}"
        elif run.batch.item != run.family and all(own.item.name != run.batch.item for own in run.operations):
            yield run, f"its lots are of the family {quoted(run.family)}"


def within_capacity(shop: Shop, runs: Sequence[Run]) -> Faults:
    for run in runs:
        if (parts := run.batch.quantity) < 1:
            yield run, "it is empty"
        elif run.capacity is None:
            continue
        elif run.used > run.capacity and run.used == parts:
            yield run, f"it holds {parts:,} parts, {parts - run.capacity:,} over the capacity of {run.capacity:,}"
        elif run.used > run.capacity:
            yield run, f"it is {_percent(run, up=True)} full, of a capacity of {run.capacity:,}"


def within_limits(shop: Shop, runs: Sequence[Run]) -> Faults:
    for run in runs:
        for name, most in run.machine.limits.items():
            used = sum(
                lot.quantity * shop.operation(lot).uses_of(shop.orders[lot.order]).get(name, 0) for lot in run.lots
            )
            if used > most:
                yield run, f"its parts take {readable(used)} of {quoted(name)}, and the limit is {readable(most)}"


def may_follow(shop: Shop, runs: Sequence[Run]) -> Faults:
    for run in runs:
        if run.changeover and run.changeover.forbidden:
            yield run, f"it follows {quoted(run.changeover.from_item)}, and that changeover is forbidden"


def full_enough(shop: Shop, runs: Sequence[Run]) -> Faults:
    for run in runs:
        if (least := run.machine.min_fill) and run.used < least * (run.capacity or 1):
            yield run, f"it is {_percent(run, up=False)} full, and the least is {readable(shift_point(least, 2))}%"


def not_too_long(shop: Shop, runs: Sequence[Run]) -> Faults:
    duration = shop.clock.duration
    for run in runs:
        for operation in run.operations:
            if (most := operation.work.max_processing_time) and (taken := run.end - run.batch.start) > most:
                yield run, f"it takes {duration(taken)}, and {operation.label} stands at most {duration(most)}"


def after_releases(shop: Shop, runs: Sequence[Run]) -> Faults:
    for run in () if shop.is_plain else runs:
        for order, _ in run.lots:
            if (release := shop.orders[order].release) is not None and run.batch.start < release:
                early, label = shop.clock.duration(release - run.batch.start), order_label(shop.instance, order)
                yield run, f"it starts {early} before order {quoted(label)} is released at {shop.clock.moment(release)}"


def ends_as_stated(shop: Shop, runs: Sequence[Run]) -> Faults:
    moment = shop.clock.moment
    for run in runs:
        if (stated := run.batch.end) is not None and stated != run.end:
            yield run, f"it ends at {moment(run.end)}, not at {moment(stated)} as stated"


def is_set_up_as_stated(shop: Shop, runs: Sequence[Run]) -> Faults:
    moment = shop.clock.moment
    for run in runs:
        if (stated := run.batch.setup_start) is not None and stated != run.setup_start:
            yield run, f"its setup starts at {moment(run.setup_start)}, not at {moment(stated)} as stated"


def after_time_zero(shop: Shop, runs: Sequence[Run]) -> Faults:
    clock = shop.clock
    for run in runs:
        if run.setup_start < 0:
            yield run, f"its setup starts {clock.duration(-run.setup_start)} before work can begin at {clock.moment(0)}"


def after_now(shop: Shop, runs: Sequence[Run]) -> Faults:
    clock = shop.clock
    for run in runs if shop.now else ():
        if run.setup_start < shop.now and not run.fixed:
            early = clock.duration(shop.now - run.setup_start)
            yield run, f"its setup starts {early} before now, which is {clock.moment(shop.now)}"


def one_at_a_time(shop: Shop, runs: Sequence[Run]) -> Faults:
    longest: dict[str, Run] = {}  # of a machine's batches so far, the one that ends last
    for run in runs:
        busy = longest.get(run.batch.machine)
        if busy and run.setup_start < busy.end:
            early = shop.clock.duration(busy.end - run.setup_start)
            yield run, f"its setup starts {early} before batch {busy.batch.number or busy.index + 1} ends"
        if not busy or run.end >= busy.end:
            longest[run.batch.machine] = run


def clear_of_downtime(shop: Shop, runs: Sequence[Run]) -> Faults:
    moment = shop.clock.moment
    for run in runs:
        if run.machine.downtime and (stop := shop.stops[run.batch.machine].first_within(run.setup_start, run.end)):
            if overlap := min(run.end, stop.end) - max(run.setup_start, stop.start):
                period = f"from {moment(stop.start)} to {moment(stop.end)}"
                yield run, f"it runs {shop.clock.duration(overlap)} into the downtime {period}"
            else:
                yield run, f"it spans the stop at {moment(stop.start)}"


def loaded_by_staff(shop: Shop, runs: Sequence[Run]) -> Faults:
    moment = shop.clock.moment
    for run in runs:
        batch = run.batch
        if run.machine.unstaffed and (away := shop.unstaffed[batch.machine].first_within(run.setup_start, batch.start)):
            yield run, f"it is set up or started with no staff, from {moment(away.start)} to {moment(away.end)}"


def spans_no_due_date(shop: Shop, runs: Sequence[Run]) -> Faults:
    clock, anchors = shop.clock, shop.anchors
    for run in runs if anchors else ():
        following = bisect_right(anchors, run.setup_start)
        if following < len(anchors) and (due := anchors[following]) < run.end:
            yield run, f"it spans the due date {clock.moment(due)} and ends {clock.duration(run.end - due)} after it"


def _percent(run: Run, *, up: bool) -> str:
    """Rounded away from the limit, so that a batch that is too full never reads 100%."""
    tenths = Fraction(run.used) * 1000 / (run.capacity or 1)
    rounded: Number = -(-tenths // 1) if up else tenths // 1
    return f"{readable(shift_point(rounded, -1))}%"


BATCH_RULES: dict[str, Rule] = {
    "family": one_family,
    "capacity": within_capacity,
    "limits": within_limits,
    "forbidden": may_follow,
    "min_fill": full_enough,
    "max_processing_time": not_too_long,
    "release": after_releases,
    "end": ends_as_stated,
    "setup": is_set_up_as_stated,
    "start": after_time_zero,
    "now": after_now,
    "overlap": one_at_a_time,
    "downtime": clear_of_downtime,
    "unstaffed": loaded_by_staff,
    "anchoring": spans_no_due_date,
}
ALWAYS = frozenset({"family", "end", "start", "overlap"})
WARNINGS = "capacity", "limits", "forbidden", "min_fill", "max_processing_time", "release", "downtime", "unstaffed"
