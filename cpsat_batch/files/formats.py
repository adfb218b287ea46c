"""Reading and writing files of every format. The code for tables loads only when a file is one."""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import DateOrder, Instance, Objective, Quantities, with_objective
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError, blaming
from cpsat_batch.files.conventions import Conventions, DecimalMark, OnNote
from cpsat_batch.files.disk import PathLike, read_bytes, read_stream, require_writable, write_bytes
from cpsat_batch.files.json_format import format_json, parse_json
from cpsat_batch.files.messages import descriptor_of, parse_binary, to_proto
from cpsat_batch.files.misspellings import misspelt_families
from cpsat_batch.files.options import now_of, require_readable, start_of, time_of_day
from cpsat_batch.files.plans.allotment import schedule_from_plan
from cpsat_batch.files.plans.stored import StoredPlan, plan_from_record
from cpsat_batch.files.rebasing import with_now, with_start
from cpsat_batch.files.records import (
    Record,
    instance_from_record,
    result_from_record,
    to_record,
)
from cpsat_batch.files.selection import selected
from cpsat_batch.files.sniffing import sniff
from cpsat_batch.v1 import scheduling_pb2 as pb

if TYPE_CHECKING:
    from cpsat_batch.files.tables.grid.sheet import Sheets

_INSTANCE_SUFFIXES = (".json", ".pb", ".xlsx", ".csv", ".tsv")
_STANDARD_INPUT = "-"


def read_instance(
    path: PathLike,
    *,
    start: datetime | str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    on_note: OnNote | None = None,
    shop: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    due_time: time | str | None = None,
    now: datetime | Number | float | str | None = None,
    quantities: Quantities | None = None,
    only: Mapping[str, str | Sequence[str]] | None = None,
    skip_unknown_items: bool = False,
    objective: Objective = "cost",
) -> Instance:
    """Read JSON, `.pb`, one table, a workbook or a folder of CSV files. The path "-" is standard input.

    `start` is the earliest moment for work. `date_order`, `decimal` and `encoding` settle what a table leaves open.
    `on_note` is called with each remark that is no error, such as a row that was skipped.
    With a `shop`, the machines, items and calendars come from that file. `columns` gives a field's header, and
    `due_time` the time of day of a due date that has none. `now` and `quantities` replace the instance's.
    `only` keeps the orders with one of the given values under each header, and `skip_unknown_items` those whose item
    the shop has. With the `objective` "makespan", the time until all is done is the only cost, and orders need no
    due date.
    """
    conventions = Conventions(
        date_order,
        decimal,
        encoding,
        on_note,
        label_of(path),
        time_of_day(due_time),
        {} if columns is None else columns,
        quantities=quantities,
        only={} if only is None else only,
        skip_unknown_items=skip_unknown_items,
        objective=objective,
    )
    with blaming(conventions.source):
        content = read_content(path, pb.Instance, conventions)
    return instance_from_content(content, conventions, start, now, shop)


def instance_from_content(
    content: "Record | Sheets", conventions: Conventions, start: object, now: object, shop: PathLike | None
) -> Instance:
    """With `read_instance`'s options."""
    require_readable(start, now, conventions)
    if isinstance(content, dict) and shop is None:
        with blaming(conventions.source):
            instance = _instance_of_record(content, conventions, start, now)
    else:
        instance = _instance_of_tables(content, conventions, start, now, shop)
    for warning in misspelt_families(instance) if conventions.on_note else ():
        replace(conventions, source=conventions.source if shop is None else label_of(shop)).note(warning)
    return with_objective(instance, conventions.objective)


def _instance_of_record(record: Record, conventions: Conventions, start: object, now: object) -> Instance:
    if conventions.columns:
        raise InputError("this file is not a table, so it has no headers for --column to name")
    if conventions.due_time is not None:
        conventions.note("--due-time is not used: this file is not a table, and each of its due dates has a time")
    if conventions.objective == "makespan":
        record = record | {"makespan_cost": 1}
    instance = instance_from_record(selected(record, conventions))
    conventions = replace(conventions, date_order=conventions.date_order or instance.date_order)
    if earliest := start_of(start, conventions):
        instance = with_start(instance, earliest, conventions)
    return instance if now is None else with_now(instance, now_of(now, conventions), conventions)


def _instance_of_tables(
    content: "Record | Sheets", conventions: Conventions, start: object, now: object, shop: PathLike | None
) -> Instance:
    from cpsat_batch.files.tables.instance.reader import instance_from_sheets, order_sheets, shop_sheets

    of_shop = None
    if shop is not None:
        # The encoding is that of the export. The shop's own files are usually in UTF-8.
        own = replace(conventions, source=label_of(shop), prefers_utf8=True)
        with blaming(own.source):
            of_shop = shop_sheets(read_content(shop, pb.Instance, own), own.source)
    with blaming(conventions.source):
        sheets = order_sheets(content) if isinstance(content, dict) else content
        return instance_from_sheets(sheets, conventions, start, now, of_shop)


def read_schedule(
    path: PathLike,
    instance: Instance,
    *,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    on_note: OnNote | None = None,
) -> Schedule:
    """Read the batches of a result file or a table, in the instance's times. The options are `read_instance`'s."""
    conventions = Conventions(date_order, decimal, encoding, on_note, label_of(path))
    return schedule_from_plan(read_plan(path, instance, conventions, is_current=True), instance, conventions)


def read_plan(path: PathLike, instance: Instance, conventions: Conventions, *, is_current: bool = False) -> StoredPlan:
    """As `read_schedule`, but the lots are not yet matched to the instance's orders.

    Only in a plan that `is_current` are times that don't agree with the instance worth a note.
    """
    conventions = replace(conventions, source=label_of(path), date_order=conventions.date_order or instance.date_order)
    with blaming(conventions.source):
        content = read_content(path, pb.Result, conventions)
        if isinstance(content, dict):
            return plan_from_record(content, instance, conventions, is_current=is_current)
        from cpsat_batch.files.tables.plan.schedule import plan_from_sheets

        return plan_from_sheets(content, instance, conventions, is_current=is_current)


def read_result(path: PathLike) -> Result:
    """Read a result from JSON or `.pb`."""
    with blaming(label_of(path)):
        content = read_content(path, pb.Result, Conventions())
        if not isinstance(content, dict):
            raise InputError("a whole result is JSON or .pb; read the batches of a table with read_schedule")
        return result_from_record(content)


def write_instance(path: PathLike, instance: Instance) -> None:
    """Write `.json`, `.pb`, `.xlsx`, one `.csv` or `.tsv` table, or CSV files into a folder.

    A new path without an extension is a folder. What the format can't hold raises `InputError`.
    """
    target, suffix = Path(path), Path(path).suffix.lower()
    is_folder = os.path.isdir(path) or not (suffix or os.path.lexists(path))  # noqa: PTH112
    if suffix in (".json", ".pb") and not is_folder:
        require_writable(target)
        write_bytes(target, encode(instance, suffix))
        return
    from cpsat_batch.files.tables.instance.instance_files import instance_file, write_folder

    if is_folder:
        write_folder(target, instance)
    elif suffix in _INSTANCE_SUFFIXES:
        require_writable(target)
        with blaming(target):
            data = instance_file(instance, suffix)
        write_bytes(target, data)
    else:
        raise InputError(
            f"{target}: unknown kind of instance file; end its name with one of {', '.join(_INSTANCE_SUFFIXES)}, "
            "or name a folder for CSV files"
        )


def encode(value: Instance | Result | Schedule, suffix: str) -> bytes:
    """As `.pb`, or else as JSON."""
    if suffix == ".pb":
        return to_proto(value).SerializeToString()
    kind = pb.Instance if isinstance(value, Instance) else pb.Result
    return format_json(to_record(value), descriptor_of(kind)).encode()


def label_of(path: PathLike) -> str:
    return "standard input" if path == _STANDARD_INPUT else os.fspath(path)


def read_content(path: PathLike, kind: type[pb.Instance | pb.Result], conventions: Conventions) -> "Record | Sheets":
    if path == _STANDARD_INPUT:
        if sys.stdin is None:
            raise InputError("it is closed")
        data = read_stream(sys.stdin.buffer)
    elif os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        from cpsat_batch.files.tables.grid.delimited import folder_sheets

        return folder_sheets(Path(path), conventions, most_rows=_most_rows(kind))
    else:
        data = read_bytes(Path(path))
    match sniff(data, Path(path).suffix.lower()):
        case "binary":
            return parse_binary(data, kind)
        case "json":
            if conventions.encoding:
                from cpsat_batch.files.tables.grid.decoding import decode

                data = decode(data, conventions).encode()
            return parse_json(data, descriptor_of(kind))
        case "workbook":
            from cpsat_batch.files.tables.grid.workbooks import workbook_sheets

            return workbook_sheets(data, conventions, most_rows=_most_rows(kind))
        case "delimited":
            from cpsat_batch.files.tables.grid.delimited import single_sheet

            return single_sheet(data, conventions, most_rows=_most_rows(kind))


def _most_rows(kind: type[pb.Instance | pb.Result]) -> int:
    from cpsat_batch.files.tables.grid.filling import MOST_ORDER_ROWS, MOST_ROWS

    return MOST_ORDER_ROWS if kind is pb.Instance else MOST_ROWS
