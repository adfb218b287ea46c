"""A result in the format that a file's extension names. Each format's library loads when it is used."""

from pathlib import Path

from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.errors import InputError
from cpsat_batch.files.disk import PathLike, require_writable, write_bytes, writing
from cpsat_batch.files.formats import encode

_MESSAGES = (".json", ".pb")
_TABLES = (".csv", ".tsv", ".xlsx")
_CHARTS = (".png", ".svg", ".pdf")
_SUFFIXES = (*_MESSAGES, *_TABLES, *_CHARTS, ".html")


def write_result(path: PathLike, instance: Instance, result: Result, *, initial: Schedule | None = None) -> None:
    """Write a result, a table, a chart or a page. The page compares with `initial`, or else with A2."""
    path = Path(path)
    require_result_path(path)
    with writing(path):
        write_bytes(path, render(path.suffix.lower(), instance, result, initial))


def require_result_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: unknown kind of output; end its name with one of {', '.join(_SUFFIXES)}")
    require_writable(path)


def render(suffix: str, instance: Instance, result: Result, initial: Schedule | None = None) -> bytes:
    if suffix in _TABLES:
        from cpsat_batch.reports.tables import result_table

        return result_table(instance, result, suffix)
    if suffix in _CHARTS:
        from cpsat_batch.reports.gantt import gantt_chart

        return gantt_chart(instance, result, suffix)
    if suffix == ".html":
        from cpsat_batch.reports.page import html_page
        from cpsat_batch.solving.start import a2_schedule

        if initial is not None:
            return html_page(instance, result, initial, "Initial plan")
        compares = result.mode not in ("a2", "check") and not result.replanned
        return html_page(instance, result, a2_schedule(instance) if compares else None, "A2")
    return encode(result, suffix)
