"""The flowtime of a plain problem, which needs one product for each batch and none for its orders."""

from itertools import pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsat_batch.cpsat.model.variables import BatchVars, Variables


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
