"""A result in the format that a file's extension names. Each format's library loads when it is used."""

from datetime import date, datetime
from pathlib import Path

from cpsat_batch.checking.checker import check
from cpsat_batch.data.instance import Instance, with_objective
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.disk import PathLike, require_writable, write_bytes, writing
from cpsat_batch.files.formats import encode

_MESSAGES = (".json", ".pb")
_TABLES = (".csv", ".tsv", ".xlsx")
_CHARTS = (".png", ".svg", ".pdf")
_SUFFIXES = (*_MESSAGES, *_TABLES, *_CHARTS, ".html")
WITH_DISPATCH_LISTS = (".pdf", ".html")


def write_result(
    path: PathLike, instance: Instance, result: Result, *, initial: Schedule | None = None, day: date | None = None
) -> None:
    """Write a result, a table, a chart or a page. The page compares with `initial`, or else with A2.

    With a `day`, a PDF or a page has the dispatch lists of that day alone.
    """
    path = Path(path)
    require_output_path(path)
    if day is not None:
        if not isinstance(day, date):
            raise InputError(f"day must be a date, not {quoted(day)}")
        if path.suffix.lower() not in WITH_DISPATCH_LISTS:
            raise InputError(f"{path}: only a .pdf or .html file has dispatch lists, so this file can't show one day")
        require_dates(instance)
        day = day.date() if isinstance(day, datetime) else day
    with writing(path):
        write_bytes(path, render(path.suffix.lower(), instance, result, initial, day))


def require_output_path(path: Path, suffixes: tuple[str, ...] = _SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: unknown kind of output; end its name with one of {', '.join(suffixes)}")
    require_writable(path)


def require_dates(instance: Instance) -> None:
    if instance.start is None:
        raise InputError("a dispatch list for one day needs dates, but the instance has only numbers; give --start")


def render(
    suffix: str, instance: Instance, result: Result, initial: Schedule | None = None, day: date | None = None
) -> bytes:
    instance = _as_solved(instance, result)
    if suffix in _TABLES:
        from cpsat_batch.reports.tables import result_table

        return result_table(instance, result, suffix)
    if suffix in _CHARTS:
        from cpsat_batch.reports.gantt.chart import gantt_chart

        return gantt_chart(instance, result, suffix, day)
    if suffix == ".html":
        from cpsat_batch.reports.page.document import html_page
        from cpsat_batch.solving.start import a2_schedule

        if initial is not None:
            return html_page(instance, result, initial, "Initial plan", day)
        compares = result.mode not in ("a2", "check") and not result.replanned
        return html_page(instance, result, a2_schedule(instance) if compares else None, "A2", day)
    return encode(result, suffix)


def _as_solved(instance: Instance, result: Result) -> Instance:
    """After `solve(instance, objective="makespan")`, the caller's instance still has the prices that didn't count."""
    only_makespan = result.objective and result.costs and result.costs.makespan_costs == result.objective
    if only_makespan and result.schedule and check(instance, result.schedule).objective != result.objective:
        return with_objective(instance, "makespan")
    return instance
