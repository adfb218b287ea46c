"""The objective, term by term."""

from collections.abc import Sequence

from cpsat_batch.checking.order_rules import Deliveries
from cpsat_batch.checking.runs import Run
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.schedule import Costs


def costs_of(shop: Shop, runs: Sequence[Run], deliveries: Deliveries) -> Costs:
    late = [(shop.orders[index], lots) for index, lots in deliveries.late.items()]
    return Costs(
        flowtime=tidy(_flowtime(shop, runs)),
        late_costs=tidy(sum((o.late_cost or 0) * parts * (ready - o.due) for o, lots in late for ready, parts in lots)),
        late_fees=tidy(sum(order.late_fee or 0 for order, _ in late)),
        batch_costs=tidy(sum(run.machine.batch_cost for run in runs)),
        running_costs=tidy(sum(run.machine.running_cost * run.duration for run in runs)),
        changeover_costs=tidy(sum(run.changeover_cost for run in runs)),
    )


def _flowtime(shop: Shop, runs: Sequence[Run]) -> Number:
    """A part is in the shop from its batch's start until it is both due and ready."""
    total: Number = 0
    for run in runs:
        for index, parts in run.lots:
            order = shop.orders[index]
            item = shop.items[order.item]
            weight = item.weight if order.weight is None else order.weight
            total += weight * parts * (max(order.due, run.out + item.finishing_time) - run.batch.start)
    return total
