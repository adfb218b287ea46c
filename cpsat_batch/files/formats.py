"""Reading and writing files of every format. The code for tables loads only when a file is one."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from cpsat_batch.book.exact import Number
from cpsat_batch.book.instance import DateOrder, Instance
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.content import is_folder_path, label_of, read_content
from cpsat_batch.files.conventions import Conventions, DecimalMark, OnNote
from cpsat_batch.files.disk import PathLike, require_writable, write_bytes
from cpsat_batch.files.json_format import format_json
from cpsat_batch.files.messages import descriptor_of, to_proto
from cpsat_batch.files.plans.allotment import schedule_from_plan
from cpsat_batch.files.plans.stored import StoredPlan, plan_from_record
from cpsat_batch.files.present import now_of
from cpsat_batch.files.rebasing import with_now, with_start
from cpsat_batch.files.records import (
    Record,
    instance_from_record,
    result_from_record,
    to_record,
)
from cpsat_batch.v1 import scheduling_pb2 as pb

if TYPE_CHECKING:
    from cpsat_batch.files.tables.grid.sheet import Sheets

_INSTANCE_SUFFIXES = (".json", ".pb", ".xlsx", ".csv", ".tsv")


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
) -> Instance:
    """Read JSON, `.pb`, one table, a workbook or a folder of CSV files. The path "-" is standard input.

    `start` is the earliest moment for work. `date_order`, `decimal` and `encoding` settle what a table leaves open.
    `on_note` is called with each remark that is no error, such as a row that was skipped.
    With a `shop`, the machines, items and calendars come from that file. `columns` gives a field's header, and
    `due_time` the time of day of a due date that has none. `now` replaces the book's.
    """
    conventions = Conventions(
        date_order,
        decimal,
        encoding,
        on_note,
        label_of(path),
        time_of_day(due_time),
        {} if columns is None else columns,
    )
    with blaming(conventions.source):
        content = read_content(path, pb.Instance, conventions)
    return instance_from_content(content, conventions, start, now, shop)


def instance_from_content(
    content: "Record | Sheets", conventions: Conventions, start: object, now: object, shop: PathLike | None
) -> Instance:
    """With `read_instance`'s options."""
    earliest, present = start_date(start, conventions), None if now is None else now_of(now, conventions)
    if isinstance(content, dict) and shop is None:
        with blaming(conventions.source):
            _require_no_options_of_tables(conventions)
            instance = instance_from_record(content)
            instance = instance if earliest is None else with_start(instance, earliest, conventions)
            return instance if present is None else with_now(instance, present, conventions)
    from cpsat_batch.files.tables.book.instance import instance_from_sheets
    from cpsat_batch.files.tables.book.shop_file import order_sheets, shop_sheets

    of_shop = None
    if shop is not None:
        # The encoding is that of the export. The shop's own files are usually in UTF-8.
        own = replace(conventions, source=label_of(shop), prefers_utf8=True)
        with blaming(own.source):
            of_shop = shop_sheets(read_content(shop, pb.Instance, own), own.source)
    with blaming(conventions.source):
        sheets = order_sheets(content) if isinstance(content, dict) else content
        return instance_from_sheets(sheets, conventions, earliest, present, of_shop)


def _require_no_options_of_tables(conventions: Conventions) -> None:
    if conventions.columns:
        raise InputError("it is no table, so it has no headers for --column to name")
    if conventions.due_time is not None:
        conventions.note("--due-time is not used: it is no table, and each of its due dates has a time")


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
    conventions = replace(conventions, source=label_of(path))
    with blaming(conventions.source):
        content = read_content(path, pb.Result, conventions)
        if isinstance(content, dict):
            return plan_from_record(content, instance, conventions)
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
    is_folder = is_folder_path(path) or not (suffix or os.path.lexists(path))
    if suffix in (".json", ".pb") and not is_folder:
        require_writable(target)
        write_bytes(target, encode(instance, suffix))
        return
    from cpsat_batch.files.tables.book.instance_files import instance_file, write_folder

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


def start_date(start: object, conventions: Conventions) -> datetime | None:
    """The `start` option, which may be written as any date in a table."""
    if start is None or isinstance(start, datetime):
        return start
    if not isinstance(start, str):
        raise InputError(f"start must be a date and time, not {quoted(start)}")
    from cpsat_batch.files.tables.cells.dates import parse_date

    with blaming("start"):
        return parse_date(start.strip(), conventions.date_order)


def time_of_day(due_time: object) -> timedelta | None:
    """The `due_time` option, which may be written as any time of day in a table."""
    if due_time is None:
        return None
    if not isinstance(due_time, time | str):
        raise InputError(f"due_time must be a time of day like '16:00', not {quoted(due_time)}")
    from cpsat_batch.files.tables.cells.dates import parse_time_of_day

    with blaming("due_time"):
        return parse_time_of_day(str(due_time).strip())


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put the file's name in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise (error.at(place) if place else error) from None
