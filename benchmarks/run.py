"""The benchmark's command. Runs take turns, so that each has the cores to itself."""

import sys
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks.ablations import ABLATIONS
from benchmarks.report import markdown_report
from cpsat_batch.book.instance import Anchoring
from cpsat_batch.cli.exit_codes import INTERRUPTED
from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import write_bytes
from cpsat_batch.files.formats import read_instance
from cpsat_batch.study.journal import Journal
from cpsat_batch.study.modes import find_mode
from cpsat_batch.study.outputs import render_study
from cpsat_batch.study.plot import quality_plot
from cpsat_batch.study.pools import local_pool, share_cores
from cpsat_batch.study.run import Study
from cpsat_batch.study.scores import score
from cpsat_batch.study.task import Book, Mode, Settings, Task
from cpsat_batch.study.text import row_in_words

INSTANCES = Path(__file__).parents[1] / "instances"
LIMITS = {
    "paper": 2,
    "small": 2,
    "medium": 10,
    "large": 30,
    "huge": 60,
    "tight": 10,
    "units": 2,
    "shop": 10,
    "rules": 5,
}
DEFAULT_GROUPS = "paper", "small", "medium", "large", "shop"
PEERS = {"didp-cabs": ("cabs", "didppy"), "highs-mip": ("mip", "highspy"), "paper-m2": ("m2", "ortools")}
"""Each one's module in `peers`, and the library that it needs."""
DEFAULT_MODES = "auto", "beam", "cpsat", "a2", *PEERS


@click.command(context_settings={"show_default": True})
@click.argument("group_names", metavar="[GROUP[:SECONDS]]...", nargs=-1)
@click.option(
    "--mode",
    "mode_names",
    multiple=True,
    default=DEFAULT_MODES,
    help=f"Ours, a peer, or auto with a part left out: {', '.join(ABLATIONS)}. Repeatable.",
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
    workers: int | None,
    seed: int,
    anchoring: Anchoring,
    memory: float,
    resume: bool,
    folder: Path,
) -> None:
    """Run our modes and the peers on groups of books, each with its usual limit or with SECONDS.

    A GROUP is paper, a folder in instances/, or the path of a folder or a book. Without any, it runs paper, small,
    medium, large and shop. FOLDER gets report.md, quality.png and each group's rows.
    """
    try:
        modes = [_mode(name) for name in dict.fromkeys(mode_names)]
        _, workers = share_cores(1, workers)
        groups = [_group(text) for text in group_names or DEFAULT_GROUPS]
        folder.mkdir(parents=True, exist_ok=True)
        journal = Journal(folder / "journal.jsonl")
        studies = {}
        for name, limit, books in groups:
            settings = Settings(limit, workers, seed, anchoring, round(memory * 1e9))
            tasks = [Task(book, mode, settings) for book in books for mode in modes]
            studies[f"{name}, {limit:g} s"] = Study(tasks, journal, resume=resume)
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
    if name not in PEERS:
        return find_mode(name)
    module, library = PEERS[name]
    if not find_spec(library):
        raise InputError(f'{name} needs {library}: pip install -e ".[bench]"')
    return Mode(name, f"benchmarks.peers.{module}:solve")


def _group(text: str) -> tuple[str, float, list[Book]]:
    name, _, seconds = text.partition(":")
    if name == "paper":
        files = sorted(INSTANCES.glob("paper-*.json"))
    else:
        path = INSTANCES / name if name in LIMITS else Path(name)
        files = [path] if path.is_file() else sorted(path.glob("*.json"))
    if not files:
        raise InputError(f"{name}: no books there; the groups are {', '.join(LIMITS)}")
    if seconds and not seconds.replace(".", "", 1).isdecimal():
        raise InputError(f"{text}: the limit must be a number of seconds")
    limit = float(seconds or LIMITS.get(name, 10))
    return Path(name).stem, limit, [Book(file.stem, read_instance(file)) for file in files]


def _run(studies: dict[str, Study]) -> None:
    with local_pool(1) as pool:
        for group, study in studies.items():
            for row in study.run(pool):
                click.echo(f"{group} [{study.finished_count}/{len(study.tasks)}] {row_in_words(row)}", err=True)


def _deliver(studies: dict[str, Study], folder: Path) -> None:
    groups = {group: score(study.rows) for group, study in studies.items() if study.rows}
    if not groups:
        return
    for group, scores in groups.items():
        settings = studies[group].tasks[0].settings
        name = group.replace(", ", "-").removesuffix(" s")
        for suffix in ".csv", ".json":
            write_bytes(folder / f"{name}s{suffix}", render_study(suffix, scores, settings))
    report = markdown_report(groups, settings, PEERS)
    write_bytes(folder / "report.md", report.encode())
    write_bytes(folder / "quality.png", quality_plot(groups, ".png"))
    click.echo(report, nl=False)


if __name__ == "__main__":
    command()
