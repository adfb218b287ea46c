"""The objective, term by term."""

from collections.abc import Sequence

from cpsat_batch.checking.order_rules import Deliveries
from cpsat_batch.checking.runs import Run
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.schedule import Costs
from cpsat_batch.data.shop import due_of


def costs_of(shop: Shop, runs: Sequence[Run], deliveries: Deliveries) -> Costs:
    late = [(shop.orders[index], lots) for index, lots in deliveries.late.items()]
    late_costs = ((o.late_cost or 0) * parts * (ready - due_of(o)) for o, lots in late for ready, parts in lots)
    return Costs(
        flowtime=tidy(_flowtime(shop, runs)),
        late_costs=tidy(sum(late_costs)),
        late_fees=tidy(sum(order.late_fee or 0 for order, _ in late)),
        batch_costs=tidy(sum(run.machine.batch_cost for run in runs)),
        running_costs=tidy(sum(run.machine.running_cost * run.duration for run in runs)),
        changeover_costs=tidy(sum(run.changeover.cost or 0 for run in runs if run.changeover)),
        makespan_costs=tidy((shop.instance.makespan_cost or 0) * deliveries.makespan),
    )


def _flowtime(shop: Shop, runs: Sequence[Run]) -> Number:
    """A part is in the shop from the start of its first step, or else from time 0, until it is both due and ready."""
    total: Number = 0
    for run in runs:
        for lot in run.lots:
            order, operation = shop.orders[lot.order], shop.operation(lot)
            time = 0 if lot.step else -run.batch.start
            if operation.is_last:
                ready = run.out + operation.work.finishing_time
                time += ready if order.due is None else max(order.due, ready)
            total += (operation.item.weight if order.weight is None else order.weight) * lot.quantity * time
    return total
