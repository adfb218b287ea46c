"""Reading and writing by file extension."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from google.protobuf.message import Message

from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import PathLike, read_bytes, write_bytes
from cpsat_batch.files.json_format import format_json, parse_json
from cpsat_batch.files.messages import parse_binary, to_proto
from cpsat_batch.files.records import Record, instance_from_record, result_from_record, schedule_from_record, to_record
from cpsat_batch.instance import Instance
from cpsat_batch.result import Result
from cpsat_batch.schedule import Schedule
from cpsat_batch.v1 import scheduling_pb2 as pb


def read_instance(path: PathLike) -> Instance:
    with blaming(path):
        return instance_from_record(_read_record(Path(path), pb.Instance))


def read_schedule(path: PathLike, instance: Instance) -> Schedule:
    with blaming(path):
        return schedule_from_record(_read_record(Path(path), pb.Result))


def read_result(path: PathLike) -> Result:
    """Read a result from `.json` or `.pb`."""
    with blaming(path):
        return result_from_record(_read_record(Path(path), pb.Result))


def write_instance(path: PathLike, instance: Instance) -> None:
    write_bytes(Path(path), encode(instance, Path(path).suffix.lower()))


def encode(value: Instance | Result | Schedule, suffix: str) -> bytes:
    """As `.pb`, or else as JSON."""
    if suffix == ".pb":
        return to_proto(value).SerializeToString()
    kind = pb.Instance if isinstance(value, Instance) else pb.Result
    return format_json(to_record(value), kind.DESCRIPTOR).encode()


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put the file's name in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def _read_record(path: Path, kind: type[Message]) -> Record:
    data = read_bytes(path)
    return parse_binary(data, kind) if path.suffix.lower() == ".pb" else parse_json(data, kind.DESCRIPTOR)
