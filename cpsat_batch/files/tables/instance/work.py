"""The work in the record of an item: its steps, or else the item itself."""

from collections.abc import Collection, Sequence
from typing import Any

from cpsat_batch.files.records import Record

NUMBER = "number"
"""In the record of a step while the tables are read: what its routing has in the column `step`."""


def works_of(item: Record) -> Sequence[Record]:
    steps: Sequence[Record] = item.get("steps") or [item]
    return steps


def routes_of(work: Record, machines: Collection[str]) -> list[Record]:
    """To those of these machines that may run it."""
    routes = work.get("machines") or [{"machine": machine} for machine in machines]
    return [route for route in routes if route["machine"] in machines]


def value_on(work: Record, route: Record, field: str) -> Any:
    return route.get(field, work.get(field))


def has_time(work: Record, route: Record) -> bool:
    return bool(value_on(work, route, "processing_time") or value_on(work, route, "time_per_part"))


def step_names(item: Record) -> list[str]:
    return [step.get("name") or str(number) for number, step in enumerate(item.get("steps", ()), 1)]


def families_of(item: Record) -> list[str]:
    """One for each of its works."""
    defaults = [f"{item['name']}/{name}" for name in step_names(item)] or [item["name"]]
    return [work.get("family", default) for work, default in zip(works_of(item), defaults, strict=True)]
