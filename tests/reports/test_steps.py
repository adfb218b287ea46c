"""Steps and load rules in the reports that need no browser. The shop is `gears`."""

import io
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

import pytest
from openpyxl import load_workbook

from cpsat_batch import (
    Batch,
    Instance,
    Item,
    Machine,
    Order,
    Progress,
    Result,
    Status,
    check,
    from_frames,
    read_schedule,
    to_frames,
    write_result,
)
from cpsat_batch.data.instance import with_objective
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.outputs import render
from cpsat_batch.reports.dispatch import dispatch_columns, dispatch_lists
from cpsat_batch.reports.live import progress_line
from cpsat_batch.reports.objective import Measure
from cpsat_batch.reports.palette import legend_names, recipe_colours, recipe_forms
from cpsat_batch.reports.plan import result_batches
from cpsat_batch.reports.terminal import print_batches
from cpsat_batch.reports.timeline import parts_in_shop
from tests.reports.samples import AWKWARD_NAMES, checked, gears, result_of
from tests.reports.test_dispatch import pages_of
from tests.reports.test_gantt import boxes, svg_of, texts
from tests.reports.test_tables import sheets_of
from tests.reports.test_terminal import printed, summary


def by_makespan(**changes):
    instance, result = gears()
    instance = replace(with_objective(instance, "makespan"), **changes)
    return instance, result_of(instance, result.schedule.batches, bound=600 * instance.makespan_cost)


def notes(instance, result, machine):
    days = dispatch_lists(instance, result)[machine]
    return [lot.notes for day in days for entry in day.entries for lot in entry.lots]


def test_a_lot_says_where_it_comes_from_and_where_it_goes():
    assert dispatch_columns(gears()[0])[6:] == ("Order", "Item", "Step", "Parts", "Due")
    assert notes(*gears(), "Lathe") == [("To Furnace, batch 3, at 07:40",), ("To Furnace, batch 4, at 12:00",)]
    assert notes(*gears(), "Furnace")[0] == (
        "From Lathe, batch 1 (14 parts), out 07:20",
        "From stock between steps (6 parts)",
        "To Temperer, batch 5, at 17:00, load by 18:20",
    )
    [entry] = dispatch_lists(*gears())["Temperer"][0].entries
    assert entry.remarks[2] == "by 18:20"
    assert entry.lots[0].cells == ("WO-1", "Gear", "Temper", "30", "19:20 LATE")
    assert entry.lots[0].notes == (
        "From Furnace, batch 3 (20 parts), out 11:40, load by 18:20",
        "From Furnace, batch 4 (10 parts), out 16:00, load by 22:40",
        "Last step, ready 19:30",
    )


def test_whoever_unloads_on_the_next_day_is_told_where_the_parts_go():
    assert dispatch_lists(*gears(start=datetime(2100, 3, 15, 20)))["Furnace"][1].before == [
        "01:40  Unload batch 3 (H860), loaded Mon 15 Mar 21:40",
        "Take WO-1 (20 Gear) to Temperer, batch 5, at 07:00, load by 08:20",
    ]


def test_parts_that_an_invalid_plan_takes_too_soon_come_from_nowhere():
    instance, result = gears()
    *others, temper = result.schedule.batches
    instance, result = checked(instance, [*others, replace(temper, start=610, end=None, setup_start=None)])
    assert "takes 10 parts too soon" in result.violations[0]
    assert notes(instance, result, "Temperer")[0][1] == "From NOWHERE, not there in time (10 parts)"
    assert notes(instance, result, "Furnace")[1][1] == "To NO BATCH of the next step"


def test_a_wait_that_has_run_out_gives_way_to_one_that_still_runs():
    instance, result = gears()
    *begun, temper = result.schedule.batches
    instance = replace(instance, now=750, fixed=[replace(batch, setup_start=None) for batch in begun])
    result = result_of(instance, [*instance.fixed, replace(temper, start=760, end=None, setup_start=None)])
    assert result_batches(instance, result)[-1].start_by == 1000


def test_a_batch_that_is_full_by_a_limit_looks_full():
    instance, result = gears()
    by_volume, by_weight = dispatch_lists(instance, result)["Furnace"][0].entries
    assert (by_volume.cells[5], by_volume.remarks[5]) == ("litres 100%", "capacity 50%")
    assert (by_weight.cells[5], by_weight.remarks[5]) == ("capacity 75%", "litres 60%, 20 parts")
    svg, colours = svg_of(instance, result), recipe_colours(instance)
    (*_, full), (*_, partly), (*_, turned) = boxes(svg, colours["H860"])[-2:] + boxes(svg, colours["Gear/Turn"])[-1:]
    assert (partly, turned) == pytest.approx((0.75 * full, full))
    assert "Items and recipes" in texts(svg)


def test_the_terminal_counts_each_part_once_and_has_only_the_columns_that_a_machine_needs():
    text = summary(*gears())
    assert "makespan costs 1,620 Finish time 2100-03-15 19:30" in text
    assert "Batches 5 40 parts Mean fill 58% of a batch's capacity Mean fill with limits 75%" in text
    lines = [" ".join(line.split()) for line in printed(print_batches, *gears()).splitlines()]
    assert lines[2:4] == [
        "Batch Recipe Parts Setup Start End Orders",
        "1 Gear/Turn 14 2100-03-15 06:00 06:10 07:20 WO-1",
    ]
    assert lines[8] == "3 H860 20 50% litres 100% 2100-03-15 07:20 07:40 11:40 WO-1 (20 Gear, Harden)"
    assert lines[-1] == "5 T180 30 50% 2100-03-15 17:00 17:00 18:20 19:00 WO-1 (30 Gear, Temper) LATE"


def test_parts_are_in_the_shop_from_their_first_step_to_their_last():
    instance, result = gears()
    steps = parts_in_shop(result_batches(instance, result))
    assert steps == [(0, 6), (10, 20), (90, 30), (360, 40), (600, 30), (810, 0)]
    assert sum(parts * (end - start) for (start, parts), (end, _) in pairwise(steps)) == result.costs.flowtime


def test_steps_without_a_family_share_their_items_colour_and_short_label():
    instance, _ = gears()
    gear = replace(instance.items[0], steps=[replace(step, family=None) for step in instance.items[0].steps])
    instance = replace(instance, items=[gear, instance.items[1]])
    assert len(set(recipe_colours(instance).values())) == 2
    assert recipe_forms(legend_names(instance))["Gear/Harden"] == ["Gear/Harden", "Gear"]


@pytest.mark.parametrize("price", [1, Decimal("0.7")])
def test_the_makespan_alone_is_a_finish_time(price):
    instance, result = by_makespan(makespan_cost=price)
    text = summary(instance, result)
    assert "Finish time 2100-03-15 19:30 the last part is ready on a Monday Bound 2100-03-15 16:00 no sched" in text
    assert "cost" not in text.lower() and "flowtime" not in text.lower()
    assert "No schedule finishes sooner" in summary(instance, replace(result, status="OPTIMAL", bound=810 * price))
    line = progress_line(Measure(instance), 1, Progress(1, result.objective, result.bound))
    assert line == "1.0 s  finish time 2100-03-15 19:30  bound 2100-03-15 16:00  gap 25.93%"


def test_a_result_by_makespan_is_reported_so_with_the_instance_that_still_has_its_prices():
    workbook = load_workbook(io.BytesIO(render(".xlsx", gears()[0], by_makespan()[1])))
    figures = {name: value for name, value, _ in workbook["summary"].values}
    assert (figures["finish time"], figures["bound"]) == (datetime(2100, 3, 15, 19, 30), datetime(2100, 3, 15, 16))
    assert "total cost" not in figures


def test_nothing_speaks_of_due_dates_or_fill_where_there_are_none():
    instance = Instance([Machine("M")], [Item("A", time_per_part=2, weight=0)], [Order("A", 5)], makespan_cost=1)
    result = result_of(instance, [Batch("M", "A", 5, 0, serves=[Delivery(0, 5)])])
    hopeless = summary(instance, Result(status=Status.INFEASIBLE, conflict=[0]))
    assert hopeless.startswith("INFEASIBLE No schedule keeps all the rules.") and hopeless.endswith("#1 A 5")
    words = " ".join([summary(instance, result), *texts(svg_of(instance, result)), *dispatch_columns(instance)[6:]])
    assert "Finish time 10 minutes" in words and "due" not in words.lower() and "fill" not in words.lower()


def test_the_sheets_show_steps_and_limits():
    sheets = sheets_of(*gears())
    lots, orders, batches = (
        [dict(zip(own[0], row, strict=True)) for row in own[1:]]
        for own in map(sheets.get, ("lots", "orders", "batches"))
    )
    assert [(lot["step"], lot["status"], bool(lot["ready"])) for lot in lots[2:]] == [
        *[("Harden", None, False)] * 2,
        (None, None, True),
        ("Temper", "late", True),
    ]
    assert lots[2]["comes_from"] == "Lathe, batch 1 (14 parts), out 2100-03-15 07:20; stock between steps (6 parts)"
    assert lots[-1]["load_by"] == datetime(2100, 3, 15, 18, 20)
    assert [orders[0][name] for name in ("status", "batches", "passed_already")] == [
        *("late", "Turn: 1 (14), 2 (10); Harden: 3 (20), 4 (10); Temper: 5 (30)", "Turn: 6")
    ]
    assert (orders[1]["due"], orders[1]["status"]) == (None, "planned")
    assert [(row["fill"], row["limits"]) for row in batches[1:3]] == [(None, None), (0.5, "litres 100 of 100 (100%)")]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_further_columns_and_sheets_dont_disturb_reading_back(tmp_path, suffix):
    (instance, result), remarks = gears(), []
    write_result(tmp_path / f"plan{suffix}", instance, result)
    schedule = read_schedule(tmp_path / f"plan{suffix}", instance, on_note=remarks.append)
    assert (check(instance, schedule).batches, remarks) == (result.batches, [])


def test_frames_keep_steps_and_uses():
    result = gears()[1]
    frames = to_frames(result)
    assert frames["deliveries"]["step"].tolist() == [0, 0, 1, 1, 0, 2]
    assert frames["batches"]["fill"].isna().tolist() == [True, True, False, False, False]
    assert from_frames(frames) == result


def test_the_names_of_steps_and_limits_stay_text():
    instance, result = gears(harden=AWKWARD_NAMES[2], limit="=A1\x1b $x$")
    assert "\x1b" not in printed(print_batches, instance, result)
    furnace = pages_of(instance, result)[2]
    assert r"=A1\x1b $x$ 100%" in furnace and "[red]a[/red]" in furnace and "From stock between steps (6" in furnace
