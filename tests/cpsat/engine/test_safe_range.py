from decimal import Decimal

import pytest
from ortools.sat.python.cp_model import CpModel

from cpsat_batch import read_instance, solve
from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.safe_range import SAFE_RANGE, in_safe_range
from cpsat_batch.cpsat.engine.settings import CpSettings
from heuristics.budget import Budget
from tests.instances import ROOT

FAULTS = ROOT / "tests" / "samples" / "faults"


class TwoChoices:
    def __init__(self, factor, least_sum):
        self.model = CpModel()
        total = factor * self.model.new_bool_var("") + (factor + 1) * self.model.new_bool_var("")
        self.model.add(total >= least_sum)
        self.model.minimize(total)

    def plan(self, value):
        return ()


@pytest.mark.parametrize(("factor", "believed"), [(SAFE_RANGE // 2 - 1, True), (SAFE_RANGE // 2, False)])
def test_claims_end_where_a_sum_leaves_the_range(factor, believed):
    optimal, infeasible = (run(TwoChoices(factor, least), Budget(60), CpSettings()) for least in (1, 3 * factor))
    assert (optimal.plan, optimal.finished, optimal.bound) == ((), True, factor if believed else 0)
    assert (infeasible.plan, infeasible.finished, infeasible.infeasible) == (None, True, believed)


def test_a_narrow_range_of_late_times_is_safe_and_the_model_is_left_alone():
    model = CpModel()
    model.add_no_overlap([model.new_fixed_size_interval_var(model.new_int_var(2**31, 2**31 + 9, ""), 1, "")])
    before = str(model.proto)
    assert in_safe_range(model)
    assert str(model.proto) == before


@pytest.mark.parametrize("customize", [None, lambda rules: None])
@pytest.mark.parametrize(
    ("name", "best"), [("false-optimal", Decimal("610037.000050598")), ("bound-above-cost", 13_528_433_526_956)]
)
def test_large_numbers_give_no_false_proof(name, best, customize):
    result = solve(read_instance(FAULTS / f"{name}.json"), mode="cpsat", work_limit=0.3, customize=customize)
    assert result.bound <= best
    assert customize or result.objective <= best
