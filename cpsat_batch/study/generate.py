"""Seeded instances, with any of a real shop's rules."""

import heapq
import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate

from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.schedule import Batch, Delivery, Schedule
from cpsat_batch.data.shop import Changeover, Downtime, Item, Machine, Order, family_of
from cpsat_batch.data.validation import MAX_ORDERS, MAX_ROUTES
from cpsat_batch.errors import InputError
from cpsat_batch.ticks.conversion import Ticks
from heuristics.start.construction import due_date_order
from heuristics.timing import deadlines

_MOST_RECIPES = 200
_DAYS_OF_GRACE = 3
_PROCESSING_TIMES = 15, 60
_SETUP_TIMES = 2, 15
_SHARE_OF_ITEMS_DUE = 0.8
DAY = 24 * 60
STAFFED = 16 * 60
"""From the start of each day."""


class StableRandom:
    def __init__(self, seed: int | str) -> None:
        self.share: Callable[[], float] = random.Random(seed).random  # the one method whose sequence Python keeps

    def between(self, least: int, most: int) -> int:
        return least + int(self.share() * (most - least + 1))


@dataclass(frozen=True)
class Rules:
    """Each draws from its own random sequence, so adding one leaves the others alone."""

    recipes: int | None = None
    kilograms: bool = False
    releases: float = 0.0
    unstaffed_nights: bool = False
    costs: bool = False
    soft_dates: float = 0.0

    def __post_init__(self) -> None:
        for name, share in ("releases", self.releases), ("soft dates", self.soft_dates):
            if not 0 <= share <= 1:
                raise InputError(f"the share of {name} must be from 0 to 1, not {share}")
        if self.recipes is not None and not 1 <= self.recipes <= _MOST_RECIPES:
            raise InputError(f"the number of recipes must be from 1 to {_MOST_RECIPES}, not {self.recipes}")


def with_rules(instance: Instance, rules: Rules, spare: int, seed: int) -> Instance:
    """Its dates are moved so that a simple schedule meets them all with `spare` minutes in hand."""
    if rules.recipes:
        instance = _with_recipes(instance, rules.recipes, StableRandom(f"{seed} recipes"))
    if rules.kilograms:
        instance = _by_the_kilogram(instance, StableRandom(f"{seed} kilograms"))
    if rules.costs:
        instance = _with_costs(instance, StableRandom(f"{seed} costs"))
    instance = _with_dates(instance, rules, spare, StableRandom(f"{seed} releases"))
    instance = _with_soft_dates(instance, rules.soft_dates, StableRandom(f"{seed} soft dates"))
    return _with_nights(instance) if rules.unstaffed_nights else instance


def _with_recipes(instance: Instance, count: int, rng: StableRandom) -> Instance:
    if count > len(instance.items):
        raise InputError(f"{count} recipes need at least as many items, not {len(instance.items)}")
    names = [f"R{n + 1}" for n in range(count)]
    return replace(
        instance,
        items=[replace(item, family=names[n % count]) for n, item in enumerate(instance.items)],
        changeovers=[Changeover(a, b, rng.between(10, 30)) for a in names for b in names if a != b],
    )


def _by_the_kilogram(instance: Instance, rng: StableRandom) -> Instance:
    """Each order keeps its share of a batch, as far as whole parts allow."""
    capacity = instance.machines[0].capacity
    sizes = {item.name: min(tidy(Decimal(rng.between(5, 50)) / 10), capacity) for item in instance.items}
    return replace(
        instance,
        items=[replace(item, size=sizes[item.name]) for item in instance.items],
        orders=[replace(order, quantity=max(1, int(order.quantity / sizes[order.item]))) for order in instance.orders],
    )


def _with_costs(instance: Instance, rng: StableRandom) -> Instance:
    """In step with the capacity, so that they weigh about as much as a full batch's waiting."""
    unit = instance.machines[0].capacity
    return replace(
        instance,
        machines=[
            replace(machine, batch_cost=unit * rng.between(20, 60), running_cost=unit * rng.between(1, 3))
            for machine in instance.machines
        ],
        changeovers=[replace(changeover, cost=unit * rng.between(10, 40)) for changeover in instance.changeovers],
    )


def _with_dates(instance: Instance, rules: Rules, spare: int, rng: StableRandom) -> Instance:
    has_nights = rules.unstaffed_nights
    dues = [int(order.due) * DAY // STAFFED if has_nights else int(order.due) for order in instance.orders]
    lots = [(lot.order, batch) for batch in forward_schedule(instance, has_nights).batches for lot in batch.serves]
    shift = spare + max(unloaded(batch, has_nights) - dues[order] for order, batch in lots)
    first_starts = {order: int(batch.start) for order, batch in sorted(lots, key=lambda lot: -lot[1].start)}
    delay = spare // DAY * DAY if has_nights else spare  # by which that schedule could run later
    orders = []
    for index, order in enumerate(instance.orders):
        has_release, release = rng.share() < rules.releases, first_starts[index] + delay - rng.between(0, 240)
        orders.append(replace(order, due=dues[index] + shift, release=max(0, release) if has_release else None))
    return replace(instance, orders=orders)


def _with_soft_dates(instance: Instance, share: float, rng: StableRandom) -> Instance:
    orders = []
    for order in instance.orders:
        is_soft, cost, fee = rng.share() < share, rng.between(1, 4), order.quantity * rng.between(0, 30)
        deadline = order.due + _DAYS_OF_GRACE * DAY
        orders.append(replace(order, late_cost=cost, late_fee=fee, deadline=deadline) if is_soft else order)
    return replace(instance, orders=orders)


def _with_nights(instance: Instance) -> Instance:
    days = int(max(order.deadline or order.due for order in instance.orders)) // DAY + 1
    if (count := days * len(instance.machines)) > MAX_ORDERS:
        raise InputError(f"nights times machines is {count:,}, more than the limit of {MAX_ORDERS:,}")
    nights = [Downtime(day * DAY + STAFFED, (day + 1) * DAY) for day in range(days)]
    return replace(instance, machines=[replace(machine, unstaffed=nights) for machine in instance.machines])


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
    """A feasible instance, on identical machines.

    `load` is the work in full batches over the machine time between the due dates. `tightness` sets the time to
    spare before them: at 0 as much again as the work takes, and at 1 none for full batches in due-date order.
    """
    _require_sensible(items, due_dates, machines, load, tightness)
    rng = StableRandom(seed)
    between = rng.between
    kinds = [Item(f"P{n + 1}", between(*_PROCESSING_TIMES), between(*_SETUP_TIMES)) for n in range(items)]
    lines = []
    for date in range(due_dates):
        wanted = [item for item in kinds if rng.share() < _SHARE_OF_ITEMS_DUE] or [kinds[between(0, items - 1)]]
        lines += [(item.name, between(1, 2 * capacity), date) for item in wanted]

    parts: Counter[str] = Counter()
    for name, quantity, _ in lines:
        parts[name] += quantity
    work = sum(-(-parts[item.name] // capacity) * int(item.processing_time + item.setup_time) for item in kinds)
    shares = [between(60, 140) for _ in range(due_dates)]
    stretch = work / (machines * load * sum(shares))
    dues = list(accumulate(max(1, round(share * stretch)) for share in shares))

    instance = Instance(
        [Machine(f"M{n + 1}", capacity) for n in range(machines)],
        kinds,
        [Order(name, quantity, dues[date]) for name, quantity, date in lines],
        name=f"items{items}-dates{due_dates}-machines{machines}-seed{seed}",
    )
    spare = math.ceil((1 - tightness) * work / machines)
    if rules and rules != Rules():
        return with_rules(instance, rules, spare, seed)
    shift = _lateness(instance) + spare
    return replace(instance, orders=[replace(order, due=order.due + shift) for order in instance.orders])


def _lateness(instance: Instance) -> int:
    """Of full batches in due-date order; below zero if they leave time to spare."""
    problem = Ticks(instance, "free").problem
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


def forward_schedule(instance: Instance, has_nights: bool) -> Schedule:
    """Full batches in due-date order, each on the machine that is free first. The machines are alike.

    It sets the due dates. It uses no solver's code, since a better solver must not change the instance of a seed.
    """
    items = {item.name: item for item in instance.items}
    changeovers = {(change.from_item, change.to_item): change.setup_time for change in instance.changeovers}
    machines, batches = [(0, index, "") for index in range(len(instance.machines))], []
    for lots in sorted(_full_batches(instance, items), key=lambda lots: lots[0].order):
        held = [items[instance.orders[lot.order].item] for lot in lots]
        (free, machine, last), family = machines[0], family_of(held[0])
        setup = int(changeovers.get((last, family)) or max(item.setup_time for item in held))
        start = setup + (_next_morning(free) if has_nights and free % DAY + setup > STAFFED else free)
        end = start + int(max(item.processing_time for item in held))
        heapq.heapreplace(machines, (end, machine, family))
        parts = sum(lot.quantity for lot in lots)
        batches.append(Batch(instance.machines[machine].name, family, parts, start, end, serves=lots))
    return Schedule(batches)


def unloaded(batch: Batch, has_nights: bool) -> int:
    end = int(batch.end or 0)
    return _next_morning(end) if has_nights and end % DAY > STAFFED else end


def _next_morning(time: int) -> int:
    return (time // DAY + 1) * DAY


def _full_batches(instance: Instance, items: dict[str, Item]) -> Iterator[list[Delivery]]:
    """The instance has its orders by due date."""
    capacity = instance.machines[0].capacity
    filling: dict[str, tuple[list[Delivery], Number]] = {}
    for index, order in enumerate(instance.orders):
        item, parts = items[order.item], order.quantity
        lots, room = filling.get(family_of(item), ([], capacity))
        while parts:
            if taken := min(parts, int(room // item.size)):
                lots.append(Delivery(index, taken))
                parts, room = parts - taken, room - taken * item.size
            else:
                yield lots
                lots, room = [], capacity
        filling[family_of(item)] = lots, room
    yield from (lots for lots, _ in filling.values())
