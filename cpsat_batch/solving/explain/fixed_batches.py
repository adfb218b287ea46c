"""Fixed batches that no schedule can keep, in the checker's words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cpsat_batch.book.instance import Anchoring, Instance, to_make
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.checking.checker import Violation, check
from cpsat_batch.solving.explain.explanation import Explanation, order_in_words, order_names
from cpsat_batch.ticks.conversion import Ticks

_MOST_FAULTS_SHOWN = 5
_ADVICE = "Move or free the batch (in a plan: its `pinned` mark, or a shorter --freeze), or correct the book."


def fixed_explanation(ticks: Ticks, anchoring: Anchoring) -> Explanation | None:
    """Only faults that no other batch could mend."""
    instance = ticks.instance
    if not instance.fixed:
        return None
    faults = [*_faults(_with_shortest_setups(instance), anchoring), *_split_orders(instance)]
    if broken := [fault for fault in faults if fault.rule != "due"]:
        return _explanation(instance, broken, "The fixed batches can't be kept", _ADVICE, hopeless=True)
    return _explanation(instance, faults, "The fixed batches miss a hard date", hopeless=False) if faults else None


def unsettled_faults(ticks: Ticks, anchoring: Anchoring) -> Explanation:
    """Once a search has proven that no batch in between shortens the setups enough."""
    instance = ticks.instance
    everything = [Violation("fixed", "their setups don't fit", batch=index) for index in range(len(instance.fixed))]
    faults = _faults(instance, anchoring) or everything
    return _explanation(instance, faults, "The fixed batches can't be kept", _ADVICE, hopeless=True)


def _faults(instance: Instance, anchoring: Anchoring) -> list[Violation]:
    batches = [replace(batch, end=None, setup_start=None) for batch in instance.fixed]
    violations = check(instance, Schedule(batches), anchoring=anchoring).violations
    return [violation for violation in violations if violation.rule not in ("quantity", "whole")]


def _with_shortest_setups(instance: Instance) -> Instance:
    """Where a changeover can replace a setup, a batch put before the fixed one may make it as short as nothing."""
    if all(changeover.setup_time is None for changeover in instance.changeovers):
        return instance
    items = [
        replace(item, setup_time=0, machines=[replace(route, setup_time=None) for route in item.machines])
        for item in instance.items
    ]
    return replace(instance, items=items, changeovers=())


def _split_orders(instance: Instance) -> Iterable[Violation]:
    wanted = to_make(instance)
    for order, parts in (lot for batch in instance.fixed for lot in batch.serves):
        if instance.orders[order].whole and parts < wanted[order]:
            words = f"they split order {order_in_words(instance, order)}, which must stay whole"
            yield Violation("whole", words, order=order)


def _explanation(
    instance: Instance, faults: Sequence[Violation], lead: str, advice: str = "", *, hopeless: bool
) -> Explanation:
    messages = list(dict.fromkeys(fault.message for fault in faults))
    if more := len(messages[_MOST_FAULTS_SHOWN:]):
        messages[_MOST_FAULTS_SHOWN:] = [f"and {more:,} more"]
    served = {lot.order for fault in faults if fault.batch is not None for lot in instance.fixed[fault.batch].serves}
    conflict = tuple(sorted(served.union(fault.order for fault in faults if fault.order is not None)))
    concerns = f"This concerns {order_names(instance, conflict)}." if served else ""
    return Explanation(
        " ".join(filter(None, [f"{lead}: {'; '.join(messages)}.", concerns, advice])), conflict, hopeless
    )
