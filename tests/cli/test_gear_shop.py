"""The sample shop with steps, on its two mornings."""

from click.testing import CliRunner

from cpsat_batch import read_instance, read_result
from cpsat_batch.cli.commands import cli
from tests.instances import INSTANCES

GEARS = INSTANCES / "gears"


def planned(day, output, *options):
    arguments = (
        "solve",
        GEARS / f"{day}.csv",
        "--shop",
        GEARS / "shop",
        "--mode=local",
        "--work-limit=0.02",
        "-o",
        output,
    )
    run = CliRunner().invoke(cli, list(map(str, [*arguments, *options])))
    assert run.exit_code == 0, run.output
    assert "rounded" not in run.output
    return read_result(output)


def test_the_routing_is_read_whole():
    instance = read_instance(GEARS / "monday.csv", shop=GEARS / "shop")
    turn, *_, temper, _ = steps = instance.items[0].steps
    assert [step.name for step in steps] == ["Turn", "Hob", "Wash", "Harden", "Temper", "Grind"]
    assert [route.time_per_part or turn.time_per_part for route in turn.machines] == [4, 5]
    assert (temper.family, temper.machines[0].processing_time, temper.max_wait, temper.finishing_time) == (
        "Temper 180",
        120,
        120,
        45,
    )
    assert [len(machine.limits) for machine in instance.machines] == [0, 0, 0, 1, 1, 1, 0]


def test_tuesdays_plan_goes_on_from_mondays(tmp_path):
    def parts_by_step(batches):
        lots = [lot for batch in batches for lot in batch.serves]
        return [sum(lot.quantity for lot in lots if lot.step == step) for step in range(6)]

    monday = planned("monday", tmp_path / "monday.json")
    assert parts_by_step(monday.batches) == [1350, 1350, 650, 650, 650, 500]
    tuesday = planned(
        "tuesday", tmp_path / "tuesday.json", "--replan", tmp_path / "monday.json", "--now=2027-03-16 06:00"
    )
    assert tuesday.replanned
    assert any(order.steps_done for order in tuesday.orders)
