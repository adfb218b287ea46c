"""What stands above a chart: the title, the figures and what to beware of."""

from collections.abc import Iterator

from cpsat_batch.book.exact import readable
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Result
from cpsat_batch.reports.changes import changes_in_words
from cpsat_batch.reports.costs import cost_terms
from cpsat_batch.reports.gantt.sheet import LINE, MARGIN, ROOM, SIZE, Sheet
from cpsat_batch.reports.palette import LATE, MUTED
from cpsat_batch.reports.summary import cautions, headlines, meaning

TITLE_END = MARGIN + 13
_LEFT_OUT = "Bound", "Changes", "Quantities"
_MOST_CAUTION_LINES = 12
_FONT_MISSING = (
    "Some characters are written as their codes, since no font on this computer has them. "
    "Install one, such as Noto Sans CJK, or print the .html page."
)


def draw_title(sheet: Sheet, title: str) -> float:
    """Returns where the title ends."""
    sheet.text(MARGIN, MARGIN + 6, sheet.lettering.shortened(title, 15, ROOM - 80), 15)
    return TITLE_END


def draw_heading(sheet: Sheet, instance: Instance, result: Result) -> float:
    """Returns where the heading ends."""
    lettering, y = sheet.lettering, draw_title(sheet, instance.name or "Schedule")
    texts = [*cautions(instance, result), *([_FONT_MISSING] if lettering.lacks_characters else [])]
    warnings = [line for text in texts for line in lettering.wrapped(text, SIZE, ROOM)]
    if len(warnings) > _MOST_CAUTION_LINES:
        warnings[_MOST_CAUTION_LINES - 1 :] = ["… and more, which the .html page has in full."]
    figures = [line for text in _paragraphs(instance, result) for line in lettering.wrapped(text, SIZE, ROOM)]
    for lines, colour in (figures, MUTED), (warnings, LATE):
        for line in lines:
            y += LINE
            sheet.text(MARGIN, y, line, SIZE, colour)
    return y


def _paragraphs(instance: Instance, result: Result) -> Iterator[str]:
    figures = (
        f"{figure.label} {figure.value}" for figure in headlines(instance, result) if figure.label not in _LEFT_OUT
    )
    yield f"{result.status}: {meaning(instance, result).rstrip('.')}"
    yield "  ·  ".join(figures)
    if terms := cost_terms(instance, result.costs):
        yield "Costs: " + "  ·  ".join(f"{name} {readable(cost)}" for name, cost in terms)
    if result.replanned and result.batches:
        yield f"Changes: {changes_in_words(result)}"
