"""What a planner types into a plan holds, or is named in an error."""

import csv
import json
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest

from cpsat_batch import Changeover, InputError, Item, Machine, Order, replan, solve, write_result
from tests.replanning.week import MONDAY, W1, W2, load, lots, planned, said

BOOK = replace(
    MONDAY,
    machines=[Machine("Oven", 50), Machine("Kiln", 50, batch_cost=10**6)],
    items=[*MONDAY.items, Item("Rim", 60, 5)],
    orders=[replace(W1, late_cost=1), replace(W2, due=610, late_cost=1), Order("Hub", 30, 3360, "W3")],
)
PLAN = planned(BOOK, load(360, (0, 50)), load(490, (1, 40)), load(3240, (2, 30)))
TIMES = "start", "end", "setup_start"


def edit(path, number, **cells):
    """Without cells, the batch's row is deleted."""
    if path.suffix == ".json":
        plan = json.loads(path.read_text())
        plan["batches"][number - 1].update(cells)
        path.write_text(json.dumps(plan))
        return
    dates = {name: MONDAY.start + timedelta(minutes=cells[name]) for name in TIMES if name in cells}
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        header, *rows = book["batches"].rows
        row = next(row for row in rows if row[0].value == number)
        for name, value in (cells | dates).items():
            row[[cell.value for cell in header].index(name)].value = value
        if not cells:
            book["batches"].delete_rows(row[0].row)
        book.save(path)
        return
    rows = list(csv.DictReader(path.read_text().splitlines()))
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(
            r | cells | dates if r["batch"] == str(number) else r for r in rows if cells or r["batch"] != str(number)
        )


def stored(folder, kind, instance=BOOK, plan=PLAN):
    """A kind that begins with 'old' has no record of what was written, like the plans of earlier releases."""
    path = folder / f"plan.{kind.split()[-1]}"
    write_result(path, instance, plan)
    for number in range(1, len(plan.batches) + 1) if kind.startswith("old") else ():
        edit(path, number, as_written=None)
    return path


@pytest.fixture(params=["xlsx", "csv", "old xlsx", "old csv", "json"])
def plan(request, tmp_path):
    return stored(tmp_path, request.param)


@pytest.fixture(params=["xlsx", "csv", "old xlsx"])
def table(request, tmp_path):
    return stored(tmp_path, request.param)


def times(today):
    return [(batch.start, batch.end) for batch in solve(today, work_limit=0.2).batches]


def test_an_unedited_plan_needs_no_note(plan):
    assert replan(BOOK, plan, now=400).notes == ()


@pytest.mark.parametrize("now", [400, 520, 650])
@pytest.mark.parametrize("quantities", ["ordered", "open"])
def test_a_batch_that_runs_long_holds_up_the_next(plan, now, quantities):
    edit(plan, 1, end=700)
    assert times(replan(replace(BOOK, quantities=quantities), plan, now=now)) == [(360, 700), (710, 830), (3240, 3360)]


def test_a_later_end_still_holds_in_the_replan_after_that(plan):
    edit(plan, 1, end=700)
    first = replan(BOOK, plan, now=400)
    write_result(plan, first.instance, solve(first, work_limit=0.2))
    assert times(replan(BOOK, plan, now=600))[:2] == [(360, 700), (710, 830)]


def test_a_batch_cant_have_run_while_the_one_before_it_was_still_in(plan):
    edit(plan, 1, end=700)
    with pytest.raises(InputError, match=r"batch 2 .* can't have begun then, as batch 1 was in the machine until"):
        replan(BOOK, plan, now=900)


@pytest.mark.parametrize("start", [300, 350, 355])
def test_an_end_that_is_left_over_from_a_moved_start_means_nothing(plan, start):
    edit(plan, 1, start=start)
    assert times(replan(BOOK, plan, now=400))[0] == (start, start + 120)


def test_a_batch_may_start_at_another_time_and_run_long(plan):
    edit(plan, 1, start=300, end=455)
    assert times(replan(BOOK, plan, now=400))[0] == (300, 455)


def test_a_moved_batch_stays_where_it_was_put(plan):
    edit(plan, 3, start=2000)
    today = replan(BOOK, plan, now=400)
    assert (times(today)[2], said(today, "You edited batch 3")) == ((2000, 2120), True)


def test_a_batch_stays_on_the_machine_where_it_was_put(table):
    edit(table, 3, machine="kiln")
    assert solve(replan(BOOK, table, now=400), work_limit=0.2).batches[2].machine == "Kiln"


@pytest.mark.parametrize("column", ["orders", "lots"])
def test_edited_lots_hold(table, column):
    lots_cell = "30 x Hub for W2 due 2027-01-11 16:10; 10 x Hub for W3 due 2027-01-13 14:00"
    edit(table, 2, **{column: "W2 (30), w3(10)" if column == "orders" else lots_cell})
    today = replan(BOOK, table, now=400)
    assert lots(BOOK, today.schedule.batches)[1:] == [(490, {"W2": 30, "W3": 10}), (3240, {"W3": 20})]
    assert lots(BOOK, today.instance.fixed)[1] == (490, {"W2": 30, "W3": 10})


def test_an_old_csv_cant_tell_which_of_two_cells_was_edited(tmp_path):
    edit(path := stored(tmp_path, "old csv"), 2, orders="W2 (30), W3 (10)")
    with pytest.raises(InputError, match=r"row 3, .* doesn't agree with the row's lots; empty the cell that is wrong"):
        replan(BOOK, path, now=400)


@pytest.mark.parametrize(
    ("number", "cells", "cause"),
    [
        (3, {"end": 3400}, "batch 3 .*row 4 of the plan.* has not begun, so its end can't be changed"),
        (1, {"state": "done"}, "batch 1 .* takes 120 minutes, so it can't be finished by 2027-01-11 12:40"),
        (3, {"machine": "Ovn"}, r"batch 3 .* unknown machine 'Ovn' \(did you mean 'Oven'"),
        (1, {"state": "broken"}, "row 2, .*'broken' is not a state that you can type"),
        (2, {"orders": "W2 (20), W33 (20)"}, "row 3, .*unknown order 'W33'"),
        (2, {"orders": "W2 (20)"}, "row 3, .*it has 20 parts, but the row's quantity is 40"),
        (2, {"orders": "W2 and W3"}, "row 3, .*write each order with its parts"),
        (2, {"orders": "W3"}, "batch 2 .* has 10 parts too many: order 'W3' doesn't need them"),
        (3, {"start": 450}, "batch 3 .* is pinned, but is no longer possible"),
    ],
)
def test_an_edit_that_cant_hold_is_an_error(table, number, cells, cause):
    edit(table, number, **cells)
    with pytest.raises(InputError, match=cause):
        replan(BOOK, table, now=400)


@pytest.mark.parametrize(("column", "cause"), [("end", "end"), ("as_written", "must not be edited")])
def test_a_cell_that_cant_be_read_is_an_error(tmp_path, column, cause):
    path = stored(tmp_path, "xlsx")
    book = openpyxl.load_workbook(path)
    book["batches"].cell(2, [cell.value for cell in book["batches"][1]].index(column) + 1, "[1, 2]")
    book.save(path)
    with pytest.raises(InputError, match=f"row 2, .*{cause}"):
        replan(BOOK, path, now=400)


@pytest.mark.parametrize("quantities", ["ordered", "open"])
def test_a_scrapped_batch_is_made_again_once_the_machine_is_free(plan, quantities):
    edit(plan, 1, state="scrapped")
    result = solve(replan(replace(BOOK, quantities=quantities), plan, now=400), work_limit=0.2)
    assert (sum(batch.quantity for batch in result.batches), result.batches[0].setup_start) == (120, 480)
    assert 1 not in [batch.number for batch in result.batches]


def test_a_batch_that_did_not_run_is_planned_again_at_once(plan):
    edit(plan, 1, state="not run")
    assert times(replan(BOOK, plan, now=400))[0] == (410, 530)


def test_a_batch_that_is_done_early_frees_its_machine(plan):
    edit(plan, 1, state="done")
    instance = replace(BOOK, quantities="open", orders=[Order("Hub", 1, 530, "RUSH"), *BOOK.orders[1:]])
    assert solve(replan(instance, plan, now=400), work_limit=0.2).batches[0].setup_start == 400


@pytest.mark.parametrize("kind", ["xlsx", "csv", "old xlsx", "old csv"])
def test_a_deleted_row_doesnt_hide_a_changeover(tmp_path, kind):
    rim = Order("Rim", 5, 3360, "R")
    instance = replace(BOOK, orders=[W1, rim], changeovers=[Changeover("Hub", "Rim", 45)], quantities="open")
    edit(
        path := stored(tmp_path, kind, instance, planned(instance, load(360, (0, 50)), load(3300, (1, 5), item="Rim"))),
        1,
    )
    today = replan(replace(instance, orders=[rim]), path, now=1440)
    assert said(today, "'Oven'")
    assert today.instance.machines[0].initial_item == (None if kind == "old csv" else "Hub")


def test_seconds_that_a_spreadsheet_drops_are_no_edit(tmp_path):
    instance = replace(MONDAY, start=datetime(2027, 1, 11, 6, 0, 30))
    path = stored(tmp_path, "csv", instance, planned(instance, load(360, (0, 50)), load(3240, (1, 40))))
    edit(path, 2, start=3240, end=3360)
    today = replan(instance, path, now=400)
    assert (today.notes, today.schedule.batches[1].start) == ((), 3240)
