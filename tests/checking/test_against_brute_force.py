"""The checker accepts the brute force's best schedule, and nothing that the brute force says can't exist."""

from dataclasses import replace
from itertools import permutations

from cpsat_batch import Batch, Schedule, check
from tests.brute_force import all_machines, best
from tests.instances import tiny_instance, tiny_loads, tiny_shop, tiny_steps

RULES = {
    *("family", "capacity", "min_fill", "max_processing_time", "release", "overlap", "now", "downtime"),
    *("unstaffed", "anchoring", "quantity", "whole", "due", "fixed"),
}


def near(instance, batches, reach):
    """Schedules one change away: a batch is dropped, shifted, put on another machine, or joined to another."""
    for place, batch in enumerate(batches):
        others = batches[:place] + batches[place + 1 :]
        yield others
        for machine in instance.machines:
            for start in range(max(0, batch.start - reach), batch.start + reach + 1):
                yield (*others, replace(batch, machine=machine.name, start=start))
    for a, b in permutations(batches, 2):
        if a.serves or a.item == b.item:
            joined = Batch(a.machine, a.item, a.quantity + b.quantity, a.start, serves=(*a.serves, *b.serves))
            yield (*(batch for batch in batches if batch not in (a, b)), joined)


def loosened(instance):
    """The same orders under fewer rules. Its best schedule shows what a broken rule could gain."""
    return replace(
        instance,
        machines=[replace(machine, min_fill=0, downtime=()) for machine in instance.machines],
        orders=[replace(order, whole=False) for order in instance.orders],
    )


def without_load_rules(instance):
    return replace(
        instance,
        machines=[replace(machine, limits=dict.fromkeys(machine.limits, 99)) for machine in instance.machines],
        items=[replace(item, min_lot=item.min_lot and 1) for item in instance.items],
        changeovers=[replace(change, forbidden=False, cost=change.cost or 0) for change in instance.changeovers],
    )


def without_longest_waits(instance):
    items = [replace(item, steps=[replace(step, max_wait=None) for step in item.steps]) for item in instance.items]
    return replace(instance, items=items)


def decisive_rules(instance, anchoring, looser, reach=8):
    """Those that alone stand between a schedule and a cost below the optimum."""
    decisive = set()
    if optimum := best(instance, anchoring):
        verdict = check(instance, optimum.schedule, anchoring=anchoring)
        assert (verdict.violations, verdict.objective) == ((), optimum.cost), instance
    for found in filter(None, [optimum, best(looser)]):
        for batches in near(instance, found.schedule.batches, reach):
            verdict = check(instance, Schedule(batches), anchoring=anchoring)
            if optimum is None or verdict.objective < optimum.cost:
                assert not verdict.valid, (instance, batches)
                broken = {violation.rule for violation in verdict.violations}
                decisive |= broken if len(broken) == 1 else set()
    return decisive


def test_the_checker_and_the_brute_force_agree_in_both_directions():
    decisive = set()
    for seed in range(150):
        for instance in tiny_instance(seed), tiny_shop(seed):
            decisive |= decisive_rules(instance, "free" if seed % 5 else "strict", loosened(instance))
    # Had the checker lacked any one of these rules, an assertion would have failed.
    assert decisive >= RULES


def test_and_so_they_do_with_load_rules_and_steps():
    decisive = set()
    for seed in range(100):
        anchoring, loads, steps = "free" if seed % 5 else "strict", tiny_loads(seed), tiny_steps(seed, size=7)
        decisive |= decisive_rules(loads, anchoring, without_load_rules(loads), reach=1)
        decisive |= decisive_rules(steps, anchoring, without_longest_waits(steps), reach=1)
    assert decisive >= {"limits", "forbidden", "min_lot", "steps", "max_wait"}


def test_the_two_searches_of_the_brute_force_agree():
    for instance in (make(seed) for seed in range(25) for make in (tiny_shop, tiny_loads)):
        by_machine, together = best(instance), best(instance, search=all_machines)
        assert (by_machine and by_machine.cost) == (together and together.cost), instance
