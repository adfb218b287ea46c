"""The flowtime and the other costs. Each function for a cost gives rates, with the variables that they are paid for."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpsat_batch.cpsat.model.families import stays_whole
from cpsat_batch.cpsat.model.hints import Hint, HintedBatch
from cpsat_batch.cpsat.model.variables import LARGEST_SUM, BatchVars, SlotVars, Variables

Term = tuple[int, IntVar]


def largest_sum(terms: Iterable[Term]) -> int:
    return sum(rate * max(1, paid.domain.max()) for rate, paid in terms)


def coarseness_of(largest_cost: int) -> int:
    """The divisor of the rates that makes such a cost fit into CP-SAT's 64 bits."""
    return 1 + 4 * largest_cost // LARGEST_SUM


def flowtime(v: Variables) -> Iterator[Term]:
    """For each part, its weight times the time from its batch's start until it is both due and out."""
    problem = v.problem
    if problem.is_basic:
        yield from ((problem.weights[item], item_flowtime(v, item)) for item in problem.demand)
        return
    stays = PerPart(v, "flowtime", partial(_new_stay, v), _stay)
    for family in v.families.values():
        for index, order in family.orders.items():
            if weight := problem.weight(order):
                parts, total = stays.total(index, problem.fastest[order.item])
                yield weight * parts, total


def late_costs_and_fees(v: Variables) -> Iterator[Term]:
    late_by = PerPart(v, "tardiness", partial(_new_tardiness, v), _tardiness)
    for family_index, family in v.families.items():
        for index, order in family.orders.items():
            if (order.late_cost or order.late_fee) and order.due < v.last_ends[family_index]:
                parts, total = late_by.total(index, 0)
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
    for machine, before, after, taken in v.arcs if not v.problem.is_basic else ():
        if after and (cost := v.problem.change(machine, before.family if before else None, after.family).cost):
            yield cost, taken


COSTS = late_costs_and_fees, batch_and_running_costs, changeover_costs
"""Those beside the flowtime."""


def _stay(batch: HintedBatch, due: int) -> int:
    return max(due, batch.out) - batch.start


def _new_stay(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = max(due, v.last_ends[batch.key[0]]) - v.earliest
    stay = v.new_int(0, most, f"{batch.name}.stay_for_{due}", lambda hint: _stay(hint[batch.key], due))
    v.model.add_max_equality(stay, [due - batch.start, batch.out - batch.start])
    return stay


def _tardiness(batch: HintedBatch, due: int) -> int:
    return max(0, batch.out - due)


def _new_tardiness(v: Variables, batch: BatchVars, due: int) -> IntVar:
    most = v.last_ends[batch.key[0]] - due
    tardiness = v.new_int(0, most, f"{batch.name}.out_after_{due}", lambda hint: _tardiness(hint[batch.key], due))
    v.model.add_max_equality(tardiness, [batch.out - due, 0])
    return tardiness


def _new_is_late(v: Variables, index: int, tardiness: IntVar) -> IntVar:
    is_late = v.new_bool(f"order#{index}.late", lambda hint: hint.last_batch[index].out > v.problem.orders[index].due)
    v.model.add(tardiness > 0).only_enforce_if(is_late)
    v.model.add(tardiness == 0).only_enforce_if(~is_late)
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


def item_flowtime(v: Variables, item: int) -> IntVar:
    """The sum over the item's parts of due date minus start, without the item's weight."""
    problem, batches, last_end = v.problem, v.batches[item], v.last_ends[item]
    parts, fastest = problem.parts[item], problem.fastest[item]
    head_start = sum(quantity * (last_end - due) for due, quantity in problem.demand[item])
    most = max(parts * fastest, parts * (last_end - v.earliest) - head_start)
    name = f"{v.names.families[item]}.flowtime"
    flowtime = v.new_int(parts * fastest, most, name, lambda hint: hint.flowtime(item))
    timed = [(slot.size, problem.recipes[item][slot.machine].duration) for batch in batches for slot in batch.slots]
    processing = LinearExpr.sum([duration * size for size, duration in timed if duration <= last_end - v.earliest])
    waits = LinearExpr.sum([_wait(v, batch) for batch in batches])
    v.model.add(flowtime == waits + processing - head_start)

    # Implied, but linear, which bounds need: the parts wait no less than if the last batches were all full.
    served = [0, *(batch.counts.max() for batch in batches)]
    sizes = [more - fewer for fewer, more in pairwise(served)]
    v.model.add(waits >= LinearExpr.weighted_sum([last_end - batch.end for batch in batches], sizes))
    return flowtime


def _wait(v: Variables, batch: BatchVars) -> IntVar:
    """The batch's size times the time from its end to the item's last due date."""
    key, last_end = batch.key, v.last_ends[batch.key[0]]
    most = batch.size.domain.max() * (last_end - v.earliest)
    wait = v.new_int(0, most, f"{batch.name}.wait", lambda hint: hint[key].size * (last_end - hint[key].end))
    v.model.add_multiplication_equality(wait, batch.size, last_end - batch.end)
    return wait


class PerPart:
    """A time that each part of an order pays for. It depends on the part's batch and due date, so it needs products."""

    def __init__(
        self,
        v: Variables,
        name: str,
        new: Callable[[BatchVars, int], IntVar],
        hinted: Callable[[HintedBatch, int], int],
    ) -> None:
        self._v, self._name, self._new, self._hinted = v, name, new, hinted
        self._times: dict[tuple[BatchVars, int], IntVar] = {}
        self._binary: dict[tuple[BatchVars, int], list[IntVar]] = {}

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
        if v.scope.linear_products:
            digits = self._digits(batch, v.problem.orders[index].due)
            shares = [self._new_share(batch, index, place, digit) for place, digit in enumerate(digits)]
            v.model.add(product == sum(2**place * share for place, share in enumerate(shares)))
        return product

    def _digits(self, batch: BatchVars, due: int) -> list[IntVar]:
        """Of the time, in binary."""
        v, time = self._v, self._times[batch, due]
        if (batch, due) not in self._binary:
            self._binary[batch, due] = digits = [
                v.new_bool(f"{time.name}.bit#{place}", partial(self._hinted_digit, batch, due, place))
                for place in range(time.domain.max().bit_length())
            ]
            v.model.add(time == sum(2**place * digit for place, digit in enumerate(digits)))
        return self._binary[batch, due]

    def _hinted_digit(self, batch: BatchVars, due: int, place: int, hint: Hint) -> bool:
        return bool(self._hinted(hint[batch.key], due) >> place & 1)

    def _new_share(self, batch: BatchVars, index: int, place: int, digit: IntVar) -> IntVar:
        """The lot's parts if the digit is 1."""
        v, parts, order = self._v, batch.lots[index].parts, self._v.problem.orders[index]
        most = min(order.quantity, batch.size.domain.max())
        share = v.new_int(
            0,
            most,
            f"{digit.name}.order#{index}",
            lambda hint: hint.lot(batch.key, index) * self._hinted_digit(batch, order.due, place, hint),
        )
        v.model.add(share == parts).only_enforce_if(digit)
        v.model.add(share >= parts - most * (1 - digit))
        v.model.add(share <= most * digit)
        return share
