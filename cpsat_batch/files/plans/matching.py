"""Which of an instance's orders a stored plan means: by name, or else by item and due date, and never by row."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import attrgetter

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number
from cpsat_batch.data.shop import ORDER_TERMS, Order, due_of, family_of
from cpsat_batch.files.plans.stored import StoredOrder, StoredPlan, identity, twins
from cpsat_batch.files.records import grouped

Timed = tuple[Number, int]
"""A time, and an index that says whose it is."""
_timeless_terms = attrgetter(*(name for name, f in ORDER_TERMS.items() if f.kind != "moment" and name != "steps_done"))


class Matching:
    """`lines` has, for each order of the plan that is still in the instance, the indexes of the orders that it may be.

    There are several where the plan can't tell them apart. `guessed` are those known by their quantity alone.
    """

    def __init__(self, shop: Shop, plan: StoredPlan) -> None:
        self._shop, self._orders = shop, shop.orders
        self.planned: Counter[StoredOrder] = Counter(dict.fromkeys((lot.order for lot in plan.steps_done), 0))
        """The parts at the step that has the most."""
        at_step: Counter[tuple[StoredOrder, int]] = Counter()
        self._last_start: dict[StoredOrder, Number] = {}
        for batch, lots in zip(plan.batches, plan.lots, strict=True):
            for order, parts, place in lots:
                if not order.is_blank:
                    at_step[order, place] += parts
                    self.planned[order] = max(self.planned[order], at_step[order, place])
                    self._last_start[order] = max(batch.start, self._last_start.get(order, batch.start))
        self.lines: dict[StoredOrder, list[int]] = {}
        self.guessed = {order for order in self._last_start if not order.name and order.due is None}
        self._dues = list(map(due_of, self._orders))
        self._free = sorted(range(len(self._orders)), key=self._dues.__getitem__)
        steps = self._unchanged, self._twins, self._by_name_and_date, self._by_name, self._by_date, self._by_quantity
        for step in steps:
            if len(self.lines) < len(self.planned):
                found = dict(step())
                taken = {line for lines in found.values() for line in lines}
                self.lines |= found
                self._free = [line for line in self._free if line not in taken]
        if shop.instance.quantities == "open":
            self._pool_twins()

    def _pool_twins(self) -> None:
        """Open quantities change every day, so they can't tell two orders apart."""
        keys = [(order.due, _terms(order, with_quantity=False)) for order in self._orders]
        alike = grouped(range(len(keys)), keys.__getitem__)
        self.lines |= {order: alike[keys[lines[0]]] for order, lines in self.lines.items() if len(lines) == 1}

    def _unchanged(self) -> Iterator[tuple[StoredOrder, list[int]]]:
        """Lines that agree in name, item and date still differ in their terms, or else in nothing."""
        for orders, lines in self._groups(lambda r: r.terms and (r.due, _terms(r.terms)), _due_and_terms):
            orders.sort(key=lambda order: order.line or 0)
            to_make = [line for line in lines if self._shop.to_make[line]] or lines
            yield from ((order, [line]) for order, line in zip(orders, to_make, strict=False))

    def _twins(self) -> Iterator[tuple[StoredOrder, list[int]]]:
        """Their ranks hold as long as there are as many as there were."""
        if ranked := [order for order in self.planned if order.twin]:
            lines = {(*identity(self._orders[line]), twin): line for line, twin in twins(self._orders).items()}
            for order in ranked:
                if (line := lines.get((order.name, order.item, order.due, order.twin))) is not None:
                    yield order, [line]

    def _by_name_and_date(self) -> Iterator[tuple[StoredOrder, list[int]]]:
        for orders, lines in self._groups(lambda r: (r.name, r.item, r.due), identity):
            yield from ((order, lines) for order in orders)

    def _by_name(self) -> Iterator[tuple[StoredOrder, list[int]]]:
        """The lines of one sales order whose dates have moved go to the nearest dates."""
        for orders, lines in self._groups(lambda r: r.name and (r.name, self._family(r.item)), self._name_and_family):
            by_item = grouped(lines, lambda line: self._orders[line].item)
            for item, same in grouped(orders, lambda order: order.item).items():
                own = by_item.get(item, [])
                dated = grouped([order for order in same if order.due is not None], lambda order: order.due or 0)
                by_due = grouped(own, self._dues.__getitem__)
                for (old, _), (new, _) in nearest_pairs([(due, 0) for due in sorted(dated)], [(d, 0) for d in by_due]):
                    yield from ((order, by_due[new]) for order in dated[old])
                pool = lines if item in self._shop.families else own
                yield from ((order, pool) for order in same if order.due is None and pool)

    def _by_date(self) -> Iterator[tuple[StoredOrder, list[int]]]:
        """Two different names are two orders, though."""
        for orders, lines in self._groups(lambda r: (r.item, r.due), lambda o: (o.item, due_of(o))):
            nameless = [line for line in lines if not self._orders[line].name]
            yield from ((order, pool) for order in orders if (pool := nameless if order.name else lines))

    def _by_quantity(self) -> Iterator[tuple[StoredOrder, list[int]]]:
        """An older plan tells only how many parts an order got, and when."""
        free = grouped(self._free, lambda line: (self._family(self._orders[line].item), self._shop.to_make[line]))
        unknown = sorted(self.guessed, key=lambda order: (self._last_start[order], order.line or 0))
        for key, orders in grouped(unknown, lambda order: (self._family(order.item), self.planned[order])).items():
            starts = [(self._last_start[order], place) for place, order in enumerate(orders)]
            dues = [(self._dues[line], line) for line in free.get(key, ())]
            for (_, place), (_, line) in nearest_pairs(starts, dues):
                yield orders[place], [line]

    def _groups(
        self, of_reference: Callable[[StoredOrder], Hashable], of_order: Callable[[Order], Hashable]
    ) -> Iterator[tuple[list[StoredOrder], list[int]]]:
        """The plan's unmatched orders and the instance's free ones that have the same key."""
        waiting = grouped([order for order in self.planned if order not in self.lines], of_reference)
        if any(waiting):
            for key, lines in grouped(self._free, lambda line: of_order(self._orders[line])).items():
                if key in waiting:
                    yield waiting[key], lines

    def _name_and_family(self, order: Order) -> Hashable:
        return order.name, self._family(order.item)

    def _family(self, name: str) -> str:
        item = self._shop.items.get(name)
        return family_of(item) if item and not item.steps else name


def _due_and_terms(order: Order) -> Hashable:
    return due_of(order), _terms(order)


def _terms(order: Order, *, with_quantity: bool = True) -> Hashable:
    waits = None if order.release is None else (order.due or 0) - order.release
    return order.name, order.item, with_quantity and order.quantity, waits, _timeless_terms(order)


def nearest_pairs(old: Sequence[Timed], new: Sequence[Timed]) -> Iterator[tuple[Timed, Timed]]:
    """Both are in order of time, and the pairs keep that order. Each of the shorter side gets a partner."""
    if len(old) > len(new):
        yield from ((first, second) for second, first in nearest_pairs(new, old))
        return
    least = 0
    for place, entry in enumerate(old):
        most = len(new) - len(old) + place
        after = bisect_left(new, entry[0], least, most, key=lambda other: other[0])
        before = max(after - 1, least)
        best = before if before == after or entry[0] - new[before][0] <= new[after][0] - entry[0] else after
        yield entry, new[best]
        least = best + 1
