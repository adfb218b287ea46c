"""Seeded order books."""

import math
from collections import Counter
from dataclasses import replace
from itertools import accumulate

from cpsat_batch.book.instance import Instance
from cpsat_batch.book.shop import Item, Machine, Order
from cpsat_batch.book.validation.sizes import MAX_ORDERS, MAX_ROUTES
from cpsat_batch.errors import InputError
from cpsat_batch.study.shop_rules import Dice, Rules, with_rules
from cpsat_batch.ticks.conversion import Ticks
from heuristics.start.construction import due_date_order
from heuristics.timing import deadlines

_PROCESSING_TIMES = 15, 60
_SETUP_TIMES = 2, 15
_SHARE_OF_ITEMS_DUE = 0.8


def generate(
    *,
    items: int,
    due_dates: int,
    machines: int,
    capacity: int,
    load: float,
    tightness: float,
    seed: int,
    rules: Rules | None = None,
) -> Instance:
    """A book that fits, on identical machines.

    `load` is the work in full batches over the machine time between the due dates. `tightness` sets the time to
    spare before them: at 0 as much again as the work takes, and at 1 none for full batches in due-date order.
    """
    _require_sensible(items, due_dates, machines, load, tightness)
    dice = Dice(seed)
    between = dice.between
    kinds = [Item(f"P{n + 1}", between(*_PROCESSING_TIMES), between(*_SETUP_TIMES)) for n in range(items)]
    lines = []
    for date in range(due_dates):
        wanted = [item for item in kinds if dice.share() < _SHARE_OF_ITEMS_DUE] or [kinds[between(0, items - 1)]]
        lines += [(item.name, between(1, 2 * capacity), date) for item in wanted]

    parts: Counter[str] = Counter()
    for name, quantity, _ in lines:
        parts[name] += quantity
    work = sum(-(-parts[item.name] // capacity) * int(item.processing_time + item.setup_time) for item in kinds)
    shares = [between(60, 140) for _ in range(due_dates)]
    stretch = work / (machines * load * sum(shares))
    dues = list(accumulate(max(1, round(share * stretch)) for share in shares))

    book = Instance(
        [Machine(f"M{n + 1}", capacity) for n in range(machines)],
        kinds,
        [Order(name, quantity, dues[date]) for name, quantity, date in lines],
        name=f"items{items}-dates{due_dates}-machines{machines}-seed{seed}",
    )
    spare = math.ceil((1 - tightness) * work / machines)
    if rules and rules != Rules():
        return with_rules(book, rules, spare, seed)
    shift = _lateness(book) + spare
    return replace(book, orders=[replace(order, due=order.due + shift) for order in book.orders])


def _lateness(book: Instance) -> int:
    """Of full batches in due-date order; below zero if they leave time to spare."""
    problem = Ticks(book, "free").problem
    plan = due_date_order(problem)
    assert plan is not None
    return max(problem.end(load) - due for load, due in zip(plan, deadlines(problem, plan), strict=True))


def _require_sensible(items: int, due_dates: int, machines: int, load: float, tightness: float) -> None:
    if not 0.01 <= load <= 100:
        raise InputError(f"the load must be from 0.01 to 100, not {load}")
    if not 0 <= tightness <= 1:
        raise InputError(f"the tightness must be from 0 to 1, not {tightness}")
    if items * due_dates > MAX_ORDERS:
        raise InputError(f"items times due dates is {items * due_dates:,}, more than the limit of {MAX_ORDERS:,}")
    if items * machines > MAX_ROUTES:
        raise InputError(f"items times machines is {items * machines:,}, more than the limit of {MAX_ROUTES:,}")
