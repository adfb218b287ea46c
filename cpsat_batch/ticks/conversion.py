"""An instance's problem, and the way between its schedules and the problem's plans."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Anchoring, Instance, is_plain
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery, Schedule
from cpsat_batch.ticks.folding import begun_batches, folded, missed_dates
from cpsat_batch.ticks.scale import Scale, require_within_reach
from cpsat_batch.ticks.translation import Translation
from heuristics.calendar import FOREVER
from heuristics.lateness import plan_for
from heuristics.problem import Load, Plan, Problem
from heuristics.timing import with_lots


class Ticks:
    """Machines keep their positions, and so do the last steps of the items and of the orders."""

    def __init__(self, instance: Instance, anchoring: Anchoring) -> None:
        self.instance, self.scale = instance, Scale.of(instance)
        self._translation = translation = Translation(instance, self.scale)
        self.operations, self.order_steps = translation.operations, translation.order_steps
        """By the problem's item, and by its order: what they are in the instance."""
        self.order_index = translation.order_index
        self.machine_index, self.item_index = translation.machine_index, translation.item_index
        self.unfolded = unfolded = translation.problem(anchoring)
        self.problem = folded(unfolded)
        self.family_index = {name: self.problem.families[item] for name, item in translation.family_index.items()}
        self.begun = begun_batches(unfolded)
        """In every schedule, and in no plan."""
        finishing = {
            index: self.of(operation.work.finishing_time)
            for index, operation in enumerate(self.operations)
            if operation.work.finishing_time and operation.is_last
        }
        self.sunk_cost = replace(unfolded, makespan_cost=0).cost_of_lots(self.begun) + sum(
            unfolded.weight(order) * order.quantity * finishing[order.item]
            for order in unfolded.orders
            if order.item in finishing
        )
        """What every schedule costs beyond its plan: the batches that have begun, and the finishing times."""
        self.missed = missed_dates(unfolded)
        """By order, how far past its hard date a batch that has begun comes out."""

    def of(self, time: Number) -> int:
        return self.scale.ticks(time)

    def time(self, ticks: int) -> Number:
        return self.scale.time(ticks)

    def cost(self, cost: int) -> Number:
        """The instance's objective for a plan's cost."""
        return self.scale.cost(cost + self.sunk_cost)

    def plan(self, schedule: Schedule | Sequence[CheckedBatch]) -> Plan:
        """Of a schedule that breaks no rule but due dates. Unless the instance is plain it needs `serves`."""
        problem = self.problem
        batches = self._to_come(schedule.batches if isinstance(schedule, Schedule) else schedule)
        if self._instance_is_plain:  # nothing costs more for starting later, so rounding up will do
            loads = [
                Load(self.of(b.start), self.machine_index[b.machine], self.item_index[b.item], b.quantity)
                for b in batches
            ]
            return tuple(sorted(loads)) if problem.is_basic else with_lots(problem, loads)
        loads = list(map(self._load, batches))
        raised = [self.scale.raised(batch.start) for batch in batches]
        return plan_for(problem, tuple(sorted(cheapest_rounding(problem, loads, raised))))

    def loads(self, batches: Sequence[Batch | CheckedBatch]) -> Plan:
        """Of batches that name their orders, and may break any rule. They keep their lots even in a plain problem."""
        return tuple(sorted(map(self._load, self._to_come(batches))))

    def schedule(self, plan: Iterable[Load]) -> Schedule:
        """With the batches that have begun. In a plain instance no lots are stated, as the times give them."""
        loads = tuple(plan)
        if not self._instance_is_plain and not all(load.lots for load in loads):
            loads = with_lots(self.problem, loads)
        require_within_reach(self.instance, self.scale, loads[-1].start if loads else 0)
        return Schedule([self._batch(load) for load in (*self.begun, *loads)])

    @cached_property
    def _instance_is_plain(self) -> bool:
        return is_plain(self.instance)

    @cached_property
    def _fixed_lots(self) -> dict[tuple[str, Number], Sequence[Delivery]]:
        """By machine and start, as the instance lists them."""
        return {(batch.machine, batch.start): batch.serves for batch in self.instance.fixed}

    def _to_come(self, batches: Sequence[Batch | CheckedBatch]) -> list[Batch | CheckedBatch]:
        begun = {(self.instance.machines[load.machine].name, self.time(load.start)) for load in self.begun}
        return [batch for batch in batches if (batch.machine, batch.start) not in begun]

    def _load(self, batch: Batch | CheckedBatch) -> Load:
        lots = self._translation.lots(batch.serves)
        family = self.problem.families[self.problem.orders[lots[0].order].item]
        return Load(self.of(batch.start), self.machine_index[batch.machine], family, batch.quantity, lots)

    def _batch(self, load: Load) -> Batch:
        machine, family = self.instance.machines[load.machine].name, self.operations[load.item].family
        lots = () if self._instance_is_plain else sorted((self.order_steps[index], n) for index, n in load.lots)
        serves = tuple(Delivery(order, parts, step) for (order, step), parts in lots)
        start = self.time(load.start)
        return Batch(machine, family, load.size, start, serves=self._fixed_lots.get((machine, start), serves))


def cheapest_rounding(problem: Problem, loads: Sequence[Load], raised: Sequence[Fraction]) -> list[Load]:
    """A caller's schedule may start its batches between two ticks, and each was `raised` to the next.

    The result is as valid as that schedule. It costs no more, unless a batch `_waits_for_staff`.
    Putting back by a tick all those that were raised by more than some amount keeps every rule. Over all amounts that
    costs on average what the schedule did, as between two ticks the cost is linear and no fee is added.
    """
    if problem.is_basic or not any(raised):
        return list(loads)
    linear = replace(problem, orders=tuple(order._replace(late_fee=0) for order in problem.orders), makespan_cost=0)
    savings: Counter[Fraction] = Counter()
    if problem.makespan_cost and (makespan := problem.makespan(loads)) > problem.makespan_floor:
        last = [(load, by) for load, by in zip(loads, raised, strict=True) if problem.makespan([load]) == makespan]
        if all(by and problem.makespan([_earlier(load)]) < makespan for load, by in last):
            savings[min(by for _, by in last)] = problem.makespan_cost
    for load, amount in zip(loads, raised, strict=True):
        if amount:
            savings[amount] += linear.cost_of_lots([load]) - linear.cost_of_lots([_earlier(load)])
    kept = max((by for load, by in zip(loads, raised, strict=True) if _waits_for_staff(problem, load)), default=0)
    amounts = [Fraction(1), *sorted((amount for amount in savings if amount > kept), reverse=True)]
    _, least = max(zip(accumulate(savings[amount] for amount in amounts), amounts, strict=True))
    return [_earlier(load) if amount >= least else load for load, amount in zip(loads, raised, strict=True)]


def _waits_for_staff(problem: Problem, load: Load) -> bool:
    """Whether a tick earlier it would come out before the staff leave, which starts a longest wait much sooner."""
    following = (problem.orders[index].next for index, _ in load.lots)
    has_limit = any(index >= 0 and problem.orders[index].max_wait < FOREVER for index in following)
    return has_limit and problem.out(_earlier(load)) < problem.out(load) - 1


def _earlier(load: Load) -> Load:
    return load._replace(start=load.start - 1)
