"""Which orders the batches serve. Without lots, the parts that come out first go to the order that is due first."""

from itertools import accumulate, pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from cpsat_batch.cpsat.model.variables import BatchVars, Variables
from heuristics.problem import Problem


def parts_by_due_date(problem: Problem, item: int) -> tuple[list[int], list[int]]:
    """From the last due date backward: the parts due so far, and the due date before them."""
    dues = problem.demand[item][::-1]
    return list(accumulate(quantity for _, quantity in dues[:-1])), [due for due, _ in dues[1:]]


def counted_lots(v: Variables, index: int) -> list[LinearExpr]:
    """For each batch of the order's item, its parts for that order: where their runs in the item's count overlap."""
    item, quantity, *_ = v.problem.orders[index]
    later_parts = v.later_parts[index]

    def reached(batch: BatchVars) -> IntVar:
        """The order's parts in this batch and the later ones."""
        key, name, most = batch.key, f"{batch.name}.order#{index}", later_parts + quantity
        capped = v.new_int(0, most, f"{name}.capped", lambda hint: min(most, hint[key].served))
        parts = v.new_int(
            0, quantity, f"{name}.reached", lambda hint: max(0, min(most, hint[key].served) - later_parts)
        )
        v.model.add_min_equality(capped, [batch.served, most])
        v.model.add_max_equality(parts, [capped - later_parts, 0])
        return parts

    return [more - fewer for fewer, more in pairwise([LinearExpr.constant(0), *map(reached, v.batches[item])])]


def new_completion(v: Variables, index: int, not_before: int) -> IntVar:
    """When the order's last batch comes out; `not_before` is for batches that the model doesn't hold."""
    name = f"{v.names.order(index)}.completion"
    if not v.problem.orders[index].quantity:
        return v.new_int(not_before, not_before, name, lambda hint: not_before)
    if not_before <= v.earliest:
        return _new_last_out(v, index, name)
    last_out = _new_last_out(v, index, f"{v.names.order(index)}.last_out")
    most = max(not_before, last_out.domain.max())
    completion = v.new_int(not_before, most, name, lambda hint: max(not_before, hint.last_out(index)))
    v.model.add_max_equality(completion, [last_out, not_before])
    return completion


def _new_last_out(v: Variables, index: int, name: str) -> IntVar:
    """It is the first batch, counted from the last, that serves the order."""
    family = v.problem.families[v.problem.orders[index].item]
    last_out = v.new_int(v.earliest, v.last_ends[family], name, lambda hint: hint.last_out(index))
    not_in_a_later_batch: list[LiteralT] = []
    for batch in v.batches[family]:
        reached = batch.lots[index].present if batch.lots else v.serves_beyond(batch, v.later_parts[index])
        if reached is False:
            continue
        v.model.add(last_out == batch.out).only_enforce_if([reached, *not_in_a_later_batch])
        if reached is True:
            break
        not_in_a_later_batch = [*(not_in_a_later_batch if batch.lots else ()), ~reached]
    return last_out
