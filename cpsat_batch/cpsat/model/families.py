"""What a family's batches can hold, and where they can run. In a basic problem a family is one item."""

from dataclasses import dataclass
from fractions import Fraction

from heuristics.problem import Demand, Problem, Recipe


@dataclass(frozen=True)
class FamilyData:
    orders: dict[int, Demand]
    """By their index in the problem. Each has parts to make."""
    recipes: dict[int, dict[int, Recipe]]
    """By machine, then by item."""
    capacities: dict[int, int]
    """By machine, the most parts in a batch."""
    parts: int

    @property
    def last_limit(self) -> int:
        """The last hard date."""
        return max(order.due + order.grace for order in self.orders.values())

    @property
    def most_lots(self) -> int:
        return sum(1 if order.whole else order.quantity for order in self.orders.values())

    def largest_share(self, order: Demand) -> Fraction:
        """Of a machine's capacity, that one part takes."""
        capacities = (own[order.item].capacity for own in self.recipes.values() if order.item in own)
        return Fraction(order.size, min((n for n in capacities if n >= order.size), default=order.size))

    def most_loads(self) -> Fraction:
        """The most that the fills of its batches can add up to."""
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


def _family(problem: Problem, orders: dict[int, Demand]) -> FamilyData:
    smallest = {order.item: order.size for order in sorted(orders.values(), key=lambda order: -order.size)}
    recipes: dict[int, dict[int, Recipe]] = {}
    capacities: dict[int, int] = {}
    for item, size in smallest.items():
        for machine, recipe in problem.recipes[item].items():
            recipes.setdefault(machine, {})[item] = recipe
            capacities[machine] = max(capacities.get(machine, 0), recipe.capacity // size)
    return FamilyData(orders, recipes, capacities, sum(order.quantity for order in orders.values()))
