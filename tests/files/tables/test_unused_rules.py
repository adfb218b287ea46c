"""Columns that pair items with machines, and costs in percent or for another period, are never just left out."""

import shlex
from decimal import Decimal

import pytest

from cpsat_batch import read_instance
from tests.cli.commands import run
from tests.files.sheets import folder_of, refusal

TABLES = {
    "orders": ("item,quantity,due", "A,10,999", "B,5,999"),
    "items": ("item,processing_time", "A,60", "B,30"),
    "machines": ("machine,capacity", "M1,10", "Big oven,20"),
}
CROSS, PERCENT = "which items run on which machines", "is a percentage"


def book_with(folder, table, columns):
    tables = {name: "\n".join(rows) for name, rows in TABLES.items()}
    tables[table] = "\n".join(map(",".join, zip(TABLES[table], columns.split("|"), strict=True)))
    return folder_of(folder, **tables)


@pytest.mark.parametrize(
    ("table", "columns", "cause"),
    [
        ("items", "M1,Big oven|X,|,X", CROSS),
        ("items", "Runs in m1?|yes|no", CROSS),
        ("items", "big_oven (min)|50|", CROSS),
        ("items", "Furnace|M1|M1/Big oven", CROSS),
        ("items", "Oven 3|x|", CROSS),
        ("orders", "M1|✓|", CROSS),
        ("machines", "A,B|x,|x,x", CROSS),
        ("machines", "Can run|A|A / B", CROSS),
        ("items", "holding cost (% per day)|0.1|0.2", PERCENT),
        ("items", "Holding cost percent|1|2", PERCENT),
        ("items", "Carrying rate|20%|25%", PERCENT),
        ("items", "setup (%)|5|", PERCENT),
        ("orders", "Penalty % per week|1|2", PERCENT),
        ("orders", "late cost (%)|1|2", PERCENT),
    ],
)
def test_the_column_stops_the_run_until_it_is_ignored(tmp_path, table, columns, cause):
    command = "export", book_with(tmp_path, table, columns), "-o", tmp_path / "out.json"
    done = run(*command)
    error = done.stderr.strip().splitlines()[-1]
    assert (done.exit_code, cause in error) == (2, True)
    advice = error[error.index("--column") :].removesuffix(" to plan without it")
    assert run(*command, *shlex.split(advice)).exit_code == 0


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("items", "Colour|red|blue"),
        ("items", "Holding temperature|850|900"),
        ("items", "Drawing M12|4711|4712"),
        ("orders", "Discount %|5|10"),
        ("machines", "Built|1999|2011"),
    ],
)
def test_a_harmless_column_is_only_named(tmp_path, table, columns):
    done = run("export", book_with(tmp_path, table, columns), "-o", tmp_path / "out.json")
    assert (done.exit_code, "not used" in done.stderr) == (0, True)


def with_chosen_weight(folder, header):
    return read_instance(book_with(folder, "items", f"{header}|1440|720"), columns={"items.weight": header})


@pytest.mark.parametrize(
    "header", ["Carrying cost (per day)", "Holding cost per part per day", "Storage per day (EUR)", "storage/day"]
)
def test_a_chosen_rate_keeps_its_period(tmp_path, header):
    assert [item.weight for item in with_chosen_weight(tmp_path, header).items] == [1, Decimal("0.5")]


@pytest.mark.parametrize(
    "header", ["holding cost (% per day)", "Holding cost per month", "Annual holding cost", "Storage per pallet (EUR)"]
)
def test_a_chosen_rate_that_is_not_understood_is_refused(tmp_path, header):
    assert "weight can't be given" in refusal(with_chosen_weight, tmp_path, header)
