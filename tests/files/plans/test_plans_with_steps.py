"""A plan's table carries each lot's step, and needs neither due dates nor capacities."""

import csv
from dataclasses import replace

import pytest

from cpsat_batch import (
    Delivery,
    InputError,
    Instance,
    Item,
    Machine,
    Order,
    Step,
    check,
    read_schedule,
    replan,
    write_result,
)
from tests.replanning.gears import FORMATS, GEARS, PLAN, broken, ordering, solved, to_come
from tests.replanning.week import load, planned

NAMES = 'Wash "A"; for 2 step 3', "10"
WASHING = Instance(
    [Machine("Oven")],
    [Item("Hub step 2", steps=[Step(name, time_per_part=1, family="W") for name in NAMES]), Item("Pin", 5, family="W")],
    [Order("Hub step 2", 10), Order("Hub step 2", 20), Order("Hub step 2", 5, 900, "A"), Order("Pin", 1, name="A")],
    makespan_cost=1,
)
LOTS = [(0, 4, 0), (1, 20, 0), (3, 1)], [(0, 6, 0), (0, 4, 1), (2, 5, 0)], [(0, 6, 1), (1, 20, 1), (2, 5, 1)]
WASHED = planned(WASHING, *(load(100 * place, *lots, item="W") for place, lots in enumerate(LOTS)))


def edited(folder, instance, result, edit):
    write_result(path := folder / "plan.csv", instance, result)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    edit({row["batch"]: row for row in rows})
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(row for row in rows if row)
    return path


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(("instance", "result"), [(GEARS, PLAN), (WASHING, WASHED)])
def test_a_plan_reads_back_equal(tmp_path, suffix, instance, result):
    write_result(path := tmp_path / f"plan{suffix}", instance, result)
    notes = []
    assert (check(instance, read_schedule(path, instance, on_note=notes.append)).batches, notes) == (result.batches, [])
    assert check(instance, replan(instance, path, now=0).schedule).batches == result.batches


@pytest.mark.parametrize(
    "cells",
    [
        {"lots": '30 x Gear step "Harden" for G'},
        {"lots": "30 x gear step harden for G"},
        {"lots": "30 x Gear for G"},
        {"orders": "G (30)"},
        {},
    ],
)
def test_an_edited_lot_keeps_its_step(tmp_path, cells):
    path = edited(tmp_path, GEARS, PLAN, lambda rows: rows["2"].update(cells, quantity=30))
    assert read_schedule(path, GEARS).batches[1].serves == (Delivery(0, 30, 1),)
    assert to_come(replan(GEARS, path, now=150)) == [0, 70, 100]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"lots": "31 x Hub step 2 for A"}, "row 4, .* doesn't say which item and step it holds"),
        ({"lots": '31 x Hub step 2 step "11" for A'}, "row 4, .* unknown step '11'"),
    ],
)
def test_a_lot_whose_step_is_not_clear_is_refused(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        read_schedule(edited(tmp_path, WASHING, WASHED, lambda rows: rows["3"].update(cells)), WASHING)


@pytest.mark.parametrize("steps", [("Turn", "Harden", "Temper"), ("", "", "")])
def test_a_planners_own_table_has_a_row_for_each_lot(tmp_path, steps):
    rows = [f"{b.machine},Gear,{steps[b.serves[0].step]},G,{b.quantity},{b.start}\n" for b in PLAN.batches]
    (path := tmp_path / "own.csv").write_text("machine,item,operation,order,quantity,start\n" + "".join(rows))
    assert check(GEARS, read_schedule(path, GEARS)).batches == PLAN.batches


def test_the_deleted_row_of_a_finished_step_is_asked_for(tmp_path):
    path = edited(tmp_path, GEARS, PLAN, lambda rows: rows["3"].clear())
    with pytest.raises(InputError, match=r"'Gear/Temper' .* was deleted, so the plan can't tell how far order 'G'"):
        replan(ordering(60), path, now=500)
    assert to_come(replan(ordering(60, steps_done=[60]), path, now=500)) == [0, 60, 60]


def test_overdue_parts_can_be_scrapped_and_are_no_part_of_the_check(tmp_path):
    today = replan(instance := broken("Temperer", 1000, 1500, ordering(60)), PLAN, now=1205)
    path = edited(tmp_path, today.instance, solved(today), lambda rows: rows["4"].update(state="scrapped"))
    assert check(today.instance, read_schedule(path, today.instance)).valid
    assert to_come(replan(instance, path, now=1300)) == [60, 60, 60]
    notes = []
    read_schedule(path, replace(instance, now=1205), on_note=notes.append)
    assert any("continues work in progress" in note for note in notes)
