from dataclasses import replace
from datetime import datetime

import pandas as pd
import pytest

from cpsat_batch import Item, Order, Result, from_frames, read_instance, to_frames
from tests.files.sheets import refusal
from tests.files.stored import INSTANCE, RESULT, STEPS_INSTANCE, STEPS_RESULT
from tests.instances import INSTANCES, tiny_instance

COATING = INSTANCES / "coating-orders.csv"


@pytest.mark.parametrize(
    "value",
    [INSTANCE, replace(INSTANCE, name=" odd "), *map(tiny_instance, range(6)), RESULT, Result(status="UNKNOWN")],
)
def test_frames_convert_both_ways(value):
    assert from_frames(to_frames(value)) == value


def test_frames_keep_steps_and_load_rules():
    assert from_frames(to_frames(STEPS_INSTANCE)) == STEPS_INSTANCE
    assert repr(from_frames(to_frames(STEPS_RESULT))) == repr(STEPS_RESULT)


def test_a_frame_needs_no_due_dates_for_the_makespan():
    frame = pd.DataFrame({"item": ["A"], "quantity": [3], "processing_time": [5], "capacity": [2]})
    assert "--objective makespan" in refusal(from_frames, frame)
    assert from_frames(frame, objective="makespan").makespan_cost == 1
    assert "objective must be one of" in refusal(from_frames, frame, objective="soon")


def test_frames_have_columns_to_compute_with():
    instance, result = to_frames(INSTANCE), to_frames(RESULT)
    assert instance["orders"]["due"].max() == datetime(2027, 3, 15, 18, 45)
    assert instance["items"]["processing_time"].dtype == float
    assert (result["batches"]["end"] - result["batches"]["start"]).tolist() == pytest.approx([2, 1.2])
    assert result["deliveries"].join(result["batches"]["item"], on="batch")["item"].tolist() == ["B", "007"]


@pytest.mark.parametrize("options", [{}, {"parse_dates": ["due"], "index_col": "order"}, {"dtype": str}])
def test_one_frame_is_a_single_table(options):
    assert from_frames(pd.read_csv(COATING, **options)) == read_instance(COATING)


def test_pandas_own_types_are_read():
    columns = {"item": pd.Categorical(["A", "A"]), "qty": pd.array([5, 6], "Int64"), "capacity": [10, None]}
    times = {"due": pd.to_datetime(["2027-03-15 08:00Z"] * 2), "duration": pd.to_timedelta(["90min", None])}
    instance = from_frames(pd.DataFrame(columns | times), start="2027-03-15")
    assert (instance.items, instance.orders) == ((Item("A", 90),), (Order("A", 5, 480), Order("A", 6, 480)))


def test_bad_frames_are_named():
    instance, result = to_frames(INSTANCE), to_frames(RESULT)
    instance["orders"].loc[0, "quantity"] = -1
    assert refusal(from_frames, instance).startswith("frame 'orders', row 0, column C ('quantity'): ")
    assert "unknown frame 'batchs'" in refusal(from_frames, result | {"batchs": result["batches"]})
    assert "there is no batch 1" in refusal(from_frames, result | {"batches": result["batches"][:1]})
    assert "takes a data frame" in refusal(from_frames, [1])
