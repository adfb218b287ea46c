import psutil

from cpsat_batch.ticks.conversion import Ticks
from heuristics.beam.beam_search import BeamSearch
from heuristics.beam.priced.attempt import Attempt, Effort, run_attempt
from heuristics.beam.sources import BlockSource
from heuristics.beam.workers import AttemptTask, Workers
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.start.paper import a2
from tests.instances import shipped


def outcome_in_a_process(while_at_work):
    problem = Ticks(shipped("paper-mimd"), "free").problem
    workers, outcomes = Workers(2), []
    task = AttemptTask(Attempt(problem, a2(problem), Effort.at(3)), outcomes.append)
    try:
        workers.start_more()
        while workers._starting:  # for both, as one that is killed while it starts is another failure
            workers.collect(wait=True)
        workers.start(task, Budget(3600))
        assert workers.working
        while_at_work()
        while not outcomes:
            workers.collect(wait=True)
    finally:
        workers.stop()
    assert not psutil.Process().children()
    return outcomes[0], workers.failure


def test_a_process_does_the_work():
    outcome, failure = outcome_in_a_process(lambda: None)
    assert (outcome.bound, failure) == (267_675, None)


def test_what_python_prints_as_it_starts_or_later_does_no_harm(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, pickle\n"
        "os.write(1, b'\\x80 no line end'); os.write(2, b'warning'); print('buffered')\n"
        "load = pickle.load\n"
        "pickle.load = lambda file: print('at work', flush=True) or load(file)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    outcome, failure = outcome_in_a_process(lambda: None)
    assert (outcome.bound, failure) == (267_675, None)


def test_a_process_that_fails_to_start_is_quoted(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os; os.write(2, b'no \\x1blicence\\n'); os._exit(3)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    workers = Workers(2)
    workers.start_more()
    while workers.about_to_be_up:
        workers.collect(wait=True)
    workers.stop()
    assert "could not start (exit code 3: no licence)" in workers.failure


def test_a_process_that_dies_loses_only_its_task():
    outcome, failure = outcome_in_a_process(lambda: [child.kill() for child in psutil.Process().children()])
    assert (outcome.too_large, outcome.plan, outcome.bound) == (True, None, 0)
    assert "ended early" in failure


def test_an_idle_core_begins_the_next_level_of_a_running_block():
    problem, budget = Ticks(shipped("medium/medium-6"), "free").problem, Budget(3600)
    source = BlockSource(Incumbent(problem, a2(problem)), 1, 2, budget, prices_only=False)
    while (task := source.next_task(3600)).attempt.effort != Effort.at(2):
        task.finish(run_attempt(task.attempt, budget))
    others = list(iter(lambda: source.next_task(3600), None))
    assert [other.attempt.effort for other in others if other.attempt.problem == task.attempt.problem] == [Effort.at(3)]


def test_the_caller_works_alone_where_no_process_can_start(monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    problem, budget = Ticks(shipped("medium/medium-1"), "free").problem, Budget(3600)
    beam = BeamSearch(Incumbent(problem, a2(problem)), budget, cores=2, seed=0)
    beam.run(budget)
    assert beam.incumbent.settled
    assert "could not start" in beam.note
