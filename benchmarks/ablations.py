"""Mode auto with one part left out, to show what it is worth. Each run has a process of its own to patch."""

from dataclasses import replace
from unittest.mock import patch

from cpsat_batch.study.modes import own_mode
from cpsat_batch.study.task import Report, SolverAnswer, Task
from heuristics.beam.priced.attempt import Effort

_NEVER = 10**9
_usual_effort = Effort.at

PATCHES: dict[str, tuple[str, object]] = {
    "no-pricing": (
        "heuristics.beam.priced.attempt.Effort.at",
        lambda level: replace(_usual_effort(level), pricing_steps=0),
    ),
    "no-blocks": ("heuristics.beam.blocks._LEAST_BATCHES", _NEVER),
    "no-lagrangian": ("heuristics.bounds.paths.grids.Resolutions.coarse_to_fine", lambda *_: ()),
    "no-polishing": ("heuristics.local.search._LEAST_COOLING", 0.99),
    "no-refilling": ("cpsat_batch.solving.portfolio.has_lots_to_split", lambda _: False),
    "no-fill-first": ("heuristics.start.construction._GREATER_FILL_WEIGHTS", ()),
}
ABLATIONS = (*PATCHES, "one-core")


def solve(task: Task, report: Report) -> SolverAnswer:
    auto = replace(task, mode=replace(task.mode, name="auto"))
    if task.mode.name == "one-core":
        return own_mode(replace(auto, settings=replace(task.settings, workers=1)), report)
    with patch(*PATCHES[task.mode.name]):
        return own_mode(auto, report)
