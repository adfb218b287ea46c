import runpy

from tests.instances import ROOT


def output_of(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    return capsys.readouterr().out


def test_shared_operator(capsys):
    output = output_of("shared_operator", capsys)
    assert f"An operator for each oven: {10 * 60 + 10 * 50 + 10 * 130 + 8 * 130}\n" in output
    assert f"One operator for both: {10 * 50 + 10 * 70 + 8 * 120 + 10 * 150}\n" in output


def test_power_cap(capsys):
    output = output_of("power_cap", capsys)
    assert "Without the cap: 40\n" in output  # both furnaces run the last 2.5 hours
    assert "With it: 56\n" in output  # one of them ends at 16, two hours earlier, with its 8 parts
    assert "13.5-16 h, 120 kW" in output


def test_double_temper(capsys):
    output = output_of("double_temper", capsys)
    first, second = 6 * 5 + 30 + 2 * 40, 4 * 5 + 30 + 2 * 40  # each order's route, if it never waits
    assert f"With mixed tempers: {6 * first + 4 * second}\n" in output
    assert f"With the tempers apart: {6 * (first + 40) + 4 * second}\n" in output
    assert "260-300 Temperer: First temper for order 1\n" in output
