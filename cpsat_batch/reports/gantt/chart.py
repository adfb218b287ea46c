"""Lays the rows of a chart out on one picture, or on the pages of a PDF with the dispatch lists behind them."""

from collections.abc import Iterator
from datetime import date
from io import BytesIO

from matplotlib.backends.backend_pdf import PdfPages

from cpsat_batch.data.exact import readable
from cpsat_batch.data.instance import Instance, clock_of
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.result import Result
from cpsat_batch.reports.gantt.canvas import LINE, MARGIN, PAGE_HEIGHT, ROOM, SIZE, TITLE_END, WIDTH, Canvas
from cpsat_batch.reports.gantt.lanes import Lanes, Legend
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.gantt.lists import dispatch_pages
from cpsat_batch.reports.gantt.workload import draw_workload
from cpsat_batch.reports.objective import cost_terms, is_makespan_alone
from cpsat_batch.reports.palette import LATE, MUTED
from cpsat_batch.reports.plan import result_batches
from cpsat_batch.reports.summary import cautions, changes_in_words, headlines, meaning
from cpsat_batch.reports.timeline import MOST_LANES_ON_PAPER, rows

_DPI = 160
_TALLEST_PIXELS = 16_000
_MOST_LOTS_IN_OWN_FONT = 300
_PAGE_END = PAGE_HEIGHT - MARGIN / 2
_LEFT_OUT = "Changes", "Quantities"
_MOST_CAUTION_LINES = 12
_FONT_MISSING = (
    "Some characters are written as their codes, since no font on this computer has them. "
    "Install one, such as Noto Sans CJK, or print the .html page."
)


def gantt_chart(instance: Instance, result: Result, suffix: str, day: date | None = None) -> bytes:
    """The bytes of a .png, .svg or .pdf file. Without a schedule it shows why there is none.

    With a `day`, a PDF has only that day's dispatch lists.
    """
    named = instance.machines, instance.items, instance.orders if suffix == ".pdf" else ()
    names = [each.name for group in named for each in group]
    names += [own.family + own.name for steps in operations_of(instance.items).values() for own in steps]
    names += [limit for machine in instance.machines for limit in machine.limits]
    is_long = suffix == ".pdf" and sum(len(batch.serves) for batch in result.batches) > _MOST_LOTS_IN_OWN_FONT
    lettering, output = Lettering([instance.name, *names, *cautions(instance, result)], is_long), BytesIO()
    if suffix == ".pdf":
        charts = (canvas for canvas, _ in _charts(instance, result, lettering, paged=True))
        canvases = [*(() if day and result.batches else charts), *dispatch_pages(instance, result, lettering, day)]
        with PdfPages(output, metadata={"CreationDate": None}) as pages:
            for number, canvas in enumerate(canvases, 1):
                if len(canvases) > 1:
                    canvas.text(
                        WIDTH - MARGIN, MARGIN + 6, f"Page {number} of {len(canvases)}", SIZE, MUTED, ha="right"
                    )
                pages.savefig(canvas.finish(PAGE_HEIGHT))
    else:
        [(canvas, end)] = _charts(instance, result, lettering, paged=False)
        figure = canvas.finish(end + MARGIN / 2)
        dpi = min(_DPI, _TALLEST_PIXELS / figure.get_figheight())
        figure.savefig(output, format=suffix[1:], dpi=dpi, metadata={"Date": None} if suffix == ".svg" else None)
    return output.getvalue()


def _charts(instance: Instance, result: Result, lettering: Lettering, paged: bool) -> Iterator[tuple[Canvas, float]]:
    """Each canvas, and where its drawing ends."""
    canvas = Canvas(lettering)
    y = _draw_heading(canvas, instance, result)
    if not result.batches:
        y += LINE
        yield canvas, draw_workload(canvas, clock_of(instance), result.workload, y) if result.workload else y
        return
    batches = result_batches(instance, result)
    spans = rows(instance, batches, MOST_LANES_ON_PAPER) if paged else rows(instance, batches)
    lanes, machines = Lanes(instance, batches, lettering, spans), len(instance.machines)
    legend = Legend(canvas, instance, batches, lanes)
    legend.draw(canvas, y)
    y += legend.height

    def fitting(top: float) -> int:
        return int((_PAGE_END - top - lanes.height(0)) // lanes.lane_height) if paged else machines

    on_a_later_page = fitting(TITLE_END + legend.height)
    for span in spans:
        waiting = range(machines)
        while waiting:
            if fitting(y) < (machines if machines <= on_a_later_page else 1):  # a row is parted only if it must be
                yield canvas, y
                canvas = Canvas(lettering)
                y = canvas.title(instance.name or "Schedule")
                legend.draw(canvas, y)
                y += legend.height
            group, waiting = waiting[: fitting(y)], waiting[fitting(y) :]
            lanes.draw(canvas, span, group, y)
            y += lanes.height(len(group))
    yield canvas, y


def _draw_heading(canvas: Canvas, instance: Instance, result: Result) -> float:
    """Returns where the heading ends."""
    lettering, y = canvas.lettering, canvas.title(instance.name or "Schedule")
    texts = [*cautions(instance, result), *([_FONT_MISSING] if lettering.lacks_characters else [])]
    warnings = [line for text in texts for line in lettering.wrapped(text, SIZE, ROOM)]
    if len(warnings) > _MOST_CAUTION_LINES:
        warnings[_MOST_CAUTION_LINES - 1 :] = ["… and more, which the .html page has in full."]
    figures = [line for text in _paragraphs(instance, result) for line in lettering.wrapped(text, SIZE, ROOM)]
    for lines, colour in (figures, MUTED), (warnings, LATE):
        for line in lines:
            y += LINE
            canvas.text(MARGIN, y, line, SIZE, colour)
    return y


def _paragraphs(instance: Instance, result: Result) -> Iterator[str]:
    left_out = _LEFT_OUT if is_makespan_alone(instance) else (*_LEFT_OUT, "Bound")
    figures = (f"{label} {value}" for label, value, _ in headlines(instance, result) if label not in left_out)
    yield f"{result.status}: {meaning(instance, result).rstrip('.')}"
    yield "  ·  ".join(figures)
    if terms := cost_terms(instance, result.costs):
        yield "Costs: " + "  ·  ".join(f"{name} {readable(cost)}" for name, cost in terms)
    if result.replanned and result.batches:
        yield f"Changes: {changes_in_words(result)}"
