"""Lays the rows of a chart out on one picture, or on the pages of a PDF."""

from collections.abc import Iterator
from io import BytesIO

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Result
from cpsat_batch.reports.gantt.heading import draw_heading, draw_legend
from cpsat_batch.reports.gantt.lanes import Lanes
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.gantt.sheet import MARGIN, PAGE_HEIGHT, Sheet
from cpsat_batch.reports.gantt.workload import draw_workload
from cpsat_batch.reports.summary import cautions
from cpsat_batch.reports.timeline import rows

_DPI = 160
_TALLEST_PIXELS = 16_000


def gantt_chart(instance: Instance, result: Result, suffix: str) -> bytes:
    """The bytes of a .png, .svg or .pdf file. Without a schedule it shows why there is none."""
    names = (named.name for group in (instance.machines, instance.items) for named in group)
    lettering = Lettering([instance.name, *names, *cautions(instance, result)])
    output = BytesIO()
    if suffix == ".pdf":
        with PdfPages(output, metadata={"CreationDate": None}) as pages:
            for figure in _figures(instance, result, lettering, PAGE_HEIGHT):
                pages.savefig(figure)
    else:
        [figure] = _figures(instance, result, lettering, None)
        dpi = min(_DPI, _TALLEST_PIXELS / figure.get_figheight())
        figure.savefig(output, format=suffix[1:], dpi=dpi, metadata={"Date": None} if suffix == ".svg" else None)
    return output.getvalue()


def _figures(instance: Instance, result: Result, lettering: Lettering, page_height: float | None) -> Iterator[Figure]:
    if not result.batches:
        sheet = Sheet(lettering)
        end = draw_heading(sheet, instance, result)
        if result.workload:
            end = draw_workload(sheet, clock_of(instance), result.workload, end)
        yield sheet.finish(max(end + MARGIN / 2, page_height or 0))
        return

    def begin(page: str) -> tuple[Sheet, float]:
        sheet = Sheet(lettering)
        return sheet, draw_legend(sheet, instance, result, draw_heading(sheet, instance, result, page))

    spans = rows(instance, result.batches)
    lanes = Lanes(instance, result, lettering, spans)
    per_page = len(spans)
    if page_height:
        per_page = max(1, int((page_height - begin("")[1] - MARGIN / 2) // lanes.row_height))
    pages = [spans[first : first + per_page] for first in range(0, len(spans), per_page)]
    for number, page in enumerate(pages, 1):
        sheet, top = begin(f"Page {number} of {len(pages)}" if len(pages) > 1 else "")
        for index, span in enumerate(page):
            lanes.draw(sheet, span, top + index * lanes.row_height)
        yield sheet.finish(max(top + len(page) * lanes.row_height + MARGIN / 2, page_height or 0))
