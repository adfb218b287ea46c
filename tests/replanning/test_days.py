"""Mornings in small shops, through the command. The plans were written by an earlier release, and then edited."""

from datetime import datetime, timedelta

import pytest

from cpsat_batch import read_result
from tests.cli.commands import SAMPLES, run


@pytest.fixture
def morning(tmp_path):
    def replanned(name, orders, now, *options, shop="shop"):
        folder, output = SAMPLES / "days" / name, tmp_path / "plan.json"
        earlier = "--replan", folder / "plan.xlsx", "--now", f"2027-{now}"
        done = run(
            "solve", folder / orders, "--shop", folder / shop, *earlier, "--work-limit=0.1", "-o", output, *options
        )
        assert done.exit_code == 0, done.stderr
        return read_result(output), done.output

    return replanned


def test_todays_batch_stays_when_the_export_has_only_its_parts_open(morning):
    result, said = morning("open-quantity", "thu.csv", "05-27 06:00")
    assert [(batch.number, batch.quantity) for batch in result.batches] == [(2, 100)]
    assert not result.changes and "what is still to make" in said


def test_the_changeover_is_from_the_colour_of_a_deleted_row(morning):
    result, said = morning("last-colour", "thu.csv", "05-27 06:00")
    (batch,) = result.batches
    assert batch.start - batch.setup_start == 45 and "'Oven'" in said


def test_the_next_batch_waits_for_one_that_runs_long(morning):
    result, _ = morning("runs-long", "wed.csv", "05-26 07:00", "--allow-late")
    following = datetime.fromisoformat(str(result.start)) + timedelta(minutes=result.batches[1].start)
    assert following == datetime(2027, 5, 26, 10, 15)


def test_an_edit_of_the_orders_holds(morning):
    result, _ = morning("edited-orders", "wed.csv", "05-26 06:00")
    edited = next(batch for batch in result.batches if batch.number == 1)
    assert {result.orders[line].name: parts for line, parts in edited.serves} == {"J1": 20, "J2": 80}


def test_a_pinned_batch_with_no_time_for_its_changeover_is_named(morning):
    _, said = morning("pinned-first", "wed.csv", "05-26 06:00")
    assert "Batch 1 " in said and "needs a changeover or setup of 30 minutes" in said


def test_without_news_the_plan_comes_back_as_it_was(morning):
    result, said = morning("no-news", "erp.csv", "05-26 06:00", "--keep-within=5%", shop="shop.xlsx")
    assert len(result.batches) == 156 and not result.changes
    assert "27,917" in said and "27,916.7" not in said


def test_a_late_plan_stays_near_the_old_one_and_shows_no_gap(morning):
    options = "--allow-late", "--keep-within=5%"
    result, said = morning("late-plan", "erp.csv", "06-02 06:00", *options, shop="shop.xlsx")
    assert result.status == "LATE" and len(result.changes) < len(result.batches)
    assert "Gap" not in said and "Bound" not in said
    assert said.index("Late order") < said.index("in the next 24 hours") < said.index("Total cost")
