"""Deal a family's parts out anew over its batches, which keep their times.

That is a transportation problem with whole parts. Its gains run through more batches than a local move does.
"""

import math
import random
import threading
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Demand, Load, Lot, Plan, Problem
from heuristics.threads import side_by_side

_TUNING = "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 2 relative_gap_limit: 0.0005"
_BATCHES = 16
_SECONDS_PER_SOLVE = 0.06
_FINEST_FILL = 10**9
_FINEST_COST = 10**7


class Refilling:
    """Sweeps over the families in runs of batches, and keeps its place from one `run` to the next."""

    def __init__(self, incumbent: Incumbent, settings: CpSettings) -> None:
        self._incumbent, self._settings = incumbent, settings
        self._rng, self._lock = random.Random(settings.seed), threading.Lock()
        self._to_do: deque[tuple[int, int]] = deque()
        """A family, and the place among its batches at which a run begins."""
        self._done: set[int] = set()

    def run(self, budget: Budget) -> bool:
        """To the end of a sweep at most. No other solver may change the schedule meanwhile."""
        if not self._to_do:
            self._plan_a_sweep()
        side_by_side([self._work] * self._settings.workers, budget)
        return True

    def _plan_a_sweep(self) -> None:
        runs = []
        for family, count in Counter(load.item for load in self._incumbent.plan or ()).items():
            first = -self._rng.randrange(_BATCHES) if count > _BATCHES else 0
            runs += [(family, place) for place in range(first, count - 1, _BATCHES)]
        self._to_do.extend(self._rng.sample(runs, len(runs)))

    def _work(self, budget: Budget) -> None:
        problem, fixed = self._incumbent.problem, set(self._incumbent.problem.fixed)
        while budget.left and (task := self._next()):
            family, first = task
            own = [load for load in self._incumbent.plan or () if load.item == family and load not in fixed]
            old = tuple(own[max(first, 0) : first + _BATCHES])
            if len(old) > 1 and hash(old) not in self._done:
                self._done.add(hash(old))
                model, settings = _RefillModel(problem, old), replace(self._settings, workers=1)
                new = run(model, budget.share(_SECONDS_PER_SOLVE), settings, _TUNING, proving=False).plan
                if new and all(problem.stations[load.machine].min_fill <= problem.fill(load) <= 1 for load in new):
                    self._replace(set(old), new)

    def _next(self) -> tuple[int, int] | None:
        with self._lock:
            return self._to_do.popleft() if self._to_do else None

    def _replace(self, old: set[Load], new: Plan) -> None:
        with self._lock:
            plan = self._incumbent.plan or ()
            kept = [load for load in plan if load not in old]
            if len(kept) + len(old) == len(plan):
                self._incumbent.offer([*kept, *new])


class _RefillModel:
    """No batch gets longer, needs a longer setup or is emptied, so all times stay valid."""

    def __init__(self, problem: Problem, loads: Sequence[Load]) -> None:
        self.problem, self.model, self._loads = problem, CpModel(), loads
        self._lots: list[dict[int, tuple[IntVar, int]]] = [{} for _ in loads]
        """By batch and order, a variable and the parts that each 1 of it stands for."""
        self._costs: list[tuple[int, IntVar]] = []
        self._items = [set(problem.items(load)) for load in loads]
        self._ends = [problem.end(load) for load in loads]
        parts: Counter[int] = Counter()
        for load in loads:
            parts.update(dict(load.lots))
        for index, count in parts.items():
            self._deal(index, count)
        for load, own in zip(loads, self._lots, strict=True):
            self._keep_the_fill(load, own)
        unit = max(1, max(cost * paid.domain.max() for cost, paid in self._costs) // _FINEST_COST)
        self.model.minimize(LinearExpr.weighted_sum([v for _, v in self._costs], [c // unit for c, _ in self._costs]))

    def plan(self, value: Callable[[LinearExpr], int]) -> Plan:
        loads = []
        for load, own in zip(self._loads, self._lots, strict=True):
            lots = tuple(sorted(Lot(order, n * each) for order, (lot, each) in own.items() if (n := value(lot))))
            loads.append(load._replace(size=sum(parts for _, parts in lots), lots=lots))
        return tuple(loads)

    def _deal(self, index: int, count: int) -> None:
        problem, model, order = self.problem, self.model, self.problem.orders[index]
        each, options, was_late = count if order.whole else 1, [], False
        for place, load in enumerate(self._loads):
            out = problem.stations[load.machine].unstaffed.out(self._ends[place])
            if out <= order.due + order.grace and self._suits(order, place):
                most = min(count, problem.recipes[order.item][load.machine].capacity // order.size) // each
                lot, had = model.new_int_var(0, most, ""), dict(load.lots).get(index, 0)
                model.add_hint(lot, had // each)
                self._lots[place][index] = lot, each
                late_by = max(0, out - order.due)
                cost = problem.weight(order) * (order.due + late_by - load.start) + order.late_cost * late_by
                options.append((cost * each, lot, late_by > 0))
                was_late |= had > 0 and out > order.due
        model.add(LinearExpr.sum([lot for _, lot, _ in options]) == count // each)
        least = min(cost for cost, _, _ in options)  # what every choice pays would only blur the gap
        self._costs += [(cost - least, lot) for cost, lot, _ in options]
        if order.late_fee and (late := [lot for _, lot, is_late in options if is_late]):
            self._costs.append((order.late_fee, pays := model.new_bool_var("")))
            model.add(LinearExpr.sum(late) <= count // each * pays)
            model.add_hint(pays, was_late)

    def _suits(self, order: Demand, place: int) -> bool:
        load, recipes = self._loads[place], self.problem.recipes
        recipe, duration = recipes[order.item].get(load.machine), self._ends[place] - load.start
        own = [recipes[item][load.machine] for item in self._items[place]]
        return (
            recipe is not None
            and order.release <= load.start
            and order.size * (order.quantity if order.whole else 1) <= recipe.capacity
            and recipe.duration <= duration <= self.problem.max_durations[order.item]
            and recipe.setup <= max(other.setup for other in own)
            and recipe.first_setup <= max(other.first_setup for other in own)
        )

    def _keep_the_fill(self, load: Load, own: dict[int, tuple[IntVar, int]]) -> None:
        orders = [self.problem.orders[index] for index in own]
        capacities = [self.problem.recipes[order.item][load.machine].capacity for order in orders]
        whole = min(math.lcm(*capacities), _FINEST_FILL)
        sizes = [order.size * each for order, (_, each) in zip(orders, own.values(), strict=True)]
        takes = [-(-size * whole // capacity) for size, capacity in zip(sizes, capacities, strict=True)]
        least = max(1, math.ceil(self.problem.stations[load.machine].min_fill * whole))
        self.model.add_linear_constraint(LinearExpr.weighted_sum([lot for lot, _ in own.values()], takes), least, whole)
