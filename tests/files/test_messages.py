"""JSON and .pb files."""

import io
import json
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from cpsat_batch import (
    Batch,
    Costs,
    Result,
    from_proto,
    read_instance,
    read_result,
    read_schedule,
    to_proto,
    write_instance,
)
from cpsat_batch.files.formats import encode
from cpsat_batch.files.frames import result_from_rows, result_listings
from cpsat_batch.files.messages import is_map
from cpsat_batch.v1 import scheduling_pb2 as pb
from tests.files.sheets import refusal, saved
from tests.files.stored import (
    INSTANCE,
    REPLAN_INSTANCE,
    REPLAN_RESULT,
    RESULT,
    ROUTING_INSTANCE,
    SHOP_INSTANCE,
    SHOP_RESULT,
    STEPS_INSTANCE,
    STEPS_RESULT,
)
from tests.instances import ROOT, shipped

STORED = Path(__file__).parent / "v1"
BOOK = json.dumps(
    {
        "machines": [{"name": "M1", "capacity": 1}],
        "items": [{"name": "Axle", "processing_time": 10}, {"name": "Gear", "processing_time": 20}],
        "orders": [{"item": "Gear", "quantity": 5, "due": 900}],
    }
)


@pytest.mark.parametrize("suffix", [".json", ".pb"])
def test_stored_v1_files_keep_opening_whole(suffix):
    assert read_instance(STORED / f"instance{suffix}") == INSTANCE
    assert read_result(STORED / f"result{suffix}") == RESULT
    assert read_schedule(STORED / f"result{suffix}", INSTANCE) == RESULT.schedule


@pytest.mark.parametrize("suffix", [".json", ".pb"])
def test_stored_files_of_a_real_shop_keep_opening_whole(suffix):
    # The reprs also have the fields that equality leaves out.
    assert repr(read_instance(STORED / f"shop-instance{suffix}")) == repr(SHOP_INSTANCE)
    assert repr(read_result(STORED / f"shop-result{suffix}")) == repr(SHOP_RESULT)
    schedule = read_schedule(STORED / f"shop-result{suffix}", SHOP_INSTANCE)
    assert [batch.serves for batch in schedule.batches] == [batch.serves for batch in SHOP_RESULT.batches]


@pytest.mark.parametrize("suffix", [".json", ".pb"])
def test_stored_files_of_a_replan_keep_opening_whole(suffix):
    assert repr(read_instance(STORED / f"replan-instance{suffix}")) == repr(REPLAN_INSTANCE)
    assert repr(read_result(STORED / f"replan-result{suffix}")) == repr(REPLAN_RESULT)


@pytest.mark.parametrize("suffix", [".json", ".pb"])
def test_stored_files_with_steps_and_load_rules_keep_opening_whole(suffix):
    assert repr(read_instance(STORED / f"steps-instance{suffix}")) == repr(STEPS_INSTANCE)
    assert repr(read_result(STORED / f"steps-result{suffix}")) == repr(STEPS_RESULT)


@pytest.mark.parametrize("suffix", [".json", ".pb", ".xlsx"])
def test_stored_files_of_a_routing_keep_opening_whole(suffix):
    assert read_instance(STORED / f"routing-instance{suffix}") == ROUTING_INSTANCE


def test_a_results_schedule_has_lots_only_if_its_instance_is_not_plain():
    assert RESULT.schedule.batches[0] == Batch("M2", "B", 5, 0, 2, 0)
    assert SHOP_RESULT.schedule.batches[0].serves == ((1, 40),)


def test_a_results_batch_can_be_copied_into_an_instance_as_fixed(tmp_path):
    instance = json.loads(encode(SHOP_INSTANCE, ".json"))
    instance["fixed"] = json.loads((STORED / "shop-result.json").read_text())["batches"]
    assert read_instance(saved(tmp_path, json.dumps(instance), "book.json")).fixed == SHOP_RESULT.schedule.batches


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "binary"])
@pytest.mark.parametrize("order", ['{"due" : 1},', '{"item": "A"},'])
def test_too_many_orders_are_refused_before_they_are_parsed(tmp_path, encoding, order):
    if encoding == "binary":
        data = pb.Instance(name="x", now=1, first_setup_done=True).SerializeToString() + b"\x2a\x00" * 250_001
    else:
        data = ('{"orders": [' + order * 250_001).encode(encoding)
    path = saved(tmp_path, data + b"\xff", "book.pb" if encoding == "binary" else "book.json")
    assert refusal(read_instance, path).endswith("orders: there are more than the limit of 250,000")


def test_the_stored_files_use_every_field():
    def used(message):
        for field, value in message.ListFields():
            yield field.full_name
            for part in (value if field.is_repeated else [value]) if field.message_type and not is_map(field) else ():
                yield from used(part)

    kinds = {"instance": pb.Instance, "result": pb.Result}
    messages = [kind.FromString(path.read_bytes()) for end, kind in kinds.items() for path in STORED.glob(f"*{end}.pb")]
    every = {field.full_name for kind in pb.DESCRIPTOR.message_types_by_name.values() for field in kind.fields}
    assert {name for message in messages for name in used(message)} == every


def test_the_generated_code_is_that_of_the_proto_file(tmp_path):
    pytest.importorskip("grpc_tools")
    outputs = f"--python_out={tmp_path}", f"--pyi_out={tmp_path}"
    command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", *outputs, "cpsat_batch/v1/scheduling.proto"]
    subprocess.run(command, cwd=ROOT, check=True)
    for name in "cpsat_batch/v1/scheduling_pb2.py", "cpsat_batch/v1/scheduling_pb2.pyi":
        assert (ROOT / name).read_text() == (tmp_path / name).read_text(), "stale: run make proto"


@pytest.mark.parametrize("suffix", [".json", ".pb"])
def test_decimals_are_exact(tmp_path, suffix):
    instance = read_instance(saved(tmp_path, BOOK.replace("10}", "0.1}").replace("900", "1234567.12345678"), "a.json"))
    write_instance(tmp_path / f"b{suffix}", instance)
    again = read_instance(tmp_path / f"b{suffix}")
    assert (again.items[0].processing_time, again.orders[0].due) == (Decimal("0.1"), Decimal("1234567.12345678"))
    assert read_result(saved(tmp_path, encode(RESULT, suffix), f"c{suffix}")) == RESULT


@pytest.mark.parametrize("value", [INSTANCE, RESULT, SHOP_INSTANCE, SHOP_RESULT, replace(RESULT, costs=Costs())])
def test_messages_and_json_convert_both_ways(tmp_path, value):
    assert from_proto(to_proto(value)) == value
    read = read_result if isinstance(value, Result) else read_instance
    assert read(saved(tmp_path, encode(value, ".json"), "a.json")) == value


def test_a_real_shops_result_converts_to_rows_and_back():
    listings = result_listings(SHOP_RESULT).items()
    rows = {name: [dict(zip(table.header, row, strict=True)) for row in table.rows] for name, table in listings}
    assert repr(result_from_rows(rows)) == repr(SHOP_RESULT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"due": 900', '"due" 900', "line 1, column 189: not valid JSON"),
        ('"item": "Gear"', '"item": "Geer"', "orders[0]: unknown item 'Geer' (did you mean 'Gear'?)"),
        ('"due"', '"dew"', "orders[0]: unknown field 'dew'"),
        ('"Axle"', '"Gear"', "items[1]: duplicate name 'Gear'"),
        ('"due": 900', '"due": 900, "due": 800', "orders[0]: duplicate field 'due'"),
        (', "due": 900', "", "orders[0]: due is missing"),
        (": 5,", ": -5,", "orders[0]: quantity must be at least 0, not -5"),
        (": 5,", ": 2.5,", "orders[0]: quantity must be a whole number, not 2.5"),
        (": 5,", ": 1000000000000,", "orders: they take 1,000,000,000,000 batches"),
        ("900", "NaN", "orders[0]: due must be a finite number"),
        ("900", "1e400", "orders[0]: due must be a finite number"),
        ('"capacity": 1', '"capacity": 0', "machines[0] ('M1'): capacity must be at least 1, not 0"),
        ('"M1"', "1", "machines[0]: name must be text in quotes, not 1"),
    ],
)
def test_bad_json_names_the_file_the_place_and_the_cause(tmp_path, old, new, cause):
    path = saved(tmp_path, BOOK.replace(old, new), "book.json")
    assert refusal(read_instance, path).startswith(f"{path}: {cause}")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda instance: setattr(instance.orders[0], "item", "X"), "orders[0]: unknown item 'X'"),
        (lambda instance: setattr(instance.orders[0], "quantity", -1), "orders[0]: quantity must be at least 0"),
        (lambda instance: setattr(instance.orders[0], "quantity", 10**12), "more than the limit of 250,000"),
        (lambda instance: setattr(instance.orders[0], "due", float("nan")), "orders[0]: due must be a finite number"),
        (lambda instance: setattr(instance.machines[0], "capacity", 0), "capacity must be at least 1"),
        (lambda instance: instance.items.append(instance.items[0]), "duplicate name '1'"),
        (lambda instance: instance.orders[0].MergeFromString(b"\x78\x01"), "orders[0]: unknown field number 15"),
    ],
)
def test_a_bad_message_names_the_place_and_the_cause(tmp_path, spoil, cause):
    message = to_proto(shipped("paper-mimd"))
    spoil(message)
    assert cause in refusal(read_instance, saved(tmp_path, message.SerializeToString(), "book.pb"))


def test_files_that_are_no_instance(tmp_path):
    assert refusal(read_instance, tmp_path / "gone.json").endswith(
        "gone.json: can't read it: No such file or directory"
    )
    assert "without CSV files" in refusal(read_instance, tmp_path)
    assert "not a binary cpsat_batch.v1.Instance" in refusal(read_instance, saved(tmp_path, BOOK, "a.pb"))
    assert "the file is empty" in refusal(read_instance, saved(tmp_path, "", "a.pb"))
    assert "nested too deeply" in refusal(read_instance, saved(tmp_path, "[" * 100_000, "a.json"))
    assert "unknown field 'status'" in refusal(read_instance, STORED / "result.json")


def test_a_schedule_needs_only_its_batches_and_is_in_its_instances_unit(tmp_path):
    path = saved(tmp_path, '{"batches": [{"machine": "M", "item": "A", "quantity": 2, "start": 3}]}', "plan.json")
    assert read_schedule(path, INSTANCE).batches == (Batch("M", "A", 2, 3),)
    assert json.loads(encode(Result(status="UNKNOWN"), ".json"))["time_unit"] == "min"


@pytest.mark.parametrize("suffix", [".json", ".pb", ".csv", ".xlsx"])
@pytest.mark.parametrize("name", ["paper-micd", "units/epoch-seconds"])
def test_standard_input_is_recognised_by_its_content(tmp_path, monkeypatch, name, suffix):
    write_instance(tmp_path / f"book{suffix}", shipped(name))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / f"book{suffix}").read_bytes())))
    assert read_instance("-") == shipped(name)
    assert refusal(read_instance, "-") == "standard input: the file is empty"
