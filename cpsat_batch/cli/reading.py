"""How commands read instances and schedules, and the options for that."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from cpsat_batch.instance import Instance
    from cpsat_batch.schedule import Schedule


@dataclass(frozen=True)
class Reader:
    """Reads files as the command's options say. Notes go to standard error."""

    start: str | None = None

    def instance(self, path: str) -> "Instance":
        from cpsat_batch.files.formats import read_instance

        return read_instance(path)

    def schedule(self, path: str, instance: "Instance") -> "Schedule":
        from cpsat_batch.files.formats import read_schedule

        return read_schedule(path, instance)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and hand the command a `reader` in their place."""

    @click.option("--start", metavar="DATETIME", help="The earliest moment for work.")
    @functools.wraps(command)
    def with_reader(start: str | None, **arguments: Any) -> None:
        command(reader=Reader(start), **arguments)

    return with_reader
