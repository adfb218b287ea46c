from dataclasses import dataclass, replace

import pytest

from cpsat_batch import BatchModel, InputError, Instance, Item, Machine, Order, solve
from cpsat_batch.ticks.conversion import Ticks
from heuristics import problem as problems
from heuristics import rules
from tests.instances import shipped, tiny_shop, tiny_steps

COVERAGES = [value for value in vars(rules).values() if isinstance(value, rules.Coverage)]


@dataclass(frozen=True)
class NewStation(problems.Station):
    hooks: int = 0


def with_hooks(problem, hooks):
    return replace(problem, stations=tuple(NewStation(**vars(station), hooks=hooks) for station in problem.stations))


@pytest.mark.parametrize("coverage", COVERAGES, ids=lambda coverage: coverage.solver)
def test_a_new_field_is_refused_by_name_once_it_is_used(coverage):
    problem = Ticks(shipped("paper-micd"), "free").problem
    assert coverage.refusal(with_hooks(problem, 0)) is None
    assert coverage.refusal(with_hooks(problem, 4)) == f"{coverage.solver} doesn't cover hooks"


@pytest.fixture
def hooks(monkeypatch):
    def convert(ticks, *arguments, convert=Ticks.__init__):
        convert(ticks, *arguments)
        ticks.problem = with_hooks(ticks.problem, 4)

    monkeypatch.setattr(Ticks, "__init__", convert)


@pytest.mark.usefixtures("hooks")
@pytest.mark.parametrize("mode", ["auto", "cpsat", "local", "beam", "a2", "a1"])
def test_no_mode_solves_an_instance_with_a_new_rule(mode):
    with pytest.raises(InputError, match="doesn't cover hooks"):
        solve(shipped("paper-micd"), mode=mode)


@pytest.mark.usefixtures("hooks")
def test_no_batch_model_leaves_out_a_new_rule():
    with pytest.raises(InputError, match="the CP-SAT model doesn't cover hooks"):
        BatchModel(shipped("paper-micd"))


def test_the_beam_search_names_each_rule_that_it_does_not_know():
    instance = Instance([Machine("M", 5, batch_cost=1)], [Item("A", 10)], [Order("A", 2, 50, release=5, late_cost=1)])
    with pytest.raises(InputError, match="doesn't cover release dates or soft due dates or batch costs; use auto"):
        solve(instance, mode="beam")


def test_every_declared_rule_is_a_field_that_some_instance_uses():
    instances = (make(seed) for make in (tiny_shop, tiny_steps) for seed in range(80))
    used = {rule for instance in instances for rule in Ticks(instance, "free").problem.rules}
    assert rules.LOCAL_SEARCH.known - used == {"last_end"}  # only a window sets it
