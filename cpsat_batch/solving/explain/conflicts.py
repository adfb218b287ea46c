"""Orders that can't all be met together."""

from collections.abc import Sequence

from cpsat_batch.book.clock import counted
from cpsat_batch.book.instance import Anchoring, clock_of
from cpsat_batch.book.result import Workload
from cpsat_batch.solving.explain.explanation import MOST_NAMED, Explanation, order_in_words, order_names
from cpsat_batch.solving.explain.fixed_batches import unsettled_faults
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.relaxation import hard_date, open_quantities
from heuristics.bounds.workload import workloads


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
    exact = problem.is_plain and len(problem.calendars) == 1 and not problem.changeovers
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
    """Of what a search has proven. No orders at all means that the fixed batches alone don't fit."""
    instance, problem = ticks.instance, ticks.problem
    if not conflict:
        return unsettled_faults(ticks, anchoring)
    named = [order_in_words(instance, index) for index in conflict[:MOST_NAMED]]
    if more := len(conflict) - len(named):
        named.append(f"and {more:,} more")
    lead = "This order can't be met" if len(conflict) == 1 else "These orders can't all be met"
    where = "in any sequence and on any machine" + ", however late" * hopeless
    where += ", beside the fixed batches" * bool(problem.fixed)
    machines = {machine for index in conflict for machine in problem.recipes[problem.orders[index].item]}
    where += ", in batches that reach the min_fill" * any(problem.stations[machine].min_fill for machine in machines)
    return Explanation(f"{lead}, {where}: {'; '.join(named)}.", tuple(conflict), hopeless)
