"""The options that carry an earlier plan into today's book."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from cpsat_batch.cli.reading import Reader, note
from cpsat_batch.errors import InputError

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Instance
    from cpsat_batch.replanning.replan import Replan


@dataclass(frozen=True)
class EarlierPlan:
    path: str | None
    freeze: str | None

    def __post_init__(self) -> None:
        if self.freeze is not None and self.path is None:
            raise InputError("--freeze keeps the next batches of an earlier plan; name that plan with --replan")

    def carry_into(self, instance: "Instance", reader: Reader, *, ends_in_result: bool = False) -> "Replan | None":
        """A result shows the replanning's notes itself."""
        if self.path is None:
            return None
        from cpsat_batch.replanning.replan import replan

        notes: list[str] = []
        today = None
        try:
            options: dict[str, Any] = reader.conventions() | {"on_note": notes.append}
            today = replan(instance, self.path, freeze=0 if self.freeze is None else self.freeze, **options)
            return today
        finally:
            for text in notes:
                if not (ends_in_result and today and text in today.notes):
                    note(text)


def replanning_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and hand the command an `earlier` in their place."""

    @click.option(
        "--replan", metavar="PLAN", help="Keep the batches of this plan that began before --now or are pinned."
    )
    @click.option("--freeze", metavar="DURATION", help="With --replan, keep those that begin this soon too, like 4h.")
    @functools.wraps(command)
    def with_earlier_plan(replan: str | None, freeze: str | None, **arguments: Any) -> None:
        command(earlier=EarlierPlan(replan, freeze), **arguments)

    return with_earlier_plan
