import subprocess
import sys

import pytest
from click.testing import CliRunner
from google.protobuf import text_format
from ortools.sat.cp_model_pb2 import CpModelProto

from cpsat_batch import Instance, Item, Machine, Order, read_instance, write_instance
from cpsat_batch.cli.main import cli
from tests.instances import INSTANCES, shipped

MICD = INSTANCES / "paper-micd.json"
PLAIN_OR_TOOLS = """
import sys
from ortools.sat.python import cp_model
model, solver = cp_model.CpModel(), cp_model.CpSolver()
assert model.proto.parse_text_format(open(sys.argv[1], encoding="utf-8").read())
solver.parameters.log_search_progress = True
print(solver.solve(model).name, round(solver.objective_value, 6))
"""


def export(*arguments):
    return CliRunner().invoke(cli, ["export", *map(str, arguments)])


def test_plain_or_tools_reaches_the_papers_optimum(tmp_path):
    for name in "model.pbtxt", "model.pb":
        assert export(MICD, "-o", tmp_path / name).exit_code == 0
    run = subprocess.run(
        [sys.executable, "-c", PLAIN_OR_TOOLS, tmp_path / "model.pbtxt"], capture_output=True, text=True
    )
    assert run.stdout.endswith("OPTIMAL 4040.0\n")
    assert "The solution hint is complete and is feasible" in run.stdout

    binary = CpModelProto.FromString((tmp_path / "model.pb").read_bytes())
    assert binary == text_format.Parse((tmp_path / "model.pbtxt").read_text(), CpModelProto())
    assert {"1#0.size", "2#0.end", "3.flowtime"} <= {variable.name for variable in binary.variables}


def test_the_objective_is_in_the_users_units(tmp_path):
    write_instance(tmp_path / "b.json", Instance([Machine("M", 4)], [Item("A", 2.25, weight=0.5)], [Order("A", 3, 10)]))
    export(tmp_path / "b.json", "-o", tmp_path / "model.pb")
    model = CpModelProto.FromString((tmp_path / "model.pb").read_bytes())
    hint, objective = dict(zip(model.solution_hint.vars, model.solution_hint.values, strict=True)), model.objective
    hinted = sum(hint[variable] * weight for variable, weight in zip(objective.vars, objective.coeffs, strict=True))
    assert (hinted + objective.offset) * objective.scaling_factor == pytest.approx(3 * 2.25 * 0.5)


def test_too_few_slots_for_a_proof_and_a_missing_hint_are_noted(tmp_path):
    assert "--slots" in export(INSTANCES / "three-ovens.json", "-o", tmp_path / "model.pb").stderr
    assert "no schedule was found" in export(INSTANCES / "paper-mimd-late.json", "-o", tmp_path / "model.pb").stderr


@pytest.mark.parametrize("arguments", [("book.json",), ("book.pb", "--instance")])
def test_the_instance_reads_back(tmp_path, arguments):
    assert export(MICD, "-o", tmp_path / arguments[0], *arguments[1:]).exit_code == 0
    assert read_instance(tmp_path / arguments[0]) == shipped("paper-micd")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("book.json", "--anchoring", "strict"), "--anchoring is for the model"),
        (("book.pbtxt", "--instance"), "only the model"),
        (("book.lp",), "unknown kind"),
        (("missing/model.pb",), "its folder doesn't exist"),
    ],
)
def test_mistakes_are_named_and_write_nothing(tmp_path, arguments, message):
    outcome = export(MICD, "-o", tmp_path / arguments[0], *arguments[1:])
    assert (outcome.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.stderr


def test_the_instance_is_never_replaced(tmp_path):
    write_instance(instance := tmp_path / "book.pb", shipped("paper-micd"))
    assert export(instance, "-o", instance).exit_code == 2
    assert read_instance(instance) == shipped("paper-micd")
