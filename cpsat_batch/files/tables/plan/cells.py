"""The cells and rows of a plan's table that are written for the next replan."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, clock_of, is_plain, real_date
from cpsat_batch.data.result import Result, routings_of
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.data.shop import NEVER
from cpsat_batch.files.plans.stored import steps_done_before, twins
from cpsat_batch.files.records import grouped
from cpsat_batch.files.tables.grid.sheet import Value, escaped
from cpsat_batch.files.tables.instance.listings import time_cells
from cpsat_batch.files.tables.plan.lots import WrittenLot, lots_text, moment_text
from cpsat_batch.files.tables.plan.written import AsWritten, digest

LAST_RUN = "last run"
"""The state of a row that has no parts, and only says what its machine ran last."""
OVERDUE = "overdue"
"""The state of a row for one of a result's `overdue_batches`."""
STEPS_DONE = "steps done"
"""The state of a row that is no batch. Its lots are the parts of one order that passed each step before the plan."""
_LONGEST_CELL = 32_000
_LONGEST_ROUTINGS = 20_000

Cells = dict[str, Value | None]
"""A row, by header."""


class PlanCells:
    def __init__(self, instance: Instance, result: Result) -> None:
        self._instance, self._result = instance, result
        dues = {order.due: real_date(instance, order.due) for order in instance.orders if order.due is not None}
        dates = time_cells(clock_of(instance), dues.values())
        self._dues: dict[Number | None, datetime | Number] = {
            due: date if isinstance(date := dates[real], datetime) else real for due, real in dues.items()
        }
        self._ranks = {} if is_plain(instance) else twins(instance.orders)
        self._routings = {routing.item: routing.steps for routing in routings_of(instance)}

    def lots(self, serves: Sequence[Delivery]) -> str | None:
        """All of them or, past what a workbook's cell holds, none: a part would be read back as the whole."""
        text = lots_text(map(self._written, serves))
        return text if len(escaped(text)) <= _LONGEST_CELL else None

    def routings(self, serves: Sequence[Delivery]) -> Mapping[str, Sequence[str]]:
        """For `as_written`: the steps of each item that the batch finishes."""
        lots = ((self._instance.orders[lot.order].item, lot.step) for lot in serves)
        own = {item: steps for item, step in lots if len(steps := self._routings.get(item, ())) == step + 1}
        return own if not own or len(json.dumps(own)) <= _LONGEST_ROUTINGS else {}

    def overdue_rows(self, at: Callable[[Number], Value]) -> Iterator[Cells]:
        def text(time: Number) -> str:
            return moment_text(date if isinstance(date := at(time), datetime) else time)

        for b in self._result.overdue_batches:
            lots, end = self.lots(b.serves), b.start if b.end is None else b.end
            facts = b.machine, b.item, b.quantity, text(b.start), text(end)
            record = AsWritten(*facts, OVERDUE, digest(lots), digest(None), [])
            row: Cells = {"batch": b.number, "machine": b.machine, "item": b.item, "quantity": b.quantity}
            yield row | {
                "start": at(b.start),
                "end": at(end),
                "state": OVERDUE,
                "lots": lots,
                "as_written": str(record),
            }

    def steps_done_rows(self) -> Iterator[Cells]:
        orders = self._instance.orders
        done = steps_done_before(orders, self._result.overdue_batches)
        for line, lots in grouped(done, lambda lot: lot.order).items():
            routing = json.dumps(self._routings.get(item := orders[line].item, [""]), ensure_ascii=False)
            yield {"item": item, "quantity": 0, "state": STEPS_DONE, "lots": self.lots(lots), "as_written": routing}

    def _written(self, lot: Delivery) -> WrittenLot:
        order = self._instance.orders[lot.order]
        step = steps[lot.step] if (steps := self._routings.get(order.item)) else ""
        due = self._dues.get(order.due, NEVER)
        return WrittenLot(lot.quantity, order.item, order.name, due, self._ranks.get(lot.order), step)
