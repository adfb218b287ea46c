"""The orders that the rows of a plan's table serve."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import family_of
from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.files.plans.stored import StoredLot, StoredOrder
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, parse_name
from cpsat_batch.files.tables.plan.lots import parse_lots
from cpsat_batch.files.tables.plan.written import Original, comparable

_LABELLED_LOT = re.compile(r"\s*(?P<label>.+?) ?\((?P<parts>\d{1,15})(?: late)?\)\s*(?:[,;]|$)", re.DOTALL)
_CUT_SHORT = re.compile(r", and [\d,]+ more$")
_PLACE = re.compile(r"#(\d{1,9})")
Labelled = list[tuple[str, int]]


class Served:
    """`place_dues` has the due dates of the orders that a plan calls by their place, like '#2'."""

    def __init__(
        self, instance: Instance, time_of: Callable[[datetime | Number], Number], place_dues: dict[str, Number]
    ) -> None:
        self._instance, self._time_of, self._place_dues = instance, time_of, place_dues
        self._items = Known("item", [item.name for item in instance.items])
        self._orders = Known("order", [order.name for order in instance.orders if order.name])
        self._families = {item.name: family_of(item) for item in instance.items}
        self._in_the_plan: dict[str, dict[StoredOrder, None]] = defaultdict(dict)

    def by_row(
        self, table: Table, batches: Sequence[Batch], dues: Sequence[Number | None], was: Sequence[Original | None]
    ) -> list[tuple[list[StoredLot], bool]]:
        """Each row's lots, and whether a planner has edited them.

        They are from `lots`, or else from `order` and `due` where a row is a lot, or else from the list in `orders`.
        """
        written = [lots or [] for lots in table.read("lots", self._written)]
        single, texts = (names(table.quiet(), field, required=False) for field in ("order", "orders"))
        labels = [self._labels(text or "", batch.quantity) for text, batch in zip(texts, batches, strict=True)]
        for lots, labelled in zip(written, labels, strict=True):
            self._remember(lots, labelled or [])
        rows = []
        for index, cells in enumerate(zip(table.quiet().read("lots", parse_name), texts, strict=True)):
            batch, lots, labelled, original = batches[index], written[index], labels[index], was[index]
            by_lots = comparable([(lot.order.name, lot.quantity) for lot in lots]) if lots else None
            is_whole = texts[index] and not _CUT_SHORT.search(texts[index] or "")
            by_orders = comparable(labelled or []) if is_whole else None
            differ = by_lots is not None and by_orders is not None and by_lots != by_orders
            edited = original.has_edited(cells, (by_lots, by_orders)) if original else (differ, differ)
            if all(edited) and differ:
                table.fault(index, "orders", "it doesn't agree with the row's lots; empty the cell that is wrong")
            elif edited == (False, True):
                try:
                    lots = self._typed(labelled, batch, lots)
                except InputError as error:
                    table.fault(index, "orders", str(error))
            if not lots and (single[index] or dues[index] is not None):
                lots = [StoredLot(self._labelled(single[index] or "", batch.item, dues[index]), batch.quantity)]
            lots = lots or [StoredLot(self._labelled(label, batch.item), parts) for label, parts in labelled or ()]
            rows.append((lots, any(edited)))
        return rows

    def _written(self, cell: Value) -> list[StoredLot]:
        return [
            StoredLot(
                StoredOrder(
                    self._items.find(lot.item) or lot.item, self._name(lot.order), self._due(lot.due), twin=lot.twin
                ),
                lot.quantity,
            )
            for lot in parse_lots(parse_name(cell))
        ]

    def _labels(self, text: str, parts: int) -> Labelled | None:
        """Of 'SO-1 (3), #2 (2 late)', or of the name of one order. None if it is neither."""
        if name := self._orders.find(text) if text else None:
            return [(name, parts)]
        labels, place, text = [], 0, _CUT_SHORT.sub("", text)
        while match := _LABELLED_LOT.match(text, place):
            labels.append((self._name(match["label"]), int(match["parts"])))
            place = match.end()
        return labels if place == len(text) else None

    def _remember(self, lots: Sequence[StoredLot], labelled: Labelled) -> None:
        """Which order the plan means by each label."""
        in_step = [parts for _, parts in labelled] == [lot.quantity for lot in lots]
        for place, (order, _) in enumerate(lots):
            if order.name or in_step:
                self._in_the_plan[order.name or labelled[place][0]][order] = None

    def _typed(self, labelled: Labelled | None, batch: Batch, own: Sequence[StoredLot]) -> list[StoredLot]:
        """The lots for an edited `orders` cell. A name may be on several lines, so the row's own lots go first."""
        if labelled is None:
            raise InputError("write each order with its parts, as in 'SO-1 (20), SO-2 (80)'")
        if (total := sum(parts for _, parts in labelled)) != batch.quantity:
            raise InputError(f"it has {total:,} parts, but the row's quantity is {batch.quantity:,}; make them agree")
        family, lots = self._families.get(batch.item, batch.item), []
        for label, parts in labelled:
            in_the_row = [lot.order for lot in own if lot.order.name == label]
            in_the_instance = [StoredOrder(o.item, o.name, o.due) for o in self._instance.orders if o.name == label]
            sources = in_the_row, list(self._in_the_plan.get(label, ())), in_the_instance
            if not any(sources):
                raise InputError(unknown("order", label, (order.name for order in self._instance.orders)))
            fitting = ([o for o in orders if self._families.get(o.item, family) == family] for orders in sources)
            if not (orders := set(next(filter(None, fitting), ()))):
                raise InputError(f"order {quoted(label)} has no parts that can go into a batch of {quoted(family)}")
            if len(orders) > 1:
                raise InputError(f"order {quoted(label)} has several lines; empty this cell, and edit the row's lots")
            lots.append(StoredLot(orders.pop(), parts))
        return lots

    def _labelled(self, label: str, item: str, due: Number | None = None) -> StoredOrder:
        if (place := _PLACE.fullmatch(label)) and not self._orders.find(label):
            return StoredOrder(item, "", self._place_dues.get(label) if due is None else due, int(place[1]))
        return StoredOrder(item, self._name(label), due)

    def _name(self, name: str) -> str:
        return (name and self._orders.find(name)) or name

    def _due(self, due: datetime | Number | None) -> Number | None:
        """A plan shows the real date, and the instance has it with the shop's margin."""
        if due is None or (isinstance(due, datetime) and self._instance.start is None):
            return None
        return self._time_of(due) - (self._instance.applied_margin or 0)
