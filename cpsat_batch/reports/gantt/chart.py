"""Lays the rows of a chart out on one picture, or on the pages of a PDF with the dispatch lists behind them."""

from collections.abc import Iterator
from datetime import date
from io import BytesIO

from matplotlib.backends.backend_pdf import PdfPages

from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Result
from cpsat_batch.reports.gantt.heading import TITLE_END, draw_heading, draw_title
from cpsat_batch.reports.gantt.lanes import Lanes
from cpsat_batch.reports.gantt.legend import Legend
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.gantt.lists import dispatch_pages
from cpsat_batch.reports.gantt.sheet import LINE, MARGIN, PAGE_HEIGHT, SIZE, WIDTH, Sheet
from cpsat_batch.reports.gantt.workload import draw_workload
from cpsat_batch.reports.palette import MUTED
from cpsat_batch.reports.plan import result_batches
from cpsat_batch.reports.summary import cautions
from cpsat_batch.reports.timeline import MOST_LANES_ON_PAPER, rows

_DPI = 160
_TALLEST_PIXELS = 16_000
_MOST_LOTS_IN_OWN_FONT = 300
_PAGE_END = PAGE_HEIGHT - MARGIN / 2


def gantt_chart(instance: Instance, result: Result, suffix: str, day: date | None = None) -> bytes:
    """The bytes of a .png, .svg or .pdf file. Without a schedule it shows why there is none.

    With a `day`, a PDF has only that day's dispatch lists.
    """
    named = instance.machines, instance.items, instance.orders if suffix == ".pdf" else ()
    names = (*(each.name for group in named for each in group), *(item.family or "" for item in instance.items))
    is_long = suffix == ".pdf" and sum(len(batch.serves) for batch in result.batches) > _MOST_LOTS_IN_OWN_FONT
    lettering, output = Lettering([instance.name, *names, *cautions(instance, result)], is_long), BytesIO()
    if suffix == ".pdf":
        charts = (sheet for sheet, _ in _charts(instance, result, lettering, paged=True))
        sheets = [*(() if day and result.batches else charts), *dispatch_pages(instance, result, lettering, day)]
        with PdfPages(output, metadata={"CreationDate": None}) as pages:
            for number, sheet in enumerate(sheets, 1):
                if len(sheets) > 1:
                    sheet.text(WIDTH - MARGIN, MARGIN + 6, f"Page {number} of {len(sheets)}", SIZE, MUTED, ha="right")
                pages.savefig(sheet.finish(PAGE_HEIGHT))
    else:
        [(sheet, end)] = _charts(instance, result, lettering, paged=False)
        figure = sheet.finish(end + MARGIN / 2)
        dpi = min(_DPI, _TALLEST_PIXELS / figure.get_figheight())
        figure.savefig(output, format=suffix[1:], dpi=dpi, metadata={"Date": None} if suffix == ".svg" else None)
    return output.getvalue()


def _charts(instance: Instance, result: Result, lettering: Lettering, paged: bool) -> Iterator[tuple[Sheet, float]]:
    """Each sheet, and where its drawing ends."""
    sheet = Sheet(lettering)
    y = draw_heading(sheet, instance, result)
    if not result.batches:
        y += LINE
        yield sheet, draw_workload(sheet, clock_of(instance), result.workload, y) if result.workload else y
        return
    batches = result_batches(instance, result)
    spans = rows(instance, batches, MOST_LANES_ON_PAPER) if paged else rows(instance, batches)
    lanes, machines = Lanes(instance, batches, lettering, spans), len(instance.machines)
    legend = Legend(sheet, instance, batches, lanes)
    legend.draw(sheet, y)
    y += legend.height

    def fitting(top: float) -> int:
        return int((_PAGE_END - top - lanes.height(0)) // lanes.lane_height) if paged else machines

    on_a_later_page = fitting(TITLE_END + legend.height)
    for span in spans:
        waiting = range(machines)
        while waiting:
            if fitting(y) < (machines if machines <= on_a_later_page else 1):  # a row is parted only if it must be
                yield sheet, y
                sheet = Sheet(lettering)
                y = draw_title(sheet, instance.name or "Schedule")
                legend.draw(sheet, y)
                y += legend.height
            group, waiting = waiting[: fitting(y)], waiting[fitting(y) :]
            lanes.draw(sheet, span, group, y)
            y += lanes.height(len(group))
    yield sheet, y
