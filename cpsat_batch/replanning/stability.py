"""Among the plans that cost little more than a result, the one that changes the earlier plan least."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, is_plain
from cpsat_batch.data.result import Result, Status, hard_overruns, of_instance
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.files.rebasing import ScheduleClock
from cpsat_batch.replanning.changes import with_changes
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.lateness import LeastLate
from heuristics.local.core.distance import Reference
from heuristics.local.stability import closest_plans
from heuristics.problem import Plan, Problem
from heuristics.start.sequencing import completions

_SHIFT_SECONDS = 8 * 3600
_MOST_SECONDS_PER_BATCH = 0.03
_SECONDS_TO_LOAD_A_BATCH = 3e-4
_ALWAYS_WORTH_LOADING = 0.1
_SUGGESTED_SHARE = Decimal("0.05")
_FEW_CHANGES = 4


@dataclass(frozen=True)
class Stability:
    """Every plan that the search finds goes through the checker, which also decides whether it is cheap enough."""

    instance: Instance
    left: Schedule
    """What is left of the earlier plan."""
    earlier: Sequence[Earlier]
    cheapest: Result
    cores: int = 1
    seed: int = 0

    def result(self, budget: Budget) -> Result:
        """With a note on what fewer changes have cost, or would cost."""
        share = self.instance.keep_within
        if share:
            result = self._closest(share, budget)
            if (result.objective or 0) <= (self.cheapest.objective or 0):
                return result
            note = (
                f"This plan has {self._changes(result)}. The cheapest plan that was found has "
                f"{self._changes(self.cheapest)}, and this one costs {self._extra(result)} more."
            )
            return replace(result, notes=(*result.notes, note))
        result = self._closest(0, budget.share(budget.left / (1 if share == 0 else 2)))
        if share == 0 or (changes := self._count(result)) < _FEW_CHANGES:
            return result
        if 2 * self._count(calmer := self._closest(_SUGGESTED_SHARE, budget)) > changes:
            return result
        note = (
            f"This plan has {self._changes(result)}, but saves little. A plan that costs {self._extra(calmer)} more "
            f"has {self._changes(calmer)}. To get such a plan, give --keep-within {_SUGGESTED_SHARE:.0%}."
        )
        return replace(result, notes=(*result.notes, note))

    def _count(self, result: Result) -> int:
        return len(with_changes(self.instance, self.earlier, result.batches)[1])

    def _changes(self, result: Result) -> str:
        return counted(count, "change") if (count := self._count(result)) else "no changes"

    def _extra(self, result: Result) -> str:
        least = self.cheapest.objective or 0
        share = Decimal((result.objective or 0) - least) / (least - self._cost_of_the_past or 1)
        return f"{share:.1%}" if share >= Decimal("0.001") else "less than 0.1%"

    def _closest(self, share: Number, budget: Budget) -> Result:
        """It costs at most this share more, of the work that has not begun, and is no later."""
        allowance = share and Decimal(share) * ((self.cheapest.objective or 0) - self._cost_of_the_past)
        if unchanged := self._if_good_enough(self.left, allowance):
            return unchanged
        batches = len(self.cheapest.batches)
        if batches * _SECONDS_TO_LOAD_A_BATCH < max(budget.left, _ALWAYS_WORTH_LOADING):
            for plan in self._search(allowance, budget.share(batches * _MOST_SECONDS_PER_BATCH)):
                if found := self._if_good_enough(self._ticks.schedule(plan), allowance):
                    return found
        return self.cheapest

    def _search(self, allowance: Number, budget: Budget) -> list[Plan]:
        ticks = self._ticks
        cheapest, earlier = ticks.loads(self.cheapest.batches), ticks.loads(self.left.batches)
        problem = self._as_late_as(cheapest) if self.cheapest.status is Status.LATE else ticks.problem
        movable = tuple(load for load in earlier if load not in problem.fixed)
        if not movable or len(cheapest) == len(problem.fixed):
            return []
        now, shift = (ticks.of(time) for time in (self.instance.now or 0, self._shift))
        reference = Reference(movable, now, shift, problem.cost_of_lots(cheapest) + ticks.scale.charge(allowance))
        drafts = completions(problem, earlier, budget) if allowance else []
        return closest_plans(problem, reference, cheapest, drafts, budget, self.cores, self.seed)

    def _as_late_as(self, cheapest: Plan) -> Problem:
        late = LeastLate(self._ticks.problem, self._ticks.missed, in_turn=is_plain(self.instance))
        late.offer(cheapest)
        return late.with_the_same_late()

    def _if_good_enough(self, schedule: Schedule, allowance: Number) -> Result | None:
        cheapest, verdict = self.cheapest, check(self.instance, schedule, anchoring=self.cheapest.anchoring)
        if any(violation.rule != "due" for violation in verdict.violations):
            return None
        overruns = hard_overruns(self.instance.orders, verdict.late_orders)
        most_late = len(hard_overruns(self.instance.orders, cheapest.late_orders))
        if len(overruns) > most_late or max(overruns.values(), default=0) > cheapest.hard_lateness:
            return None
        if verdict.objective > (cheapest.objective or 0) + allowance or verdict.objective < (cheapest.bound or 0):
            return None
        status = Status.LATE if overruns else Status.OPTIMAL if verdict.objective == cheapest.bound else Status.FEASIBLE
        found = {name: getattr(verdict, name) for name in ("objective", "batches", "late_orders", "costs")}
        result = of_instance(replace(cheapest, status=status, **found), self.instance)
        return replace(
            result, lateness_proven=cheapest.lateness_proven and result.max_lateness <= cheapest.max_lateness
        )

    @cached_property
    def _cost_of_the_past(self) -> Number:
        """With the holding until now of the parts that are between two steps, and the makespan until now."""
        shop = Shop(self.instance)
        verdict = check(self.instance, Schedule([batch for batch in self.instance.fixed if batch.start <= shop.now]))
        between = [shop.to_make[line] - shop.to_pass(line, 0) for line in range(len(shop.orders))]
        for lot in (lot for batch in verdict.batches for lot in batch.serves):
            between[lot.order] += lot.quantity * ((lot.step == 0) - shop.operation(lot).is_last)
        weights = (shop.items[order.item].weight if order.weight is None else order.weight for order in shop.orders)
        holding = shop.now * sum(weight * parts for weight, parts in zip(weights, between, strict=True))
        makespan = max(0, (self.instance.makespan_cost or 0) * shop.now - verdict.costs.makespan_costs)
        return min(verdict.objective + holding + makespan, self.cheapest.objective or 0)

    @property
    def _shift(self) -> Number:
        return ScheduleClock(self.instance).time(_SHIFT_SECONDS)

    @cached_property
    def _ticks(self) -> Ticks:
        return Ticks(self.instance, self.cheapest.anchoring)
