"""Whom the batches serve. Without lots, parts that come out first go to the order due first, as in the checker."""

from itertools import accumulate, pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from cpsat_batch.cpsat.model.variables import BatchVars, Variables
from heuristics.problem import Problem


def due_steps(problem: Problem, item: int) -> tuple[list[int], list[int]]:
    """From the last due date backward: the parts due so far, and the due date before them."""
    dues = problem.demand[item][::-1]
    return list(accumulate(quantity for _, quantity in dues[:-1])), [due for due, _ in dues[1:]]


def counted_lots(v: Variables, index: int) -> list[LinearExpr]:
    """For each batch of the order's item, its parts for that order: where their runs in the item's count overlap."""
    item, quantity, *_ = v.problem.orders[index]
    later_parts = _later_parts(v, index)

    def reached(batch: BatchVars) -> IntVar:
        """The order's parts in this batch and the later ones."""
        key, name, most = batch.key, f"{batch.name}.order#{index}", later_parts + quantity
        capped = v.new_int(0, most, f"{name}.capped", lambda hint: min(most, hint[key].served))
        parts = v.new_int(0, quantity, f"{name}.reached", lambda hint: max(0, min(most, hint[key].served) - later_parts))
        v.model.add_min_equality(capped, [batch.served, most])
        v.model.add_max_equality(parts, [capped - later_parts, 0])
        return parts

    return [more - fewer for fewer, more in pairwise([LinearExpr.constant(0), *map(reached, v.batches[item])])]


def new_completion(v: Variables, index: int) -> IntVar:
    """When the order's last batch comes out."""
    item, quantity, *_ = v.problem.orders[index]
    name, family = f"order#{index}.completion", v.problem.families[item]
    if not quantity:
        return v.new_int(0, 0, name, lambda hint: 0)
    if not v.problem.is_plain:
        completion = v.new_int(v.earliest, v.last_ends[family], name, lambda hint: hint.last_batch[index].out)
        not_in_a_later_batch: list[LiteralT] = []
        for batch in v.batches[family]:
            v.model.add(completion == batch.out).only_enforce_if([batch.lots[index].present, *not_in_a_later_batch])
            not_in_a_later_batch.append(~batch.lots[index].present)
        return completion

    later_parts, latest = _later_parts(v, index), max(v.earliest, v.problem.orders[index].due)
    completion = v.new_int(v.earliest, latest, name, lambda hint: hint.end_of_part(item, later_parts))
    not_in_a_later_batch = []
    for batch in v.batches[item]:
        reached = v.serves_beyond(batch, later_parts)
        if reached is not False:
            v.model.add(completion == batch.end).only_enforce_if([reached, *not_in_a_later_batch])
        if reached is True:
            break
        not_in_a_later_batch = [] if reached is False else [~reached]
    return completion


def _later_parts(v: Variables, index: int) -> int:
    item, _, due, *_ = v.problem.orders[index]
    return sum(o.quantity for position, o in v.families[item].orders.items() if (o.due, position) > (due, index))
