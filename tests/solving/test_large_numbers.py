"""No claim that a known schedule refutes, however large or fine the numbers.

`python -m tests.solving.test_large_numbers 5000` runs the long version.
"""

import random
import sys
from collections import Counter
from dataclasses import fields, is_dataclass, replace
from decimal import Decimal

import pytest

from cpsat_batch import Delivery, InputError, Instance, Item, Machine, Order, Status, check, solve
from tests.brute_force import best
from tests.instances import tiny_instance, tiny_shop

CHARGES = {"batch_cost", "late_fee", "cost"}
SHORTER = {"processing_time", "setup_time", "finishing_time"}
LATER = {"due", "deadline"}
SCALED = {
    "times": {*SHORTER, *LATER, *CHARGES, "max_processing_time", "release", "start", "end", "now"},
    "quantities": {"quantity", "capacity", "stock"},
    "weights": {*CHARGES, "weight", "running_cost", "late_cost"},
}


def mapped(value, change, name=""):
    if is_dataclass(value):
        return replace(value, **{f.name: mapped(getattr(value, f.name), change, f.name) for f in fields(value)})
    if isinstance(value, Delivery):
        return Delivery(value.order, change("quantity", value.quantity))
    if isinstance(value, tuple):
        return [mapped(entry, change) for entry in value]
    return change(name, value) if type(value) in (int, Decimal) else value


def large_case(seed):
    """An instance, and a schedule that was best before its numbers were scaled and lost their common factor."""
    rng = random.Random(seed)
    while not (known := best(instance := rng.choice([tiny_instance, tiny_shop])(rng.getrandbits(32)))):
        pass
    kind, factor = rng.choice([*SCALED, "decimals"]), 10 ** rng.randint(1, 12)

    def scaled(name, value):
        return value * factor if name in SCALED.get(kind, ()) else value

    def uneven(name, value):
        noise = Decimal(rng.randrange(10**8)).scaleb(-9) if kind == "decimals" else rng.randrange(factor // 10 + 1)
        if kind in ("times", "decimals") and value and name in SHORTER | LATER:
            return value - noise if name in SHORTER else value + noise
        return value + noise if kind in ("weights", "decimals") and name == "weight" else value

    instance, schedule = mapped(instance, scaled), mapped(known.schedule, scaled)
    try:
        rough = mapped(instance, uneven)
    except InputError:  # the stock now goes to an order that a fixed batch serves
        rough = instance
    return rough if seed % 5 and check(rough, schedule).valid else instance, schedule


def statuses_of_true_claims(seed, modes, work):
    instance, schedule = large_case(seed)
    known = check(instance, schedule)
    assert known.valid
    results = []
    for mode in modes:
        try:
            results.append(solve(instance, mode=mode, work_limit=work, seed=seed))
        except InputError as error:
            assert mode in ("beam", "a1", "a2")
            assert "doesn't cover" in str(error) or "one common due date" in str(error)
    least = min([known.objective, *(result.objective for result in results if result.schedule)])
    for result in results:
        assert result.status is not Status.INFEASIBLE
        assert all(point.bound <= least for point in result.progress)
        if result.schedule:
            assert result.bound <= least
            assert check(instance, result.schedule).objective == result.objective
    return [(result.mode, result.status.value) for result in results]


@pytest.mark.parametrize("seed", range(12))
def test_no_mode_makes_a_false_claim(seed):
    assert statuses_of_true_claims(seed, ("auto", "cpsat", "local", "beam", "a2", "a1"), 0.04)


@pytest.mark.parametrize("late", [{}, {"late_cost": 1}])
def test_work_that_would_outlast_every_number_is_refused(late):
    instance = Instance([Machine("M", 10)], [Item("A", 10**14)], [Order("A", 200_000, 100, **late)])
    with pytest.raises(InputError, match=r"too large.*more than 15 digits"):
        solve(instance, allow_late=not late)


if __name__ == "__main__":
    tally = Counter()
    for count in range(int(sys.argv[1])):
        search = ("cpsat", "auto", "cpsat", "local")[count % 4]
        tally.update(statuses_of_true_claims(1000 + count, (search, "beam", "a2", "a1"), 0.03))
    print(*sorted(tally.items()), sep="\n")
