from cpsat_batch import Schedule, solve
from cpsat_batch.study.judge import judge
from cpsat_batch.study.mailbox import Failure, Message
from cpsat_batch.study.modes import find_mode
from cpsat_batch.study.row import Outcome
from cpsat_batch.study.supervisor import run_task
from cpsat_batch.study.task import Answer, Book, Settings, Task
from tests.books import shipped

BOOK = Book("micd", shipped("paper-micd"))
TASK = Task(BOOK, find_mode("a2"), Settings(1))
FOUND = Answer(solve(BOOK.instance, mode="a2").schedule, 4000)


def test_a_task_over_its_memory_limit_is_ended():
    row = run_task(Task(BOOK, find_mode("a2"), Settings(60, memory_limit=10**6)))
    assert (row.status, row.note) == (Outcome.OUT_OF_MEMORY, "ended for using more than 0.001 GB")


def test_a_failure_keeps_what_was_reported_before_it():
    row = judge(TASK, [Message(0.5, FOUND), Message(2.1, Failure(Outcome.OVERRAN, "ended"))])
    assert (row.status, row.objective, row.bound, row.seconds) == (Outcome.OVERRAN, 4040, 4000, 2.1)


def test_a_broken_schedule_voids_all_claims():
    row = judge(TASK, [Message(0.5, FOUND), Message(0.6, Answer(Schedule(), 4040))])
    assert (row.status, row.objective, row.bound, row.progress) == (Outcome.BROKEN, None, None, ())


def test_a_late_return_is_noted():
    row = judge(TASK, [Message(1.5, FOUND)])
    assert (row.status, row.note) == (Outcome.FEASIBLE, "took 0.5 s more than the limit")
