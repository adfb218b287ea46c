"""What stands above a chart: the title, the figures, cautions and the legend."""

from collections.abc import Iterator

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Result
from cpsat_batch.reports.gantt.lanes import tint
from cpsat_batch.reports.gantt.sheet import MARGIN, WIDTH, Sheet
from cpsat_batch.reports.palette import DOWNTIME, INK, LATE, MUTED, SETUP, item_colours
from cpsat_batch.reports.summary import cautions, headlines, meaning

_ROOM = WIDTH - 2 * MARGIN
_SIZE, _LINE = 8, 13
_SWATCH, _WIDEST_ENTRY = 15, 190
_MOST_ITEMS = 80


def draw_heading(sheet: Sheet, instance: Instance, result: Result, page: str = "") -> float:
    """Returns where the heading ends."""
    lettering, y = sheet.lettering, MARGIN + 6.0
    sheet.text(MARGIN, y, lettering.shortened(instance.name or "Schedule", 15, _ROOM - 80), 15)
    sheet.text(WIDTH - MARGIN, y, page, _SIZE, MUTED, ha="right")
    y += 7
    figures = (f"{figure.label} {figure.value}" for figure in headlines(instance, result) if figure.label != "Bound")
    paragraphs = [("  ·  ".join([f"{result.status}: {meaning(result).rstrip('.')}", *figures]), MUTED)]
    for text, colour in paragraphs + [(text, LATE) for text in cautions(instance, result)]:
        for line in lettering.wrapped(text, _SIZE, _ROOM):
            y += _LINE
            sheet.text(MARGIN, y, line, _SIZE, colour)
    return y + _LINE


def draw_legend(sheet: Sheet, instance: Instance, result: Result, top: float) -> float:
    """The items on their own lines, then the signs. Returns where the legend ends."""
    colours = item_colours(instance)
    items = [("Items", "note"), *((name, "item") for name in list(colours)[:_MOST_ITEMS])]
    if len(colours) > _MOST_ITEMS:
        items.append((f"and {len(colours) - _MOST_ITEMS:,} more items", "note"))
    y = top - 7
    for entries in items, list(_signs(instance, result)):
        x, y = float(MARGIN), y + _LINE
        for name, kind in entries:
            text = sheet.lettering.shortened(name, _SIZE, _WIDEST_ENTRY)
            indent = 0 if kind == "note" else _SWATCH
            width = indent + sheet.lettering.width(text, _SIZE)
            if x + width > WIDTH - MARGIN:
                x, y = MARGIN, y + _LINE
            _draw_swatch(sheet, x, y, kind, colours[name] if kind == "item" else "#b3bcc7")
            sheet.text(x + indent, y, text, _SIZE, INK if kind == "item" else MUTED)
            x += width + 12
    return y + _LINE


def _signs(instance: Instance, result: Result) -> Iterator[tuple[str, str]]:
    yield "Batch: item (parts), coloured up to its fill", "fill"
    if any(batch.setup_start < batch.start for batch in result.batches):
        yield "Setup", "setup"
    if any(machine.downtime for machine in instance.machines):
        yield "Downtime", "downtime"
    yield "Due date", "due"
    if result.late_orders:
        yield "Missed due date", "missed"
        yield "Batch with late parts", "late"
    if not clock_of(instance).start:
        yield f"Times in {UNIT_NAMES[instance.time_unit]}s", "note"


def _draw_swatch(sheet: Sheet, x: float, y: float, kind: str, colour: str) -> None:
    box = x, y - 4.5, x + 11, y + 4.5
    match kind:
        case "item":
            sheet.boxes([box], colour, MUTED, 0.35)
        case "fill":
            sheet.boxes([box, (x, y - 0.5, x + 11, y + 4.5)], [tint(colour), colour])
            sheet.boxes([box], "none", MUTED, 0.35)
        case "setup":
            sheet.boxes([(x, y - 2, x + 11, y + 2)], SETUP)
        case "downtime":
            sheet.boxes([box], DOWNTIME)
        case "due" | "missed":
            sheet.pointers([(x + 7, y + 2.5)], INK if kind == "due" else LATE)
        case "late":
            sheet.boxes([box], "none", LATE, 1.4)
