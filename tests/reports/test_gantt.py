import re
from collections import Counter
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from html import unescape
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_hex

from cpsat_batch import Batch, Instance, Item, Machine, Order, read_instance, solve
from cpsat_batch.data.clock import Clock
from cpsat_batch.reports.dates import Ruler
from cpsat_batch.reports.gantt.axis import TimeAxis
from cpsat_batch.reports.gantt.canvas import Canvas
from cpsat_batch.reports.gantt.chart import gantt_chart
from cpsat_batch.reports.gantt.lanes import Lanes
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.palette import ACCENT, DOWNTIME, LATE, SETUP, UNSTAFFED, recipe_colours
from cpsat_batch.reports.plan import result_batches
from tests.instances import ROOT, shipped
from tests.reports.samples import MONDAY, awkward, hardening, long_instance, result_of, two_ovens

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def svg_of(instance, result):
    return gantt_chart(instance, result, ".svg").decode()


def texts(svg):
    """matplotlib draws letters as paths, and puts the text in a comment."""
    return [unescape(text) for text in re.findall(r"<!-- (.*?) -->", svg)]


def boxes(svg, style):
    """(left, width, height) of each shape with this style."""
    found = []
    for path in ElementTree.fromstring(svg).findall(".//{*}g/{*}path"):
        if style in path.get("style", ""):
            numbers = [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]
            xs, ys = numbers[::2], numbers[1::2]
            found.append((min(xs), max(xs) - min(xs), max(ys) - min(ys)))
    return found


@pytest.mark.parametrize(("suffix", "magic"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")])
def test_awkward_names_draw_without_a_warning(suffix, magic, caplog):
    assert gantt_chart(*awkward(), suffix).startswith(magic)
    assert not caplog.records


def test_names_stay_text():
    svg = svg_of(*awkward())
    assert {r"$x$ $\frac{$ $title", r"_hidden\x00\n\u202e", r"[red]a[/red] \x1b[2J\x07"} <= set(texts(svg))
    assert not ElementTree.fromstring(svg).findall(".//{*}script")


def test_a_character_that_no_font_has_is_spelled_out():
    assert Lettering(["Печь \U0010fffd"]).shown("Печь \U0010fffd") == r"Печь \U0010fffd"


def test_a_long_name_keeps_both_ends():
    lettering = Lettering([])
    short = lettering.shortened("Housing for the left gearbox 4711", 8, 60)
    assert re.fullmatch("Hous.*….*4711", short)
    assert 50 < lettering.width(short, 8) <= 60


def test_batches_setups_and_downtime_are_to_scale():
    instance, result = two_ovens(start=None)
    svg = svg_of(instance, result)
    full, half = boxes(svg, f"fill: {recipe_colours(instance)['Gear']}")[-2:]
    minute = full[1] / 120
    assert half == pytest.approx((full[0] + 180 * minute, 120 * minute, full[2] / 2))
    assert boxes(svg, f"fill: {SETUP}")[-2][:2] == pytest.approx((half[0] - 30 * minute, 30 * minute))
    assert boxes(svg, f"fill: {DOWNTIME}")[-1][:2] == pytest.approx((full[0] - 600 * minute, 500 * minute))
    assert {"Big", "Small", "Spare", "Gear", "(10)", "(5)", "Times in minutes"} <= set(texts(svg))


def test_late_batches_are_marked():
    assert LATE not in svg_of(*two_ovens())
    assert {"Batch with late parts", "Missed due date"} <= set(texts(svg_of(*two_ovens(gear_due=1150))))


@pytest.mark.parametrize(
    ("clock", "span", "labels"),
    [
        (Clock("min", MONDAY), (600, 1500), ["18:00", "21:00", "Tue 16 Mar", "03:00", "06:00"]),
        (Clock("h", MONDAY), (1, 4), ["07:00", "08:00", "09:00", "10:00"]),
        (Clock("d", MONDAY), (1, 25), ["Mon 22 Mar", "Mon 29 Mar", "Mon 5 Apr"]),
        (Clock("min"), (900, 4100), ["1,000", "2,000", "3,000", "4,000"]),
        (Clock("h"), (-0.1, 0.7), ["0.0", "0.2", "0.4", "0.6"]),
    ],
)
def test_ticks_are_round(clock, span, labels):
    assert [label for _, label in TimeAxis(Ruler.over(clock, span), span, 0, 250).ticks()] == labels


def test_five_hundred_batches_are_all_labelled_and_fill_pages():
    instance, result = long_instance(500, items=40)
    assert texts(svg_of(instance, result)).count("(10)") >= 490  # less those cut in two by the end of a row
    assert b"/Count 39" in gantt_chart(instance, result, ".pdf")  # 3 of the chart, and 36 lists of 14 batches


def test_an_infeasible_instance_shows_the_shortfall():
    instance = shipped("paper-mimd-late")
    assert "100 minutes short" in texts(svg_of(instance, solve(instance)))


def test_an_empty_instance_says_so():
    instance = Instance([], [], [])
    assert "OPTIMAL: There is nothing to make" in texts(svg_of(instance, solve(instance)))


@pytest.mark.parametrize(
    ("length", "due", "start"),
    [
        (Decimal("0.000001"), Decimal("0.000001"), MONDAY),
        (1, 10**15 - 1, None),
        (10, 60, datetime(9999, 12, 31)),
        (10, 60, datetime(1, 1, 1)),
        (10**8, 10**9, MONDAY),
    ],
)
def test_extreme_times_can_be_drawn(length, due, start):
    instance = Instance([Machine("M", 1)], [Item("A", length)], [Order("A", 1, due)], start=start)
    result = result_of(instance, [Batch("M", "A", 1, due - length)])
    assert "M" in texts(svg_of(instance, result))
    hopeless = replace(instance, orders=[Order("A", 1, 0)])
    assert "Available" in texts(svg_of(hopeless, solve(hopeless)))


def test_the_three_oven_shop_fits_and_gets_a_row_for_each_week():
    instance = shipped("three-ovens")
    shown = texts(svg_of(instance, solve(instance, time_limit=0)))
    assert shown[1].startswith("FEASIBLE")
    assert shown.count("Sealed quench") == 2
    assert {"Tue 16 Mar", "Fri 26 Mar"} <= set(shown)


def test_unstaffed_time_and_a_held_batch_are_to_scale():
    instance, result = hardening()
    sheet = Canvas(Lettering([]))
    lanes = Lanes(instance, result_batches(instance, result), sheet.lettering, [(0, 40)])
    lanes.draw(sheet, (0, 40), range(2), 0)

    def hours(colour):
        drawn = [shapes for shapes in sheet.figure.artists[1:] if colour in map(to_hex, shapes.get_facecolor())]
        xs = [path.vertices[:, 0] for shapes in drawn for path in shapes.get_paths()]
        return {tuple(round(40 * (x - lanes.left) / (802 - lanes.left), 6) for x in (min(x), max(x))) for x in xs}

    assert hours(UNSTAFFED) == {(16, 24)}
    assert {(0, 6), (15, 21), (21, 24)} <= hours(lanes.colours["Carburise"])
    svg = svg_of(instance, result)
    assert ACCENT in svg
    assert {"11", "14", "Begun or fixed", "Waits to be unloaded", "Tue 30 Mar 2100"} <= set(texts(svg))


def test_ticks_stay_round_when_the_clocks_change():
    clock = Clock("h", datetime(2027, 3, 27, 18), "Europe/Berlin")
    ticks = TimeAxis(Ruler.over(clock, (0, 24)), (0, 24), 0, 250).ticks()
    assert ticks == [(0, "18:00"), (6, "Sun 28 Mar"), (11, "06:00"), (17, "12:00"), (23, "18:00")]


def test_long_names_get_labels_that_differ():
    instance = read_instance(ROOT / "tests/samples/planner/long-names.csv")
    labels = [text for text in texts(svg_of(instance, solve(instance, mode="a2"))) if "…" in text]
    assert sorted(Counter(labels).values()) == [18, 18]


def test_many_machines_are_parted_over_pages_of_one_size():
    instance, result = two_ovens()
    instance = replace(instance, machines=[*instance.machines, *(Machine(f"M{n}", 1) for n in range(65))])
    assert re.findall(rb"MediaBox \[ (.*?) \]", gantt_chart(instance, result, ".pdf")) == [b"0 0 842 595"] * 6
