"""Machining before the batch processor and finishing after it, in a model with an objective of its own.

One lathe turns each batch's parts before the oven takes them, and one bench finishes each order once all of it is
baked. Material now arrives when its machining starts, so the flowtime counts from there.
"""

from typing import cast

from ortools.sat.python import cp_model

from cpsat_batch import BatchModel, Instance, Item, Machine, Order, Slot

SHOP = Instance(
    machines=[Machine("Oven", capacity=6)],
    items=[Item("Hub", processing_time=30, setup_time=5), Item("Rim", processing_time=20, setup_time=5)],
    orders=[Order("Hub", 6, due=300, name="SO-1"), Order("Rim", 4, due=300, name="SO-2")],
)
MACHINING_PER_PART = {"Hub": 4, "Rim": 9}
FINISHING_PER_PART = {"Hub": 2, "Rim": 3}


def add_machining(rules: BatchModel) -> tuple[dict[Slot, cp_model.IntervalVar], cp_model.LinearExpr]:
    """Each slot's time on the lathe, and the flowtime that its parts collect before their batch starts."""
    model, turning, flowtimes = rules.model, {}, []
    for slot in rules.slots:
        name = f"machining {slot.item}#{slot.number}"
        length = rules.to_ticks(MACHINING_PER_PART[slot.item]) * slot.size
        begin, end, lead = (model.new_int_var(0, rules.horizon, f"{name} {what}") for what in ("begin", "end", "lead"))
        turning[slot] = model.new_optional_interval_var(begin, length, end, slot.present, name)
        model.add(end <= slot.start).only_enforce_if(slot.present)
        model.add(lead == slot.start - begin).only_enforce_if(slot.present)
        model.add(lead >= length)  # implied, and it helps the bound
        flowtimes.append(model.new_int_var(0, slot.capacity * rules.horizon, f"{name} flowtime"))
        model.add_multiplication_equality(flowtimes[-1], slot.size, lead)
    model.add_no_overlap(turning.values())
    return turning, cp_model.LinearExpr.sum(flowtimes)


def add_finishing(rules: BatchModel) -> list[cp_model.IntervalVar]:
    """Each order's time on the bench, between the end of its last batch and its due date."""
    model, finishing = rules.model, []
    for index, order in enumerate(rules.instance.orders):
        length = rules.to_ticks(FINISHING_PER_PART[order.item] * order.quantity)
        begin = model.new_int_var(0, rules.to_ticks(order.due) - length, f"finishing {order.name} begin")
        model.add(begin >= rules.completion(index))
        finishing.append(model.new_fixed_size_interval_var(begin, length, f"finishing {order.name}"))
    model.add_no_overlap(finishing)
    return finishing


def plan_all_stages() -> tuple[int, list[tuple[int, int, str, str]]]:
    """The flowtime, and each operation's start, end, station and parts."""
    rules = BatchModel(SHOP, slots="all")
    turning, flowtime_before_the_oven = add_machining(rules)
    finishing = add_finishing(rules)
    rules.model.minimize(flowtime_before_the_oven + rules.flowtime)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = 30
    solver.parameters.catch_sigint_signal = False
    solver.solve(rules.model)

    def value(expression: object) -> int:  # OR-Tools types an interval's ends as `object`
        return solver.value(cast(cp_model.LinearExpr, expression))

    operations = [("Bench", interval, order.name) for interval, order in zip(finishing, SHOP.orders, strict=True)]
    for slot in rules.slots:
        if solver.value(slot.present):
            parts = f"{solver.value(slot.size)} of {slot.item}"
            operations += [("Lathe", turning[slot], parts), (slot.machine, slot.interval, parts)]
    return round(solver.objective_value), sorted(
        (value(interval.start_expr()), value(interval.end_expr()), station, parts)
        for station, interval, parts in operations
    )


if __name__ == "__main__":
    flowtime, operations = plan_all_stages()
    print("Flowtime through all three stages:", flowtime)
    for start, end, station, parts in operations:
        print(f"  {start}-{end} {station}: {parts}")
