"""What a family's batches can hold, and where they can run. In a basic problem a family is one item."""

from dataclasses import dataclass
from fractions import Fraction

from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Problem, Recipe


@dataclass(frozen=True)
class FamilyData:
    problem: Problem
    orders: dict[int, Demand]
    """By their index in the problem. Each has parts to make."""
    recipes: dict[int, dict[int, Recipe]]
    """By machine, then by item."""
    capacities: dict[int, int]
    """By machine, the most parts in a batch."""
    parts: int

    @property
    def last_limit(self) -> int:
        """No batch can come out later."""
        return max(_last_out(self.problem, order) for order in self.orders.values())

    @property
    def most_lots(self) -> int:
        return sum(1 if order.whole else order.quantity // order.min_lot for order in self.orders.values())

    @property
    def has_steps(self) -> bool:
        return any(map(is_linked, self.orders.values()))

    @property
    def has_time_per_part(self) -> bool:
        return any(recipe.per_part for own in self.recipes.values() for recipe in own.values())

    def durations(self, machine: int) -> tuple[int, int]:
        """No batch on the machine is shorter than the first, or longer than the second."""
        recipes = self.recipes[machine]
        longest = max(recipe.duration for recipe in recipes.values())
        if slowest := max(recipe.per_part for recipe in recipes.values()):
            every_part = sum(o.quantity * recipes[o.item].per_part for o in self.orders.values() if o.item in recipes)
            longest += min(every_part, slowest * max(1, self.capacities[machine]))
        return min(recipe.duration + recipe.per_part for recipe in recipes.values()), longest

    def largest_share(self, order: Demand) -> Fraction:
        """That one part takes of a machine's capacity, of a further limit, or of the time that a batch may last."""
        capacities = (own[order.item].capacity for own in self.recipes.values() if order.item in own)
        share = Fraction(order.size, min((n for n in capacities if n >= order.size), default=order.size))
        longest = self.problem.max_durations[order.item]
        for machine, recipe in self.problem.recipes[order.item].items() if order.uses or longest < FOREVER else ():
            limits = zip(order.uses, self.problem.stations[machine].limits, strict=False)
            takes = [*limits, (recipe.per_part, longest - recipe.duration)]
            share = max([share, *(Fraction(each, total) for each, total in takes if 0 < each <= total)])
        return share

    def most_loads(self) -> Fraction:
        """The most that the shares of its parts can add up to."""
        return sum((order.quantity * self.largest_share(order) for order in self.orders.values()), Fraction(0))


def families(problem: Problem) -> dict[int, FamilyData]:
    """Those with parts to make."""
    orders: dict[int, dict[int, Demand]] = {}
    for index, order in enumerate(problem.orders):
        if order.quantity:
            orders.setdefault(problem.families[order.item], {})[index] = order
    return {family: _family(problem, orders[family]) for family in sorted(orders)}


def later_parts(problem: Problem) -> list[int]:
    """By order, the parts of its item that are served after it if what comes out first serves what is due first."""
    later, counted = [0] * len(problem.orders), [0] * len(problem.recipes)
    for index, order in sorted(enumerate(problem.orders), key=lambda entry: entry[1].due)[::-1]:
        later[index] = counted[order.item]
        counted[order.item] += order.quantity
    return later


def stays_whole(order: Demand) -> bool:
    return order.whole or order.quantity == 1


def is_linked(order: Demand) -> bool:
    """Whether it is one of several steps."""
    return order.previous >= 0 or order.next >= 0


def unlinked(order: Demand) -> Demand:
    return order._replace(previous=-1, next=-1, max_wait=FOREVER, arrivals=(), waiting=0)


def _last_out(problem: Problem, order: Demand) -> int:
    """Its hard date or, if other steps follow, the last time from which they can keep theirs."""
    if order.next < 0:
        return order.due + order.grace
    following = problem.orders[order.next]
    return _last_out(problem, following) - problem.fastest[following.item] - order.finishing


def _family(problem: Problem, orders: dict[int, Demand]) -> FamilyData:
    smallest = {order.item: order.size for order in sorted(orders.values(), key=lambda order: -order.size)}
    recipes: dict[int, dict[int, Recipe]] = {}
    capacities: dict[int, int] = {}
    for item, size in smallest.items():
        for machine, recipe in problem.recipes[item].items():
            recipes.setdefault(machine, {})[item] = recipe
            capacities[machine] = max(capacities.get(machine, 0), recipe.capacity // size)
    parts = sum(order.quantity for order in orders.values())
    for machine, own in recipes.items():
        if any(recipe.is_unlimited for recipe in own.values()):
            capacities[machine] = parts
        for limit, total in enumerate(problem.stations[machine].limits):
            if least := min(order.uses[limit] if order.uses else 0 for order in orders.values() if order.item in own):
                capacities[machine] = min(capacities[machine], total // least)
    return FamilyData(problem, orders, recipes, capacities, parts)
