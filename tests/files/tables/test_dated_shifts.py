"""Shifts that hold on single dates."""

from itertools import pairwise

import pytest

from cpsat_batch import read_instance, solve
from tests.cli.commands import SAMPLES
from tests.files.sheets import date_of, folder_of, refusal

WEEKLY = "machine,days,start,end,date\nall,Mon,06:00,14:00,\n"


def open_hours(folder, shifts, machine=0, **tables):
    """From Monday 15 March, for two weeks."""
    instance = read_instance(folder_of(folder, shifts=shifts, **tables), start="2027-03-15")
    stops = instance.machines[machine].downtime
    gaps = [(date_of(instance, a.end), date_of(instance, b.start)) for a, b in pairwise(stops)]
    return [f"{a:%d %H}-{b:%H}" for a, b in gaps if a < b and (a - instance.start).days < 14]


def test_one_saturday_is_worked_and_no_other():
    folder = SAMPLES / "days" / "one-saturday"
    assert solve(read_instance(folder / "wed.csv", shop=folder / "shop"), time_limit=5, workers=1).objective == 342_000


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("all,Sat,06:00,10:00,2027-03-20", ["15 06-14", "20 06-10", "22 06-14"]),
        ("all,,22:00,04:00,2027-03-20", ["15 06-14", "20 22-04", "22 06-14"]),
        ("all,,14:00,18:00,2027-03-15 to 2027-03-16", ["15 06-18", "16 14-18", "22 06-14"]),
        ("M1,Sat,06:00,10:00,2027-03-01 to 2027-03-26", ["15 06-14", "20 06-10", "22 06-14"]),
        ("M2,Sat,06:00,10:00,2027-03-20", ["15 06-14", "22 06-14"]),
    ],
)
def test_a_row_with_a_date_adds_to_the_week(tmp_path, row, expected):
    assert open_hours(tmp_path, WEEKLY + row) == expected


def test_breaks_hold_on_an_extra_day(tmp_path):
    hours = open_hours(tmp_path, WEEKLY + "all,,06:00,12:00,2027-03-20", breaks="start,end\n09:00,10:00")
    assert hours[2:4] == ["20 06-09", "20 10-12"]


def test_a_roster_of_dates_closes_all_other_days(tmp_path):
    assert open_hours(tmp_path, "date,start,end\n2027-03-16,06:00,14:00\n2027-03-18,8,12") == ["16 06-14", "18 08-12"]


def test_an_extra_day_for_all_closes_no_machine_without_shifts(tmp_path):
    shifts = WEEKLY.replace("all", "M1") + "all,,06:00,10:00,2027-03-20"
    assert read_instance(folder_of(tmp_path, shifts=shifts)).machines[1].downtime == ()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("all,Sat,6,14,2027-03-19", "not on one of the row's days"),
        ("all,,6,14,", "no days"),
        ("all,,6,14,soon", "date"),
    ],
)
def test_a_date_must_fit_its_row(tmp_path, row, cause):
    assert cause in refusal(open_hours, tmp_path, WEEKLY + row)
