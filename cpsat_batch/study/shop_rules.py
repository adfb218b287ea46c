"""A real shop's rules for a generated book. Each draws from its own sequence, so adding one leaves the others alone."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

from cpsat_batch.book.exact import tidy
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.shop import Changeover, Downtime
from cpsat_batch.book.validation.sizes import MAX_ORDERS
from cpsat_batch.errors import InputError
from cpsat_batch.study.witness import DAY, STAFFED, forward_schedule, unloaded

_MOST_RECIPES = 200
_DAYS_OF_GRACE = 3


class Dice:
    def __init__(self, seed: int | str) -> None:
        self.share: Callable[[], float] = random.Random(seed).random  # the one method whose sequence Python keeps

    def between(self, least: int, most: int) -> int:
        return least + int(self.share() * (most - least + 1))


@dataclass(frozen=True)
class Rules:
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
            raise InputError(f"the recipes must be from 1 to {_MOST_RECIPES}, not {self.recipes}")


def with_rules(book: Instance, rules: Rules, spare: int, seed: int) -> Instance:
    """Its dates are moved so that a simple schedule meets them all with `spare` minutes in hand."""
    if rules.recipes:
        book = _with_recipes(book, rules.recipes, Dice(f"{seed} recipes"))
    if rules.kilograms:
        book = _by_the_kilogram(book, Dice(f"{seed} kilograms"))
    if rules.costs:
        book = _with_costs(book, Dice(f"{seed} costs"))
    book = _with_dates(book, rules, spare, Dice(f"{seed} releases"))
    book = _with_soft_dates(book, rules.soft_dates, Dice(f"{seed} soft dates"))
    return _with_nights(book) if rules.unstaffed_nights else book


def _with_recipes(book: Instance, count: int, dice: Dice) -> Instance:
    if count > len(book.items):
        raise InputError(f"{count} recipes need at least as many items, not {len(book.items)}")
    names = [f"R{n + 1}" for n in range(count)]
    return replace(
        book,
        items=[replace(item, family=names[n % count]) for n, item in enumerate(book.items)],
        changeovers=[Changeover(a, b, dice.between(10, 30)) for a in names for b in names if a != b],
    )


def _by_the_kilogram(book: Instance, dice: Dice) -> Instance:
    """Each order keeps its share of a batch, as far as whole parts allow."""
    capacity = book.machines[0].capacity
    sizes = {item.name: min(tidy(Decimal(dice.between(5, 50)) / 10), capacity) for item in book.items}
    return replace(
        book,
        items=[replace(item, size=sizes[item.name]) for item in book.items],
        orders=[replace(order, quantity=max(1, int(order.quantity / sizes[order.item]))) for order in book.orders],
    )


def _with_costs(book: Instance, dice: Dice) -> Instance:
    """In step with the capacity, so that they weigh about as much as a full batch's waiting."""
    unit = book.machines[0].capacity
    return replace(
        book,
        machines=[
            replace(machine, batch_cost=unit * dice.between(20, 60), running_cost=unit * dice.between(1, 3))
            for machine in book.machines
        ],
        changeovers=[replace(changeover, cost=unit * dice.between(10, 40)) for changeover in book.changeovers],
    )


def _with_dates(book: Instance, rules: Rules, spare: int, dice: Dice) -> Instance:
    has_nights = rules.unstaffed_nights
    dues = [int(order.due) * DAY // STAFFED if has_nights else int(order.due) for order in book.orders]
    lots = [(lot.order, batch) for batch in forward_schedule(book, has_nights).batches for lot in batch.serves]
    shift = spare + max(unloaded(batch, has_nights) - dues[order] for order, batch in lots)
    first_starts = {order: int(batch.start) for order, batch in sorted(lots, key=lambda lot: -lot[1].start)}
    delay = spare // DAY * DAY if has_nights else spare  # by which that schedule could run later
    orders = []
    for index, order in enumerate(book.orders):
        has_release, release = dice.share() < rules.releases, first_starts[index] + delay - dice.between(0, 240)
        orders.append(replace(order, due=dues[index] + shift, release=max(0, release) if has_release else None))
    return replace(book, orders=orders)


def _with_soft_dates(book: Instance, share: float, dice: Dice) -> Instance:
    orders = []
    for order in book.orders:
        is_soft, cost, fee = dice.share() < share, dice.between(1, 4), order.quantity * dice.between(0, 30)
        deadline = order.due + _DAYS_OF_GRACE * DAY
        orders.append(replace(order, late_cost=cost, late_fee=fee, deadline=deadline) if is_soft else order)
    return replace(book, orders=orders)


def _with_nights(book: Instance) -> Instance:
    days = int(max(order.deadline or order.due for order in book.orders)) // DAY + 1
    if (count := days * len(book.machines)) > MAX_ORDERS:
        raise InputError(f"nights times machines is {count:,}, more than the limit of {MAX_ORDERS:,}")
    nights = [Downtime(day * DAY + STAFFED, (day + 1) * DAY) for day in range(days)]
    return replace(book, machines=[replace(machine, unstaffed=nights) for machine in book.machines])
