"""Which of an item's steps a stored lot means, when the routing may have changed since the plan was written."""

from collections import defaultdict
from collections.abc import Sequence

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.operations import Operation
from cpsat_batch.data.schedule import Batch
from cpsat_batch.files.plans.stored import StoredLot, StoredPlan


class StepMatching:
    """A step is known by its name. One that was renamed or renumbered is known by its family or its machines."""

    def __init__(self, shop: Shop, plan: StoredPlan) -> None:
        self._shop, self._routings = shop, plan.routings
        self.changed: dict[str, list[int | None]] = {}
        """By each item whose routing has changed, and by its step in the plan: today's step, unless it is gone."""
        batches: dict[tuple[str, int], list[Batch]] = defaultdict(list)
        for batch, lots in zip(plan.batches, plan.lots, strict=True) if plan.routings else ():
            for lot in lots:
                batches[lot.order.item, lot.step].append(batch)
        for item, names in plan.routings.items():
            if item in shop.items and list(names) != [operation.name for operation in shop.operations[item]]:
                self.changed[item] = self._matched(item, [batches[item, step] for step in range(len(names))])

    def names(self, item: str) -> Sequence[str]:
        """As the plan has them. An item without steps has one, without a name."""
        return self._routings.get(item) or [own.name for own in self._shop.operations.get(item, ())] or [""]

    def today(self, item: str, step: int) -> int | None:
        return self.changed[item][step] if item in self.changed else step

    def operations(self, lot: StoredLot) -> list[Operation]:
        """All that it may be. There are several if it names only a family."""
        shop, name = self._shop, lot.order.item
        if name in shop.items and not (name in shop.families and lot.order.due is None and not lot.step):
            return [] if (step := self.today(name, lot.step)) is None else [shop.operations[name][step]]
        return [own for item in shop.called(name) for own in shop.operations[item.name] if own.family == name]

    def _matched(self, item: str, batches: Sequence[Sequence[Batch]]) -> list[int | None]:
        names, operations = self._routings[item], self._shop.operations[item]
        are_places = list(names) == [str(number) for number in range(1, len(names) + 1)]
        by_name = {} if are_places else {own.name: own.step for own in operations}
        steps, last = [by_name.get(name) for name in names], -1
        for place, own in enumerate(batches):
            if steps[place] is None:
                free = [operation for operation in operations[last + 1 :] if operation.step not in steps]
                alike = [op for op in free if own and op.work.family and all(b.item == op.family for b in own)]
                alike += [op for op in free if own and all(can_run(self._shop, op, b.machine) for b in own)]
                if not own and (are_places or len(names) == len(operations)):
                    alike = [operation for operation in free if operation.step >= place]
                steps[place] = alike[0].step if alike else None
            last = last if (step := steps[place]) is None else step
        return steps


def can_run(shop: Shop, operation: Operation, machine: str) -> bool:
    return machine in shop.machines and shop.process(operation.item.name, machine, operation.step) is not None
