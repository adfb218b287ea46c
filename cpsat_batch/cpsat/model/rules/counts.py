"""How many parts a batch holds, on which machine, and its place among its family's batches."""

from bisect import bisect_left
from itertools import pairwise

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from cpsat_batch.cpsat.model.deliveries import parts_by_due_date
from cpsat_batch.cpsat.model.hints import Hint
from cpsat_batch.cpsat.model.variables import BatchVars, Variables


def a_batch_runs_on_one_machine(v: Variables) -> None:
    for batch in v.all_batches():
        v.pause()
        if len(batch.slots) != 1:
            v.model.add_exactly_one([~batch.present, *(slot.present for slot in batch.slots)])
            v.model.add(batch.size == LinearExpr.sum([slot.size for slot in batch.slots]))


def sizes_keep_the_capacity(v: Variables) -> None:
    for slots in v.on_machine:
        for slot in slots:
            v.pause()
            v.model.add(slot.size >= slot.present)
            v.model.add(slot.size <= slot.size.domain.max() * slot.present)


def the_ordered_parts_are_made(v: Variables) -> None:
    for family, batches in v.batches.items():
        parts, needs_all = v.families[family].parts, v.scope.optional.isdisjoint(v.families[family].orders)
        v.model.add(batches[0].served == batches[0].size)
        for later, batch in pairwise(batches):
            v.pause()
            v.model.add(batch.served == later.served + batch.size)
            if needs_all:
                v.model.add(later.served == parts).only_enforce_if(~batch.present)
        if needs_all:
            v.model.add(batches[-1].served == parts)


def batches_are_numbered_from_the_last(v: Variables) -> None:
    """This breaks symmetry, and excludes no schedule."""
    for batches in v.batches.values():
        for later, batch in pairwise(batches):
            v.pause()
            v.model.add_implication(batch.present, later.present)
            for time in {time.index: time for time in (batch.start, batch.end, batch.out)}.values():
                v.model.add(time == v.earliest).only_enforce_if(~batch.present)
            v.model.add(batch.out <= later.out)
            for slot, later_slot in zip(batch.slots, later.slots, strict=True):
                v.model.add(slot.end <= later_slot.begin).only_enforce_if([slot.present, later_slot.present])


def batches_take_all_they_can(v: Variables) -> None:
    """A dominance rule: a batch is full, or the next earlier part is due before it ends, or there is none."""
    for item, batches in v.batches.items() if v.scope.full_loads else ():
        totals, earlier_dues = parts_by_due_date(v.problem, item)
        cleared = Domain.from_values([*totals, v.problem.parts[item]])
        for batch in batches:
            v.model.add_linear_expression_in_domain(batch.served, batch.counts)
            has_room = _has_room(v, batch)
            v.model.add_linear_expression_in_domain(batch.served, cleared).only_enforce_if(has_room)
            for date in range(bisect_left(totals, batch.counts.min()), bisect_left(totals, batch.counts.max() + 1)):
                reaches = v.serves_beyond(batch, totals[date])
                stops_short = not reaches if isinstance(reaches, bool) else ~reaches
                v.model.add(batch.end > earlier_dues[date]).only_enforce_if([has_room, stops_short])


def _has_room(v: Variables, batch: BatchVars) -> IntVar:
    capacities = v.families[batch.key[0]].capacities

    def hinted(hint: Hint) -> bool:
        machine, size, *_ = hint[batch.key]
        return machine is not None and size < capacities[machine]

    has_room = v.new_bool(f"{batch.name}.has_room", hinted)
    capacity = LinearExpr.sum([capacities[slot.machine] * slot.present for slot in batch.slots])
    v.model.add(batch.size < capacity).only_enforce_if(has_room)
    v.model.add(batch.size == capacity).only_enforce_if(~has_room)
    return has_room
