"""From rows to figures, and the forms that they are written in."""

import csv
import json
from decimal import Decimal

from cpsat_batch.study.outputs import render_study, study_text
from cpsat_batch.study.plot import excess_at, mean_curve
from cpsat_batch.study.scores import contradictions, means, score
from cpsat_batch.study.task import Point, Row, RowStatus, Settings


def row(instance, mode, objective=None, bound=None, status=RowStatus.FEASIBLE, **more):
    return Row(instance=instance, mode=mode, status=status, objective=objective, bound=bound, **more)


def test_excess_and_gaps_are_against_the_best_of_any_mode():
    scores = score(
        [
            row("x", "auto", 100, 90, seconds=1),
            row("x", "mine", 120, seconds=3),
            row("y", "auto", 50, 50, RowStatus.OPTIMAL, seconds=2),
            row("y", "mine", status=RowStatus.CRASHED, seconds=1),
        ]
    )
    assert [(s.excess, s.gap, s.best_gap) for s in scores] == [(0, 0.1, 0.1), (0.2, None, 0.25), (0, 0, 0), (None,) * 3]
    assert [(m.mode, m.schedules, m.proven, m.excess, m.best_gap, m.seconds) for m in means(scores)] == [
        ("auto", 2, 1, 0, 0.05, 1.5),
        ("mine", 1, 0, 0.2, 0.25, 2),
    ]


def test_a_claim_that_a_schedule_refutes_is_named_and_not_used():
    scores = score([row("x", "a", 100, 80), row("x", "b", 120, 110), row("x", "c", status=RowStatus.INFEASIBLE)])
    assert scores[0].best_bound == 80
    assert list(contradictions(scores)) == [
        "x: b claims a bound of 110, but a valid schedule costs 100",
        "x: c claims that no schedule exists, but a valid schedule costs 100",
    ]


def test_the_mean_curve_begins_once_every_instance_has_a_schedule():
    first = row("x", "a", 100, progress=(Point(1, 200, 0), Point(4, 100, 0)))
    second = row("y", "a", 10, progress=(Point(0.5, None, 0), Point(2, 15, 0), Point(3, 10, 0)))
    assert mean_curve(score([first, second]), excess_at) == [(2, 0.75), (3, 0.5), (4, 0)]


def test_names_stay_text_and_decimals_stay_exact():
    flowtime = Decimal("123456789012345.6789")
    scores = score([row("=SUM(A1)", "$x^$\x1b[31m", flowtime, note="@cmd", progress=(Point(1, float(flowtime), 1),))])
    [cells] = csv.DictReader(render_study(".csv", scores, Settings(1)).decode().splitlines())
    assert (cells["instance"], cells["note"], cells["objective"]) == ("'=SUM(A1)", "'@cmd", str(flowtime))
    [entry] = json.loads(render_study(".json", scores, Settings(1)), parse_float=Decimal)["rows"]
    assert (entry["instance"], entry["objective"]) == ("=SUM(A1)", flowtime)
    assert "\x1b" not in study_text(scores)
    assert rb"$x^$\x1b[31m" in render_study(".svg", scores, Settings(1))


def test_a_study_without_any_schedule_has_a_plot():
    assert render_study(".png", score([row("x", "a", status=RowStatus.CRASHED)]), Settings(1)).startswith(b"\x89PNG")


def test_a_cost_above_a_best_of_nothing_is_no_tie():
    rows = [Row(instance="x", mode=str(cost), status=RowStatus.FEASIBLE, objective=cost) for cost in (0, 5)]
    assert [entry.excess for entry in score(rows)] == [0, None]
