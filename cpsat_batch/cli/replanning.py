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

_PURPOSES = {
    "freeze": "keeps the next batches of an earlier plan",
    "booked_until": "says which batches of an earlier plan are booked",
    "keep_within": "keeps the new plan close to an earlier plan",
}


@dataclass(frozen=True)
class EarlierPlan:
    path: str | None
    options: dict[str, str]
    """The arguments of `replan` that were given."""

    def __post_init__(self) -> None:
        for name in self.options if self.path is None else ():
            raise InputError(f"--{name.replace('_', '-')} {_PURPOSES[name]}; name that plan with --replan")

    def carry_into(self, instance: "Instance", reader: Reader, *, ends_in_result: bool = False) -> "Replan | None":
        """A result shows the replanning's notes itself."""
        if self.path is None:
            return None
        from cpsat_batch.replanning.replan import replan

        notes: list[str] = []
        today = None
        try:
            options: dict[str, Any] = reader.conventions() | self.options | {"on_note": notes.append}
            today = replan(instance, self.path, **options)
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
    @click.option(
        "--keep-within", metavar="PERCENT", help="With --replan, change least within this much more cost, like 5%."
    )
    @click.option(
        "--booked-until", metavar="WHEN", help="Open quantities allow for the batches out by then.  [default: --now]"
    )
    @functools.wraps(command)
    def with_earlier_plan(replan: str | None, **arguments: Any) -> None:
        given = {name: value for name in _PURPOSES if (value := arguments.pop(name)) is not None}
        command(earlier=EarlierPlan(replan, given), **arguments)

    return with_earlier_plan
