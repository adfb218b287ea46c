"""The orders that the rows of a plan's table serve."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Batch
from cpsat_batch.files.plans.stored import Reference, StoredLot
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.table import Faults, Table
from cpsat_batch.files.tables.grid.sheet import Value, parse_name
from cpsat_batch.files.tables.plan.lots import parse_lots

_LABELLED_LOT = re.compile(r"(?P<label>.+?) \((?P<parts>\d{1,15})(?: late)?\)(?:, |$)", re.DOTALL)
_PLACE = re.compile(r"#(\d{1,9})")


class Served:
    """`place_dues` has the due dates of the orders that a plan calls by their place, like '#2'."""

    def __init__(
        self, instance: Instance, time_of: Callable[[datetime], Number], place_dues: dict[str, Number]
    ) -> None:
        self._time_of, self._place_dues = time_of, place_dues
        self._is_dated = instance.start is not None
        self._items = Known("item", [item.name for item in instance.items])
        self._orders = Known("order", [order.name for order in instance.orders if order.name])

    def by_row(self, table: Table, batches: Sequence[Batch], dues: Sequence[Number | None]) -> list[list[StoredLot]]:
        """From `lots`, or else from `order` and `due` where a row is a lot, or else from the list in `orders`."""
        written = table.read("lots", self._written)
        lenient = replace(table, faults=Faults())  # a planner may keep anything in these columns
        single, labels = names(lenient, "order", required=False), names(lenient, "orders", required=False)
        return [
            lots
            or ([StoredLot(self._labelled(name or "", b.item, due), b.quantity)] if name or due is not None else None)
            or self._listed(text or "", b.item, b.quantity)
            for lots, name, text, b, due in zip(written, single, labels, batches, dues, strict=True)
        ]

    def _written(self, cell: Value) -> list[StoredLot]:
        return [
            StoredLot(
                Reference(
                    self._items.find(lot.item) or lot.item, self._name(lot.order), self._due(lot.due), twin=lot.twin
                ),
                lot.quantity,
            )
            for lot in parse_lots(parse_name(cell))
        ]

    def _listed(self, text: str, item: str, parts: int) -> list[StoredLot]:
        """'SO-1 (3), #2 (2 late)', or the name of one order."""
        lots, place = [], 0
        while match := _LABELLED_LOT.match(text, place):
            lots.append(StoredLot(self._labelled(match["label"], item, None), int(match["parts"])))
            place = match.end()
        name = self._orders.find(text) if text else None
        return [StoredLot(Reference(item, name), parts)] if name else lots

    def _labelled(self, label: str, item: str, due: Number | None) -> Reference:
        if (place := _PLACE.fullmatch(label)) and not self._orders.find(label):
            return Reference(item, "", self._place_dues.get(label) if due is None else due, int(place[1]))
        return Reference(item, self._name(label), due)

    def _name(self, name: str) -> str:
        return (name and self._orders.find(name)) or name

    def _due(self, due: datetime | Number | None) -> Number | None:
        if isinstance(due, datetime):
            return self._time_of(due) if self._is_dated else None
        return due
