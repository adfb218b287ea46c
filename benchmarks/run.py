"""The benchmark's command. Runs take turns, so that each has the cores to itself."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks.ablations import ABLATIONS
from benchmarks.groups import Group, find_group
from benchmarks.peers import ovensched
from benchmarks.report import markdown_report
from cpsat_batch.cli import INTERRUPTED
from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.data.instance import Anchoring
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import write_bytes
from cpsat_batch.study.modes import find_mode
from cpsat_batch.study.outputs import render_study, row_in_words
from cpsat_batch.study.plot import quality_plot
from cpsat_batch.study.pools import local_pool, share_cores
from cpsat_batch.study.run import Journal, Study
from cpsat_batch.study.scores import score
from cpsat_batch.study.task import Mode, Settings, Task

DEFAULT_GROUPS = (
    "paper",
    "small",
    "medium",
    "large",
    "shop",
    "mixed",
    "works",
    "changeovers",
    "loads",
    "steps",
    "plants",
)
LIBRARY_PEERS = {"didp-cabs": ("cabs", "didppy"), "highs-mip": ("mip", "highspy"), "paper-m2": ("m2", "ortools")}
"""Each one's module in `peers`, and the library that it needs."""
OVEN_PEERS = tuple(f"ovensched-{method}" for method in ovensched.METHODS)
PEERS = *LIBRARY_PEERS, *OVEN_PEERS
DEFAULT_MODES = "auto", "local", "beam", "cpsat", "a2", *LIBRARY_PEERS


@click.command(context_settings={"show_default": True})
@click.argument("group_names", metavar="[GROUP[:SECONDS]]...", nargs=-1)
@click.option(
    "--mode",
    "mode_names",
    multiple=True,
    default=DEFAULT_MODES,
    help=f"Ours, a peer ({', '.join(PEERS)}), or auto with a part left out ({', '.join(ABLATIONS)}). Repeatable.",
)
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="More groups: a folder of instances for each, and their records in best_known.csv.",
)
@click.option(
    "--ovensched-python",
    type=click.Path(exists=True, dir_okay=False, executable=True, path_type=Path),
    metavar="FILE",
    help="A Python that has discrete-optimization, for the ovensched peers.",
)
@click.option("--workers", type=click.IntRange(min=1), help="Cores for each run.  [default: all]")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0)
@anchoring_option
@click.option(
    "--memory", type=click.FloatRange(0.1, 1e4), default=4.0, metavar="GB", help="Ends a run that takes more."
)
@click.option("--resume", is_flag=True, help="Keep the rows in the folder. They don't know of changes to the code.")
@click.option("-o", "--output", "folder", type=Path, default=Path("build/benchmark"), metavar="FOLDER")
def command(
    group_names: tuple[str, ...],
    mode_names: tuple[str, ...],
    data: Path | None,
    ovensched_python: Path | None,
    workers: int | None,
    seed: int,
    anchoring: Anchoring,
    memory: float,
    resume: bool,
    folder: Path,
) -> None:
    """Run our modes and the peers on groups of instances, each with its usual limit or with SECONDS.

    A GROUP is paper, a folder in instances/ or in --data, or the path of a folder or an instance. Without any, it runs
    paper, small, medium, large, shop, mixed, works and changeovers. The output gets report.md, quality.png and each
    group's rows.
    """
    if ovensched_python:
        os.environ[ovensched.PYTHON_VARIABLE] = str(ovensched_python.absolute())
    try:
        modes = [_mode(name) for name in dict.fromkeys(mode_names)]
        _, workers = share_cores(1, workers)
        groups = [find_group(text, data) for text in group_names or DEFAULT_GROUPS]
        folder.mkdir(parents=True, exist_ok=True)
        journal = Journal(folder / "journal.jsonl")
        studies = {}
        for group in groups:
            settings = Settings(group.limit, workers, seed, anchoring, round(memory * 1e9))
            tasks = [Task(instance, mode, settings) for instance in group.instances for mode in modes]
            studies[group] = Study(tasks, journal, resume=resume)
        try:
            _run(studies)
        finally:
            _deliver(studies, folder)
    except (InputError, OSError) as error:
        raise click.UsageError(str(error)) from None
    except KeyboardInterrupt:
        click.echo("Interrupted. The same command with --resume goes on from these rows.", err=True)
        sys.exit(INTERRUPTED)


def _mode(name: str) -> Mode:
    if name in ABLATIONS:
        return Mode(name, "benchmarks.ablations:solve")
    if name in OVEN_PEERS:
        if not (os.environ.get(ovensched.PYTHON_VARIABLE) or find_spec("discrete_optimization")):
            raise InputError(f"{name} needs --ovensched-python: one with discrete-optimization 0.9.1 installed")
        return Mode(name, "benchmarks.peers.ovensched:solve", preparation="benchmarks.peers.ovensched:prepare")
    if name not in LIBRARY_PEERS:
        return find_mode(name)
    module, library = LIBRARY_PEERS[name]
    if not find_spec(library):
        raise InputError(f'{name} needs {library}: pip install -e ".[bench]"')
    return Mode(name, f"benchmarks.peers.{module}:solve")


def _run(studies: dict[Group, Study]) -> None:
    with local_pool(1) as pool:
        for group, study in studies.items():
            for row in study.run(pool):
                click.echo(f"{group.title} [{study.finished_count}/{len(study.tasks)}] {row_in_words(row)}", err=True)


def _deliver(studies: dict[Group, Study], folder: Path) -> None:
    groups = {group: score(study.rows) for group, study in studies.items() if study.rows}
    if not groups:
        return
    for group, scores in groups.items():
        settings = studies[group].tasks[0].settings
        name = f"{group.name}-{group.limit:g}"
        for suffix in ".csv", ".json":
            write_bytes(folder / f"{name}s{suffix}", render_study(suffix, scores, settings))
    report = markdown_report(groups, settings, PEERS)
    write_bytes(folder / "report.md", report.encode())
    write_bytes(folder / "quality.png", quality_plot({group.title: own for group, own in groups.items()}, ".png"))
    click.echo(report, nl=False)


if __name__ == "__main__":
    command()
