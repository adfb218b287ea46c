"""The total cost, term by term. Each term is a list of rates with the variables that they are paid for."""

from collections.abc import Callable, Iterator
from functools import partial

from ortools.sat.python.cp_model import IntVar

from cpsat_batch.cpsat.model.families import stays_whole
from cpsat_batch.cpsat.model.flowtime import item_flowtime
from cpsat_batch.cpsat.model.hints import HintedBatch
from cpsat_batch.cpsat.model.variables import BatchVars, SlotVars, Variables

Term = tuple[int, IntVar]


def flowtime(v: Variables) -> Iterator[Term]:
    """For each part, its weight times the time from its batch's start until it is both due and out."""
    problem = v.problem
    if problem.is_plain:
        yield from ((problem.weights[item], item_flowtime(v, item)) for item in problem.demand)
        return
    stays = _PerPart(v, "flowtime", partial(_new_stay, v), _stay)
    for family in v.families.values():
        for index, order in family.orders.items():
            if weight := problem.weight(order):
                parts, total = stays.total(index, problem.fastest[order.item])
                yield weight * parts, total


def late_costs_and_fees(v: Variables) -> Iterator[Term]:
    delays = _PerPart(v, "lateness", partial(_new_delay, v), _delay)
    for family_index, family in v.families.items():
        for index, order in family.orders.items():
            if (order.late_cost or order.late_fee) and order.due < v.last_ends[family_index]:
                parts, total = delays.total(index, 0)
                yield order.late_cost * parts, total
                if order.late_fee:
                    yield order.late_fee, _new_is_late(v, index, total)


def batch_and_running_costs(v: Variables) -> Iterator[Term]:
    for station, slots in zip(v.problem.stations, v.on_machine, strict=True):
        for slot in slots if station.batch_cost or station.running_cost else ():
            if isinstance(slot.duration, int):
                yield station.batch_cost + station.running_cost * slot.duration, slot.present
                continue
            least = slot.duration.domain.min()
            yield station.batch_cost + station.running_cost * least, slot.present
            if station.running_cost:
                yield station.running_cost, _new_overtime(v, slot, slot.duration)


def changeover_costs(v: Variables) -> Iterator[Term]:
    for machine, before, after, taken in v.steps if not v.problem.is_plain else ():
        if after and (cost := v.problem.change(machine, before.family if before else None, after.family).cost):
            yield cost, taken


class _PerPart:
    """A time that each part of an order incurs, and that depends on its batch and its due date."""

    def __init__(
        self,
        v: Variables,
        name: str,
        new: Callable[[BatchVars, int], IntVar],
        hinted: Callable[[HintedBatch, int], int],
    ) -> None:
        self._v, self._name, self._new, self._hinted = v, name, new, hinted
        self._times: dict[tuple[BatchVars, int], IntVar] = {}

    def total(self, index: int, least: int) -> tuple[int, IntVar]:
        """Over the order's parts, as a factor and a variable. No part's time is below `least`."""
        v, order, name = self._v, self._v.problem.orders[index], f"order#{index}.{self._name}"
        times = {batch: self._time(batch, order.due) for batch in v.batches[v.problem.families[order.item]]}
        most = max(least, *(time.domain.max() for time in times.values()))
        if stays_whole(order):  # which needs no products
            each = v.new_int(least, most, name, lambda hint: self._hinted(hint.last_batch[index], order.due))
            for batch, time in times.items():
                v.model.add(each == time).only_enforce_if(batch.lots[index].present)
            return order.quantity, each
        total = v.new_int(
            order.quantity * least,
            order.quantity * most,
            name,
            lambda hint: sum(self._of_lot(hint[batch.key], index) for batch in times),
        )
        v.model.add(total == sum(self._new_product(batch, index, time, least) for batch, time in times.items()))
        return 1, total

    def _time(self, batch: BatchVars, due: int) -> IntVar:
        if (batch, due) not in self._times:
            self._times[batch, due] = self._new(batch, due)
        return self._times[batch, due]

    def _of_lot(self, batch: HintedBatch, index: int) -> int:
        return batch.lots.get(index, 0) * self._hinted(batch, self._v.problem.orders[index].due)

    def _new_product(self, batch: BatchVars, index: int, time: IntVar, least: int) -> IntVar:
        v, parts, name = self._v, batch.lots[index].parts, f"{batch.name}.order#{index}.{self._name}"
        most = min(v.problem.orders[index].quantity, batch.size.domain.max()) * time.domain.max()
        product = v.new_int(0, most, name, lambda hint: self._of_lot(hint[batch.key], index))
        v.model.add_multiplication_equality(product, parts, time)
        if least:
            v.model.add(product >= least * parts)  # implied, but linear
        return product


def _stay(batch: HintedBatch, due: int) -> int:
    return max(due, batch.out) - batch.start


def _new_stay(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = max(due, v.last_ends[batch.key[0]]) - v.earliest
    stay = v.new_int(0, most, f"{batch.name}.stay_for_{due}", lambda hint: _stay(hint[batch.key], due))
    v.model.add_max_equality(stay, [due - batch.start, batch.out - batch.start])
    return stay


def _delay(batch: HintedBatch, due: int) -> int:
    return max(0, batch.out - due)


def _new_delay(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = v.last_ends[batch.key[0]] - due
    delay = v.new_int(0, most, f"{batch.name}.out_after_{due}", lambda hint: _delay(hint[batch.key], due))
    v.model.add_max_equality(delay, [batch.out - due, 0])
    return delay


def _new_is_late(v: Variables, index: int, lateness: IntVar) -> IntVar:
    is_late = v.new_bool(f"order#{index}.late", lambda hint: hint.last_batch[index].out > v.problem.orders[index].due)
    v.model.add(lateness > 0).only_enforce_if(is_late)
    v.model.add(lateness == 0).only_enforce_if(~is_late)
    return is_late


def _new_overtime(v: Variables, slot: SlotVars, duration: IntVar) -> IntVar:
    """By how much the slot runs longer than its shortest."""
    key, least = slot.key, duration.domain.min()
    overtime = v.new_int(
        0,
        duration.domain.max() - least,
        f"{slot.name}.overtime",
        lambda hint: hint[key].end - hint[key].start - least if hint.runs(key, slot.machine) else 0,
    )
    v.model.add(overtime == duration - least).only_enforce_if(slot.present)
    v.model.add(overtime == 0).only_enforce_if(~slot.present)
    return overtime
