"""Carrying the earlier plan's lots over to today's orders, and saying what was lost on the way."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.instance import order_label
from cpsat_batch.errors import InputError, listed, quoted
from cpsat_batch.files.plans.allotment import Allotment, deliveries, described
from cpsat_batch.files.plans.matching import Matching
from cpsat_batch.files.plans.routings import StepMatching, can_run
from cpsat_batch.files.plans.stored import StoredLot, StoredPlan
from cpsat_batch.replanning.earlier import Earlier
from cpsat_batch.replanning.progress import MOST_LISTED, Progress


def carry_lots(
    shop: Shop, plan: StoredPlan, steps: StepMatching, earlier: Sequence[Earlier], progress: Progress
) -> list[str]:
    """Sets each batch's lots, and returns notes. Where an order was cut, the batches that stay put go first."""
    allotment = _allotment(shop, plan, steps, earlier, progress)
    given = {(batch.machine, batch.start): batch for batch in shop.instance.fixed}
    for lot in (lot for batch in shop.instance.fixed for lot in batch.serves):
        allotment.open[lot.order, lot.step] -= lot.quantity
    for old, need, parts in progress.kept_lots():
        if not old.is_given and (parts := min(parts, allotment.open[need])) > 0:
            allotment.give(old.index, need, parts)
    own = []
    for old in earlier:
        if old.is_given:
            fixed = given[old.batch.machine, old.batch.start]
            old.lots, old.is_fixed, old.has_begun, old.counts = fixed.serves, True, fixed.start <= shop.now, True
            old.family = shop.operation(fixed.serves[0]).family
        elif old.counts or (old.batch.quantity and allotment.lots[old.index]):
            own.append(old)
    past = frozenset(old.index for old in own if old.has_begun and old.end <= shop.now)
    notes = []
    for rank in (True, True), (False, True), (False, False):
        alike = [old for old in own if (old.has_begun, old.is_fixed) == rank]
        allotment.allot((old.index for old in alike), is_past=past)
        notes += [note for old in alike for note in _keep_what_can_run(shop, old, allotment)]
    if errors := [error for old in own for error in _edits_that_cannot_hold(shop, old, allotment)]:
        raise InputError("\n  ".join(errors))
    return [
        *_finished_but_open(shop, plan, earlier, progress),
        *_made_again(earlier),
        *_what_was_assumed(allotment),
        *_what_is_gone(shop, allotment),
        *_cuts(shop, own, allotment, progress),
        *notes,
    ]


def _allotment(
    shop: Shop, plan: StoredPlan, steps: StepMatching, earlier: Sequence[Earlier], progress: Progress
) -> Allotment:
    """Of the lots that count, but for those that `progress` has placed."""
    counting, to_allot = [list[StoredLot]() for _ in plan.lots], [list[StoredLot]() for _ in plan.lots]
    for old in earlier:
        for lot in plan.lots[old.index] if old.counts and old.index < len(plan.lots) else ():
            is_followed = lot.order in progress.lines
            counting[old.index] += [] if is_followed and old.is_booked else [lot]
            to_allot[old.index] += [] if is_followed and old.has_begun else [lot]
    matching = Matching(shop, replace(plan, lots=counting, steps_done=()))
    found = matching.lines | {order: lines for order, lines in progress.lines.items() if order in matching.planned}
    matching.lines = {order: lines for order, lines in found.items() if lines}
    return Allotment(shop, replace(plan, lots=to_allot), steps, matching)


def _edits_that_cannot_hold(shop: Shop, old: Earlier, allotment: Allotment) -> Iterator[str]:
    """A finished batch may be for an order that has left the instance since."""
    if old.cannot_run and old.has_begun and (old.edits.moved or old.edits.lots or old.edits.resized):
        yield f"{old.label(shop)} was edited, and has parts that can't run on that machine or in that batch; correct it"
    if (old.edits.lots or old.edits.resized) and old.end > shop.now:
        unplaced = allotment.unplaced.get(old.index, ())
        if not (unplaced or old.cannot_run) and (extra := old.batch.quantity - sum(n for _, n in old.lots)) > 0:
            yield f"{old.label(shop)} was edited, and has {counted(extra, 'part')} too many: no order needs them"
        for order, parts, _ in unplaced:
            needer = "no order needs them" if order.is_blank else f"order {described(order, shop)} doesn't need them"
            yield f"{old.label(shop)} was edited, and has {counted(parts, 'part')} too many: {needer}"


def _finished_but_open(shop: Shop, plan: StoredPlan, earlier: Sequence[Earlier], progress: Progress) -> Iterator[str]:
    """The list of open quantities is the truth, but a planner wants to know where it disagrees with the plan."""
    booked = {old.index for old in earlier if not old.counts and old.batch.state != "scrapped"}
    if shop.instance.quantities != "open" or not booked:
        return
    lines_of = Matching(shop, plan).lines
    made, to_come = Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()
    for index, lots in enumerate(plan.lots):
        for order, parts, _ in lots:
            if order not in progress.lines:
                (made if index in booked else to_come)[tuple(lines_of.get(order, ()))] += parts
    extra = {lines: sum(shop.to_make[line] for line in lines) - to_come[lines] for lines in made}
    still_open = {lines[0]: min(parts, extra[lines]) for lines, parts in made.items() if extra[lines] > 0}
    if again := [
        f"{quoted(order_label(shop.instance, line))} ({counted(parts, 'part')})"
        for line, parts in (still_open | progress.finished_but_open).items()
        if parts
    ]:
        yield (
            f"The plan had finished parts that the order list still shows as open, so they are planned again: "
            f"{listed(again, MOST_LISTED)}. If they are made but not yet booked, give the time of the last booking "
            "with --booked-until."
        )


def _made_again(earlier: Sequence[Earlier]) -> Iterator[str]:
    for state, words in ("scrapped", "was scrapped"), ("not run", "did not run"):
        if numbers := [
            str(old.number) for old in earlier if old.batch.state == state and old.is_fixed == (state == "scrapped")
        ]:
            yield f"Batch {listed(numbers)} {words}, so its parts are planned again."


def _keep_what_can_run(shop: Shop, old: Earlier, allotment: Allotment) -> Iterator[str]:
    lots, machine = allotment.lots[old.index], old.batch.machine
    operations = {need: shop.operations[shop.orders[need[0]].item][need[1]] for need in lots}
    families = {need: own.family for need, own in operations.items() if can_run(shop, own, machine)}
    if families and old.family not in families.values():
        old.family = next(iter(families.values()))
    old.lots = tuple(deliveries({need: lots[need] for need, family in families.items() if family == old.family}))
    lost = {need: parts for need, parts in lots.items() if families.get(need) != old.family}
    for need, parts in lost.items():
        allotment.open[need] += parts
    old.cannot_run = bool(lost)
    if lost and old.is_fixed:
        cause = "the shop no longer has its machine" if machine not in shop.machines else "the shop no longer allows it"
        advice = " If those parts were made, enter them as stock." if old.has_begun else ""
        parts = sum(lost.values())
        yield f"{old.label(shop)}: {cause}, so a new batch is planned for {counted(parts, 'part')} of it.{advice}"


def _what_was_assumed(allotment: Allotment) -> Iterator[str]:
    if allotment.matching.guessed:
        yield "The plan doesn't name all its orders, so some were recognised by their item, quantity and time."
    if allotment.is_assumed:
        yield (
            f"The plan names no order for parts in {counted(len(allotment.is_assumed), 'batch')}, so the parts that "
            "come out first go to the order that is due first. Remove any finished batch whose order is gone."
        )


def _what_is_gone(shop: Shop, allotment: Allotment) -> Iterator[str]:
    matching = allotment.matching
    if gone := dict.fromkeys(described(order, shop) for order in matching.planned if order not in matching.lines):
        yield f"These orders are no longer in the order list, so their lots are dropped: {listed(gone)}."
    spare = sum(parts for lots in allotment.unplaced.values() for order, parts, _ in lots if order.is_blank)
    if spare:
        yield f"The earlier plan has {counted(spare, 'part')} more than the orders need. The surplus is dropped."


def _cuts(shop: Shop, earlier: Sequence[Earlier], allotment: Allotment, progress: Progress) -> Iterator[str]:
    matching = allotment.matching
    planned: Counter[tuple[int, ...]] = Counter()
    for order, lines in matching.lines.items():
        planned[tuple(sorted(lines) if order in progress.lines else lines)] += matching.planned[order]
    needed = {lines: sum(shop.to_make[line] for line in lines) for lines in planned}
    labels = {
        lines: quoted(order_label(shop.instance, lines[0])) for lines in planned if planned[lines] > needed[lines]
    }
    if labels:
        cuts = (f"{label} now needs {needed[lines]:,}, not {planned[lines]:,}" for lines, label in labels.items())
        yield f"Some orders need fewer parts than were planned, so their last lots were reduced: {listed(cuts, 5)}."
    finished = {lot.order for old in earlier if old.has_begun and old.end <= shop.now for lot in old.lots}
    finished |= {
        line
        for line, order in enumerate(shop.orders)
        if shop.to_make[line] < order.quantity and line in progress.parcels
    }
    doubtful = [label for lines, label in labels.items() if finished.intersection(lines)]
    if doubtful and shop.instance.quantities == "ordered":
        yield (
            f"Finished batches count towards {listed(doubtful)}. If the orders give only what is still to make, "
            "give --quantities open."
        )
