import psutil

from cpsat_batch import solve
from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.block_source import BlockSource
from heuristics.beam.crew import Crew
from heuristics.beam.priced.attempt import Attempt, Effort, run_attempt
from heuristics.beam.tasks import Task
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.start.paper import a2
from tests.books import shipped


def outcome_in_a_process(while_at_work):
    problem = Ticks(shipped("paper-mimd"), "free").problem
    crew, outcomes = Crew(2), []
    task = Task(Attempt(problem, a2(problem), Effort.at(3)), outcomes.append)
    try:
        crew.hire()
        while not crew.working:  # until a process is up, the caller does the task itself
            outcomes.clear()
            crew.collect(wait=True)
            crew.start(task, Budget(3600))
        while_at_work()
        while not outcomes:
            crew.collect(wait=True)
    finally:
        crew.dismiss()
    assert not psutil.Process().children()
    return outcomes[0]


def test_a_process_does_the_work():
    assert outcome_in_a_process(lambda: None).bound == 267_675


def test_a_process_that_dies_loses_only_its_task():
    outcome = outcome_in_a_process(lambda: [child.kill() for child in psutil.Process().children()])
    assert (outcome.too_large, outcome.plan, outcome.bound) == (True, None, 0)


def test_an_idle_core_begins_the_next_level_of_a_running_block():
    problem, budget = Ticks(shipped("medium/medium-6"), "free").problem, Budget(3600)
    source = BlockSource(Incumbent(problem, a2(problem)), 1, 2, budget, prices_only=False)
    while (task := source.next_task(3600)).attempt.effort != Effort.at(2):
        task.finish(run_attempt(task.attempt, budget))
    others = list(iter(lambda: source.next_task(3600), None))
    assert [other.attempt.effort for other in others if other.attempt.problem == task.attempt.problem] == [Effort.at(3)]


def test_the_caller_works_alone_where_no_process_can_start(monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    assert solve(shipped("medium/medium-1"), workers=2, time_limit=3600).status == "OPTIMAL"
