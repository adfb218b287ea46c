"""The rules of a schedule, one function each. Those for setups are in `setups`."""

from bisect import bisect_left
from itertools import accumulate, pairwise

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.variables import BatchVars, Variables
from heuristics.problem import Problem


def a_batch_runs_on_one_machine(v: Variables) -> None:
    for batch in v.all_batches():
        v.pause()
        if len(batch.slots) > 1:
            v.model.add_exactly_one([~batch.present, *(slot.present for slot in batch.slots)])
            v.model.add(batch.size == LinearExpr.sum([slot.size for slot in batch.slots]))


def sizes_keep_the_capacity(v: Variables) -> None:
    for slots in v.on_machine:
        for slot in slots:
            v.pause()
            v.model.add(slot.size >= slot.present)
            v.model.add(slot.size <= slot.recipe.capacity * slot.present)


def the_ordered_parts_are_made(v: Variables) -> None:
    for item, batches in v.batches.items():
        v.model.add(batches[0].served == batches[0].size)
        for later, batch in pairwise(batches):
            v.pause()
            v.model.add(batch.served == later.served + batch.size)
            v.model.add(later.served == v.problem.parts[item]).only_enforce_if(~batch.present)
        v.model.add(batches[-1].served == v.problem.parts[item])


def batches_are_numbered_from_the_last(v: Variables) -> None:
    """This loses no schedule. It only gives each one a single solution."""
    for batches in v.batches.values():
        for later, batch in pairwise(batches):
            v.pause()
            v.model.add_implication(batch.present, later.present)
            v.model.add(batch.end == v.earliest).only_enforce_if(~batch.present)
            v.model.add(batch.end <= later.end)
            for slot, later_slot in zip(batch.slots, later.slots, strict=True):
                v.model.add(slot.end <= later_slot.begin).only_enforce_if([slot.present, later_slot.present])


def batches_end_by_their_due_dates(v: Variables) -> None:
    """A batch that reaches back into the parts of an earlier due date is anchored to that date."""
    for item, batches in v.batches.items():
        totals, earlier_dues = _steps(v.problem, item)
        for batch in batches:
            first = max(0, bisect_left(totals, batch.counts.min()) - 1)
            for step in range(first, bisect_left(totals, batch.counts.max())):
                reaches = v.serves_beyond(batch, totals[step])
                v.model.add(batch.end <= earlier_dues[step] + v.lateness).only_enforce_if([batch.present, reaches])
        v.model.add(batches[0].end <= v.problem.demand[item][-1][0] + v.lateness)


def machines_do_one_thing_at_a_time(v: Variables) -> None:
    """Downtime is one such thing, and so is each due date under strict anchoring, as a stop of length zero."""
    for machine, slots in enumerate(v.on_machine):
        calendar = v.problem.calendars[machine].between(v.earliest, v.latest)
        name = f"{v.names.prefix}{v.names.machines[machine]}.stop"
        stops = [
            v.model.new_fixed_size_interval_var(close, reopen - close, f"{name}@{close}")
            for close, reopen in zip(calendar.closes, calendar.opens[1:], strict=False)
        ]
        v.model.add_no_overlap([*stops, *(slot.busy for slot in slots)])
        for slot in slots:
            v.pause()
            if calendar.opens:
                v.model.add(slot.begin >= calendar.opens[0]).only_enforce_if(slot.present)
                v.model.add(slot.end <= calendar.closes[-1]).only_enforce_if(slot.present)
            else:
                v.model.add(slot.present == 0)


def batches_take_all_they_can(v: Variables) -> None:
    """No rule but a shortcut: a batch is full, or the next earlier part is due before it ends, or there is none."""
    for item, batches in v.batches.items():
        totals, earlier_dues = _steps(v.problem, item)
        cleared = Domain.from_values([*totals, v.problem.parts[item]])
        for batch in batches:
            v.model.add_linear_expression_in_domain(batch.served, batch.counts)
            has_room = _has_room(v, batch)
            v.model.add_linear_expression_in_domain(batch.served, cleared).only_enforce_if(has_room)
            for step in range(bisect_left(totals, batch.counts.min()), bisect_left(totals, batch.counts.max() + 1)):
                reaches = v.serves_beyond(batch, totals[step])
                stops_short = not reaches if isinstance(reaches, bool) else ~reaches
                v.model.add(batch.end > earlier_dues[step]).only_enforce_if([has_room, stops_short])


def _has_room(v: Variables, batch: BatchVars) -> IntVar:
    def hinted(hint: Hint) -> bool:
        return any(hint.runs(s.key, s.machine) and hint.size(s.key) < s.recipe.capacity for s in batch.slots)

    has_room = v.new_bool(f"{batch.name}.has_room", hinted)
    capacity = LinearExpr.sum([slot.recipe.capacity * slot.present for slot in batch.slots])
    v.model.add(batch.size < capacity).only_enforce_if(has_room)
    v.model.add(batch.size == capacity).only_enforce_if(~has_room)
    return has_room


def _steps(problem: Problem, item: int) -> tuple[list[int], list[int]]:
    """From the last due date backward: the parts due so far, and the due date before them."""
    dues = problem.demand[item][::-1]
    return list(accumulate(quantity for _, quantity in dues[:-1])), [due for due, _ in dues[1:]]
