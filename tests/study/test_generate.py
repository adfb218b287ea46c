import hashlib
import json
import re

import pytest
from click.testing import CliRunner

from cpsat_batch import check, read_instance, solve
from cpsat_batch.cli.commands import cli
from cpsat_batch.study.generate import Rules, generate
from cpsat_batch.study.simple_schedule import forward_schedule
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


@pytest.mark.parametrize(
    ("option", "fields"),
    [
        ("--volume", {"limits", "uses", "litres"}),
        ("--min-lot=5", {"min_lot"}),
        ("--time-per-part", {"time_per_part"}),
        ("--forbidden=0.3", {"forbidden"}),
        ("--makespan", {"makespan_cost", "weight", "due"}),
    ],
)
def test_and_so_does_each_load_rule(option, fields):
    def used(*options):
        return set(re.findall(r'"(\w+)":', run("--recipes=5", *options).stdout))

    assert used(option) ^ used() == fields


def test_a_seed_gives_the_same_shop_in_every_release():
    assert hashlib.sha256(run(*ALL_RULES).stdout_bytes).hexdigest()[:16] == "76ba973a81fd17fc"


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_that_sets_a_shops_dates_keeps_its_rules(seed):
    rules = Rules(1 + seed % 3, seed > 5, 1, seed % 2 > 0, True, 0.5)
    instance = generate(**SHAPE | {"seed": seed, "machines": 1 + seed % 3, "tightness": 1}, rules=rules)
    verdict = check(instance, forward_schedule(instance, rules.unstaffed_nights))
    assert verdict.valid and not verdict.late_orders


@pytest.mark.parametrize("seed", range(32))
def test_and_so_it_does_with_load_rules_and_steps(seed):
    def chosen(bit):
        return bool(seed >> bit & 1)

    rules = Rules(
        *(6 if seed % 3 else None, seed % 5 > 1, 0.5, chosen(0)),
        volume=chosen(1),
        min_lot=(None, 3, 99)[seed // 2 % 3],
        time_per_part=chosen(2),
        forbidden=0.2 * (seed % 3 > 0),
        makespan=chosen(3),
        steps=chosen(4),
    )
    shape = {"items": 6, "due_dates": 4, "machines": 1 + seed % 5, "capacity": (20, 3)[seed % 7 == 0], "tightness": 1}
    instance = generate(**SHAPE | shape | {"seed": seed}, rules=rules)
    assert check(instance, forward_schedule(instance, rules.unstaffed_nights)).violations == ()
    assert any(changeover.forbidden for changeover in instance.changeovers) == bool(rules.forbidden)


def test_a_plant_with_steps_can_be_solved(tmp_path):
    options = "--steps", "--volume", "--min-lot=5", "--due-dates=3", "--machines=2", *ALL_RULES[:-1]
    assert run(*options, "-o", tmp_path / "plant.json").exit_code == 0
    assert hashlib.sha256((tmp_path / "plant.json").read_bytes()).hexdigest()[:16] == "cb1ce571528eb27d"
    instance = read_instance(tmp_path / "plant.json")
    routings = {tuple(step.name for step in item.steps) for item in instance.items}
    assert routings == {("Turn", "Wash", "Harden", "Temper"), ("Turn", "Wash", "Harden", "Temper", "Grind")}
    simple = check(instance, forward_schedule(instance, True)).objective
    assert solve(instance, mode="local", work_limit=0.1).objective < simple


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--load", "nan"], "the load must be"),
        (["--tightness", 2], "the tightness must be"),
        (["--releases", 1.5], "the share of releases must be"),
        (["--soft-dates", "nan"], "the share of soft dates must be"),
        (["--recipes", 6], "6 recipes need at least as many items"),
        (["--forbidden", 2], "the share of forbidden changeovers must be"),
        (["--forbidden", 0.5], "no changeover can be forbidden in this instance; give more --recipes"),
        (["--makespan", "--costs"], "leave out --costs and --soft-dates"),
        (["--items", 0], "--items"),
        (["--items", 10**6, "--due-dates", 10**6], "more than the limit"),
        (["--machines", 10**9], "more than the limit"),
    ],
)
def test_a_senseless_shape_is_refused(arguments, message):
    result = run(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr
