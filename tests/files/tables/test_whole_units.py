"""A unit, a number format or a mark in a table of rules is understood fully, or refused."""

from decimal import Decimal

import pytest

from cpsat_batch import read_instance, solve
from tests.files.sheets import folder_of, read_text, read_workbook, refusal, workbook
from tests.instances import ROOT

SAMPLES = ROOT / "tests" / "samples"
USUAL = {"item": "A", "qty": 5, "due": 900, "duration": 60, "capacity": 100}


def read_row(tmp_path, cells):
    """A header replaces the usual one that it starts with."""
    row = {name: value for name, value in USUAL.items() if not any(own.startswith(name) for own in cells)} | cells
    return read_text(tmp_path, f"{';'.join(row)}\n{';'.join(map(str, row.values()))}")


def read_shop(name):
    return read_instance(SAMPLES / name / "wed.csv", shop=SAMPLES / name / "shop")


def test_the_samples():
    assert read_shop("reading/sq-ft").machines[0].capacity == 100
    result = solve(read_shop("reading/square-metres"), time_limit=5, workers=1)
    assert [batch.quantity for batch in result.batches] == [1, 9]
    instance = read_instance(SAMPLES / "reading" / "ods-thousands-format.ods")
    assert instance.machines[0].capacity / instance.items[0].size == 250


def test_an_empty_weight_is_one_in_the_unit_of_its_column(tmp_path):
    assert round(solve(read_shop("days/empty-weight"), time_limit=5, workers=1).objective, 2) == 280
    for header, cell, weight in ("weight (per s)", "", 60), ("weight", "2 per s", 60), ("weight", "2", 1):
        items = f"item,processing_time,{header}\nA,60,\nB,60,{cell}"
        assert read_instance(folder_of(tmp_path, items=items)).items[0].weight == weight


@pytest.mark.parametrize(
    ("unit", "parts"), [("Pack of 10", 50), ("100 EA", 500), ("10-pack", 50), ("2 dozen", 120), ("Set of 4 units", 20)]
)
def test_a_unit_with_a_count(tmp_path, unit, parts):
    assert read_row(tmp_path, {"qty": 5, "UoM": unit}).orders[0].quantity == parts


@pytest.mark.parametrize(
    "unit", ["12 per box", "Box/12", "1,000 pcs", "10", "10 packs", "Drum 200", "Case (12 x 6 ea)", "pcs (x1000)"]
)
def test_a_count_that_leaves_a_doubt(tmp_path, unit):
    message = refusal(read_row, tmp_path, {"qty": 5, "UoM": unit})
    assert repr(unit) in message and "--column quantity_unit=" in message


@pytest.mark.parametrize("remark", ["GMEIN", "Sales Order Item", "open", "pcs per line", "in Stück"])
def test_words_behind_a_quantity_that_are_no_unit(tmp_path, remark):
    assert read_row(tmp_path, {f"qty ({remark})": 5}).orders[0].quantity == 5


@pytest.mark.parametrize(
    ("size", "capacity", "converted"),
    [("m²", "ft²", "21.527821"), ("sq. in.", "sq. ft.", "0.013889"), ("cu ft", "l", "56.633693184")],
)
def test_areas_and_volumes(tmp_path, size, capacity, converted):
    assert read_row(tmp_path, {f"size ({size})": 2, f"capacity ({capacity})": 100}).items[0].size == Decimal(converted)


@pytest.mark.parametrize(
    "header",
    [
        *(f"qty ({unit})" for unit in ("000s", "x10", "in thousands", "lots", "batches", "cwt", "per day")),
        *(f"size ({unit})" for unit in ("kg/m", "kg/100 pcs", "100 g", "stone", "troy oz", "sq ft")),
        *(f"duration ({unit})" for unit in ("1/100 h", "working days", "min/10 pcs", "0.1 h", "man hours")),
        *(f"holding cost ({unit})" for unit in ("cents/h", "per shift", "€/h/100 pcs", "per kg h")),
        "capacity (kg/h)",
    ],
)
def test_no_word_of_a_unit_is_dropped(tmp_path, header):
    others = {"capacity (kg)": 100} if header.startswith("size") else {}
    assert f"({header!r}): " in refusal(read_row, tmp_path, {header: 5} | others)


def test_minutes_and_seconds(tmp_path):
    assert read_row(tmp_path, {"duration (min:sec)": "1:30"}).items[0].processing_time == Decimal("1.5")


def read_formatted(tmp_path, field, pattern):
    row = USUAL | {"order": 12}
    book = workbook(orders=[list(row), list(row.values())])
    book.active.cell(2, list(row).index(field) + 1).number_format = pattern
    return read_workbook(tmp_path, book)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [('0000"/27"', "0012/27"), (r"\W\O0", "WO12"), ('"WO-"General', "WO-12"), ('"WO-"@', "WO-12"), ("0.00", "12")],
)
def test_a_name_is_read_as_it_is_shown(tmp_path, pattern, name):
    assert read_formatted(tmp_path, "order", pattern).orders[0].name == name


@pytest.mark.parametrize("pattern", ['"h "0', '[=1]0" hour";0" hours"', '[=0]"";0" h"'])
def test_other_formats_of_hours(tmp_path, pattern):
    assert read_formatted(tmp_path, "duration", pattern).items[0].processing_time == 3600


@pytest.mark.parametrize(
    ("field", "pattern", "cause"),
    [
        ("qty", "0,", "shows it in thousands"),
        ("qty", '"boxes: "0', "it is in 'boxes'"),
        ("duration", '[<10]0" h";0" min"', "depends on the number"),
        ("due", '"KW "0', "shows 900 with 'KW'"),
    ],
)
def test_a_format_that_leaves_a_doubt(tmp_path, field, pattern, cause):
    assert cause in refusal(read_formatted, tmp_path, field, pattern)


def read_changeovers(tmp_path, text):
    return read_instance(folder_of(tmp_path, changeovers=text)).changeovers


@pytest.mark.parametrize("table", [",A,B\nA,-,{}\nB,7,-", "from_item,to_item,setup_time\nA,B,{}"])
@pytest.mark.parametrize(
    ("mark", "cause"),
    [("no", "Write 0 if"), ("-", "Write 0 if"), ("\u2014", "Write 0 if"), ("?", "not a duration")],
)
def test_a_mark_in_the_changeovers_is_never_skipped(tmp_path, table, mark, cause):
    message = refusal(read_changeovers, tmp_path, table.format(mark))
    assert "row 2, column C" in message and cause in message


@pytest.mark.parametrize(
    ("title", "time", "cost"),
    [("Changeovers in hours", 120, None), ("Changeover hours", 120, None), ("Week 12", 2, None), ("Cost", None, 2)],
)
def test_the_title_of_a_matrix_counts(tmp_path, title, time, cost):
    (changeover,) = read_changeovers(tmp_path, f"{title}\n,A,B\nA,,2")
    assert (changeover.setup_time, changeover.cost) == (time, cost)


@pytest.mark.parametrize(
    ("corner", "cause"),
    [
        ("weeks", "'weeks'"),
        ("1/100 h", "'1/100 h'"),
        ("to \\ from", "the rows are the next family"),
        (",from\nto", "the rows are the next family"),
        ("M1", "names 'M1'"),
    ],
)
def test_a_matrix_that_means_something_else(tmp_path, corner, cause):
    assert cause in refusal(read_changeovers, tmp_path, f"{corner},A,B\nA,,2")


def test_a_merged_entry_of_a_matrix_holds_for_each_pair(tmp_path):
    orders = [list(USUAL), *([item, 5, 900, 60, 100] for item in "ABC")]
    book = workbook(orders=orders, changeovers=[[None, "B", "C"], ["A", 30]])
    book["changeovers"].merge_cells("B2:C2")
    assert {(c.to_item, c.setup_time) for c in read_workbook(tmp_path, book).changeovers} == {("B", 30), ("C", 30)}


@pytest.mark.parametrize("mark", ["-", "n/a"])
def test_items_without_a_recipe_do_not_share_batches(tmp_path, mark):
    instance = folder_of(tmp_path, items=f"item,processing_time,recipe\nA,60,{mark}\nB,60,{mark}")
    assert f"row 3, column C ('recipe'): {mark!r} is not the name of a family" in refusal(read_instance, instance)
