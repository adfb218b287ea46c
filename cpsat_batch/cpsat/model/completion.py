"""When an order is complete. Parts that end first go to the order that is due first, as in the checker."""

from ortools.sat.python.cp_model import IntVar, LiteralT

from cpsat_batch.cpsat.model.variables import Variables


def new_completion(v: Variables, index: int) -> IntVar:
    item, quantity, due, *_ = v.problem.orders[index]
    name = f"order#{index}.completion"
    if not quantity:
        return v.new_int(0, 0, name, lambda hint: 0)
    later_parts = sum(
        other.quantity
        for position, other in enumerate(v.problem.orders)
        if other.item == item and (other.due, position) > (due, index)
    )
    completion = v.new_int(v.earliest, max(v.earliest, due), name, lambda hint: hint.end_of_part(item, later_parts))
    not_in_a_later_batch: list[LiteralT] = []
    for batch in v.batches[item]:
        reached = v.serves_beyond(batch, later_parts)
        if reached is not False:
            v.model.add(completion == batch.end).only_enforce_if([reached, *not_in_a_later_batch])
        if reached is True:
            break
        not_in_a_later_batch = [] if reached is False else [~reached]
    return completion
