"""The orders that the rows of a plan's table serve."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, has_steps
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import due_of
from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.files.plans.routings import can_run
from cpsat_batch.files.plans.stored import StoredLot, StoredOrder
from cpsat_batch.files.records import grouped
from cpsat_batch.files.tables.columns.names import Known, names
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, parse_name
from cpsat_batch.files.tables.plan.lots import WrittenLot, lots_text, parse_lots
from cpsat_batch.files.tables.plan.written import Original, comparable, recorded_steps

_LABELLED_LOT = re.compile(r"\s*(?P<label>.+?) ?\((?P<parts>\d{1,15})(?: late)?\)\s*(?:[,;]|$)", re.DOTALL)
_CUT_SHORT = re.compile(r", and [\d,]+ more$")
_PLACE = re.compile(r"#(\d{1,9})")
Labelled = list[tuple[str, int]]


class _Lot(NamedTuple):
    order: StoredOrder
    quantity: int
    step: str = ""


class Served:
    """`place_dues` has the due dates of the orders that a plan calls by their place, like '#2'."""

    def __init__(
        self, instance: Instance, time_of: Callable[[datetime | Number], Number], place_dues: dict[str, Number]
    ) -> None:
        self._instance, self._time_of, self._place_dues = instance, time_of, place_dues
        self._items = Known("item", [item.name for item in instance.items])
        self._orders = Known("order", [order.name for order in instance.orders if order.name])
        self._shop, self._has_steps = Shop(instance), has_steps(instance)
        self.routings: dict[str, Sequence[str]] = {}
        """As the table records them."""
        self._in_the_plan: dict[str, dict[StoredOrder, None]] = defaultdict(dict)

    def by_row(
        self, table: Table, batches: Sequence[Batch], dues: Sequence[Number | None], was: Sequence[Original | None]
    ) -> list[tuple[list[StoredLot], bool]]:
        """Each row's lots, and whether a planner has edited them.

        They are from `lots`, or else from `order` and `due` where a row is a lot, or else from the list in `orders`.
        """
        for routings in (own.routings for own in was if own and own.routings):
            self.routings |= {self._item(item): steps for item, steps in routings.items()}
        written = [lots or [] for lots in table.read("lots", self._written)]
        written = _with_due_dates(written)
        steps = names(table, "step", required=False)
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
            elif original and original.digests and not any(edited):
                self._note_items_without_steps(lots)
            if not lots and (single[index] or dues[index] is not None):
                lots = [_Lot(self._labelled(single[index] or "", batch.item, dues[index]), batch.quantity)]
            lots = lots or [_Lot(self._labelled(label, batch.item), parts) for label, parts in labelled or ()]
            if (step := steps[index]) and not written[index] and any(i.steps for i in self._shop.called(batch.item)):
                lots = [lot._replace(step=step) for lot in lots or [_Lot(StoredOrder(batch.item), batch.quantity)]]
            rows.append((self._with_steps(table, index, lots, batch), any(edited)))
        return rows

    def steps_done(self, table: Table) -> list[StoredLot]:
        """From the rows that have that state."""
        done = []
        cells = table.read("lots", self._written, required=True), table.read("as_written", recorded_steps)
        for index, (lots, steps) in enumerate(zip(*cells, strict=True)):
            if lots and steps:
                self.routings.setdefault(lots[0].order.item, steps)
            done += self._with_steps(table, index, lots or (), None)
        return done

    def _note_items_without_steps(self, lots: Sequence[_Lot]) -> None:
        """We write the step of each lot that has one."""
        for lot in lots if self._has_steps else ():
            if not lot.step:
                self.routings.setdefault(lot.order.item, [""])

    def _with_steps(self, table: Table, index: int, lots: Sequence[_Lot], batch: Batch | None) -> list[StoredLot]:
        try:
            return [self._with_its_step(lot, batch) for lot in lots]
        except InputError as error:
            table.fault(index, next(own for own in ("lots", "step", "item") if own in table.columns), str(error))
            return []

    def _with_its_step(self, lot: _Lot, batch: Batch | None) -> StoredLot:
        """A lot that names no step, or only a family, is at the one step that fits its batch."""
        order, parts, name = lot
        shop, routing = self._shop, self.routings.get(order.item)
        if not (name or (self._has_steps and routing != [""])):
            return StoredLot(order, parts)
        is_item = routing or (order.item in shop.items and (order.item not in shop.families or order.due is not None))
        if not (is_item and name) and batch:
            items = [order.item] if is_item else self._items_for(order)
            operations = [own for item in items for own in shop.operations.get(item, ())]
            if not (name or any(own.name for own in operations)):
                return StoredLot(order, parts)
            fitting = [own for own in operations if Known("step", [own.name]).find(name)] if name else operations
            fitting = [own for own in fitting if own.family == batch.item] or fitting
            fitting = [own for own in fitting if can_run(shop, own, batch.machine)] or fitting
            if len(fitting) > 1 or (operations and not fitting):
                example = lots_text([WrittenLot(parts, operations[0].item.name, order.name, step=operations[-1].name)])
                raise InputError(f"it doesn't say which item and step it holds; write its lots as in '{example}'")
            order, name = (order._replace(item=fitting[0].item.name), fitting[0].name) if fitting else (order, "")
        steps = self.routings.get(order.item) or [own.name for own in shop.operations.get(order.item, ())]
        if not steps:  # its item has left the shop, and so has its order
            return StoredLot(order, parts)
        if (found := name if name in steps else Known("step", steps).find(name)) is None:
            raise InputError(f"item {quoted(order.item)}: {unknown('step', name, steps)}")
        return StoredLot(order, parts, steps.index(found))

    def _items_for(self, order: StoredOrder) -> list[str]:
        """Of an order that the plan gives with a family in place of its item."""
        items = [item.name for item in self._shop.called(order.item)]
        return [item for item in items if not order.name or (order.name, item) in self._named_items]

    @cached_property
    def _named_items(self) -> set[tuple[str, str]]:
        return {(order.name, order.item) for order in self._instance.orders}

    def _written(self, cell: Value) -> list[_Lot]:
        lots = []
        for lot in parse_lots(parse_name(cell)):
            item, _, step = lot.item.rpartition(" step ")  # as a planner may type it, without straight quotes
            if lot.step or self._items.find(lot.item) or not (self._has_steps and self._items.find(item)):
                item, step = lot.item, ""
            order = StoredOrder(self._item(item), self._name(lot.order), self._due(lot.due), twin=lot.twin)
            lots.append(_Lot(order, lot.quantity, lot.step or step.strip("'\u201c\u201d\u201e")))
        return lots

    def _item(self, name: str) -> str:
        return self._items.find(name) or name

    def _labels(self, text: str, parts: int) -> Labelled | None:
        """Of 'SO-1 (3), #2 (2 late)', or of the name of one order. None if it is neither."""
        if name := self._orders.find(text) if text else None:
            return [(name, parts)]
        labels, place, text = [], 0, _CUT_SHORT.sub("", text)
        while match := _LABELLED_LOT.match(text, place):
            labels.append((self._name(match["label"]), int(match["parts"])))
            place = match.end()
        return labels if place == len(text) else None

    def _remember(self, lots: Sequence[_Lot], labelled: Labelled) -> None:
        """Which order the plan means by each label."""
        in_step = [parts for _, parts in labelled] == [lot.quantity for lot in lots]
        for place, (order, *_) in enumerate(lots):
            if order.name or in_step:
                self._in_the_plan[order.name or labelled[place][0]][order] = None

    def _typed(self, labelled: Labelled | None, batch: Batch, own: Sequence[_Lot]) -> list[_Lot]:
        """The lots for an edited `orders` cell. A name may be on several lines, so the row's own lots go first."""
        if labelled is None:
            raise InputError("write each order with its parts, as in 'SO-1 (20), SO-2 (80)'")
        if (total := sum(parts for _, parts in labelled)) != batch.quantity:
            raise InputError(f"it has {total:,} parts, but the row's quantity is {batch.quantity:,}; make them agree")
        families, lots = families_called(self._shop, batch.item), []
        for label, parts in labelled:
            in_the_row = [lot.order for lot in own if lot.order.name == label]
            in_the_instance = [StoredOrder(o.item, o.name, due_of(o)) for o in self._instance.orders if o.name == label]
            sources = in_the_row, list(self._in_the_plan.get(label, ())), in_the_instance
            if not any(sources):
                raise InputError(unknown("order", label, (order.name for order in self._instance.orders)))
            fitting = ([o for o in orders if self._may_be_in(o.item, families)] for orders in sources)
            if not (orders := set(next(filter(None, fitting), ()))):
                family = quoted(min(families, default=batch.item))
                raise InputError(f"order {quoted(label)} has no parts that can go into a batch of {family}")
            steps = {lot.step for lot in own if lot.order in orders}
            if len(orders) > 1 or len(steps) > 1:
                several = "lines" if len(orders) > 1 else "steps in this batch"
                raise InputError(
                    f"order {quoted(label)} has several {several}; empty this cell, and edit the row's lots"
                )
            lots.append(_Lot(orders.pop(), parts, *steps))
        return lots

    def _may_be_in(self, item: str, families: set[str]) -> bool:
        return item not in self._shop.items or any(own.family in families for own in self._shop.operations[item])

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


def _with_due_dates(rows: list[list[_Lot]]) -> list[list[_Lot]]:
    """A lot that was typed without its date is for the order that the other rows call by that name."""
    if all(lot.order.due is not None for lots in rows for lot in lots):
        return rows
    dated = dict.fromkeys(lot.order for lots in rows for lot in lots if lot.order.name and lot.order.due is not None)
    known = grouped(dated, lambda order: StoredOrder(order.item, order.name))
    return [
        [lot._replace(order=own[0]) if len(own := known.get(lot.order, [])) == 1 else lot for lot in lots]
        for lots in rows
    ]


def families_called(shop: Shop, name: str) -> set[str]:
    """The family of that name, or else those of the item's steps."""
    return {name} if name in shop.families else {operation.family for operation in shop.operations.get(name, ())}
