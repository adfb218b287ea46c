"""A small shop's Monday, and ways to plan it without a search."""

from datetime import datetime

from cpsat_batch import Batch, Delivery, Instance, Item, Machine, Order, Schedule, check
from cpsat_batch.checking.standing import as_it_stands

W1, W2, RUSH = Order("Hub", 50, 480, "W1"), Order("Hub", 40, 3360, "W2"), Order("Hub", 20, 2040, "RUSH")
MONDAY = Instance([Machine("Oven", 50)], [Item("Hub", 120, 10)], [W1, W2], start=datetime(2027, 1, 11, 6))
TUESDAY_AT_EIGHT = 1560


def load(start, *lots, machine="Oven", item="Hub", **more):
    return Batch(machine, item, sum(lot[1] for lot in lots), start, serves=[Delivery(*lot) for lot in lots], **more)


def planned(instance, *batches):
    verdict = check(instance, Schedule(batches))
    assert not verdict.violations
    return as_it_stands(instance, verdict)


def lots(instance, batches):
    """Each batch's start, and its parts by the order's name."""
    return [(batch.start, {instance.orders[line].name: parts for line, parts in batch.serves}) for batch in batches]


def said(today, words):
    return any(words.casefold() in note.casefold() for note in today.notes)


PLAN = planned(MONDAY, load(360, (0, 50)), load(3240, (1, 40)))
