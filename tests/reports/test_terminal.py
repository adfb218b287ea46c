import io
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from cpsat_batch import Batch, Instance, Item, Machine, Order, Result, Status, solve
from cpsat_batch.outputs import render
from cpsat_batch.reports.summary import percent
from cpsat_batch.reports.terminal import print_batches, print_summary
from tests.instances import INSTANCES, shipped
from tests.reports.samples import awkward, checked, hardening, long_instance, replanned, result_of, two_ovens


class Terminal(io.StringIO):
    def isatty(self):
        return True


def printed(printer, instance, result, kind=io.StringIO):
    stream = kind()
    printer(instance, result, stream)
    return stream.getvalue()


def summary(instance, result):
    return " ".join(printed(print_summary, instance, result).split())


def test_summary_has_the_headline_figures():
    instance, result = two_ovens()
    result = replace(result, a2_objective=19_400, initial_objective=31_040, anchoring="strict")
    assert printed(print_summary, instance, result).splitlines() == [
        "FEASIBLE  Every order is on time.",
        "week-11: mode auto, strict anchoring, 1.50 s",
        "",
        "Flowtime                            15,520  weighted part-minutes",
        "Bound                               11,640  no schedule can do better",
        "Gap                                 25.00%  at most this can still be saved",
        "Saving over A2                       20.0%  from 19,400",
        "Saving over initial plan             50.0%  from 31,040",
        "First setup               2100-03-15 07:30  production starts on a Monday",
        "Batches                                  3  19 parts",
        "Mean fill                              77%  of a batch's capacity",
    ]


def test_a_schedule_worse_than_a2_is_no_saving():
    instance, result = two_ovens()
    assert "Excess over A2 25.0% from 12,416" in summary(instance, replace(result, a2_objective=12_416))


def test_an_optimum_is_called_proven():
    instance, result = two_ovens()
    assert "Gap 0% proven" in summary(instance, replace(result, status=Status.OPTIMAL, bound=15_520))


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1e-9, "<0.1%"), (0.2271, "22.7%"), (0.99999, ">99.9%"), (1, "100%")]
)
def test_rounding_never_claims_none_or_all(share, text):
    assert percent(share) == text


@pytest.mark.parametrize("zone", [None, UTC])
def test_a_start_in_the_past_gets_a_warning(zone):
    assert "start at 2001-01-01 01:30, which is in the past" in summary(*two_ovens(datetime(2001, 1, 1, tzinfo=zone)))
    assert "past" not in summary(*two_ovens(datetime(2100, 1, 1, tzinfo=zone)))


def test_an_infeasible_instance_gets_its_reason_and_no_table():
    instance = shipped("paper-mimd-late")
    result = solve(instance)
    assert "The orders due by 450 need 12 batches and 550 minutes, 100 more" in summary(instance, result)
    assert printed(print_batches, instance, result) == ""


def test_an_empty_instance_says_so():
    instance = Instance([], [], [])
    assert summary(instance, solve(instance)).startswith("OPTIMAL There is nothing to make.")


@pytest.mark.parametrize(("proven", "words"), [(True, "proven least"), (False, "not proven least")])
def test_late_orders_are_listed(proven, words):
    instance, result = two_ovens(start=None, gear_due=1150)
    text = summary(instance, replace(result, lateness_proven=proven))
    assert text.startswith("LATE 1 order is late.")
    assert f"Largest lateness 50 minutes {words}" in text
    assert "SO-1 Gear 2 of 12 1,150 1,200 50 minutes Order Why it is late SO-1 Big is free at 30" in text
    assert "SO-1 (2) LATE, SO-2 (3)\n" in printed(print_batches, instance, result)


def test_of_many_late_orders_the_latest_come_first():
    instance = Instance([Machine("M", 1)], [Item("A", 10)], [Order("A", 1, 0)] * 25)
    text = summary(instance, result_of(instance, [Batch("M", "A", 1, 10 * index) for index in range(25)]))
    assert "Late by #25 A 1 of 1 0 250 250 minutes #24" in text
    assert "60 minutes and 5 more;" in text


def test_an_interruption_and_notes_are_told():
    instance, result = two_ovens()
    text = summary(instance, replace(result, interrupted=True, notes=["Row 7 was skipped."]))
    assert text.endswith("The search was interrupted; this is the best schedule it had found. Row 7 was skipped.")


def test_batches_are_listed_by_machine():
    assert printed(print_batches, *two_ovens()).splitlines() == [
        "",
        "Big: 2 batches",
        "Batch  Item  Parts  Fill  Setup             Start      End        Orders",
        "    2  Gear     10  100%  2100-03-15 20:30  21:00      23:00      SO-1",
        "    3  Gear      5   50%  2100-03-15 23:30  00:00 +1d  02:00 +1d  SO-1 (2), SO-2 (3)",
        "",
        "Small: 1 batch",
        "Batch  Item  Parts  Fill  Setup             Start  End    Orders",
        "    1  Pin       4   80%  2100-03-15 07:30  07:40  09:20  #3",
        "",
        "Spare: idle",
    ]


def test_a_long_table_has_every_batch():
    lines = printed(print_batches, *long_instance(2000)).splitlines()
    assert len(lines) == 2003
    assert lines[-1].split() == ["2000", "P3", "10", "100%", "119,940", "119,950", "120,000", "#2000"]


@pytest.mark.parametrize("columns", [20, 60, 100])
@pytest.mark.parametrize("printer", [print_summary, print_batches])
def test_a_narrow_terminal_loses_nothing(monkeypatch, printer, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setenv("NO_COLOR", "1")
    assert printed(printer, *awkward(), Terminal).split() == printed(printer, *awkward()).split()


def test_only_a_terminal_gets_colour(monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    assert printed(print_summary, *two_ovens(), Terminal).startswith("\x1b[32m")


@pytest.mark.parametrize("printer", [print_summary, print_batches])
def test_names_stay_text(printer):
    text = printed(printer, *awkward())
    assert r"[red]a[/red] \x1b[2J\x07" in text
    assert not set(text) & set("\x1b\x07\x00\u202e")


def test_wide_characters_keep_the_columns_aligned():
    instance = Instance([Machine("M", 1)], [Item("焼入れ", 1), Item("A", 1)], [Order("焼入れ", 1, 5), Order("A", 1, 5)])
    text = printed(print_batches, instance, result_of(instance, [Batch("M", "焼入れ", 1, 0), Batch("M", "A", 1, 1)]))
    assert len({line.index("100%") for line in text.replace("焼入れ", "x" * 6).splitlines()[3:]}) == 1


def test_a_quick_solve_imports_neither_rich_nor_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "cpsat_batch", "solve", "paper-mimd.json", "--mode", "a2"]
    done = subprocess.run(command, cwd=INSTANCES, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "346,300" in done.stdout
    assert "click" in imported
    assert not imported & {"rich", "matplotlib"}


def test_a_shop_with_costs_gets_its_terms_and_its_changes():
    instance, result = replanned()
    text = summary(instance, replace(result, bound=2000))
    assert text.startswith("FEASIBLE 1 order is late, as its soft due date allows.")
    # 20 * 10 + 50 * 15 + 40 * 11 + 25 * 15.5 part-hours
    assert "Total cost 2,177.5 holding (flowtime) 1,777.5 late fees 300 batch costs 100 Bound" in text
    assert "Now 2100-03-30 08:00 Tuesday Next setup 2100-03-30 20:00 Tuesday Batches 3 135 parts; 1 begun" in text
    assert "WO-3 Gear 40 of 40 2100-03-31 06:00 2100-03-31 08:00 2 hours" in text
    assert "no better plan. 3 changes in the next 24 hours. Change" in text
    assert "moved 12 Punch 25 Vacuum 2100-03-31 00:30 on Quench, at 2100-03-30 14:00, 30 parts Largest" in text
    assert "Flowtime" not in text and "proven" not in text


def test_a_mixed_batch_lists_its_lots():
    assert printed(print_batches, *hardening()).splitlines()[2:5] == [
        "Batch  State  Recipe     Parts  Fill  Setup             Start  End        Unload     Orders",
        "   11  begun  Carburise     20   25%  2100-03-30 06:00  06:00  12:00      12:00      WO-1 (20 Gear)",
        "   14         Carburise     90   75%  2100-03-30 20:00  21:00  03:00 +1d  06:00 +1d  "
        "WO-2 (50 Cam), WO-3 (40 Gear) LATE",
    ]


def test_only_hard_dates_count_for_the_least_lateness():
    orders = [Order("A", 1, 5), Order("A", 1, 0, late_fee=1)]
    instance = Instance([Machine("M", 2)], [Item("A", 10)], orders)
    result = result_of(instance, [Batch("M", "A", 2, 0)], lateness_proven=True)
    assert "Largest lateness 5 minutes past a hard date, proven least" in summary(instance, result)


def test_a_plan_as_it_stands_claims_nothing():
    instance, result = two_ovens(datetime(2001, 1, 1))
    text = summary(*checked(instance, result.schedule.batches))
    assert "the plan as it stands Flowtime 15,520 weighted part-minutes First setup" in text
    assert "past" not in text


def test_an_infeasible_instance_names_its_orders():
    instance = two_ovens(start=None)[0]
    text = summary(instance, Result(status=Status.INFEASIBLE, conflict=[0, 2]))
    assert text.endswith("Order in conflict Item Parts Due #3 Pin 4 1,100 SO-1 Gear 12 1,260")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".html", ".svg"])
def test_a_result_stored_without_fills_and_costs_reads_the_same(suffix):
    instance, result = two_ovens()
    stored = replace(result, costs=None, batches=[replace(batch, fill=None) for batch in result.batches])
    assert summary(instance, stored) == summary(instance, result)
    assert printed(print_batches, instance, stored) == printed(print_batches, instance, result)
    assert len(render(suffix, instance, stored)) == pytest.approx(len(render(suffix, instance, result)), abs=10)


def test_a_bound_is_rounded_down():
    instance, result = two_ovens()
    assert "Bound 11,640 no" in summary(instance, replace(result, bound=Decimal("11640.99999")))


@pytest.mark.parametrize(("bound", "is_shown"), [(1600, True), (1500, False), (0, False)])
def test_a_bound_below_a_tenth_of_the_cost_is_not_shown(bound, is_shown):
    instance, result = two_ovens()
    text = summary(instance, replace(result, bound=bound))
    assert ("Bound" in text, "Gap" in text) == (is_shown, is_shown)
