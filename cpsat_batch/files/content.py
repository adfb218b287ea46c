"""What a path holds: a record, if it is JSON or binary, or else sheets."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.disk import PathLike, read_bytes, read_stream
from cpsat_batch.files.json_format import parse_json
from cpsat_batch.files.messages import descriptor_of, parse_binary
from cpsat_batch.files.records import Record
from cpsat_batch.files.sniffing import sniff
from cpsat_batch.v1 import scheduling_pb2 as pb

if TYPE_CHECKING:
    from cpsat_batch.files.tables.grid.sheet import Sheets

_STANDARD_INPUT = "-"


def label_of(path: PathLike) -> str:
    return "standard input" if path == _STANDARD_INPUT else os.fspath(path)


def is_folder_path(path: PathLike) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - unlike Path.is_dir, it never raises


def read_content(path: PathLike, kind: type[pb.Instance | pb.Result], conventions: Conventions) -> "Record | Sheets":
    if path == _STANDARD_INPUT:
        if sys.stdin is None:
            raise InputError("it is closed")
        data = read_stream(sys.stdin.buffer)
    elif is_folder_path(path):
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
    from cpsat_batch.files.tables.grid.limits import MOST_ORDER_ROWS, MOST_ROWS

    return MOST_ORDER_ROWS if kind is pb.Instance else MOST_ROWS
