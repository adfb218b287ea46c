"""The checker accepts the brute force's best schedule, and nothing that the brute force says can't exist."""

from dataclasses import replace
from itertools import permutations

from cpsat_batch import Batch, Schedule, check
from tests.brute_force import best
from tests.instances import tiny_instance, tiny_shop

RULES = {
    *("family", "capacity", "min_fill", "max_processing_time", "release", "overlap", "now", "downtime"),
    *("unstaffed", "anchoring", "quantity", "whole", "due", "fixed"),
}


def near(instance, batches):
    """Schedules one change away: a batch is dropped, shifted, put on another machine, or joined to another."""
    for place, batch in enumerate(batches):
        others = batches[:place] + batches[place + 1 :]
        yield others
        for machine in instance.machines:
            for start in range(max(0, batch.start - 8), batch.start + 9):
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


def test_the_checker_and_the_brute_force_agree_in_both_directions():
    decisive = set()
    for seed in range(150):
        for instance in tiny_instance(seed), tiny_shop(seed):
            anchoring = "free" if seed % 5 else "strict"
            if optimum := best(instance, anchoring):
                verdict = check(instance, optimum.schedule, anchoring=anchoring)
                assert (verdict.violations, verdict.objective) == ((), optimum.cost), instance
            for found in filter(None, [optimum, best(loosened(instance))]):
                for batches in near(instance, found.schedule.batches):
                    verdict = check(instance, Schedule(batches), anchoring=anchoring)
                    if optimum is None or verdict.objective < optimum.cost:
                        assert not verdict.valid, (instance, batches)
                        broken = {violation.rule for violation in verdict.violations}
                        decisive |= broken if len(broken) == 1 else set()
    # Had the checker lacked any one of these rules, an assertion above would have failed.
    assert decisive >= RULES
