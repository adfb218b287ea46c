"""What each order gets, and the rules for it. Each rule yields the orders that break it, with the cause in words."""

from collections.abc import Callable, Iterator, Sequence

from cpsat_batch.checking.runs import Run
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import real_date
from cpsat_batch.data.schedule import LateOrder
from cpsat_batch.data.shop import hard_date_of, is_soft

Faults = Iterator[tuple[int, str]]


class Deliveries:
    """By order: the parts made, the lots that they come in, and those that are late."""

    def __init__(self, shop: Shop, runs: Sequence[Run]) -> None:
        self.made, self.lots = [0] * len(shop.orders), [0] * len(shop.orders)
        self.late: dict[int, list[tuple[Number, int]]] = {}
        """When each late lot is ready, and its parts."""
        for run in runs:
            for index, quantity in run.lots:
                order = shop.orders[index]
                self.made[index] += quantity
                self.lots[index] += 1
                if (ready := run.out + shop.items[order.item].finishing_time) > order.due:
                    self.late.setdefault(index, []).append((ready, quantity))

    def after(self, order: int, limit: Number) -> LateOrder | None:
        """The order's parts that are ready after a time at or beyond its due date."""
        if not (lots := [lot for lot in self.late[order] if lot[0] > limit]):
            return None
        completion = max(lots)[0]
        return LateOrder(order, sum(parts for _, parts in lots), tidy(completion), tidy(completion - limit))


def ready_in_time(shop: Shop, deliveries: Deliveries) -> Faults:
    for index in deliveries.late:
        order = shop.orders[index]
        limit = hard_date_of(order)
        if limit is not None and (late := deliveries.after(index, limit)):
            deadline = shop.clock.moment(real_date(shop.instance, limit))
            missed = f"past the deadline {deadline}" if is_soft(order) else "late"
            yield index, f"{counted(late.quantity, 'part')} {missed}, by up to {shop.clock.duration(late.lateness)}"


def made_in_full(shop: Shop, deliveries: Deliveries) -> Faults:
    for index, (made, wanted) in enumerate(zip(deliveries.made, shop.to_make, strict=True)):
        if made < wanted:
            yield index, f"{counted(wanted - made, 'part')} of {wanted:,} never made"
        elif made > wanted:
            yield index, f"{counted(made - wanted, 'part')} more than the {wanted:,} to be made"


def kept_whole(shop: Shop, deliveries: Deliveries) -> Faults:
    for index, lots in enumerate(deliveries.lots):
        if lots > 1 and shop.orders[index].whole:
            yield index, f"it must stay whole, and is split into {lots:,} lots"


ORDER_RULES: dict[str, Callable[[Shop, Deliveries], Faults]] = {
    "due": ready_in_time,
    "quantity": made_in_full,
    "whole": kept_whole,
}
