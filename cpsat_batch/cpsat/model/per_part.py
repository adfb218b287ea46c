"""Sums over an order's parts of a time that depends on each part's batch."""

from collections.abc import Callable
from functools import partial

from ortools.sat.python.cp_model import IntVar

from cpsat_batch.cpsat.model.families import stays_whole
from cpsat_batch.cpsat.model.hints import Hint, HintedBatch
from cpsat_batch.cpsat.model.variables import BatchVars, Variables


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
        v, order = self._v, self._v.problem.orders[index]
        name = f"{v.names.order(index)}.{self._name}"
        times = {batch: self._time(batch, order.due) for batch in v.batches_for(index)}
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
        v, parts = self._v, batch.lots[index].parts
        name = f"{batch.name}.{v.names.order(index)}.{self._name}"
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
            f"{digit.name}.{v.names.order(index)}",
            lambda hint: hint.lot(batch.key, index) * self._hinted_digit(batch, order.due, place, hint),
        )
        v.model.add(share == parts).only_enforce_if(digit)
        v.model.add(share >= parts - most * (1 - digit))
        v.model.add(share <= most * digit)
        return share
