import pytest
from ortools.sat.python import cp_model

from cpsat_batch import InputError, solve
from cpsat_batch.cpsat.engine.params import parse_params, require_valid_params
from tests.instances import shipped


def test_values_may_be_python_or_text():
    python = {
        "use_lns": False,
        "search_branching": cp_model.FIXED_SEARCH,
        "subsolvers": ["no_lp", "core"],
        "name": "a b",
    }
    text = {"use_lns": "false", "search_branching": "FIXED_SEARCH", "subsolvers": "no_lp, core", "name": "a b"}
    assert parse_params(python) == parse_params(text)
    assert list(parse_params(text).subsolvers) == ["no_lp", "core"]
    require_valid_params(text)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"num_worker": 2}, r"unknown CP-SAT parameter 'num_worker' \(did you mean 'num_workers'\?\)"),
        ({"num_workers": "two"}, "num_workers must be a whole number, not 'two'"),
        ({"num_workers": ""}, "num_workers must be a whole number"),
        ({"num_workers": "1 use_lns: false"}, "num_workers must be a whole number"),
        ({"use_lns": "maybe"}, "use_lns must be true or false"),
        ({"search_branching": "BEST"}, "must be one of AUTOMATIC_SEARCH, "),
        ({"num_workers": -3}, "CP-SAT refuses its parameters: .*num_workers"),
        ({"subsolvers": "fastest"}, "CP-SAT refuses its parameters: .*fastest"),
        ({"fix_variables_to_their_hinted_value": True}, "would make proofs wrong"),
        ({"use_combined_no_overlap": True}, "would crash the program"),
        ({"check_drat_proof": "true"}, "would crash the program"),
        ({"output_drat_proof": True}, "would crash the program"),
        ({"catch_sigint_signal": True}, "Ctrl-C"),
        ({"interleave_search": True, "cp_model_presolve": False}, "needs cp_model_presolve"),
    ],
)
def test_mistakes_are_named(params, message):
    with pytest.raises(InputError, match=message):
        require_valid_params(params)


def test_they_reach_every_solve_and_the_log_only_the_caller(capfd):
    log = []
    params = {"linearization_level": 2}
    solve(shipped("paper-mimd"), mode="cpsat", work_limit=0.15, cpsat_params=params, cpsat_log=log.append)
    used = [line for line in log if line.startswith("Parameters:")]
    assert len(used) > 1
    assert all("linearization_level: 2" in line for line in used)
    assert capfd.readouterr() == ("", "")
