"""The total actual flowtime as a linear expression."""

from itertools import pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsat_batch.cpsat.model.variables import LARGEST_SUM, BatchVars, Variables


def coarseness(v: Variables, other_weight: int) -> int:
    """What the weights must be divided by for the flowtime to fit into 64 bits; 1 if it fits as it is."""
    weighted_parts = sum(v.problem.weights[item] * parts for item, parts in v.problem.parts.items())
    return 1 + 4 * (weighted_parts + other_weight) * (1 + v.latest - v.earliest) // LARGEST_SUM


def item_flowtime(v: Variables, item: int) -> IntVar:
    """The sum over the item's parts of due date minus start, without the item's weight."""
    problem, batches, last_end = v.problem, v.batches[item], v.last_end(item)
    parts, fastest = problem.parts[item], min(recipe.duration for recipe in problem.recipes[item].values())
    head_start = sum(quantity * (last_end - due) for due, quantity in problem.demand[item])
    most = max(parts * fastest, parts * (last_end - v.earliest) - head_start)
    name = f"{v.names.items[item]}.flowtime"
    flowtime = v.new_int(parts * fastest, most, name, lambda hint: hint.flowtime(item))
    slots = [slot for batch in batches for slot in batch.slots if slot.recipe.duration <= last_end - v.earliest]
    processing = LinearExpr.sum([slot.recipe.duration * slot.size for slot in slots])
    waits = LinearExpr.sum([_wait(v, batch) for batch in batches])
    v.model.add(flowtime == waits + processing - head_start)

    # Implied, but linear, which bounds need: the parts wait no less than if the last batches were all full.
    served = [0, *(batch.counts.max() for batch in batches)]
    sizes = [more - fewer for fewer, more in pairwise(served)]
    v.model.add(waits >= LinearExpr.weighted_sum([last_end - batch.end for batch in batches], sizes))
    return flowtime


def _wait(v: Variables, batch: BatchVars) -> IntVar:
    """The batch's size times the time from its end to the item's last due date."""
    key, last_end = batch.key, v.last_end(batch.key[0])
    most = batch.size.domain.max() * (last_end - v.earliest)
    wait = v.new_int(0, most, f"{batch.name}.wait", lambda hint: hint.size(key) * (last_end - hint.end(key, last_end)))
    v.model.add_multiplication_equality(wait, batch.size, last_end - batch.end)
    return wait
