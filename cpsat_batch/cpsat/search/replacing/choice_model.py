"""Which openings to take and how to fill them. With their times given it is linear, like a choice of warehouses."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_batch.cpsat.search.replacing.jobs import price
from cpsat_batch.cpsat.search.replacing.openings import Opening
from heuristics.problem import Load, Lot, Plan, Problem

_CHOICES_PER_ORDER = 6
_FINEST_FILL = 10**9
_FINEST_COST = 10**7


class ChoiceModel:
    """Its costs are estimates, so a solution counts only once its batches have been timed with the rest."""

    def __init__(
        self, problem: Problem, parts: Mapping[int, int], openings: Sequence[Opening], old: Mapping[Opening, Load]
    ) -> None:
        """`parts` are by order, and `old` has the batches that were taken out."""
        self.problem, self.model, self._old = problem, CpModel(), old
        self._taken: dict[Opening, IntVar] = {}
        self._lots: dict[Opening, dict[int, tuple[IntVar, int]]] = {}
        """By order, a variable and the parts that each 1 of it stands for."""
        self._costs: list[tuple[float, IntVar]] = []
        self.chosen: dict[Opening, Load] = {}
        """As of the last solution that was read."""
        for index, count in parts.items():
            self._make_the_parts(index, count, openings)
        for opening in self._lots:
            self._keep_the_fill(opening)
        weight = sum(problem.weight(problem.orders[index]) * count for index, count in parts.items()) / len(old)
        for first, second in combinations(sorted(self._taken, key=lambda each: (each.place, each.start)), 2):
            if first.lane is second.lane:
                self._keep_apart(first, second, weight)
        unit = max(1, max((abs(cost) * paid.domain.max() for cost, paid in self._costs), default=0) / _FINEST_COST)
        costs = [round(cost / unit) for cost, _ in self._costs]
        self.model.minimize(LinearExpr.weighted_sum([paid for _, paid in self._costs], costs))

    def plan(self, value: Callable[[LinearExpr], int]) -> Plan:
        self.chosen = {}
        for opening, own in self._lots.items():
            lots = tuple(sorted(Lot(order, n * each) for order, (lot, each) in own.items() if (n := value(lot))))
            if lots:
                load = opening.job.load._replace(start=opening.start, size=sum(n for _, n in lots), lots=lots)
                self.chosen[opening] = load
        return tuple(self.chosen.values())

    def rule_out(self, opening: Opening) -> None:
        """And the other new openings at its place."""
        for other, taken in self._taken.items():
            if (other.lane, other.place) == (opening.lane, opening.place) and other not in self._old:
                self.model.add(taken == 0)

    def _make_the_parts(self, index: int, count: int, openings: Sequence[Opening]) -> None:
        problem, model, order = self.problem, self.model, self.problem.orders[index]
        each, options = count if order.whole else 1, []
        for opening in openings:
            job, machine = opening.job, opening.lane.machine
            if order.item in job.items and opening.start >= order.release:
                out = problem.stations[machine].unstaffed.out(opening.start + job.duration)
                fitting = problem.recipes[order.item][machine].capacity // order.size
                if out <= order.due + order.grace and fitting >= each:
                    cost = price(problem, order, opening.start, out)
                    options.append((cost + self._mean_cost(opening) / fitting, cost, fitting, out > order.due, opening))
        options.sort(key=lambda option: option[0])
        lots, late, room = [], [], 0
        for rank, (_, cost, fitting, is_late, opening) in enumerate(options):
            if rank >= _CHOICES_PER_ORDER and room >= 4 * count and opening not in self._old:
                continue
            room += fitting
            lots.append(lot := model.new_int_var(0, most := min(count, fitting) // each, ""))
            model.add(lot <= most * self._take(opening))
            model.add_hint(lot, dict(self._old[opening].lots).get(index, 0) // each if opening in self._old else 0)
            self._lots.setdefault(opening, {})[index] = lot, each
            self._costs.append((cost * each, lot))
            late += [lot] * is_late
        model.add(LinearExpr.sum(lots) == count // each)
        if order.late_fee and late:
            self._costs.append((order.late_fee, pays := model.new_bool_var("")))
            model.add(LinearExpr.sum(late) <= count // each * pays)

    def _mean_cost(self, opening: Opening) -> float:
        run = [opening]
        while later := run[-1].leads:
            run.append(later)
        return sum(each.cost for each in run) / len(run)

    def _take(self, opening: Opening) -> IntVar:
        if opening not in self._taken:
            self._taken[opening] = taken = self.model.new_bool_var("")
            self.model.add_hint(taken, opening in self._old)
            self._costs.append((opening.cost, taken))
            self._lots.setdefault(opening, {})
            if opening.leads:
                self.model.add_implication(taken, self._take(opening.leads))
        return self._taken[opening]

    def _keep_the_fill(self, opening: Opening) -> None:
        problem, machine, own, taken = self.problem, opening.lane.machine, self._lots[opening], self._taken[opening]
        orders = [problem.orders[index] for index in own]
        capacities = [problem.recipes[order.item][machine].capacity for order in orders]
        whole = min(math.lcm(*capacities), _FINEST_FILL)
        takes = [
            -(-order.size * each * whole // capacity)
            for order, capacity, (_, each) in zip(orders, capacities, own.values(), strict=True)
        ]
        fill = LinearExpr.weighted_sum([lot for lot, _ in own.values()], takes)
        self.model.add(fill <= whole * taken)
        self.model.add(fill >= max(1, math.ceil(problem.stations[machine].min_fill * whole)) * taken)

    def _keep_apart(self, first: Opening, second: Opening, weight: float) -> None:
        """Two openings can't overlap. The later may push the earlier, which holds about that weight."""
        both, were_both_there = [self._taken[first], self._taken[second]], first in self._old and second in self._old
        if first.place == second.place:
            overlap = first.start + first.job.duration > second.start - second.job.after(first.job.family)[0]
            if overlap and not (first.stays or second.stays or were_both_there):
                self.model.add_at_most_one(both)
            return
        if (push := second.pushes.get(first.place, 0)) <= 0:
            return
        if not (first.stays or were_both_there or self.problem.is_plain):  # a night or a release makes it dear
            self.model.add_at_most_one(both)
        elif not first.stays:
            self._costs.append((weight * push, paid := self.model.new_bool_var("")))
            self.model.add(paid >= both[0] + both[1] - 1)
            self.model.add_hint(paid, were_both_there)
        for index, (lot, _) in self._lots[first].items() if not were_both_there else ():
            if self.problem.orders[index].release > max(0, first.start - push):
                self.model.add(lot <= lot.domain.max() * (1 - both[1]))
