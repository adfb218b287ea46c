"""The flowtime and the other costs. Each function for a cost gives rates, with the variables that they are paid for."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsat_batch.cpsat.model.deliveries import new_completion
from cpsat_batch.cpsat.model.families import is_linked, stays_whole
from cpsat_batch.cpsat.model.hints import Hint, HintedBatch
from cpsat_batch.cpsat.model.per_part import PerPart
from cpsat_batch.cpsat.model.variables import LARGEST_SUM, BatchVars, SlotVars, Variables

Term = tuple[int, IntVar]


def largest_sum(terms: Iterable[Term]) -> int:
    return sum(rate * max(1, paid.domain.max()) for rate, paid in terms)


def coarseness_of(largest_cost: int) -> int:
    """The divisor of the rates that makes such a cost fit into CP-SAT's 64 bits."""
    return 1 + 4 * largest_cost // LARGEST_SUM


def flowtime(v: Variables) -> Iterator[Term]:
    """For each part, its weight times the time from its first start until it is both due and finally out."""
    problem = v.problem
    if problem.is_basic:
        yield from ((problem.weights[item], item_flowtime(v, item)) for item in problem.demand)
        return
    stays = PerPart(v, "flowtime", partial(_new_stay, v), _stay)
    for family in v.families.values():
        for index, order in family.orders.items():
            if (weight := problem.weight(order)) and not is_linked(order):
                parts, total = stays.total(index, problem.fastest[order.item])
                yield weight * parts, total
    entries = PerPart(v, "entry", partial(_new_entry, v), lambda batch, _: batch.start - v.earliest)
    exits = PerPart(v, "exit", partial(_new_exit, v), lambda batch, due: max(due, batch.out) - v.earliest)
    for chain in problem.chains:
        if (last := problem.orders[chain[-1]]).quantity and (weight := problem.weight(last)):
            yield weight, _new_route_flowtime(v, chain, entries, exits)


def late_costs_and_fees(v: Variables) -> Iterator[Term]:
    late_by = PerPart(v, "tardiness", partial(_new_tardiness, v), _tardiness)
    for family_index, family in v.families.items():
        for index, order in family.orders.items():
            if (order.late_cost or order.late_fee) and order.due < v.last_ends[family_index]:
                parts, total = late_by.total(index, 0)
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
    for machine, before, after, taken in v.arcs if not v.problem.is_basic else ():
        if after and (cost := v.problem.change(machine, before.family if before else None, after.family).cost):
            yield cost, taken


def makespan_cost(v: Variables) -> Iterator[Term]:
    problem = v.problem
    if not problem.makespan_cost:
        return
    floor = problem.makespan_floor
    ready = [
        (v.times_of_whole(index)[1] if stays_whole(order) else new_completion(v, index, 0), order.finishing)
        for index, order in enumerate(problem.orders)
        if order.quantity and order.next < 0
    ]
    most = max([floor, *(out.domain.max() + finishing for out, finishing in ready)])
    makespan = v.new_int(floor, most, "makespan", lambda hint: problem.makespan(hint.plan))
    v.model.add_max_equality(makespan, [floor, *(out + finishing for out, finishing in ready)])
    for batches in v.batches.values():
        v.model.add(makespan >= batches[0].out)  # implied, and known before the lots are chosen
    yield problem.makespan_cost, makespan


COSTS = late_costs_and_fees, batch_and_running_costs, changeover_costs, makespan_cost
"""Those beside the flowtime."""


def _stay(batch: HintedBatch, due: int) -> int:
    return max(due, batch.out) - batch.start


def _new_stay(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = max(due, v.last_ends[batch.key[0]]) - v.earliest
    stay = v.new_int(0, most, f"{batch.name}.stay_for_{due}", lambda hint: _stay(hint[batch.key], due))
    v.model.add_max_equality(stay, [due - batch.start, batch.out - batch.start])
    return stay


def _new_entry(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = v.last_ends[batch.key[0]] - v.earliest
    entry = v.new_int(0, most, f"{batch.name}.entry_for_{due}", lambda hint: hint[batch.key].start - v.earliest)
    v.model.add(entry == batch.start - v.earliest)
    return entry


def _new_exit(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most, name = max(due, v.last_ends[batch.key[0]]) - v.earliest, f"{batch.name}.exit_for_{due}"
    leaves = v.new_int(0, most, name, lambda hint: max(due, hint[batch.key].out) - v.earliest)
    v.model.add_max_equality(leaves, [due - v.earliest, batch.out - v.earliest])
    return leaves


def _new_route_flowtime(v: Variables, chain: list[int], entries: PerPart, exits: PerPart) -> IntVar:
    """The times at which an order's parts leave, less those at which they enter. Parts under way entered at 0."""
    problem, steps = v.problem, [v.problem.orders[index] for index in chain]
    first, last = steps[0], steps[-1]
    under_way = (last.quantity - first.quantity) * v.earliest
    leaving, left = exits.total(chain[-1], max(0, last.due - v.earliest))
    entering, entered = entries.total(chain[0], 0) if first.quantity else (0, left)
    least = sum(step.quantity * (problem.fastest[step.item] + step.finishing * (step.next >= 0)) for step in steps)

    def hinted(hint: Hint) -> int:
        return sum(
            batch.lots.get(chain[-1], 0) * max(last.due, batch.out) - batch.lots.get(chain[0], 0) * batch.start
            for batch in hint.batches.values()
        )

    most = max(least, leaving * left.domain.max() + under_way)
    total = v.new_int(least, most, f"{v.names.order(chain[-1])}.flowtime", hinted)
    v.model.add(total == leaving * left - entering * entered + under_way)
    return total


def _tardiness(batch: HintedBatch, due: int) -> int:
    return max(0, batch.out - due)


def _new_tardiness(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = v.last_ends[batch.key[0]] - due
    tardiness = v.new_int(0, most, f"{batch.name}.out_after_{due}", lambda hint: _tardiness(hint[batch.key], due))
    v.model.add_max_equality(tardiness, [batch.out - due, 0])
    return tardiness


def _new_is_late(v: Variables, index: int, tardiness: IntVar) -> IntVar:
    due = v.problem.orders[index].due
    is_late = v.new_bool(f"{v.names.order(index)}.late", lambda hint: hint.last_batch[index].out > due)
    v.model.add(tardiness > 0).only_enforce_if(is_late)
    v.model.add(tardiness == 0).only_enforce_if(~is_late)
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


def item_flowtime(v: Variables, item: int) -> IntVar:
    """The sum over the item's parts of due date minus start, without the item's weight."""
    problem, batches, last_end = v.problem, v.batches[item], v.last_ends[item]
    parts, fastest = problem.parts[item], problem.fastest[item]
    head_start = sum(quantity * (last_end - due) for due, quantity in problem.demand[item])
    most = max(parts * fastest, parts * (last_end - v.earliest) - head_start)
    name = f"{v.names.families[item]}.flowtime"
    flowtime = v.new_int(parts * fastest, most, name, lambda hint: hint.flowtime(item))
    timed = [(slot.size, problem.recipes[item][slot.machine].duration) for batch in batches for slot in batch.slots]
    processing = LinearExpr.sum([duration * size for size, duration in timed if duration <= last_end - v.earliest])
    waits = LinearExpr.sum([_wait(v, batch) for batch in batches])
    v.model.add(flowtime == waits + processing - head_start)

    # Implied, but linear, which bounds need: the parts wait no less than if the last batches were all full.
    served = [0, *(batch.counts.max() for batch in batches)]
    sizes = [more - fewer for fewer, more in pairwise(served)]
    v.model.add(waits >= LinearExpr.weighted_sum([last_end - batch.end for batch in batches], sizes))
    return flowtime


def _wait(v: Variables, batch: BatchVars) -> IntVar:
    """The batch's size times the time from its end to the item's last due date."""
    key, last_end = batch.key, v.last_ends[batch.key[0]]
    most = batch.size.domain.max() * (last_end - v.earliest)
    wait = v.new_int(0, most, f"{batch.name}.wait", lambda hint: hint[key].size * (last_end - hint[key].end))
    v.model.add_multiplication_equality(wait, batch.size, last_end - batch.end)
    return wait
