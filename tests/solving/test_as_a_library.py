"""What a program that hosts the library relies on."""

import copy
import gc
import pickle

import pytest

import cpsat_batch
from cpsat_batch import InputError, Schedule, check, read_instance, replan, solve
from tests.instances import INSTANCES, shipped


def copies(value):
    return pickle.loads(pickle.dumps(value)), copy.deepcopy(value)


def test_an_improvement_can_be_sent_to_another_process():
    sent, instance = [], shipped("paper-mimd")
    result = solve(instance, work_limit=1, on_improvement=lambda improvement: sent.extend(copies(improvement)))
    assert [check(instance, each.schedule).objective for each in sent] == [each.objective for each in sent]
    assert (sent[-1].objective, sent[-1].bound, sent[-1].gap) == (result.objective, result.bound, 0)


def test_instances_results_and_verdicts_can_be_sent_to_another_process():
    instance = read_instance(INSTANCES / "hardening/monday.csv", shop=INSTANCES / "hardening/shop")
    result = solve(instance, mode="local", work_limit=0.02)
    today = replan(instance, result, now=result.batches[3].start)
    again = solve(today, mode="local", work_limit=0.02)
    for value in (
        instance,
        result,
        result.schedule,
        today,
        again,
        check(instance, Schedule(result.schedule.batches[1:])),
    ):
        assert copies(value) == (value, value)


@pytest.mark.parametrize("mode", ["nonsense", "math:sqrt"])
def test_an_error_can_be_sent_to_another_process(mode):
    with pytest.raises(InputError) as caught:
        solve(shipped("paper-micd"), mode=mode)
    assert {(type(error), str(error)) for error in copies(caught.value)} == {(caught.type, str(caught.value))}


def test_the_garbage_collector_is_left_alone(monkeypatch, tmp_path):
    calls = []
    for name in "disable", "freeze", "set_threshold":
        monkeypatch.setattr(gc, name, lambda *_, name=name: calls.append(name))
    instance = read_instance(INSTANCES / "hardening/monday.csv", shop=INSTANCES / "hardening/shop")
    result = solve(instance, mode="local", work_limit=0.02)
    for suffix in ".json", ".xlsx":
        cpsat_batch.write_instance(path := tmp_path / f"book{suffix}", instance)
        cpsat_batch.write_result(plan := tmp_path / f"plan{suffix}", instance, result)
        assert check(read_instance(path), cpsat_batch.read_schedule(plan, instance)).valid
    assert calls == []
