"""A book's problem, and the way between its schedules and the problem's plans."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import Anchoring, Instance, is_plain
from cpsat_batch.book.schedule import Batch, CheckedBatch, Delivery, Schedule
from cpsat_batch.book.shop import family_of
from cpsat_batch.ticks.folding import begun_batches, folded
from cpsat_batch.ticks.scale import Scale
from cpsat_batch.ticks.translation import Translation
from heuristics.problem import Load, Lot, Plan
from heuristics.timing import with_lots


class Ticks:
    """Machines, items and orders keep their positions."""

    def __init__(self, instance: Instance, anchoring: Anchoring) -> None:
        self.instance, self.scale = instance, Scale.of(instance)
        translation = Translation(instance, self.scale)
        self.machine_index, self.item_index = translation.machine_index, translation.item_index
        unfolded = translation.problem(anchoring)
        self.problem = folded(unfolded)
        self.family_index = {name: self.problem.families[item] for name, item in translation.family_index.items()}
        self.begun = begun_batches(unfolded)
        """In every schedule, and in no plan."""
        finishing = {i: self.of(item.finishing_time) for i, item in enumerate(instance.items) if item.finishing_time}
        self.sunk_cost = unfolded.cost_of_lots(self.begun) + sum(
            unfolded.weight(order) * order.quantity * finishing[order.item]
            for order in unfolded.orders
            if order.item in finishing
        )
        """What every schedule costs beyond its plan: the batches that have begun, and the finishing times."""

    def of(self, time: Number) -> int:
        return self.scale.ticks(time)

    def time(self, ticks: int) -> Number:
        return self.scale.time(ticks)

    def cost(self, cost: int) -> Number:
        """The book's objective for a plan's cost."""
        return self.scale.cost(cost + self.sunk_cost)

    def plan(self, schedule: Schedule | Sequence[CheckedBatch]) -> Plan:
        """Of a schedule that keeps the rules, but perhaps for due dates. Unless the book is plain it needs `serves`."""
        problem, loads = self.problem, []
        begun = {(load.start, load.machine) for load in self.begun}
        for batch in schedule.batches if isinstance(schedule, Schedule) else schedule:
            start, machine = self.of(batch.start), self.machine_index[batch.machine]
            if (start, machine) in begun:
                continue
            if self._book_is_plain:
                loads.append(Load(start, machine, self.item_index[batch.item], batch.quantity))
            else:
                lots = tuple(sorted(Lot(*lot) for lot in batch.serves))
                family = problem.families[problem.orders[lots[0].order].item]
                loads.append(Load(start, machine, family, batch.quantity, () if problem.is_plain else lots))
        return with_lots(problem, loads) if self._book_is_plain and not problem.is_plain else tuple(sorted(loads))

    def schedule(self, plan: Iterable[Load]) -> Schedule:
        """With the batches that have begun. In a plain book the times tell whom a batch serves, so none says so."""
        loads = tuple(plan)
        if self.problem.is_plain and not self._book_is_plain:
            loads = with_lots(self.problem, loads)
        return Schedule([self._batch(load) for load in (*self.begun, *loads)])

    @cached_property
    def _book_is_plain(self) -> bool:
        return is_plain(self.instance)

    def _batch(self, load: Load) -> Batch:
        machine, family = self.instance.machines[load.machine].name, family_of(self.instance.items[load.item])
        serves = () if self._book_is_plain else tuple(Delivery(*lot) for lot in load.lots)
        return Batch(machine, family, load.size, self.time(load.start), serves=serves)
