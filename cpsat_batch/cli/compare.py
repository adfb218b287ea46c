"""`cpsat-batch compare`."""

import sys
from collections import Counter
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cpsat_batch.cli import INTERRUPTED, interrupts
from cpsat_batch.cli.options import anchoring_option
from cpsat_batch.cli.reading import Reader, reading_options
from cpsat_batch.cli.streams import is_whole
from cpsat_batch.cli.writing import OutputWriter, quickest_first
from cpsat_batch.errors import InputError
from cpsat_batch.reports.terminal_text import printable

if TYPE_CHECKING:
    from cpsat_batch.data.instance import Anchoring
    from cpsat_batch.study.pools import TaskPool
    from cpsat_batch.study.run import Study
    from cpsat_batch.study.task import NamedInstance, Settings

_LONGEST_LIMIT = 10**7


@click.command("compare", short_help="Run modes and heuristics on many instances.")
@click.argument("instance_paths", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--mode",
    "mode_names",
    multiple=True,
    default=("auto", "a2"),
    metavar="MODE",
    help="auto, cpsat, local, beam, a2, a1, or your MODULE:FUNCTION. Repeatable.  [default: auto and a2]",
)
@click.option("--time-limit", default=10.0, metavar="SECONDS", help="For each mode on each instance.  [default: 10]")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Runs at a time.  [default: 1; on Dask, all]")
@click.option(
    "--workers",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Cores for each run.  [default: the cores divided by the jobs; on Dask, 1]",
)
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N", help="For each run.  [default: 0]")
@anchoring_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@click.option("--fresh", is_flag=True, help="Run everything again, whatever rows are saved.")
@click.option("--format", "form", type=click.Choice(["table", "json", "csv"]), default="table", help="What to print.")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="Write .csv, .tsv, .json, or quality over time as .png, .svg or .pdf. Repeatable.",
)
@reading_options
def command(
    reader: Reader,
    instance_paths: tuple[str, ...],
    mode_names: tuple[str, ...],
    time_limit: float,
    jobs: int | None,
    workers: int | None,
    seed: int,
    anchoring: "Anchoring",
    scheduler: str | None,
    fresh: bool,
    form: str,
    outputs: tuple[Path, ...],
) -> None:
    """Run each mode on each INSTANCE, and show its cost, excess over the best, proven gap and time.

    Each run's row is saved when it ends. After an interruption, run the same command to continue.

    Exits with 0 once every run has its row, 2 on bad input or a failed output, and 130 after Ctrl-C.
    """
    from cpsat_batch.outputs import require_output_path
    from cpsat_batch.study.modes import find_mode
    from cpsat_batch.study.outputs import STUDY_SUFFIXES
    from cpsat_batch.study.run import Study, journal_for
    from cpsat_batch.study.task import Settings, Task
    from cpsat_batch.study.users_code import hosting

    if not 0 <= time_limit <= _LONGEST_LIMIT:
        raise InputError(f"the time limit must be from 0 to {_LONGEST_LIMIT:,} seconds, not {time_limit}")
    for path in outputs:
        require_output_path(path, STUDY_SUFFIXES)
    for source in instance_paths:
        reader.require_kept(source, outputs)
    pool, workers = _pool(scheduler, jobs, workers)
    modes = []
    for name in dict.fromkeys(mode_names):
        with hosting(name):
            modes.append(find_mode(name))
    settings = Settings(time_limit, workers, seed, anchoring)
    tasks = [Task(named, mode, settings) for named in _named_instances(reader, instance_paths) for mode in modes]
    study = Study(tasks, journal_for(tasks, outputs), resume=not fresh)
    with OutputWriter() as writer:
        try:
            with suppress(KeyboardInterrupt):
                _run(study, pool)
        except InputError as error:
            writer.failures.append(str(error))
        is_complete = study.finished_count == len(tasks)
        if not (is_complete or writer.failures):
            _note(f"Interrupted with {study.finished_count} of {len(tasks)} rows. Run the same command to continue.")
        if study.rows:
            _write_outputs(writer, study, settings, form, outputs)
    if not is_complete:
        sys.exit(INTERRUPTED)
    if not outputs and is_whole(sys.stdout):
        study.journal.path.unlink(missing_ok=True)


def _pool(
    scheduler: str | None, jobs: int | None, workers: int | None
) -> tuple[AbstractContextManager["TaskPool"], int]:
    """The pool, not yet opened, and the cores for each run."""
    import logging

    from cpsat_batch.study.pools import dask_pool, local_pool, share_cores

    if scheduler is not None:
        logging.getLogger("distributed.client").disabled = True  # it adds tracebacks to errors that we report
        return dask_pool(scheduler, jobs, _note), workers or 1
    at_a_time, workers = share_cores(jobs or 1, workers)
    if at_a_time < (jobs or 1):
        _note(f"Note: --jobs is lowered from {jobs} to {at_a_time}, so that no two runs share a core.")
    return local_pool(at_a_time), workers


def _named_instances(reader: Reader, paths: tuple[str, ...]) -> list["NamedInstance"]:
    """Named by their files, with the folder and extension where it takes these to tell them apart."""
    from cpsat_batch.study.task import NamedInstance

    stems = {path: Path(path).stem or path for path in paths}
    uses = Counter(stems.values())
    labels = {path: stem if uses[stem] == 1 and stem not in paths else path for path, stem in stems.items()}
    return [NamedInstance(label, reader.instance(path)) for path, label in labels.items()]


def _run(study: "Study", pool: AbstractContextManager["TaskPool"]) -> None:
    from cpsat_batch.study.outputs import row_in_words

    total = len(study.tasks)
    if saved := study.finished_count:
        _note(f"{saved} of {total} rows are from {study.journal.path}; --fresh runs them again.")
    if saved < total:
        with pool as opened:
            for row in study.run(opened, interrupts.requested):
                _note(f"[{study.finished_count}/{total}] {row_in_words(row)}")


def _write_outputs(
    writer: OutputWriter, study: "Study", settings: "Settings", form: str, outputs: tuple[Path, ...]
) -> None:
    from cpsat_batch.files.disk import write_bytes
    from cpsat_batch.study.outputs import render_study, study_text
    from cpsat_batch.study.scores import score

    scores = score(study.rows)
    for path in quickest_first(outputs):
        writer.save(path, lambda file: write_bytes(file, render_study(file.suffix.lower(), scores, settings)))
    with writer.attempt("standard output"):
        click.echo(study_text(scores) if form == "table" else render_study(f".{form}", scores, settings), nl=False)


def _note(text: str) -> None:
    click.echo(printable(text), err=True)
