"""The rules, applied to anyone's schedule. Shares no logic with the solvers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import get_args

from cpsat_batch.checking.batch_rules import ALWAYS, BATCH_RULES, WARNINGS, why_it_cannot_run
from cpsat_batch.checking.costs import costs_of
from cpsat_batch.checking.lots import lots_of
from cpsat_batch.checking.order_rules import ORDER_RULES, Deliveries
from cpsat_batch.checking.runs import Run, has_its_lots, identity, runs_of
from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number, exact_arithmetic, shift_point
from cpsat_batch.data.instance import Anchoring, Instance, order_label, real_date
from cpsat_batch.data.schedule import UNMADE, Batch, CheckedBatch, Costs, LateOrder, Schedule, numbered
from cpsat_batch.data.shop import due_of
from cpsat_batch.errors import listed, quoted, require_choice

_FILL_PLACES = 9


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. `batch` indexes the schedule's batches and `order` the instance's orders."""

    rule: str
    message: str
    batch: int | None = None
    order: int | None = None
    cause: str = field(default="", compare=False)
    """The message without the batch or the order that leads it."""


@dataclass(frozen=True)
class Verdict:
    """What `check` finds. `batches` are in order of their start, and `notes` say what had to be assumed."""

    violations: tuple[Violation, ...]
    objective: Number
    batches: tuple[CheckedBatch, ...]
    late_orders: tuple[LateOrder, ...]
    costs: Costs = field(default_factory=Costs)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What leaves the schedule valid, but needs a look, such as a rule that a batch which has begun breaks."""

    @property
    def valid(self) -> bool:
        return not self.violations


def check(instance: Instance, schedule: Schedule, *, anchoring: Anchoring = "free") -> Verdict:
    """List every rule that the schedule breaks, and work out its cost and the orders that each batch serves."""
    require_choice("anchoring", anchoring, get_args(Anchoring))
    with exact_arithmetic():
        return _Inspection(Shop(instance, anchoring), numbered(schedule.batches)).verdict()


class _Inspection:
    def __init__(self, shop: Shop, batches: Sequence[Batch]) -> None:
        self.shop, self.batches = shop, batches
        self.strangers: list[Violation] = []
        runnable: dict[int, Batch] = {}
        for index in sorted(range(len(batches)), key=lambda index: batches[index].start):
            batch = batches[index]
            if batch.state in UNMADE:
                continue
            if fault := why_it_cannot_run(shop, batch):
                self.strangers.append(self._of_batch(index, *fault))
            else:
                runnable[index] = batch
        self.runs = list(runs_of(shop, runnable, lots_of(shop, runnable)))
        self.deliveries = Deliveries(shop, self.runs)

    def verdict(self) -> Verdict:
        shop, costs = self.shop, costs_of(self.shop, self.runs, self.deliveries)
        of_batches = sorted(
            (*self.strangers, *self._broken_by_batches()),
            key=lambda violation: (self.batches[violation.batch or 0].start, violation.batch),
        )
        of_orders = sorted(
            self._broken_by_orders(), key=lambda violation: (due_of(shop.orders[violation.order or 0]), violation.order)
        )
        others = *self._wrong_lots(), *self._parts_without_an_order(), *self._fixed_batches_not_kept()
        late = (self.deliveries.after(index, due_of(shop.orders[index])) for index in sorted(self.deliveries.late))
        return Verdict(
            (*of_batches, *of_orders, *others),
            costs.total,
            tuple(map(_checked, self.runs)),
            tuple(filter(None, late)),
            costs,
            tuple(self._notes()),
            tuple(self._warnings()),
        )

    def _broken_by_batches(self) -> Iterator[Violation]:
        to_come = [run for run in self.runs if not run.has_begun]
        for name, rule in BATCH_RULES.items():
            for run, cause in rule(self.shop, self.runs if name in ALWAYS else to_come):
                yield self._of_batch(run.index, name, cause)

    def _broken_by_orders(self) -> Iterator[Violation]:
        shop = self.shop
        for name, rule in ORDER_RULES.items():
            for index, cause in rule(shop, self.deliveries):
                order = shop.orders[index]
                where = f"item {quoted(order.item)}"
                if order.due is not None:
                    where += f", due {shop.clock.moment(real_date(shop.instance, order.due))}"
                message = f"order {quoted(order_label(shop.instance, index))} ({where}): {cause}"
                yield Violation(name, message, order=index, cause=cause)

    def _parts_without_an_order(self) -> Iterator[Violation]:
        surplus: Counter[str] = Counter()
        last: dict[str, int] = {}
        for run in self.runs:
            batch = run.batch
            if (served := sum([lot.quantity for lot in run.lots])) == batch.quantity:
                continue
            if self.shop.is_plain or not batch.serves:
                surplus[batch.item] += batch.quantity - served
                last[batch.item] = run.index
        for item, parts in surplus.items():
            message = f"item {quoted(item)}: {counted(parts, 'part')} more than ordered"
            yield Violation("quantity", message, batch=last[item])

    def _wrong_lots(self) -> Iterator[Violation]:
        """In a plain instance the order rules don't see the stated lots, so this finds an order that gets too much."""
        shop, stated = self.shop, Counter[int]()
        for run in self.runs:
            batch = run.batch
            if batch.serves and (parts := sum([lot.quantity for lot in batch.serves])) != batch.quantity:
                yield self._of_batch(run.index, "lots", f"it holds {batch.quantity:,} parts, and its lots {parts:,}")
            for order, parts in batch.serves if shop.is_plain else ():
                stated[order] += parts
                if stated[order] > (needed := shop.to_make[order]):
                    label = quoted(order_label(shop.instance, order))
                    cause = f"with its lot, order {label} gets {stated[order]:,} parts, but it needs only {needed:,}"
                    yield self._of_batch(run.index, "lots", cause)

    def _fixed_batches_not_kept(self) -> Iterator[Violation]:
        kept = {identity(run.batch, run.lots) for run in self.runs if run.fixed}
        for batch in self.shop.instance.fixed:
            if identity(batch, batch.serves) not in kept:
                yield Violation("fixed", f"the fixed batch ({self._where(batch)}) is missing, or has other lots")

    def _notes(self) -> Iterator[str]:
        if unmade := sum(batch.state in UNMADE for batch in self.batches):
            yield f"the check leaves out {counted(unmade, 'batch')} whose state is scrapped or not run"
        if not self.shop.is_plain and (silent := sum(not (run.batch.serves or run.fixed) for run in self.runs)):
            yield (
                f"no orders are stated for {counted(silent, 'batch')}, "
                "so the parts that come out first go to the order that is due first"
            )
        if others := [str(run.batch.number or run.index + 1) for run in self.runs if not has_its_lots(self.shop, run)]:
            yield (
                f"the stated lots of batch {listed(others)} were replaced. The parts of an item are alike here, "
                "so the parts that come out first go to the order that is due first"
            )

    def _warnings(self) -> Iterator[str]:
        named = (name for change in self.shop.instance.changeovers for name in (change.from_item, change.to_item))
        if unused := [quoted(name) for name in dict.fromkeys(named) if name not in self.shop.families]:
            yield f"No step has the family {listed(unused)}, so its changeovers are not used. Check the spelling."
        begun = [run for run in self.runs if run.has_begun]
        for name in WARNINGS if begun else ():
            for run, cause in BATCH_RULES[name](self.shop, begun):
                advice = " If its parts must be made again, give it the state 'scrapped'." if name == "downtime" else ""
                label = f"Batch {run.fixed.number}" if run.fixed and run.fixed.number else "A fixed batch"
                yield f"{label} ({self._where(run.batch)}) has begun, so it is kept, but {cause}.{advice}"

    def _of_batch(self, index: int, rule: str, cause: str) -> Violation:
        batch = self.batches[index]
        message = f"batch {batch.number or index + 1} ({self._where(batch)}): {cause}"
        return Violation(rule, message, batch=index, cause=cause)

    def _where(self, batch: Batch) -> str:
        return f"item {quoted(batch.item)} on {quoted(batch.machine)} at {self.shop.clock.moment(batch.start)}"


def _checked(run: Run) -> CheckedBatch:
    batch = run.batch
    return CheckedBatch(
        batch.machine,
        run.family,
        batch.quantity,
        run.setup_start,
        batch.start,
        run.end,
        run.capacity,
        tuple(run.lots),
        _fill(run.used, run.capacity) if run.capacity else None,
        batch.number,
        batch.pinned,
    )


@lru_cache(maxsize=4096)
def _fill(used: Number | Fraction, capacity: int) -> Number:
    return shift_point(round(Fraction(used) * 10**_FILL_PLACES / capacity), -_FILL_PLACES)
