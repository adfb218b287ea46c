"""Carrying the earlier plan's lots over to today's orders, and saying what was lost on the way."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cpsat_batch.book.clock import counted
from cpsat_batch.book.instance import order_label
from cpsat_batch.book.schedule import Delivery
from cpsat_batch.book.shop import family_of
from cpsat_batch.checking.shop import Shop
from cpsat_batch.errors import listed, quoted
from cpsat_batch.files.plans.allotment import Allotment, described
from cpsat_batch.files.plans.stored import StoredPlan
from cpsat_batch.replanning.earlier import Earlier


def carry_lots(shop: Shop, plan: StoredPlan, earlier: Sequence[Earlier]) -> list[str]:
    """Sets each batch's lots, and returns notes. Where an order was cut, the batches that stay put go first."""
    allotment = Allotment(shop, plan)
    in_the_book = {(batch.machine, batch.start): batch for batch in shop.instance.fixed}
    for batch in shop.instance.fixed:
        for line, parts in batch.serves:
            allotment.open[line] -= parts
    own = []
    for old in earlier:
        if fixed := in_the_book.pop((old.batch.machine, old.batch.start), None):
            old.lots, old.is_fixed, old.has_begun = fixed.serves, True, fixed.start <= shop.now
            old.family = family_of(shop.items[shop.orders[fixed.serves[0].order].item])
        else:
            own.append(old)
    past = frozenset(old.index for old in own if old.has_begun and old.end <= shop.now)
    notes = []
    for rank in (True, True), (False, True), (False, False):
        alike = [old for old in own if (old.has_begun, old.is_fixed) == rank]
        allotment.allot((old.index for old in alike), is_past=past)
        notes += [note for old in alike for note in _keep_what_can_run(shop, old, allotment)]
    return [*_what_was_assumed(allotment), *_what_is_gone(shop, allotment), *_cuts(shop, own, allotment), *notes]


def _keep_what_can_run(shop: Shop, old: Earlier, allotment: Allotment) -> Iterator[str]:
    lots, machine = allotment.lots[old.index], old.batch.machine
    items = {line: shop.items[shop.orders[line].item] for line in lots}
    can_run = [line for line in lots if machine in shop.machines and shop.process(items[line].name, machine)]
    if can_run and all(family_of(items[line]) != old.family for line in can_run):
        old.family = family_of(items[can_run[0]])
    old.lots = tuple(Delivery(line, lots[line]) for line in can_run if family_of(items[line]) == old.family)
    kept = dict(old.lots)
    lost = {line: parts for line, parts in lots.items() if line not in kept}
    for line, parts in lost.items():
        allotment.open[line] += parts
    old.cannot_run = bool(lost)
    if lost and old.is_fixed:
        cause = "the shop no longer has its machine" if machine not in shop.machines else "the book no longer allows it"
        advice = "; if they exist, enter them as stock" if old.has_begun else ""
        parts = sum(lost.values())
        yield f"{old.label(shop)}: {cause}, so a new batch is planned for {counted(parts, 'part')} of it{advice}"


def _what_was_assumed(allotment: Allotment) -> Iterator[str]:
    if allotment.matching.guessed:
        yield "the plan doesn't name all its orders, so some were recognised by their item, quantity and time"
    if allotment.is_assumed:
        yield (
            f"the plan names no order for parts in {counted(len(allotment.is_assumed), 'batch')}, so those that come "
            "out first go to the order due first; remove any finished batch whose order has left the book"
        )


def _what_is_gone(shop: Shop, allotment: Allotment) -> Iterator[str]:
    matching = allotment.matching
    if gone := dict.fromkeys(described(order, shop) for order in matching.planned if order not in matching.lines):
        yield f"no longer in the book, so their lots are dropped: {listed(gone)}"
    spare = sum(parts for lots in allotment.unplaced.values() for order, parts in lots if order.is_blank)
    if spare:
        yield f"{counted(spare, 'part')} of the plan have no order left that they can serve, and are dropped"


def _cuts(shop: Shop, earlier: Sequence[Earlier], allotment: Allotment) -> Iterator[str]:
    """A book may give what is still open, and then the parts that are finished would count twice."""
    matching = allotment.matching
    planned: Counter[tuple[int, ...]] = Counter()
    for order, lines in matching.lines.items():
        planned[tuple(lines)] += matching.planned[order]
    finished = {lot.order for old in earlier if old.has_begun and old.end <= shop.now for lot in old.lots}
    cut = [lines for lines, parts in planned.items() if parts > sum(shop.to_make[line] for line in lines)]
    labels = {lines: quoted(order_label(shop.instance, lines[0])) for lines in cut}
    if cut:
        yield f"fewer parts are needed than were planned, so the last lots shrink: {listed(labels.values())}"
    if doubtful := [label for lines, label in labels.items() if finished.intersection(lines)]:
        yield (
            f"finished batches count towards {listed(doubtful)}; if the book's quantity or stock already allows for "
            "those parts, remove these batches from the plan"
        )
