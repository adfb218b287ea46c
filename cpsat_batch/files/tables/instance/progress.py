"""What an order list says of the steps that its parts have passed."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from cpsat_batch.errors import quoted
from cpsat_batch.files.records import Record, grouped
from cpsat_batch.files.selection import loose
from cpsat_batch.files.tables.columns.choosing import argument, option
from cpsat_batch.files.tables.columns.headers import keys_of_header
from cpsat_batch.files.tables.columns.suspects import STEP
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.columns.values import counts
from cpsat_batch.files.tables.instance.work import step_names, works_of


def settle_steps_done(table: Table, orders: Sequence[Record], items: Mapping[str, Record]) -> None:
    """They count among the open parts. Where they count the parts that are delivered too, those are taken off."""
    if "steps_done" not in table.columns:
        return
    for index, (order, ordered) in enumerate(zip(orders, counts(table.quiet(), "quantity", least=0), strict=True)):
        if not (passed := order.get("steps_done")) or order["item"] not in items or not order["quantity"]:
            continue
        steps, parts = len(works_of(items[order["item"]])), order["quantity"]
        gone = max((ordered or 0) - parts, 0)
        if len(passed) > steps:
            has = f"{steps} steps" if steps > 1 else "one step"
            table.fault(
                index, "steps_done", f"it has {len(passed)} numbers, but item {quoted(order['item'])} has {has}"
            )
        elif any(later > earlier for earlier, later in pairwise(passed)):
            cause = "more parts can't have passed a step than the step before it; list the first step's parts first"
            table.fault(index, "steps_done", cause)
        elif gone and len(passed) == steps and passed[-1] >= gone and passed[0] <= parts + gone:
            order["steps_done"] = tuple(count - gone for count in passed)
            if passed[-1] > gone and passed[0] <= parts:
                remedy = f"write {parts:,} as the quantity and 0 as done, and count only the open parts"
                table.fault(
                    index,
                    "steps_done",
                    f"does it count the {gone:,} parts that are no longer open? To be clear, {remedy}",
                )
        elif passed[0] > parts:
            table.fault(
                index, "steps_done", f"{passed[0]:,} parts can't have passed a step, as only {parts:,} are open"
            )


def ask_about_steps_in_orders(table: Table, items: Mapping[str, Record]) -> None:
    """Where items have steps, an unused column may show a row for each step, or how far an order has got."""
    places = {
        loose(name)
        for item in items.values()
        for step, label in zip(item.get("steps", ()), step_names(item), strict=True)
        for name in (label, *(route["machine"] for route in step["machines"]))
        if not name.isdecimal()
    }
    if not any("steps" in item for item in items.values()):
        return
    fields = ("order", "item") if "order" in table.columns else ("item", "quantity")
    keys = list(zip(*map(table.cells, fields), strict=True))
    repeated = [rows for rows in grouped(range(len(keys)), keys.__getitem__).values() if len(rows) > 1]
    for title, cells in table.leftovers.items():
        ignore, key = option(table.name, "ignore", title), keys_of_header(title)[1]
        rows = next((rows for rows in repeated if len({loose(cells[row]) for row in rows} & places) > 1), None)
        if rows:
            only = argument(f"{title}={cells[rows[0]]}")
            cause = (
                f"the column {quoted(title)} shows a row for each step of an order, and each row would be made in full"
            )
            remedy = f"keep one row for each order, as with --only {only}, or give {ignore} if each row is an order"
            table.faults.add(table.place, f"{cause}; {remedy}", table.rows[rows[1]])
        elif "steps_done" not in table.columns and STEP.fullmatch(re.sub("^(current|next|last)", "", key)):
            remedy = (
                f'give the parts that have passed each step in a column "steps_done", or {ignore} to plan all steps'
            )
            table.faults.add(table.place, f"the column {quoted(title)} may say how far each order has got; {remedy}")
