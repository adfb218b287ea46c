"""Why an instance is infeasible, in a planner's words: the proof, the orders that it names, and what to do."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import time
from fractions import Fraction

from cpsat_batch.checking.checker import Violation, check
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import exact_arithmetic, readable
from cpsat_batch.data.instance import Anchoring, Instance, clock_of, order_label, real_date, to_make
from cpsat_batch.data.result import Workload
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.data.shop import family_of, hard_date_of
from cpsat_batch.errors import quoted
from cpsat_batch.solving.options import Options
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.lone_orders import earliest_outs, least_lot, shortest_setup, without_a_machine
from heuristics.bounds.relaxation import hard_date, open_calendar, open_quantities
from heuristics.bounds.workload import workloads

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
    deadline = "" if order.deadline is None else f", deadline {moment(real_date(instance, order.deadline))}"
    terms = f"{order.quantity:,} of item {quoted(order.item)}, due {moment(real_date(instance, order.due))}{deadline}"
    return f"{quoted(order_label(instance, index))} ({terms})"


def order_names(instance: Instance, orders: Sequence[int]) -> str:
    """'W1', 'W2' and 'W3'."""
    names = [quoted(order_label(instance, index)) for index in orders[:MOST_NAMED]]
    if more := len(orders) - len(names):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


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


def order_without_a_machine(ticks: Ticks) -> Explanation | None:
    problem = ticks.problem
    if problem.is_basic and all(problem.recipes[item] for item in problem.demand):
        return None
    return _naming(ticks, without_a_machine(problem), _why_no_machine, hopeless=True)


def order_without_time(ticks: Ticks) -> Explanation | None:
    outs = earliest_outs(ticks.problem)
    orders = [index for index, out in outs.items() if out > hard_date(ticks.problem.orders[index])]
    return _naming(ticks, orders, lambda ticks, index: _why_no_time(ticks, index, outs[index]), hopeless=False)


def _naming(ticks: Ticks, orders: list[int], why: Callable[[Ticks, int], str], *, hopeless: bool) -> Explanation | None:
    if not orders:
        return None
    first, *others = orders
    with exact_arithmetic():
        reason = f"Order {order_in_words(ticks.instance, first)} can't be met: {why(ticks, first)}."
    if others:
        reason += f" Nor can {order_names(ticks.instance, others)}."
    return Explanation(reason, tuple(orders), hopeless)


def _why_no_machine(ticks: Ticks, index: int) -> str:
    problem, order = ticks.unfolded, ticks.instance.orders[index]
    demand = problem.orders[index]
    item, recipes = ticks.instance.items[demand.item], problem.recipes[demand.item].values()
    size, largest = order.size or item.size, max(recipe.capacity for recipe in recipes)
    capacity = int(largest * Fraction(size) / demand.size)
    room = f"and no machine that can run it holds more than {capacity:,}"
    if demand.size > largest:
        return f"one part has the size {readable(size)}, {room}"
    if least_lot(demand) > largest:
        needed = readable(size * demand.quantity)
        return f"it must stay whole, which takes a capacity of {needed}, {room}; without `whole` it can be split"
    if all(r.duration > problem.max_durations[demand.item] for r in recipes if r.capacity >= least_lot(demand)):
        longest = clock_of(ticks.instance).duration(item.max_processing_time or 0)
        return f"its max_processing_time is {longest}, and every machine that holds it takes longer"
    return (
        f"all the open orders of {quoted(family_of(item))} together are below the min_fill of every machine that "
        "can take it; lower that, or order more"
    )


def _why_no_time(ticks: Ticks, index: int, out: int) -> str:
    problem, clock, order = ticks.problem, clock_of(ticks.instance), ticks.instance.orders[index]
    demand = problem.orders[index]
    finishing, limit = ticks.instance.items[demand.item].finishing_time, hard_date(demand)
    earliest = clock.moment(ticks.time(out) + finishing)
    if order.release is not None and demand.release:
        return f"it is released at {clock.moment(order.release)}, and can't be ready before {earliest}"
    recipes = {m: recipe for m, recipe in problem.recipes[demand.item].items() if recipe.capacity >= least_lot(demand)}
    length = min(recipe.duration + shortest_setup(problem, m, demand.item) for m, recipe in recipes.items())
    open_times = [open_calendar(problem, machine).between(0, limit) for machine in recipes]
    longest = max((b - a for c in open_times for a, b in zip(c.opens, c.closes, strict=True)), default=0)
    if longest < length <= limit - ticks.unfolded.now:  # there is time enough, but not in one piece
        return (
            f"a batch of item {quoted(order.item)} takes at least {clock.duration(ticks.time(length))} with its setup, "
            "but until then no machine that can run it is open for so long without a stop "
            f"(the longest time is {clock.duration(ticks.time(longest))})"
        )
    after = f", with {clock.duration(finishing)} of finishing," if finishing else ""
    return f"no batch of its item can be ready{after} before {earliest}"


def fixed_explanation(ticks: Ticks, anchoring: Anchoring) -> Explanation | None:
    """Only violations that no other batch could remove."""
    instance = ticks.instance
    if not instance.fixed:
        return None
    faults = [*_violations(_with_shortest_setups(instance), anchoring), *_split_orders(instance)]
    if broken := [fault for fault in faults if fault.rule != "due"]:
        return _of_violations(instance, broken, "The fixed batches can't be kept", _ADVICE_ON_FIXED, hopeless=True)
    return _of_violations(instance, faults, "The fixed batches miss a hard date", hopeless=False) if faults else None


def _fixed_setups_explanation(ticks: Ticks, anchoring: Anchoring) -> Explanation:
    """Once a search has proven that no batch in between shortens the setups enough."""
    instance = ticks.instance
    everything = [Violation("fixed", "their setups don't fit", batch=index) for index in range(len(instance.fixed))]
    faults = _violations(instance, anchoring) or everything
    return _of_violations(instance, faults, "The fixed batches can't be kept", _ADVICE_ON_FIXED, hopeless=True)


def _violations(instance: Instance, anchoring: Anchoring) -> list[Violation]:
    batches = [replace(batch, end=None, setup_start=None) for batch in instance.fixed]
    violations = check(instance, Schedule(batches), anchoring=anchoring).violations
    return [violation for violation in violations if violation.rule not in ("quantity", "whole")]


def _with_shortest_setups(instance: Instance) -> Instance:
    """Where a changeover can replace a setup, a batch put before the fixed one may make it as short as nothing."""
    if all(changeover.setup_time is None for changeover in instance.changeovers):
        return instance
    items = [
        replace(item, setup_time=0, machines=[replace(route, setup_time=None) for route in item.machines])
        for item in instance.items
    ]
    return replace(instance, items=items, changeovers=())


def _split_orders(instance: Instance) -> Iterable[Violation]:
    wanted = to_make(instance)
    for order, parts in (lot for batch in instance.fixed for lot in batch.serves):
        if instance.orders[order].whole and parts < wanted[order]:
            words = f"they split order {order_in_words(instance, order)}, which must stay whole"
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
        return None
    needed, short = ticks.time(worst.needed), ticks.time(worst.needed - worst.available)
    exact = problem.is_basic and len(problem.calendars) == 1 and not problem.changeovers
    dates = {index: hard_date(problem.orders[index]) for index, n in enumerate(open_quantities(problem)) if n}
    conflict = tuple(index for index, date in dates.items() if date <= worst.due)
    as_due = all(ticks.of(instance.orders[index].due) == dates[index] for index in conflict)
    return Explanation(
        f"The orders {'due' if as_due else 'that must come out of a machine'} by {clock.moment(ticks.time(worst.due))} "
        f"need {'' if exact else 'at least '}{counted(worst.batches, 'batch')} and {clock.duration(needed)}, "
        f"{clock.duration(short).rpartition(' ')[0]} more than there are. "
        f"{'That is' if len(conflict) == 1 else 'They are'} {order_names(instance, conflict)}.",
        conflict,
    )


def conflict_explanation(ticks: Ticks, anchoring: Anchoring, conflict: Sequence[int], *, hopeless: bool) -> Explanation:
    """For a conflict that a search has proven. An empty one means that the fixed batches alone are infeasible."""
    instance, problem = ticks.instance, ticks.problem
    if not conflict:
        return _fixed_setups_explanation(ticks, anchoring)
    named = [order_in_words(instance, index) for index in conflict[:MOST_NAMED]]
    if more := len(conflict) - len(named):
        named.append(f"and {more:,} more")
    lead = "This order can't be met" if len(conflict) == 1 else "These orders can't all be met"
    where = "in any sequence and on any machine" + ", however late" * hopeless
    where += ", beside the fixed batches" * bool(problem.fixed)
    machines = {machine for index in conflict for machine in problem.recipes[problem.orders[index].item]}
    where += ", in batches that reach the min_fill" * any(problem.stations[machine].min_fill for machine in machines)
    return Explanation(f"{lead}, {where}: {'; '.join(named)}.", tuple(conflict), hopeless)
