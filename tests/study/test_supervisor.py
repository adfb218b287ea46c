from cpsat_batch import Schedule, solve
from cpsat_batch.study.mailbox import Failure, Message
from cpsat_batch.study.modes import find_mode
from cpsat_batch.study.supervisor import judge, run_task
from cpsat_batch.study.task import NamedInstance, RowStatus, Settings, SolverAnswer, Task
from tests.instances import shipped

BOOK = NamedInstance("micd", shipped("paper-micd"))
TASK = Task(BOOK, find_mode("a2"), Settings(1))
FOUND = SolverAnswer(solve(BOOK.instance, mode="a2").schedule, 4000)


def test_a_task_over_its_memory_limit_is_ended():
    row = run_task(Task(BOOK, find_mode("a2"), Settings(60, memory_limit=10**6)))
    assert (row.status, row.note) == (RowStatus.OUT_OF_MEMORY, "ended for using more than 0.001 GB")


def test_a_failure_keeps_what_was_reported_before_it():
    row = judge(TASK, [Message(0.5, FOUND), Message(2.1, Failure(RowStatus.OVERRAN, "ended"))])
    assert (row.status, row.objective, row.bound, row.seconds) == (RowStatus.OVERRAN, 4040, 4000, 2.1)


def test_a_broken_schedule_voids_all_claims():
    row = judge(TASK, [Message(0.5, FOUND), Message(0.6, SolverAnswer(Schedule(), 4040))])
    assert (row.status, row.objective, row.bound, row.progress) == (RowStatus.BROKEN, None, None, ())


def test_a_late_return_is_noted():
    row = judge(TASK, [Message(1.5, FOUND)])
    assert (row.status, row.note) == (RowStatus.FEASIBLE, "took 0.5 s more than the limit")
