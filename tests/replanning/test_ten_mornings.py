"""A fortnight in a generated shop, through the command. The test keeps its own count of what the shop has made."""

import csv
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from benchmarks.coating_shop import HOUR, START, CoatingShop, morning
from cpsat_batch import Downtime, read_result, write_instance
from tests.cli.commands import run
from tests.replanning.gear_shop import GearShop

SCRAP, NOT_RUN, BREAKDOWN, RUNS_LONG = (2, 7), (3,), (4,), (5, 8)


def date(minutes):
    return START + timedelta(minutes=float(minutes))


def moment(result, time):
    return (result.start - START) / timedelta(minutes=1) + time


class Fortnight:
    def __init__(self, folder, shop):
        self.folder, self.shop = folder, shop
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
    days = Fortnight(tmp_path, CoatingShop(seed))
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


class FortnightWithSteps(Fortnight):
    """`waiting` has the lots that came out of each order's steps: when, how many parts, and if they are good."""

    def __init__(self, folder, shop):
        super().__init__(folder, shop)
        self.waiting, self.too_long = defaultdict(list), set()
        self.steps = {item.name: item.steps for item in shop.items}

    def work(self, result, day):
        now = morning(day)
        ran = [b for b in result.batches if morning(day - 1) <= moment(result, b.start) < now]
        hardened = [batch for batch in ran if batch.machine.startswith("Furnace")]
        scrapped = hardened[len(hardened) // 2] if day in SCRAP else None
        long = hardened[-1] if day in RUNS_LONG + BREAKDOWN else None
        if scrapped:
            self.type_into_the_plan(scrapped, state="scrapped")
        if long:
            self.type_into_the_plan(long, end=date(late_end := max(now, moment(result, long.end)) + HOUR))
        for batch in ran:
            start, out = moment(result, batch.start), late_end if batch is long else moment(result, batch.end)
            for lot in batch.serves:
                order = result.orders[lot.order]
                good = self.load(order, lot, start) * (batch is not scrapped)
                if batch is long:  # the batches that were to take them find nothing
                    self.waiting[order.name, lot.step].append([moment(result, batch.end), good, False])
                self.waiting[order.name, lot.step] += [[out, good, True], [out, lot.quantity - good, False]]
        for (name, step), lots in self.waiting.items():
            is_last = name in self.open and step + 1 == len(self.steps[self.open[name].item])
            self.take_off(name, sum(parts for out, parts, is_good in lots if is_last and is_good and out <= now))
            lots[:] = [lot for lot in lots if lot[1] and lot[2] and not (is_last and lot[0] <= now)]

    def load(self, order, lot, start):
        """Returns the good parts. The plan may count on others only if they were lost since it was made."""
        if not lot.step:
            return lot.quantity
        before, step = self.steps[order.item][lot.step - 1 : lot.step + 1]
        rest, good = lot.quantity, 0
        for own in sorted(self.waiting[order.name, lot.step - 1], key=lambda own: own[0]):
            if parts := min(rest, own[1]):
                assert own[0] + before.finishing_time <= start
                assert step.max_wait is None or start <= own[0] + step.max_wait or order.name in self.too_long
                own[1], rest, good = own[1] - parts, rest - parts, good + parts * own[2]
        assert not rest
        return good

    def hear_the_news(self, day):
        rng = self.shop.rng
        later = [order for order in self.open.values() if order.quantity > 1]
        begun = sorted(later, key=lambda order: not any(self.begun(order.name, step) for step in range(4)))
        cut, cancelled = rng.sample(begun[-4:] if day in BREAKDOWN else begun[:4], 2)
        self.take_off(cut.name, cut.quantity // 2)
        del self.open[cancelled.name]
        for order in cut, cancelled:
            room = self.open[order.name].quantity if order is cut else 0
            for step in reversed(range(4)):
                for lot in sorted(self.waiting[order.name, step], key=lambda lot: lot[0]):
                    lot[1] = min(lot[1], room)
                    room -= lot[1]
        self.open |= {order.name: order for order in (self.shop.order(day) for _ in range(5))}
        if day in BREAKDOWN:
            stop = Downtime(morning(day), morning(day) + 14 * HOUR)
            self.shop.machines[-1] = replace(self.shop.machines[-1], downtime=[stop])

    def begun(self, name, step):
        return sum(
            parts for (own, at), lots in self.waiting.items() if own == name and at >= step for _, parts, _ in lots
        )


def test_no_part_is_lost_or_doubled_at_any_step(tmp_path):
    days = FortnightWithSteps(tmp_path, GearShop(1))
    result, between_steps = days.plan(0), 0
    for day in range(1, 11):
        days.work(result, day)
        days.hear_the_news(day)
        result, now = days.plan(day), morning(day)
        listed = [note for note in result.notes if note.startswith("The max_wait can't be kept")]
        days.too_long |= {name for name in days.open if any(f"'{name}'" in note for note in listed)}
        assert bool(listed) or day not in BREAKDOWN

        planned, needed = Counter(), Counter()
        for batch in result.batches:
            for lot in batch.serves if moment(result, batch.start) >= now else ():
                planned[result.orders[lot.order].name, lot.step] += lot.quantity
        for name, order in days.open.items():
            for step in range(len(days.steps[order.item])):
                needed[name, step] = order.quantity - days.begun(name, step)
        assert planned == needed
        assert sum(moment(result, batch.end) <= now for batch in result.batches) <= 4, "old batches drop out"
        between_steps += any(order.steps_done for order in result.orders)
    assert between_steps >= 8 and len(days.too_long) <= 6
