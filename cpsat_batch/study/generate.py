"""Seeded instances, with any of a real shop's rules."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate

from cpsat_batch.data.exact import tidy
from cpsat_batch.data.instance import Instance, with_objective
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.data.shop import Changeover, Downtime, Item, Machine, Order, due_of
from cpsat_batch.data.validation import MAX_ORDERS, MAX_ROUTES
from cpsat_batch.errors import InputError
from cpsat_batch.study.routings import SLOWER, time_per_part, with_steps
from cpsat_batch.study.simple_schedule import DAY, STAFFED, forward_schedule, parts_that_fit, unloaded
from cpsat_batch.ticks.conversion import Ticks
from heuristics.start.construction import due_date_order
from heuristics.timing import deadlines

_MOST_RECIPES = 200
_DAYS_OF_GRACE = 3
_PROCESSING_TIMES = 15, 60
_SETUP_TIMES = 2, 15
_SHARE_OF_ITEMS_DUE = 0.8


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
    volume: bool = False
    min_lot: int | None = None
    time_per_part: bool = False
    forbidden: float = 0.0
    makespan: bool = False
    steps: bool = False

    def __post_init__(self) -> None:
        shares = {"releases": self.releases, "soft dates": self.soft_dates, "forbidden changeovers": self.forbidden}
        for name, share in shares.items():
            if not 0 <= share <= 1:
                raise InputError(f"the share of {name} must be from 0 to 1, not {share}")
        if self.recipes is not None and not 1 <= self.recipes <= _MOST_RECIPES:
            raise InputError(f"the number of recipes must be from 1 to {_MOST_RECIPES}, not {self.recipes}")
        if self.makespan and (self.costs or self.soft_dates):
            raise InputError(
                "with --makespan there are no due dates or other costs; leave out --costs and --soft-dates"
            )


def with_rules(instance: Instance, rules: Rules, capacity: int, spare: int, seed: int) -> Instance:
    """Its dates are moved so that a simple schedule meets them all with `spare` minutes in hand."""
    if rules.recipes:
        instance = _with_recipes(instance, rules.recipes, StableRandom(f"{seed} recipes"))
    if rules.kilograms:
        instance = _by_the_kilogram(instance, capacity, StableRandom(f"{seed} kilograms"))
    if rules.costs:
        instance = _with_costs(instance, capacity, StableRandom(f"{seed} costs"))
    if rules.volume:
        instance = _with_volume(instance, capacity, StableRandom(f"{seed} volume"))
    instance = replace(instance, items=[_with_lot_rules(item, instance.machines[0], rules) for item in instance.items])
    if rules.steps:
        instance = with_steps(instance, StableRandom(f"{seed} steps").between)
    if rules.forbidden:
        instance = _with_forbidden(instance, rules, StableRandom(f"{seed} forbidden"))
    instance = _with_dates(instance, rules, 0 if rules.makespan else spare, StableRandom(f"{seed} releases"))
    instance = _with_soft_dates(instance, rules.soft_dates, StableRandom(f"{seed} soft dates"))
    if rules.unstaffed_nights:
        instance = _with_nights(instance)
    if rules.makespan:
        instance = with_objective(instance, "makespan")
        instance = replace(instance, orders=[replace(order, due=None) for order in instance.orders])
    return instance


def _with_recipes(instance: Instance, count: int, rng: StableRandom) -> Instance:
    if count > len(instance.items):
        raise InputError(f"{count} recipes need at least as many items, not {len(instance.items)}")
    names = [f"R{n + 1}" for n in range(count)]
    return replace(
        instance,
        items=[replace(item, family=names[n % count]) for n, item in enumerate(instance.items)],
        changeovers=[Changeover(a, b, rng.between(10, 30)) for a in names for b in names if a != b],
    )


def _by_the_kilogram(instance: Instance, capacity: int, rng: StableRandom) -> Instance:
    """Each order keeps its share of a batch, as far as whole parts allow."""
    sizes = {item.name: min(tidy(Decimal(rng.between(5, 50)) / 10), capacity) for item in instance.items}
    return replace(
        instance,
        items=[replace(item, size=sizes[item.name]) for item in instance.items],
        orders=[replace(order, quantity=max(1, int(order.quantity / sizes[order.item]))) for order in instance.orders],
    )


def _with_costs(instance: Instance, unit: int, rng: StableRandom) -> Instance:
    """The unit is the capacity, so that they weigh about as much as a full batch's waiting."""
    return replace(
        instance,
        machines=[
            replace(machine, batch_cost=unit * rng.between(20, 60), running_cost=unit * rng.between(1, 3))
            for machine in instance.machines
        ],
        changeovers=[replace(changeover, cost=unit * rng.between(10, 40)) for changeover in instance.changeovers],
    )


def _with_volume(instance: Instance, capacity: int, rng: StableRandom) -> Instance:
    """About half of the items reach this limit before the capacity."""
    litres = {
        item.name: min(Decimal(rng.between(5, 15)) * item.size / 10, Decimal(capacity)) for item in instance.items
    }
    return replace(
        instance,
        machines=[replace(machine, limits={"litres": capacity}) for machine in instance.machines],
        items=[replace(item, uses={"litres": litres[item.name]}) for item in instance.items],
    )


def _with_lot_rules(item: Item, machine: Machine, rules: Rules) -> Item:
    """With a least lot of at most half a batch, any quantity can be split. A full batch keeps its duration."""
    full = parts_that_fit(item, machine)
    if rules.min_lot:
        item = replace(item, min_lot=min(rules.min_lot, (full + 1) // 2))
    if rules.time_per_part and (time := item.processing_time):
        item = replace(item, processing_time=time - time // 2, time_per_part=time_per_part(time // 2, full))
    return item


def _with_forbidden(instance: Instance, rules: Rules, rng: StableRandom) -> Instance:
    """A changeover that the simple schedule can't avoid is allowed again."""
    pairs = {(change.from_item, change.to_item): change for change in instance.changeovers}
    forbidden = {pair for pair in pairs if rng.share() < rules.forbidden}
    while forbidden:
        instance = replace(instance, changeovers=[replace(c, forbidden=pair in forbidden) for pair, c in pairs.items()])
        if not (made := forbidden.intersection(_changes_in(forward_schedule(instance, rules.unstaffed_nights)))):
            return instance
        forbidden -= made
    raise InputError("no changeover can be forbidden in this instance; give more --recipes, or another share or seed")


def _changes_in(schedule: Schedule) -> Iterator[tuple[str, str]]:
    last: dict[str, str] = {}
    for batch in schedule.batches:
        yield last.get(batch.machine, ""), batch.item
        last[batch.machine] = batch.item


def _with_dates(instance: Instance, rules: Rules, spare: int, rng: StableRandom) -> Instance:
    has_nights, slower = rules.unstaffed_nights, SLOWER if rules.steps else 1
    spare, dues = slower * spare, [slower * int(due_of(order)) for order in instance.orders]
    dues = [due * DAY // STAFFED for due in dues] if has_nights else dues
    lots = [(lot.order, batch) for batch in forward_schedule(instance, has_nights).batches for lot in batch.serves]
    shift = spare + max(math.ceil(unloaded(batch, has_nights)) - dues[order] for order, batch in lots)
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
        deadline = due_of(order) + _DAYS_OF_GRACE * DAY
        orders.append(replace(order, late_cost=cost, late_fee=fee, deadline=deadline) if is_soft else order)
    return replace(instance, orders=orders)


def _with_nights(instance: Instance) -> Instance:
    days = int(max(order.deadline or due_of(order) for order in instance.orders)) // DAY + 1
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
    """A feasible instance. The machines of a step are identical.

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
    times = {item.name: int((item.processing_time or 0) + item.setup_time) for item in kinds}
    work = sum(-(-parts[item.name] // capacity) * times[item.name] for item in kinds)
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
        return with_rules(instance, rules, capacity, spare, seed)
    shift = _lateness(instance) + spare
    return replace(instance, orders=[replace(order, due=due_of(order) + shift) for order in instance.orders])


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
