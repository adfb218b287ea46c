"""The total cost, term by term. Each term is a list of rates with the variables that they are paid for."""

from collections.abc import Iterator
from functools import partial

from ortools.sat.python.cp_model import IntVar

from cpsat_batch.cpsat.model.flowtime import bound_by_the_heaviest_last, item_flowtime
from cpsat_batch.cpsat.model.hints import HintedBatch
from cpsat_batch.cpsat.model.per_part import PerPart
from cpsat_batch.cpsat.model.variables import BatchVars, SlotVars, Variables

Term = tuple[int, IntVar]


def flowtime(v: Variables) -> Iterator[Term]:
    """For each part, its weight times the time from its batch's start until it is both due and out."""
    problem = v.problem
    if problem.is_plain:
        yield from ((problem.weights[item], item_flowtime(v, item)) for item in problem.demand)
        return
    stays = PerPart(v, "flowtime", partial(_new_stay, v), _stay)
    for number, family in v.families.items():
        terms = []
        for index, order in family.orders.items():
            if weight := problem.weight(order):
                parts, total = stays.total(index, problem.fastest[order.item])
                terms.append((weight * parts, total))
        bound_by_the_heaviest_last(v, number, terms)
        yield from terms


def late_costs_and_fees(v: Variables) -> Iterator[Term]:
    delays = PerPart(v, "lateness", partial(_new_delay, v), _delay)
    for family_index, family in v.families.items():
        for index, order in family.orders.items():
            if (order.late_cost or order.late_fee) and order.due < v.last_ends[family_index]:
                parts, total = delays.total(index, 0)
                yield order.late_cost * parts, total
                if order.late_fee:
                    yield order.late_fee, _new_is_late(v, index, total)


def batch_and_running_costs(v: Variables) -> Iterator[Term]:
    for station, slots in zip(v.problem.stations, v.on_machine, strict=True):
        for slot in slots if station.batch_cost or station.running_cost else ():
            if isinstance(slot.duration, int):
                yield station.batch_cost + station.running_cost * slot.duration, slot.present
                continue
            least = slot.duration.domain.min()
            yield station.batch_cost + station.running_cost * least, slot.present
            if station.running_cost:
                yield station.running_cost, _new_overtime(v, slot, slot.duration)


def changeover_costs(v: Variables) -> Iterator[Term]:
    for machine, before, after, taken in v.steps if not v.problem.is_plain else ():
        if after and (cost := v.problem.change(machine, before.family if before else None, after.family).cost):
            yield cost, taken


def _stay(batch: HintedBatch, due: int) -> int:
    return max(due, batch.out) - batch.start


def _new_stay(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = max(due, v.last_ends[batch.key[0]]) - v.earliest
    stay = v.new_int(0, most, f"{batch.name}.stay_for_{due}", lambda hint: _stay(hint[batch.key], due))
    v.model.add_max_equality(stay, [due - batch.start, batch.out - batch.start])
    return stay


def _delay(batch: HintedBatch, due: int) -> int:
    return max(0, batch.out - due)


def _new_delay(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = v.last_ends[batch.key[0]] - due
    delay = v.new_int(0, most, f"{batch.name}.out_after_{due}", lambda hint: _delay(hint[batch.key], due))
    v.model.add_max_equality(delay, [batch.out - due, 0])
    return delay


def _new_is_late(v: Variables, index: int, lateness: IntVar) -> IntVar:
    is_late = v.new_bool(f"order#{index}.late", lambda hint: hint.last_batch[index].out > v.problem.orders[index].due)
    v.model.add(lateness > 0).only_enforce_if(is_late)
    v.model.add(lateness == 0).only_enforce_if(~is_late)
    return is_late


def _new_overtime(v: Variables, slot: SlotVars, duration: IntVar) -> IntVar:
    """By how much the slot runs longer than its shortest."""
    key, least = slot.key, duration.domain.min()
    overtime = v.new_int(
        0,
        duration.domain.max() - least,
        f"{slot.name}.overtime",
        lambda hint: hint[key].end - hint[key].start - least if hint.runs(key, slot.machine) else 0,
    )
    v.model.add(overtime == duration - least).only_enforce_if(slot.present)
    v.model.add(overtime == 0).only_enforce_if(~slot.present)
    return overtime
