from dataclasses import replace
from decimal import Decimal

from cpsat_batch.study.modes import find_mode
from cpsat_batch.study.run import Journal
from cpsat_batch.study.task import NamedInstance, Point, Row, RowStatus, Settings, Task
from tests.instances import shipped

ROW = Row(instance="é\n", mode="a2", status=RowStatus.FEASIBLE, objective=Decimal("0.1"), bound=0)


def test_rows_read_back_exactly_around_lines_that_are_torn_or_foreign(tmp_path):
    journal = Journal(tmp_path / "rows.jsonl")
    second = replace(ROW, objective=10**20, bound=None, progress=(Point(0.5, None, 2.0),))
    journal.add("first", ROW)
    whole = journal.path.read_bytes()
    journal.path.write_bytes(whole + b'[]\n\xff\x00\n{"key": "x", "row": {}}\n' + whole[:-9])
    journal.add("second", second)
    assert journal.rows() == {"first": ROW, "second": second}


def test_the_key_follows_the_content_the_mode_and_each_setting_but_not_the_file_name():
    instance = shipped("paper-micd")
    task = Task(NamedInstance("a", instance), find_mode("a2"), Settings(1.0))
    assert replace(task, named=NamedInstance("b", instance)).key == task.key
    changes = {"time_limit": 2.0, "workers": 2, "seed": 1, "anchoring": "strict"}
    others = [
        replace(task, named=NamedInstance("a", replace(instance, orders=instance.orders[1:]))),
        replace(task, mode=find_mode("a1")),
        *(replace(task, settings=replace(task.settings, **{name: value})) for name, value in changes.items()),
    ]
    assert len({task.key, *(other.key for other in others)}) == 1 + len(others)
