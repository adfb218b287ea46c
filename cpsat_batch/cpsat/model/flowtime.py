"""The flowtime of a plain problem, which needs one product a batch, and the linear bound of any family's."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsat_batch.cpsat.model.families import Family
from cpsat_batch.cpsat.model.variables import LARGEST_SUM, BatchVars, Variables
from heuristics.problem import Problem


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


def bound_by_the_heaviest_last(v: Variables, number: int, flowtime: list[tuple[int, IntVar]]) -> None:
    """Implied, but linear: a family's parts wait no less than if its last batches held all the weight they can."""
    problem, family, batches = v.problem, v.families[number], v.batches[number]
    rates, totals = [rate for rate, _ in flowtime], [total for _, total in flowtime]
    if not family.recipes or not flowtime or 4 * sum(rates) * family.parts * max(v.latest, 1) > LARGEST_SUM:
        return
    held = [0, *_most_weight(problem, family, len(batches))]
    if_out_at_zero = sum(
        problem.weight(order) * order.quantity * (order.due + problem.fastest[order.item])
        for order in family.orders.values()
    )
    saved = LinearExpr.weighted_sum([batch.out for batch in batches], [b - a for a, b in pairwise(held)])
    v.model.add(LinearExpr.weighted_sum(totals, rates) >= if_out_at_zero - saved)


def _most_weight(problem: Problem, family: Family, batches: int) -> Iterator[int]:
    """In one batch, in two, and so on: a fractional knapsack, with each part on its roomiest machine."""
    goods = []
    for order in family.orders.values():
        capacity = max((recipe.capacity for recipe in problem.recipes[order.item].values()), default=1)
        goods.append(
            (Fraction(problem.weight(order) * capacity, order.size), Fraction(order.quantity * order.size, capacity))
        )
    goods.sort()
    weight = Fraction(0)
    for _ in range(batches):
        room = Fraction(1)
        while goods and room:
            density, share = goods.pop()
            weight += density * min(share, room)
            if share > room:
                goods.append((density, share - room))
            room -= min(share, room)
        yield math.floor(weight)


def _wait(v: Variables, batch: BatchVars) -> IntVar:
    """The batch's size times the time from its end to the item's last due date."""
    key, last_end = batch.key, v.last_ends[batch.key[0]]
    most = batch.size.domain.max() * (last_end - v.earliest)
    wait = v.new_int(0, most, f"{batch.name}.wait", lambda hint: hint[key].size * (last_end - hint[key].end))
    v.model.add_multiplication_equality(wait, batch.size, last_end - batch.end)
    return wait
