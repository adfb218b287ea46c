import hashlib
import json
import re

import pytest
from click.testing import CliRunner

from cpsat_batch import check, read_instance, solve
from cpsat_batch.cli.commands import cli
from cpsat_batch.study.generate import Rules, forward_schedule, generate
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import workloads

SHAPE = {"items": 4, "due_dates": 30, "machines": 1, "capacity": 20, "load": 0.9, "tightness": 0.5, "seed": 0}

ALL_RULES = "--recipes=2", "--kilograms", "--releases=0.5", "--unstaffed-nights", "--costs", "--soft-dates=0.5"


def run(*arguments):
    return CliRunner().invoke(cli, ["generate", *map(str, arguments)])


def test_a_seed_gives_the_same_bytes_in_every_release(tmp_path):
    assert run("--seed", 7, "-o", tmp_path / "book.json").exit_code == 0
    written = (tmp_path / "book.json").read_bytes()
    assert written == run("--seed", 7).stdout_bytes
    assert hashlib.sha256(written).hexdigest()[:16] == "233e4ef681685b3f"
    assert json.loads(run("--seed", 8).stdout)["orders"] != json.loads(written)["orders"]


def test_and_so_it_does_on_several_machines():
    instances = [run("--machines", count, "--seed", count, "--load=1.3", "--tightness=0.9") for count in (2, 3, 5)]
    assert (
        hashlib.sha256(b"".join(instance.stdout_bytes for instance in instances)).hexdigest()[:16] == "171b8df875fe434a"
    )


def test_the_instance_has_the_size_asked_for(tmp_path):
    run("--items", 7, "--due-dates", 12, "--machines", 3, "--capacity", 25, "-o", tmp_path / "book.pb")
    instance = read_instance(tmp_path / "book.pb")
    assert (len(instance.items), len({order.due for order in instance.orders})) == (7, 12)
    assert [machine.capacity for machine in instance.machines] == [25] * 3


@pytest.mark.parametrize("load", [0.5, 1.5])
def test_the_load_is_the_work_over_the_time_between_due_dates(load):
    first, *_, last = workloads(Ticks(generate(**SHAPE | {"load": load, "machines": 2}), "free").problem)
    assert last.needed / (last.available - first.available) == pytest.approx(load, rel=0.06)


@pytest.mark.parametrize("tightness", [0, 0.5, 1])
def test_the_tightness_sets_the_time_to_spare(tightness):
    entries = workloads(Ticks(generate(**SHAPE | {"tightness": tightness}), "free").problem)
    spare = min(entry.available - entry.needed for entry in entries)
    assert spare == pytest.approx((1 - tightness) * entries[-1].needed, abs=0.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_tightest_instances_still_fit(seed):
    instance = generate(**SHAPE | {"seed": seed, "machines": 1 + seed % 3, "load": 0.5 + seed / 2, "tightness": 1})
    assert solve(instance, mode="beam", work_limit=0.001).schedule is not None


@pytest.mark.parametrize(
    ("option", "fields"),
    list(
        zip(
            ALL_RULES,
            [
                {"family", "changeovers", "from_item", "to_item"},
                {"size"},
                {"release"},
                {"unstaffed", "start", "end"},
                {"batch_cost", "running_cost"},
                {"late_cost", "late_fee", "deadline"},
            ],
            strict=True,
        )
    ),
)
def test_each_option_adds_its_rule_and_no_other(option, fields):
    def used(*options):
        return set(re.findall(r'"(\w+)":', run(*options).stdout))

    assert used(option) - used() == fields


def test_a_seed_gives_the_same_shop_in_every_release():
    assert hashlib.sha256(run(*ALL_RULES).stdout_bytes).hexdigest()[:16] == "76ba973a81fd17fc"


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_that_sets_a_shops_dates_keeps_its_rules(seed):
    rules = Rules(1 + seed % 3, seed > 5, 1, seed % 2 > 0, True, 0.5)
    instance = generate(**SHAPE | {"seed": seed, "machines": 1 + seed % 3, "tightness": 1}, rules=rules)
    verdict = check(instance, forward_schedule(instance, rules.unstaffed_nights))
    assert verdict.valid and not verdict.late_orders


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--load", "nan"], "the load must be"),
        (["--tightness", 2], "the tightness must be"),
        (["--releases", 1.5], "the share of releases must be"),
        (["--soft-dates", "nan"], "the share of soft dates must be"),
        (["--recipes", 6], "6 recipes need at least as many items"),
        (["--items", 0], "--items"),
        (["--items", 10**6, "--due-dates", 10**6], "more than the limit"),
        (["--machines", 10**9], "more than the limit"),
    ],
)
def test_a_senseless_shape_is_refused(arguments, message):
    result = run(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr
