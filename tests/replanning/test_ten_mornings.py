"""A fortnight in a generated shop, through the command. The test keeps its own count of what the shop has made."""

import csv
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from benchmarks.coating_shop import HOUR, START, CoatingShop, morning
from cpsat_batch import Downtime, read_result, write_instance
from tests.cli.commands import run

SCRAP, NOT_RUN, BREAKDOWN, RUNS_LONG = (2, 7), (3,), (4,), (5, 8)


def date(minutes):
    return START + timedelta(minutes=float(minutes))


def moment(result, time):
    return (result.start - START) / timedelta(minutes=1) + time


class Fortnight:
    def __init__(self, folder, seed):
        self.folder, self.shop = folder, CoatingShop(seed)
        self.open = {order.name: order for order in self.shop.first_orders()}
        self.booked = set()

    def plan(self, day):
        write_instance(self.folder / "shop.json", replace(self.shop.instance([]), quantities="ordered"))
        with (self.folder / "export.csv").open("w", newline="") as file:
            rows = [(o.name, o.item, o.quantity, date(o.due), 500) for o in self.open.values()]
            csv.writer(file).writerows([("Order", "Item", "Open quantity", "Due date", "Late fee"), *rows])
        plan, copy = self.folder / "plan.xlsx", self.folder / "plan.json"
        earlier = ("--replan", plan, "--now", date(morning(day)), "--keep-within", "5%") if day else ()
        shop = "--shop", self.folder / "shop.json"
        done = run("solve", self.folder / "export.csv", *shop, *earlier, "--work-limit=0.05", "-o", plan, "-o", copy)
        assert done.exit_code == 0, done.stderr
        return read_result(copy)

    def type_into_the_plan(self, batch, **cells):
        book = load_workbook(self.folder / "plan.xlsx")
        header, *rows = book["batches"].rows
        row = next(row for row in rows if row[0].value == batch.number)
        for name, value in cells.items():
            row[[cell.value for cell in header].index(name)].value = value
        book.save(self.folder / "plan.xlsx")

    def work(self, result, day):
        """Until that day's morning. Returns the batches that ran and were scrapped, or are still in their machine."""
        now = morning(day)
        ran = [batch for batch in result.batches if moment(result, batch.start) < now]
        last = max(ran, key=lambda batch: batch.start)
        made = {batch.number: batch for batch in ran if moment(result, batch.end) <= now}
        if day in SCRAP:
            self.type_into_the_plan(made.pop(ran[len(ran) // 2].number), state="scrapped")
        if day in NOT_RUN:
            self.type_into_the_plan(made.pop(last.number), state="not run")
        if day in RUNS_LONG:
            self.type_into_the_plan(made.pop(last.number), end=date(now + 3 * HOUR))
        for number, batch in made.items():
            assert number not in self.booked, "a batch that is out must leave the plan"
            self.booked.add(number)
            for line, parts in batch.serves:
                self.take_off(result.orders[line].name, parts)
        return last

    def take_off(self, name, parts):
        if order := self.open.pop(name, None):
            assert parts <= order.quantity
            if parts < order.quantity:
                self.open[name] = replace(order, quantity=order.quantity - parts)

    def hear_the_news(self, day):
        rng = self.shop.rng
        cut, cancelled = rng.sample([o for o in self.open.values() if o.due > morning(day + 3) and o.quantity > 1], 2)
        self.take_off(cut.name, cut.quantity // 2)
        del self.open[cancelled.name]
        self.open |= {order.name: order for order in (self.shop.order(day) for _ in range(8))}
        if day in BREAKDOWN:
            stop = Downtime(morning(day), morning(day) + 10 * HOUR)
            self.shop.machines[0] = replace(self.shop.machines[0], downtime=[stop])


@pytest.mark.parametrize("seed", [1])
def test_no_part_is_lost_or_doubled_on_any_morning(tmp_path, seed):
    days = Fortnight(tmp_path, seed)
    result = days.plan(0)
    for day in range(1, 11):
        last, now = days.work(result, day), morning(day)
        days.hear_the_news(day)
        result = days.plan(day)

        planned = Counter()
        for batch in result.batches:
            for line, parts in batch.serves:
                planned[result.orders[line].name] += parts
        assert planned == {name: order.quantity for name, order in days.open.items()}
        assert 80 <= len(days.open) <= 120 and len(result.batches) < 150

        begun = [batch.number for batch in result.batches if moment(result, batch.start) < now]
        assert begun == ([last.number] if day in RUNS_LONG else [])
        busy = {last.machine: 3 * HOUR} if day in RUNS_LONG else {"Line 1": 10 * HOUR} if day in BREAKDOWN else {}
        for batch in result.batches:
            assert batch.number in begun or moment(result, batch.setup_start) >= now + busy.get(batch.machine, 0)
