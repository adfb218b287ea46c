"""When a batch may run."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from cpsat_batch.cpsat.model.deliveries import parts_by_due_date
from cpsat_batch.cpsat.model.variables import BatchVars, SlotVars, Variables
from heuristics.problem import Load

_Times = tuple[int, int]


def batches_come_out_by_their_hard_dates(v: Variables) -> None:
    """Without lots, a batch that reaches back into the parts of an earlier due date is anchored to that date."""
    for family, batches in v.batches.items():
        if not v.problem.is_basic:
            for index, order in v.families[family].orders.items():
                v.pause()
                if (limit := order.due + order.grace) < v.last_ends[family]:
                    for batch in batches:
                        v.model.add(batch.out <= limit).only_enforce_if(batch.lots[index].present)
            continue
        totals, earlier_dues = parts_by_due_date(v.problem, family)
        for batch in batches:
            first = max(0, bisect_left(totals, batch.counts.min()) - 1)
            for date in range(first, bisect_left(totals, batch.counts.max())):
                reaches = v.serves_beyond(batch, totals[date])
                v.model.add(batch.end <= earlier_dues[date]).only_enforce_if([batch.present, reaches])
        v.model.add(batches[0].end <= v.families[family].last_limit)


def batches_wait_for_their_releases(v: Variables) -> None:
    for batch in v.all_batches():
        v.pause()
        for index, lot in batch.lots.items():
            if (release := v.problem.orders[index].release) > v.earliest:
                v.model.add(batch.start >= release).only_enforce_if(lot.present)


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


def setups_and_starts_need_staff(v: Variables) -> None:
    """A setup of length zero is the batch's start alone, which can't lie inside a period either."""
    for machine, slots in enumerate(v.on_machine):
        if not (periods := _unstaffed(v, machine, v.latest)):
            continue
        name, staffed = f"{v.names.prefix}{v.names.machines[machine]}.unstaffed", _outside(periods)
        intervals = [v.model.new_fixed_size_interval_var(a, b - a, f"{name}@{a}") for a, b in periods]
        for slot in slots:
            v.pause()
            label = f"{v.names.prefix}{slot.name}.staffed"
            intervals.append(v.model.new_optional_interval_var(slot.begin, slot.setup, slot.start, slot.present, label))
            v.model.add_linear_expression_in_domain(slot.start, staffed).only_enforce_if(slot.present)  # implied
        v.model.add_no_overlap(intervals)


def batches_come_out_when_staff_are_there(v: Variables) -> None:
    for batch in v.all_batches():
        if batch.out is batch.end:
            continue
        v.model.add(batch.out >= batch.end)
        alike = defaultdict(list)
        for slot in batch.slots:
            alike[_unstaffed(v, slot.machine, v.last_ends[slot.family])].append(slot)
        for periods, slots in alike.items():
            _unload(v, batch, slots, periods)


def fixed_batches_are_kept_and_no_other_begins_before_now(v: Variables) -> None:
    is_fixed = defaultdict(list)
    for number, load in enumerate(v.problem.fixed):
        slots = [slot for slot in v.on_machine[load.machine] if slot.family == load.item]
        choices = [_is_the_batch(v, slot, load, f"{slot.name}.is_fixed#{number}") for slot in slots]
        v.model.add_exactly_one(choices)
        for slot, chosen in zip(slots, choices, strict=True):
            is_fixed[slot].append(chosen)
    for slots in v.on_machine if v.problem.now > v.earliest else ():
        for slot in slots:
            v.pause()
            v.model.add(slot.begin >= v.problem.now).only_enforce_if([slot.present, *(~b for b in is_fixed[slot])])


def _is_the_batch(v: Variables, slot: SlotVars, load: Load, name: str) -> IntVar:
    chosen = v.new_bool(name, lambda hint: hint.runs(slot.key, slot.machine) and hint[slot.key].start == load.start)
    v.model.add(slot.start == load.start).only_enforce_if(chosen)
    v.model.add(slot.size == load.size).only_enforce_if(chosen)
    lots = v.batch_of(slot).lots
    for order, parts in load.lots:
        v.model.add(order in lots and lots[order].parts == parts).only_enforce_if(chosen)
    return chosen


def _unload(v: Variables, batch: BatchVars, slots: list[SlotVars], periods: tuple[_Times, ...]) -> None:
    """On one of these slots, the batch ends inside one of the periods and waits, or it comes out at once."""
    key, machines = batch.key, {slot.machine for slot in slots}

    def held_until(start: int, end: int) -> IntVar:
        name = f"{slots[0].name}.held_until_{end}"
        held = v.new_bool(name, lambda hint: hint[key].machine in machines and start < hint[key].end < end)
        v.model.add_linear_constraint(batch.end, start + 1, end - 1).only_enforce_if(held)
        v.model.add(batch.out == end).only_enforce_if(held)
        return held

    name = f"{slots[0].name}.out_at_once"
    at_once = v.new_bool(name, lambda hint: hint[key].machine in machines and hint[key].out == hint[key].end)
    v.model.add(batch.out == batch.end).only_enforce_if(at_once)
    v.model.add_linear_expression_in_domain(batch.end, _outside(periods)).only_enforce_if(at_once)
    ways = [at_once, *(held_until(start, end) for start, end in periods if end - start > 1)]
    v.model.add(LinearExpr.sum(ways) == LinearExpr.sum([slot.present for slot in slots]))


def _unstaffed(v: Variables, machine: int, until: int) -> tuple[_Times, ...]:
    """Cut off just outside the model's time."""
    away = v.problem.stations[machine].unstaffed
    kept = range(bisect_right(away.ends, v.earliest), bisect_left(away.starts, until))
    return tuple((max(away.starts[n], v.earliest - 1), min(away.ends[n], until + 1)) for n in kept)


def _outside(periods: tuple[_Times, ...]) -> Domain:
    return Domain.from_intervals([[start + 1, end - 1] for start, end in periods if end - start > 1]).complement()
