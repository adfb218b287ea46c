"""Why an instance is infeasible, in a planner's words: the proof, the orders that it names, and what to do."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import time
from typing import TypeVar

from cpsat_batch.checking.checker import Violation, check
from cpsat_batch.data.clock import counted
from cpsat_batch.data.instance import Anchoring, Instance, clock_of, order_label, real_date
from cpsat_batch.data.result import Workload
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.data.shop import Item, Step, hard_date_of
from cpsat_batch.errors import listed, quoted
from cpsat_batch.solving.options import Options
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.relaxation import hard_dates, open_quantities
from heuristics.bounds.workload import tightest_group, workloads
from heuristics.calendar import FOREVER

Work = TypeVar("Work", Item, Step)

MOST_NAMED = 12
_MOST_VIOLATIONS_SHOWN = 5
_ADVICE_ON_FIXED = (
    "Move the batch, free it (in a plan, remove its `pinned` mark or shorten --freeze), or correct the input."
)


@dataclass(frozen=True)
class Explanation:
    reason: str
    conflict: tuple[int, ...] = ()
    """Orders that can't all be met."""
    hopeless: bool = False
    """No lateness would help."""


def with_advice(explanation: Explanation, instance: Instance, options: Options) -> str:
    sentences = [explanation.reason]
    if explanation.conflict and not explanation.hopeless:
        sentences += _about_dates(instance, explanation.conflict)
        if options.anchoring == "strict":
            sentences.append("With --anchoring free, a batch may span a due date.")
        if not (options.allow_late or options.customize):
            sentences.append("--allow-late gives the least late schedule.")
    return " ".join(sentences)


def order_in_words(instance: Instance, index: int) -> str:
    order, moment = instance.orders[index], clock_of(instance).moment
    dates = {"due": order.due, "deadline": order.deadline}
    terms = f"{order.quantity:,} of item {quoted(order.item)}"
    terms += "".join(
        f", {name} {moment(real_date(instance, date))}" for name, date in dates.items() if date is not None
    )
    return f"{quoted(order_label(instance, index))} ({terms})"


def order_names(instance: Instance, orders: Sequence[int]) -> str:
    """'W1', 'W2' and 'W3'."""
    names = [quoted(order_label(instance, index)) for index in orders[:MOST_NAMED]]
    if more := len(orders) - len(names):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def in_the_instance(ticks: Ticks, orders: Iterable[int]) -> tuple[int, ...]:
    """The instance's orders for some of the problem's, of which each step is one."""
    return tuple(sorted({ticks.order_steps[index][0] for index in orders}))


def _about_dates(instance: Instance, conflict: Sequence[int]) -> Iterable[str]:
    clock, now = clock_of(instance), instance.now or 0
    dates = {index: date for index in conflict if (date := hard_date_of(instance.orders[index])) is not None}
    if instance.applied_margin:
        yield f"Every order has to be ready {clock.duration(instance.applied_margin)} before its date (due_margin)."
    if overdue := [index for index, date in dates.items() if date <= now]:
        present = "now is" if instance.now else "the start is"
        yield f"{_are(instance, overdue)} already overdue: {present} {clock.moment(now)}."
    dates = {index: real_date(instance, date) for index, date in dates.items()}
    midnight = [index for index, date in dates.items() if clock.has_date(date) and clock.date(date).time() == time()]
    if midnight:
        yield (
            f"{_are(instance, midnight)} due at 00:00, as the day begins; "
            "--due-time HH:MM sets the time of a date that has none."
        )


def _are(instance: Instance, orders: Sequence[int]) -> str:
    return (
        f"Order {order_names(instance, orders)} is"
        if len(orders) == 1
        else f"Orders {order_names(instance, orders)} are"
    )


def fixed_explanation(ticks: Ticks, anchoring: Anchoring) -> Explanation | None:
    """Only violations that no other batch could remove."""
    instance = ticks.instance
    if not instance.fixed:
        return None
    quantities = open_quantities(ticks.problem)
    unfinished = in_the_instance(ticks, (index for index, parts in enumerate(quantities) if parts))
    faults = _violations(_with_shortest_setups(instance), anchoring, set(unfinished))
    faults = [fault for fault in faults if not (unfinished and fault.rule == "forbidden")]
    faults += [*_parts_that_never_were(ticks, anchoring), *_split_orders(ticks)]
    if broken := [fault for fault in faults if fault.rule != "due"]:
        return _of_violations(instance, broken, "The fixed batches can't be kept", _ADVICE_ON_FIXED, hopeless=True)
    return _of_violations(instance, faults, "The fixed batches miss a hard date", hopeless=False) if faults else None


def _fixed_setups_explanation(ticks: Ticks, anchoring: Anchoring) -> Explanation:
    """Once a search has proven that no batch in between shortens the setups enough."""
    instance = ticks.instance
    everything = [Violation("fixed", "their setups don't fit", batch=index) for index in range(len(instance.fixed))]
    faults = _violations(instance, anchoring, range(len(instance.orders))) or everything
    return _of_violations(instance, faults, "The fixed batches can't be kept", _ADVICE_ON_FIXED, hopeless=True)


def _violations(instance: Instance, anchoring: Anchoring, unfinished: Container[int | None]) -> list[Violation]:
    """Of the fixed batches alone. The batches that an unfinished order still gets may link its steps."""
    batches = [replace(batch, end=None, setup_start=None) for batch in instance.fixed]
    return [
        violation
        for violation in check(instance, Schedule(batches), anchoring=anchoring).violations
        if violation.rule not in ("quantity", "whole")
        and not (violation.rule in ("steps", "max_wait") and violation.order in unfinished)
    ]


def _parts_that_never_were(ticks: Ticks, anchoring: Anchoring) -> list[Violation]:
    """No batch that is still to come can feed one that has begun."""
    instance = ticks.instance
    if not (ticks.begun and ticks.problem.has_steps):
        return []
    batches = [
        batch if batch.start <= (instance.now or 0) else replace(batch, state="not run") for batch in instance.fixed
    ]
    return [v for v in check(instance, Schedule(batches), anchoring=anchoring).violations if v.rule == "steps"]


def _with_shortest_setups(instance: Instance) -> Instance:
    """Where a changeover can replace a setup, a batch put before the fixed one may make it as short as nothing."""
    if all(changeover.setup_time is None for changeover in instance.changeovers):
        return instance
    items = [replace(_without_setups(item), steps=list(map(_without_setups, item.steps))) for item in instance.items]
    return replace(instance, items=items, changeovers=())


def _without_setups(work: Work) -> Work:
    return replace(work, setup_time=0, machines=[replace(route, setup_time=None) for route in work.machines])


def _split_orders(ticks: Ticks) -> Iterable[Violation]:
    orders = ticks.unfolded.orders
    lots = (lot for load in ticks.unfolded.fixed for lot in load.lots)
    for order in in_the_instance(ticks, (i for i, parts in lots if orders[i].whole and parts < orders[i].quantity)):
        words = f"they split order {order_in_words(ticks.instance, order)}, which must stay whole"
        yield Violation("whole", words, order=order)


def _of_violations(
    instance: Instance, faults: Sequence[Violation], lead: str, advice: str = "", *, hopeless: bool
) -> Explanation:
    messages = list(dict.fromkeys(fault.message for fault in faults))
    if more := len(messages[_MOST_VIOLATIONS_SHOWN:]):
        messages[_MOST_VIOLATIONS_SHOWN:] = [f"and {more:,} more"]
    served = {lot.order for fault in faults if fault.batch is not None for lot in instance.fixed[fault.batch].serves}
    conflict = tuple(sorted(served.union(fault.order for fault in faults if fault.order is not None)))
    concerns = f"This concerns {order_names(instance, conflict)}." if served else ""
    return Explanation(
        " ".join(filter(None, [f"{lead}: {'; '.join(messages)}.", concerns, advice])), conflict, hopeless
    )


def workload_table(ticks: Ticks) -> tuple[Workload, ...]:
    return tuple(
        Workload(ticks.time(due), batches, ticks.time(needed), ticks.time(available))
        for due, batches, needed, available in workloads(ticks.problem)
    )


def overload(ticks: Ticks) -> Explanation | None:
    instance, problem, clock = ticks.instance, ticks.problem, clock_of(ticks.instance)
    worst = max(workloads(problem), key=lambda entry: entry.needed - entry.available, default=None)
    if worst is None or worst.needed <= worst.available:
        return _overloaded_group(ticks)
    needed, short = ticks.time(worst.needed), ticks.time(worst.needed - worst.available)
    exact = problem.is_basic and len(problem.calendars) == 1 and not problem.changeovers
    dates, quantities = hard_dates(problem), open_quantities(problem)
    urgent = [index for index, date in enumerate(dates) if quantities[index] and date <= worst.due]
    conflict = in_the_instance(ticks, urgent)
    dues = (instance.orders[ticks.order_steps[index][0]].due for index in urgent)
    as_due = all(due is not None and ticks.of(due) == dates[index] for index, due in zip(urgent, dues, strict=True))
    return Explanation(
        f"The orders {'due' if as_due else 'that must come out of a machine'} by {clock.moment(ticks.time(worst.due))} "
        f"need {'' if exact else 'at least '}{counted(worst.batches, 'batch')} and {clock.duration(needed)}, "
        f"{clock.duration(short).rpartition(' ')[0]} more than there are. "
        f"{'That is' if len(conflict) == 1 else 'They are'} {order_names(instance, conflict)}.",
        conflict,
    )


def _overloaded_group(ticks: Ticks) -> Explanation | None:
    if (group := tightest_group(ticks.problem)) is None:
        return None
    instance, clock, conflict = ticks.instance, clock_of(ticks.instance), in_the_instance(ticks, group.orders)
    machines = listed(quoted(instance.machines[machine].name) for machine in group.machines)
    needed, available = (clock.duration(ticks.time(time)) for time in (group.needed, group.available))
    return Explanation(
        f"There is too little time on {machines}. The work that can't begin before "
        f"{clock.moment(ticks.time(group.begin))} and must come out by {clock.moment(ticks.time(group.date))} "
        f"needs at least {needed}, and the open time is {available}. This concerns {order_names(instance, conflict)}.",
        conflict,
    )


def conflict_explanation(ticks: Ticks, anchoring: Anchoring, found: Sequence[int], *, hopeless: bool) -> Explanation:
    """For orders of the problem that a search has proven to be in conflict. With none, the fixed batches alone are."""
    instance, problem, conflict = ticks.instance, ticks.problem, in_the_instance(ticks, found)
    if not conflict:
        return _fixed_setups_explanation(ticks, anchoring)
    named = [order_in_words(instance, index) for index in conflict[:MOST_NAMED]]
    if more := len(conflict) - len(named):
        named.append(f"and {more:,} more")
    lead = "This order can't be met" if len(conflict) == 1 else "These orders can't all be met"
    where = "in any sequence and on any machine" + ", however late" * hopeless
    where += ", beside the fixed batches" * bool(problem.fixed)
    concerned = set(conflict)
    steps = [
        o for o, (order, _) in zip(problem.orders, ticks.order_steps, strict=True) if o.quantity and order in concerned
    ]
    machines = {machine for step in steps for machine in problem.recipes[step.item]}
    where += ", in batches that reach the min_fill" * any(problem.stations[machine].min_fill for machine in machines)
    where += ", in lots that reach the min_lot" * any(ticks.operations[step.item].item.min_lot for step in steps)
    where += ", within the max_wait" * any(step.max_wait < FOREVER for step in steps)
    where += ", without a forbidden changeover" * ("forbidden" in problem.rules)
    return Explanation(f"{lead}, {where}: {'; '.join(named)}.", conflict, hopeless)
