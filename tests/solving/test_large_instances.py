"""Instances whose first schedule takes longer than the time limit."""

import pytest

from cpsat_batch import InputError, Instance, Item, Machine, Order, check, solve, write_instance
from heuristics.problem import Problem
from tests.cli.commands import run


def wide_book(family, due):
    """Only the last of 600 machines can take a large part."""
    machines = [Machine(f"M{index}", 1 + (index == 599)) for index in range(600)]
    items = [Item("small", 10, 0, family=family), Item("large", 10, 0, size=2 if family else 1)]
    return Instance(machines, items, [Order("small", 1200, due), Order("large", 1, due)])


@pytest.mark.parametrize("family", [None, "F"])
@pytest.mark.parametrize(("due", "status"), [(100, "FEASIBLE"), (15, "LATE")])
def test_out_of_time_a_construction_compares_few_machines(monkeypatch, family, due, status):
    setups, setup = [], Problem.setup
    monkeypatch.setattr(Problem, "setup", lambda *arguments: setups.append(1) or setup(*arguments))
    result = solve(instance := wide_book(family, due), time_limit=0, allow_late=True)
    assert result.status == status
    assert {violation.rule for violation in check(instance, result.schedule).violations} <= {"due"}
    assert len({batch.machine for batch in result.batches}) == 600
    assert len(setups) < 150 * len(result.batches)


@pytest.mark.parametrize(
    ("limit", "is_warned"), [("--time-limit=1", True), ("--time-limit=60", False), ("--work-limit=1", False)]
)
def test_the_command_says_at_once_how_long_a_huge_instance_takes(monkeypatch, tmp_path, limit, is_warned):
    def stop(*_):
        raise InputError("the solve has begun")

    monkeypatch.setattr("cpsat_batch.solving.solve.SolveState", stop)
    instance = Instance([Machine("M", 1)], [Item("A", 1, 0)], [Order("A", 200_000, 300_000)])
    write_instance(path := tmp_path / "book.json", instance)
    before, _ = run("solve", path, limit).stderr.split("the solve has begun")
    assert ("200,000 batches. Building and checking a first schedule takes about 6 s" in before) == is_warned
