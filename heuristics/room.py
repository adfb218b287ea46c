"""How many parts a batch can take."""

from collections.abc import Sequence

from heuristics.calendar import FOREVER
from heuristics.problem import Load, Lot, Problem


def room_for(problem: Problem, order: int, machine: int, lots: Sequence[Lot] = ()) -> int:
    """The most parts of the order that fit beside these lots, by the fill, the limits and the longest durations."""
    demand, load = problem.orders[order], Load(0, machine, 0, 0, tuple(lots))
    if not (recipe := problem.recipes[demand.item].get(machine)):
        return 0
    most = FOREVER if recipe.is_unlimited else recipe.capacity // demand.size
    longest, duration = problem.max_durations[demand.item], recipe.duration
    if lots:
        if not recipe.is_unlimited:
            most = int((1 - problem.fill(load)) * recipe.capacity // demand.size)
        items = list(problem.items(load))
        longest = min(longest, *(problem.max_durations[item] for item in items))
        duration = problem.end(load) + max(0, duration - max(problem.recipes[item][machine].duration for item in items))
    if recipe.per_part or duration > longest:
        most = min(most, (longest - duration) // (recipe.per_part or 1))
    for limit, (total, each) in enumerate(zip(problem.stations[machine].limits, demand.uses, strict=False)):
        if each:
            used = sum(parts * uses[limit] for other, parts in lots if (uses := problem.orders[other].uses))
            most = min(most, (total - used) // each)
    return max(0, most)
