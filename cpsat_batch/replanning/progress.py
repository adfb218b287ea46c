"""The work in progress: how far the parts of each order with steps have come, as `steps_done` and as fixed lots."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, after_stock, order_label
from cpsat_batch.data.schedule import Delivery, added_up
from cpsat_batch.errors import InputError, listed, quoted
from cpsat_batch.files.plans.allotment import Need, described
from cpsat_batch.files.plans.matching import Matching, nearest_pairs
from cpsat_batch.files.plans.routings import StepMatching, can_run
from cpsat_batch.files.plans.stored import StoredLot, StoredOrder, StoredPlan
from cpsat_batch.files.records import grouped
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.replanning.parcels import Parcel, PlannedLot, Shortage, Trace, as_listed, most_advanced

MOST_LISTED = 40


class Progress:
    """A finished lot stays in the plan only while the time at which it came out matters.

    It follows the orders that have several steps or `steps_done`. A batch whose parts never came has not begun.
    """

    def __init__(self, shop: Shop, plan: StoredPlan, steps: StepMatching, earlier: Sequence[Earlier]) -> None:
        self._shop, self._plan, self._steps = shop, plan, steps
        self.lines: dict[StoredOrder, list[int]] = {}
        """For each order of the plan that it follows, the lines that it may be, with the likeliest first."""
        self.parcels: dict[int, list[Parcel]] = defaultdict(list)
        self.finished_but_open: Counter[int] = Counter()
        self.notes: list[str] = []
        self._errors: list[str] = []
        self._behind: Counter[int] = Counter()
        self._open: list[int] = []
        self._left_over: Counter[str] = Counter()
        self._lots: dict[StoredOrder, list[tuple[Earlier | None, StoredLot]]] = defaultdict(list)
        if plan.routings or plan.steps_done or any(i.steps for i in shop.instance.items) or self._lists_steps():
            self._follow(earlier)
        if self._errors:
            raise InputError("\n  ".join(dict.fromkeys(self._errors)))

    def instance(self) -> Instance:
        orders = list(self._shop.orders)
        for line, parcels in self.parcels.items():
            steps = range(max((parcel.kept_from for parcel in parcels), default=0))
            done = [sum(parcel.quantity for parcel in parcels if parcel.kept_from > step) for step in steps]
            orders[line] = replace(orders[line], steps_done=done)
        return replace(self._shop.instance, orders=orders) if self.parcels else self._shop.instance

    def kept_lots(self) -> Iterator[tuple[Earlier, Need, int]]:
        for line, parcels in self.parcels.items():
            for parcel in parcels:
                for step in range(parcel.kept_from, len(parcel.batches)):
                    if old := parcel.batches[step]:
                        yield old, (line, step), parcel.quantity

    def to_begin(self) -> dict[int, list[int]]:
        """By order and step, the parts that have not begun it, or that have in one of the instance's own batches."""

        def has_begun(parcel: Parcel, step: int) -> bool:
            return any(not (old and old.is_given) for old in parcel.batches[step : step + 1])

        return {
            line: [
                self._open[line] - sum(parcel.quantity for parcel in parcels if has_begun(parcel, operation.step))
                for operation in self._shop.operations[self._shop.orders[line].item]
            ]
            for line, parcels in self.parcels.items()
        }

    def give_up(self, old: Earlier, lot: Delivery) -> None:
        """These parts, which wait after that batch, become `steps_done`, so that their `max_wait` no longer holds."""
        rest, parcels = lot.quantity, self.parcels[lot.order]
        for parcel in [own for own in parcels if own.kept_from < len(own.batches) == lot.step + 1]:
            if parcel.batches[-1] is old and (taken := parcel.split(rest)).quantity:
                rest -= taken.quantity
                for step, batch in enumerate(taken.batches):
                    if batch and step >= taken.kept_from:
                        lots = added_up([*batch.lots, Delivery(lot.order, -taken.quantity, step)])
                        batch.lots = tuple(own for own in lots if own.quantity > 0)
                old.overdue = added_up([*old.overdue, lot._replace(quantity=taken.quantity)])
                parcels.append(replace(taken, kept_from=len(taken.batches)))

    def _lists_steps(self) -> bool:
        return any(order.steps_done for order in self._shop.orders)

    def _follow(self, earlier: Sequence[Earlier]) -> None:
        shop, plan = self._shop, self._plan
        for lot in plan.steps_done:
            self._lots[lot.order].append((None, lot))
        for old in earlier:
            for lot in plan.lots[old.index] if old.index < len(plan.lots) else ():
                if not lot.order.is_blank:
                    self._lots[lot.order].append((old, lot))
                elif old.has_begun and any(len(own.item.steps) > 1 for own in self._steps.operations(lot)):
                    parts = counted(lot.quantity, "part")
                    self._errors.append(
                        f"{old.label(shop)} has begun, but names no order for {parts}; add them to its lots"
                    )
        matched = Matching(shop, plan).lines
        for order, lots in self._lots.items():
            lines, operations = matched.get(order, []), shop.operations.get(order.item, ())
            has_steps = len(operations) > 1 or len(self._steps.names(order.item)) > 1
            if has_steps or lots[0][0] is None or any(shop.orders[line].steps_done for line in lines):
                self.lines[order] = lines
        traces = {order: self._trace(order) for order in self.lines}
        self._note_shortages(traces)
        self._open = after_stock(shop.instance)
        for pool, orders in grouped(self.lines, lambda order: tuple(self.lines[order])).items():
            self._hand_out(pool, {order: traces[order].parcels for order in orders})
        for line, parcels in self.parcels.items():
            self._choose_what_to_keep(line, parcels)
        self.notes += self._notes()

    def _is_listed(self, order: StoredOrder) -> bool:
        return any(self._shop.orders[line].steps_done for line in self.lines[order])

    def _totals(self, order: StoredOrder) -> list[int]:
        totals = [0] * len(self._steps.names(order.item))
        for _, lot in self._lots[order]:
            totals[lot.step] += lot.quantity
        return totals

    def _trace(self, order: StoredOrder) -> Trace:
        shop, totals = self._shop, self._totals(order)
        lots, passed = [list[PlannedLot]() for _ in totals], [0] * len(totals)
        for old, (_, parts, step) in self._lots[order]:
            if old is None:
                passed[step] += parts
            elif old.has_begun or old.batch.start < shop.now:
                lots[step].append(PlannedLot(old, parts, old.out(shop) if old.has_begun else old.end))
        today = [self._steps.today(order.item, step) for step in range(len(totals))]
        operations = dict(enumerate(shop.operations.get(order.item, ())))
        own = [None if step is None else operations.get(step) for step in today]
        if self._is_listed(order):  # what a step lacks in the plan may have passed it before
            passed = [done + max(totals[step:]) - totals[step] for step, done in enumerate(passed)]
        elif self.lines[order]:
            self._require_finished_rows(
                order, {op.family for op, n in zip(own, totals, strict=True) if op and n < max(totals)}
            )
        return Trace(lots, passed, [op.work.finishing_time if op else 0 for op in own], shop.now)

    def _require_finished_rows(self, order: StoredOrder, families: set[str]) -> None:
        shop = self._shop
        for batch in self._plan.deleted:
            if batch.item in families and batch.start < shop.now:
                self._errors.append(
                    f"the row of the batch of {quoted(batch.item)} on {quoted(batch.machine)} at "
                    f"{shop.clock.moment(batch.start)} was deleted, so the plan can't tell how far order "
                    f"{described(order, shop)} has come; put the row back, with the state 'not run' if it didn't run, "
                    "or give the order's steps_done"
                )

    def _note_shortages(self, traces: dict[StoredOrder, Trace]) -> None:
        shop = self._shop
        shortages = [(order, shortage) for order, trace in traces.items() for shortage in trace.shortages]
        for own in grouped(shortages, lambda entry: entry[1].batch.index).values():
            old, lacking = own[0][1].batch, sum(shortage.parts for _, shortage in own)
            if not (current := [(order, shortage) for order, shortage in own if self.lines[order]]):
                continue
            words = listed(self._in_words(order, shortage) for order, shortage in current)
            if old.is_vouched_for and not all(self._is_listed(order) for order, _ in current):
                self._errors.append(
                    f"{old.label(shop)} can't have had {words}; correct its start or its lots, or the batches before it"
                )
            elif lacking == old.batch.quantity and not old.is_vouched_for:
                self.notes.append(f"{old.label(shop)} is planned again, because it lacked {words}.")
                old.plan_again()
            else:
                self.notes.append(f"{old.label(shop)} began without {words}. Those parts are planned again.")

    def _in_words(self, order: StoredOrder, shortage: Shortage) -> str:
        before = quoted(self._steps.names(order.item)[shortage.step - 1])
        return f"{counted(shortage.parts, 'part')} of order {described(order, self._shop)} from step {before}"

    def _hand_out(self, lines: Sequence[int], traced: dict[StoredOrder, list[Parcel]]) -> None:
        """Each order goes to the line with the nearest quantity, and what that one doesn't need goes to the others."""
        shop, is_open, orders = self._shop, self._shop.instance.quantities == "open", list(traced)
        finished, unfinished = {}, {}
        for order, parcels in traced.items():
            last = len(self._steps.names(order.item))
            finished[order] = sum(parcel.quantity for parcel in parcels if parcel.booked == last)
            unfinished[order] = [self._today(order.item, parcel) for parcel in parcels if parcel.booked < last]
        planned = [max(self._totals(order)) - is_open * finished[order] for order in orders]
        sizes = sorted((parts, place) for place, parts in enumerate(planned))
        for (_, place), (_, line) in nearest_pairs(sizes, sorted((self._open[line], line) for line in lines)):
            self.lines[orders[place]] = [line, *(other for other in lines if other != line)]
        for line in lines:
            self.parcels[line] = []
        if lines and is_open and (extra := sum(shop.to_make[line] for line in lines) - sum(planned)) > 0:
            self.finished_but_open[lines[0]] += min(extra, sum(finished.values()))
        for order in orders if lines and not is_open else ():
            unfinished[order].append(
                Parcel(finished[order], (None,) * len(shop.operations[shop.orders[lines[0]].item]))
            )
        for rank in range(len(lines)):
            for order in orders:
                self._fill(self.lines[order][rank], unfinished[order], is_first=rank == 0)
        for line in lines:
            if done := shop.orders[line].steps_done:
                last = len(shop.operations[shop.orders[line].item])
                self.parcels[line] += [Parcel(done[-1], (None,) * last)] * (is_open and len(done) == last)
                self.parcels[line], self._behind[line] = as_listed(self.parcels[line], done, self._open[line])
        for order in orders if not any(map(self._is_listed, orders)) else ():
            last = len(shop.operations.get(order.item) or self._steps.names(order.item))
            self._left_over[described(order, shop)] += sum(p.quantity for p in unfinished[order] if 0 < p.booked < last)

    def _fill(self, line: int, parcels: Sequence[Parcel], *, is_first: bool) -> None:
        """An order with its own `steps_done` chooses among all its parcels."""
        room = self._open[line] - sum(parcel.quantity for parcel in self.parcels[line])
        if is_first and self._shop.orders[line].steps_done:
            room = sum(parcel.quantity for parcel in parcels)
        self.parcels[line] += most_advanced(parcels, max(room, 0))

    def _today(self, item: str, parcel: Parcel) -> Parcel:
        """In today's routing. Parts skip a new step that comes before one which they have passed."""
        shop, batches = self._shop, list(parcel.batches)
        if (today := self._steps.changed.get(item)) is not None:
            passed = {step: old for step, old in zip(today, batches, strict=False) if step is not None}
            missed = [step for step in today if step is not None and step not in passed]
            batches = [passed.get(step) for step in range(min([max(passed, default=-1) + 1, *missed]))]
        for step, (old, operation) in enumerate(zip(batches, shop.operations.get(item, ()), strict=False)):
            if old and not (can_run(shop, operation, old.batch.machine) and operation.family == old.family):
                if old.end > shop.now:
                    parts = counted(parcel.quantity, "part")
                    self.notes.append(
                        f"{old.label(shop)}: the shop no longer allows it, so a new batch is planned for {parts} of it."
                    )
                    return Parcel(parcel.quantity, tuple(batches[:step]))
                batches[step] = None
        return Parcel(parcel.quantity, tuple(batches))

    def _choose_what_to_keep(self, line: int, parcels: Sequence[Parcel]) -> None:
        """The lots that aren't booked, and those after which a `max_wait` or a finishing time runs.

        A batch takes the parts that came out first. So that a kept one doesn't take those that wait, its own stay too.
        """
        shop = self._shop
        operations = shop.operations[shop.orders[line].item]

        def out(old: Earlier) -> Number:
            return shop.unstaffed[old.batch.machine].after(old.end)

        for parcel in parcels:
            pairs = zip(parcel.batches, (*parcel.batches[1:], None), strict=False)
            gaps = [n for n, (old, later) in enumerate(pairs, 1) if not old or (later and out(old) > later.batch.start)]
            parcel.batches = (None,) * (gap := max(gaps, default=0)) + parcel.batches[gap:]
            parcel.kept_from = parcel.booked
        for step in reversed(range(len(operations) - 1)):
            own = [(parcel, old) for parcel in parcels for old in parcel.batches[step : step + 1] if old]
            has_limit, finishing = operations[step + 1].max_wait is not None, operations[step].work.finishing_time
            kept = [
                (parcel, old)
                for parcel, old in own
                if len(parcel.batches) == step + 1
                and (has_limit or not old.is_booked or out(old) + finishing > shop.now)
            ]
            takers = [
                (p, later) for p in parcels if p.kept_from <= step + 1 for later in p.batches[step + 1 : step + 2]
            ]
            if kept and any(later and later.batch.start >= min(out(old) for _, old in kept) for _, later in takers):
                kept += [(parcel, old) for parcel, old in own if parcel.kept_from == step + 1 < len(parcel.batches)]
            for parcel, old in kept:
                parcel.kept_from = min(parcel.kept_from, step)
                if old.end < old.batch.start + old.duration:
                    self._errors.append(f"{old.label(shop)} {old.too_short(shop)}")

    def _notes(self) -> Iterator[str]:
        shop = self._shop

        def label(line: int) -> str:
            return quoted(order_label(shop.instance, line))

        begun = [line for line, parcels in self.parcels.items() if any(parcel.booked for parcel in parcels)]
        items = {shop.orders[line].item for line in self.parcels}
        if changed := [item for item in self._steps.changed if item in items]:
            yield (
                f"The routing of item {listed(map(quoted, changed))} has changed. Its parts go on after the steps that "
                "they have passed, and skip any new step before those. If that is wrong, give the orders' steps_done."
            )
        if left := [f"{order} ({counted(parts, 'part')})" for order, parts in self._left_over.items() if parts]:
            yield f"These orders no longer need parts that are between two steps: {listed(left, MOST_LISTED)}."
        if behind := [f"{label(line)} ({counted(parts, 'part')})" for line, parts in self._behind.items() if parts]:
            yield (
                f"The plan had taken parts further than steps_done says, so those steps are planned again: "
                f"{listed(behind, MOST_LISTED)}. If they are done but not yet booked, give the time of the last "
                "booking with --booked-until."
            )
        if self._lists_steps() and (silent := [label(line) for line in begun if not shop.orders[line].steps_done]):
            yield (
                f"The order list has no steps_done for {listed(silent)}, so the plan says how far those parts have "
                "come. If none has passed a step, write 0."
            )
